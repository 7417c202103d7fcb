"""Which dispatching rule, and how many vehicles, move the loads in time?"""

from drayline_jobs.operation import Operation
from drayline_schemas.warehouse.internal_transport import (
    InternalTransportPlan,
    InternalTransportProblem,
)

OPERATION = Operation(
    name="internal-transport",
    summary="Which dispatching rule, and how many vehicles, move the loads in time?",
    package=__name__,
    problem=InternalTransportProblem,
    plan=InternalTransportPlan,
    evaluates=False,
    time_limit_s=120,
)
