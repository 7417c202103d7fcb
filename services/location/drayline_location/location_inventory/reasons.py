"""Why a location-inventory problem has no plan."""

from collections.abc import Iterator

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, OPEN
from drayline_location.location_inventory.instance import Instance
from drayline_schemas.wording import listing


def reasons(instance: Instance) -> Iterator[str]:
    """Given that there is none."""
    problem, sites = instance.problem, instance.sites
    lost = ~np.isfinite(sites.cost[sites.state != CLOSED]).any(0)
    if lost.any():
        names = listing(problem.customers[j].id for j in np.flatnonzero(lost))
        within = "" if problem.service_radius is None else " within service_radius"
        yield f"no warehouse that may open and can be supplied reaches {names}{within}"
    if (forced := int((sites.state == OPEN).sum())) > sites.most_open:
        yield f"{forced} warehouses are forced open, more than max_open {problem.max_open}"
    elif not lost.any():
        yield f"it takes more warehouses than max_open {problem.max_open} to reach every customer"
