"""Distances and driving times under any metric."""

from drayline_jobs.operation import Lane, Operation
from drayline_schemas.routing.travel_matrix import TravelMatrixPlan, TravelMatrixProblem

OPERATION = Operation(
    name="travel-matrix",
    summary="How far apart are these places, and how long is the drive?",
    package=__name__,
    problem=TravelMatrixProblem,
    plan=TravelMatrixPlan,
    evaluates=False,
    lane=Lane.QUICK,
)
