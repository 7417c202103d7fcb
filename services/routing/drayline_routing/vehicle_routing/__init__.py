"""Routes for a fleet."""

from drayline_jobs.operation import Operation
from drayline_schemas.routing.vehicle_routing import VehicleRoutingPlan, VehicleRoutingProblem

OPERATION = Operation(
    name="vehicle-routing",
    summary="Which vehicle should visit which stops, and in what order?",
    package=__name__,
    problem=VehicleRoutingProblem,
    plan=VehicleRoutingPlan,
)
