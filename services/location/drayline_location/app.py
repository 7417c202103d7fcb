"""The operations of the location service."""

from drayline_jobs.operation import Service
from drayline_location import (
    depot_network,
    facility_location,
    location_inventory,
    multi_period_sourcing,
    network_design,
    reverse_network,
    service_areas,
)

SERVICE = Service(
    "location",
    [
        facility_location.OPERATION,
        network_design.OPERATION,
        depot_network.OPERATION,
        reverse_network.OPERATION,
        multi_period_sourcing.OPERATION,
        service_areas.OPERATION,
        location_inventory.OPERATION,
    ],
)
