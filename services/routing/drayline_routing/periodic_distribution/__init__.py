"""Fixed routes, each with its own frequency, for steady demand."""

from drayline_jobs.operation import Operation
from drayline_schemas.routing.periodic_distribution import (
    PeriodicDistributionPlan,
    PeriodicDistributionProblem,
)

OPERATION = Operation(
    name="periodic-distribution",
    summary="Which routes should serve steady demand from one origin, and how often?",
    package=__name__,
    problem=PeriodicDistributionProblem,
    plan=PeriodicDistributionPlan,
    time_limit_s=30,
    linear_costs=True,
)
