"""Which depots to run, and which customers to leave to distributors."""

from drayline_jobs.operation import Operation
from drayline_schemas.location.depot_network import DepotNetworkPlan, DepotNetworkProblem

OPERATION = Operation(
    name="depot-network",
    summary="Which depots should we run, and which customers should distributors serve?",
    package=__name__,
    problem=DepotNetworkProblem,
    plan=DepotNetworkPlan,
    linear_costs=True,
)
