"""Routes for a fleet, on PyVRP."""

from drayline_jobs.operation import Operation
from drayline_schemas.routing.vehicle_routing import VehicleRoutingPlan, VehicleRoutingProblem

OPERATION = Operation(
    name="vehicle-routing",
    summary="Route a mixed fleet through stops with loads, time windows and skills",
    package=__name__,
    problem=VehicleRoutingProblem,
    plan=VehicleRoutingPlan,
)
