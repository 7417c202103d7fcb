"""Stock policies from a sales history."""

from drayline_jobs.operation import Operation
from drayline_schemas.inventory.replenishment import ReplenishmentProblem
from drayline_schemas.inventory.replenishment_plan import ReplenishmentPlan

OPERATION = Operation(
    name="replenishment",
    summary="From this sales history, when and how much should each item be reordered?",
    package=__name__,
    problem=ReplenishmentProblem,
    plan=ReplenishmentPlan,
    time_limit_s=120,
)
