"""Which item should go in which slot, and how much of it in the forward area?"""

from drayline_jobs.operation import Operation
from drayline_schemas.warehouse.slotting import SlottingPlan, SlottingProblem

OPERATION = Operation(
    name="slotting",
    summary="Which item should go in which slot, and how much of it in the forward area?",
    package=__name__,
    problem=SlottingProblem,
    plan=SlottingPlan,
    time_limit_s=60,
)
