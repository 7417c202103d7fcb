"""Fixed zones and sweeper tours for uncertain lot sizes (Daganzo and Erera)."""

from drayline_jobs.operation import Operation
from drayline_schemas.routing.delivery_zones import DeliveryZonesPlan, DeliveryZonesProblem

OPERATION = Operation(
    name="delivery-zones",
    summary="Which fixed delivery zones suit uncertain demand, and what will they cost?",
    package=__name__,
    problem=DeliveryZonesProblem,
    plan=DeliveryZonesPlan,
    evaluates=False,
)
