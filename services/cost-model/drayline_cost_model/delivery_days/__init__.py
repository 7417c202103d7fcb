"""Suppliers' deliveries, moved within the week onto common days."""

from drayline_jobs.operation import Lane, Operation
from drayline_schemas.cost_model.delivery_days import DeliveryDaysPlan, DeliveryDaysProblem

OPERATION = Operation(
    name="delivery-days",
    summary="On which days should suppliers deliver, so that customers get fewer calls?",
    package=__name__,
    problem=DeliveryDaysProblem,
    plan=DeliveryDaysPlan,
    lane=Lane.QUICK,
)
