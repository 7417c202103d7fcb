"""The best plan for a few destinations: Held and Karp's tour of each set, then a partition."""

import numpy as np

from drayline_routing.periodic_distribution.instance import Instance, interval_costs
from drayline_routing.route_search.routes import LONGEST
from drayline_solving.kernels import Floats, Ints, kernel

MOST_DESTINATIONS = 15


def best_routes(instance: Instance) -> list[list[int]] | None:
    """None if no plan exists. A set of destinations is a number, with a bit for each."""
    arrays, length, count = instance.arrays, instance.length, len(instance.destinations)
    members = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    paths = _paths(length)
    tours = (paths + length[1:, 0]).min(axis=1)
    sums = members @ np.nan_to_num(arrays.stops[1:], posinf=0)
    sums[:, LONGEST] = np.where(members, arrays.stops[1:, LONGEST], np.inf).min(axis=1)
    sizes = members.sum(axis=1)
    costs = np.full(len(tours), np.inf)
    for alone, chosen in ((True, sizes == 1), (False, (sizes > 1) & (sizes <= arrays.max_stops))):
        chosen &= tours <= arrays.max_length
        costs[chosen] = interval_costs(arrays, sums[chosen], tours[chosen], alone=alone).min(axis=1)
    parts, left, routes = _partitions(costs), 2**count - 1, []
    if not parts[left]:
        return None
    while left:
        routes.append(_tour(paths, length, int(parts[left])))
        left -= int(parts[left])
    return routes


def _tour(paths: Floats, length: Floats, members: int) -> list[int]:
    route = [0]
    while members:
        last = int((paths[members] + length[1:, route[0]]).argmin())
        route.insert(0, last + 1)
        members -= 1 << last
    return route[:-1]


@kernel
def _paths(length: Floats) -> Floats:
    """The shortest path from the origin through [set] that ends at [destination]."""
    count = len(length) - 1
    paths = np.full((1 << count, count), np.inf)
    for members in range(1, len(paths)):
        for last in range(count):
            if members >> last & 1:
                rest = members - (1 << last)
                least = np.inf if rest else length[0, last + 1]
                for before in range(count):
                    least = min(least, paths[rest, before] + length[before + 1, last + 1])
                paths[members, last] = least
    return paths


@kernel
def _partitions(costs: Floats) -> Ints:
    """For each set, one route of its cheapest partition; 0 if it has none."""
    least, parts = np.full(len(costs), np.inf), np.zeros(len(costs), np.int64)
    least[0] = 0
    for members in range(1, len(costs)):
        part, lowest = members, members & -members
        while part:
            if part & lowest and costs[part] + least[members - part] < least[members]:
                least[members], parts[members] = costs[part] + least[members - part], part
            part = (part - 1) & members
    return parts
