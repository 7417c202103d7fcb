"""When to ship many products on a link."""

from drayline_jobs.operation import Operation
from drayline_schemas.inventory.shipment_schedule import (
    ShipmentSchedulePlan,
    ShipmentScheduleProblem,
)

OPERATION = Operation(
    name="shipment-schedule",
    summary="How often should vehicles leave on a link, and what should each carry?",
    package=__name__,
    problem=ShipmentScheduleProblem,
    plan=ShipmentSchedulePlan,
)
