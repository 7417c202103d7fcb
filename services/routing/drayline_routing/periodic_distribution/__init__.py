"""Fixed routes, each with its own frequency, for steady demand."""

from drayline_schemas.routing.periodic_distribution import (
    PeriodicDistributionPlan,
    PeriodicDistributionProblem,
)

from drayline_jobs.operation import Operation

OPERATION = Operation(
    name="periodic-distribution",
    summary="Choose routes and their frequencies for steady demand from one origin",
    package=__name__,
    problem=PeriodicDistributionProblem,
    plan=PeriodicDistributionPlan,
    time_limit_s=30,
)
