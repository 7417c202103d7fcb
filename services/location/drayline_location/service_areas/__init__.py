"""Free depot positions, and compact, balanced service areas."""

from drayline_jobs.operation import Operation
from drayline_schemas.location.service_areas import ServiceAreasPlan, ServiceAreasProblem

OPERATION = Operation(
    name="service-areas",
    summary="Where should depots stand, so that their areas are compact and balanced?",
    package=__name__,
    problem=ServiceAreasProblem,
    plan=ServiceAreasPlan,
    linear_costs=True,
)
