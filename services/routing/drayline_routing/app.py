"""The operations of the routing service."""

from drayline_jobs.operation import Service
from drayline_routing import (
    delivery_zones,
    inventory_routing,
    periodic_distribution,
    travel_matrix,
    vehicle_routing,
    vroom,
)

MODULES = (vehicle_routing, inventory_routing, delivery_zones, periodic_distribution, travel_matrix)

SERVICE = Service("routing", [module.OPERATION for module in MODULES], [vroom.DIALECT])
