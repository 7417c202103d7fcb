"""Tours estimated from the density of stops."""

from drayline_jobs.operation import Lane, Operation
from drayline_schemas.cost_model.tour_estimates import TourEstimatesPlan, TourEstimatesProblem

OPERATION = Operation(
    name="tour-estimates",
    summary="How long are the tours, how large is the fleet, and what does a drop cost?",
    package=__name__,
    problem=TourEstimatesProblem,
    plan=TourEstimatesPlan,
    evaluates=False,
    lane=Lane.QUICK,
)
