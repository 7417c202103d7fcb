"""The distance between successive stops of a tour, from the density of customers (Daganzo).

This defines an input, as `drayline_transport.travel` does, for solver and checker alike.
"""

import numpy as np
from scipy.spatial import KDTree

from drayline_schemas.location.depot_network import DepotNetworkProblem
from drayline_schemas.location.location_inventory import LocationInventoryProblem
from drayline_schemas.location.rows import on_globe
from drayline_transport.geometry import EARTH_RADIUS_KM, Floats, in_space, points
from drayline_transport.tours import stop_spacing

NEIGHBOURS = 8


def spacings(problem: DepotNetworkProblem | LocationInventoryProblem) -> Floats:
    """For each customer its own `stop_spacing`, else the problem's, else an estimate."""
    customers, usual = problem.customers, problem.stop_spacing
    stated = np.array(
        [usual if c.stop_spacing is None else c.stop_spacing for c in customers], float
    )
    count = min(NEIGHBOURS, len(customers) - 1)
    if not count or not np.isnan(stated).any():
        return np.where(np.isnan(stated), 0, stated)
    globe = on_globe(customers, problem.travel)
    positions = in_space(points(customers, globe), globe) * (EARTH_RADIUS_KM if globe else 1)
    # A tree is slow to search among many equal points, and a few of them give the same answer.
    distinct, which, repeats = np.unique(positions, axis=0, return_inverse=True, return_counts=True)
    tree = KDTree(np.repeat(distinct, np.minimum(repeats, count + 1), axis=0))
    radius = tree.query(distinct, [count + 1])[0][which.ravel(), 0]
    # Customers at one point are taken to spread as far as the next point.
    others = np.maximum(count, repeats[which.ravel()] * (radius == 0))
    if len(distinct) > 1 and not radius.all():
        radius = np.where(
            radius, radius, KDTree(distinct).query(distinct, [2])[0][which.ravel(), 0]
        )
    estimate = radius * stop_spacing(others / np.pi) * problem.travel.detour_factor
    return np.where(np.isnan(stated), estimate, stated)
