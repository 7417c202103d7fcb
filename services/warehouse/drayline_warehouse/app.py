"""The operations of the warehouse service."""

from drayline_jobs.operation import Service
from drayline_warehouse import (
    internal_transport,
    machine_loading,
    machine_schedule,
    order_batches,
    pick_routes,
    slotting,
)

SERVICE = Service(
    "warehouse",
    [
        pick_routes.OPERATION,
        order_batches.OPERATION,
        slotting.OPERATION,
        internal_transport.OPERATION,
        machine_loading.OPERATION,
        machine_schedule.OPERATION,
    ],
)
