"""The operations of the inventory service."""

from drayline_inventory import (
    critical_levels,
    echelon_policy,
    reorder_intervals,
    replenishment,
    shipment_schedule,
    staggering,
    stock_allocation,
    stock_pooling,
)
from drayline_jobs.operation import Service

SERVICE = Service(
    "inventory",
    [
        replenishment.OPERATION,
        shipment_schedule.OPERATION,
        reorder_intervals.OPERATION,
        staggering.OPERATION,
        critical_levels.OPERATION,
        echelon_policy.OPERATION,
        stock_allocation.OPERATION,
        stock_pooling.OPERATION,
    ],
)
