"""A whole network study: sites in any tiers and sizes, products, lanes, service and CO₂."""

from drayline_jobs.operation import Operation
from drayline_schemas.location.network_design import NetworkDesignPlan, NetworkDesignProblem

OPERATION = Operation(
    name="network-design",
    summary="Which plants and DCs should be open, in which size, and how should products flow?",
    package=__name__,
    problem=NetworkDesignProblem,
    plan=NetworkDesignPlan,
    linear_costs=True,
)
