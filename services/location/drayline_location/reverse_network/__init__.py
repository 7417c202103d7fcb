"""Where to process returned goods, and how they flow."""

from drayline_jobs.operation import Operation
from drayline_schemas.location.reverse_network import ReverseNetworkPlan, ReverseNetworkProblem

OPERATION = Operation(
    name="reverse-network",
    summary="Where should returned goods be processed, and how should they flow?",
    package=__name__,
    problem=ReverseNetworkProblem,
    plan=ReverseNetworkPlan,
    linear_costs=True,
)
