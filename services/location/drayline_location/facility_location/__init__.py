"""Which sites to open, and whom each serves."""

from drayline_jobs.operation import Operation
from drayline_schemas.location.facility_location import (
    FacilityLocationPlan,
    FacilityLocationProblem,
)

OPERATION = Operation(
    name="facility-location",
    summary="Which sites should be open, and which customers should each serve?",
    package=__name__,
    problem=FacilityLocationProblem,
    plan=FacilityLocationPlan,
    linear_costs=True,
)
