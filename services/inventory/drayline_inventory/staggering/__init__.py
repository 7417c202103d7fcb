"""The days on which periodic deliveries arrive."""

from drayline_jobs.operation import Operation
from drayline_schemas.inventory.staggering import StaggeringPlan, StaggeringProblem

OPERATION = Operation(
    name="staggering",
    summary="On which days should periodic deliveries arrive, so that they spread evenly?",
    package=__name__,
    problem=StaggeringProblem,
    plan=StaggeringPlan,
)
