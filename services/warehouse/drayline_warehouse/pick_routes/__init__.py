"""In which order should a picker visit the lines of each pick list?"""

from drayline_jobs.operation import Lane, Operation
from drayline_schemas.warehouse.pick_routes import PickRoutesPlan, PickRoutesProblem

OPERATION = Operation(
    name="pick-routes",
    summary="In which order should a picker visit the lines of each pick list?",
    package=__name__,
    problem=PickRoutesProblem,
    plan=PickRoutesPlan,
    lane=Lane.QUICK,
    time_limit_s=10,
)
