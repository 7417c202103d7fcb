"""Sourcing, production and stock over a horizon of periods."""

from drayline_jobs.operation import Operation
from drayline_schemas.location.multi_period_sourcing import (
    MultiPeriodSourcingPlan,
    MultiPeriodSourcingProblem,
)

OPERATION = Operation(
    name="multi-period-sourcing",
    summary="Which warehouse serves each customer in each period, and what is made and stored?",
    package=__name__,
    problem=MultiPeriodSourcingProblem,
    plan=MultiPeriodSourcingPlan,
    linear_costs=True,
)
