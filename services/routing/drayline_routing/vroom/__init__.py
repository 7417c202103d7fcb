"""Vehicle routing in VROOM's format."""

from drayline_jobs.operation import Dialect
from drayline_schemas.routing.vroom import VroomAnswer, VroomRequest

DIALECT = Dialect(
    name="vroom",
    summary="Solve a vehicle routing problem in VROOM's format, in one blocking call",
    operation="vehicle-routing",
    module=f"{__name__}.translation",
    request=VroomRequest,
    answer=VroomAnswer,
)
