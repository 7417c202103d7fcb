"""Deliveries and routes over several periods (Bertazzi, Paletta and Speranza)."""

from drayline_jobs.operation import Operation
from drayline_schemas.routing.inventory_routing import InventoryRoutingPlan, InventoryRoutingProblem

OPERATION = Operation(
    name="inventory-routing",
    summary="When should each retailer be restocked, with how much, and on which route?",
    package=__name__,
    problem=InventoryRoutingProblem,
    plan=InventoryRoutingPlan,
    linear_costs=True,
)
