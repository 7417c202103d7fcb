"""Which machines should be set up for which product families?"""

from drayline_jobs.operation import Operation
from drayline_schemas.warehouse.machine_loading import MachineLoadingPlan, MachineLoadingProblem

OPERATION = Operation(
    name="machine-loading",
    summary="Which machines should be set up for which product families?",
    package=__name__,
    problem=MachineLoadingProblem,
    plan=MachineLoadingPlan,
    time_limit_s=60,
    linear_costs=True,
)
