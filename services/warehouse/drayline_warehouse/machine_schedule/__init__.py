"""On which machines, and in which order, should jobs run to meet their due dates?"""

from drayline_jobs.operation import Operation
from drayline_schemas.warehouse.machine_schedule import MachineSchedulePlan, MachineScheduleProblem

OPERATION = Operation(
    name="machine-schedule",
    summary="On which machines, and in which order, should jobs run to meet their due dates?",
    package=__name__,
    problem=MachineScheduleProblem,
    plan=MachineSchedulePlan,
    time_limit_s=30,
    linear_costs=True,
)
