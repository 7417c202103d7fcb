"""Distances and driving times under any metric."""

from drayline_jobs.operation import Lane, Operation
from drayline_schemas.routing.travel_matrix import TravelMatrixPlan, TravelMatrixProblem

OPERATION = Operation(
    name="travel-matrix",
    summary="Distances and driving times between places",
    package=__name__,
    problem=TravelMatrixProblem,
    plan=TravelMatrixPlan,
    evaluates=False,
    lane=Lane.QUICK,
)
