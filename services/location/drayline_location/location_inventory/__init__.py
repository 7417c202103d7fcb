"""Warehouses, their customers, and when to dispatch."""

from drayline_jobs.operation import Operation
from drayline_schemas.location.location_inventory import (
    LocationInventoryPlan,
    LocationInventoryProblem,
)

OPERATION = Operation(
    name="location-inventory",
    summary="Where should warehouses be, and when should they deliver, once stock is counted?",
    package=__name__,
    problem=LocationInventoryProblem,
    plan=LocationInventoryPlan,
    linear_costs=True,
)
