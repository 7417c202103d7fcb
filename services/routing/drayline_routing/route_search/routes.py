"""Routes from one depot, place 0, each driven at the interval that costs it least.

With a single interval and no holding cost, this is the capacitated vehicle routing problem.
"""

from typing import NamedTuple

import numpy as np

from drayline_routing.route_search.tours import nearest_first
from drayline_solving.kernels import Floats, Ints, lean_kernel

NEIGHBOURS = 100
# Columns of `InstanceArrays.stops`, and the first columns of `Routes.sums`. Load is per period,
# holding cost per period and period of interval, and calls are money per trip.
LOAD, HOLDING, CALLS, LONGEST, COST, LENGTH = range(6)
# Columns of `Routes.links` and of `Routes.ends`.
NEXT, BEFORE, ROUTE = range(3)
FIRST, SIZE = range(2)


class InstanceArrays(NamedTuple):
    """A stop's `COST` is that of a route to it alone, which need not keep the limits."""

    length: Floats
    transposed: Floats
    near: Ints
    stops: Floats
    #: In rising order.
    intervals: Floats
    capacity: float
    fixed_cost: float
    rate: float
    max_length: float
    max_stops: int


class Routes(NamedTuple):
    """Linked lists. `leg` is the length on from each stop; routes from `used[0]` on are empty."""

    links: Ints
    leg: Floats
    ends: Ints
    sums: Floats
    used: Ints


def new_terms(
    length: Floats,
    load: Floats,
    capacity: float,
    fixed_cost: float,
    rate: float,
    max_length: float = np.inf,
) -> InstanceArrays:
    """The terms of plain vehicle routing. `length` must be finite."""
    length = np.ascontiguousarray(length, dtype=float)
    stops = np.zeros((len(length), 5))
    stops[:, LOAD], stops[:, LONGEST] = load, np.inf
    stops[:, COST] = fixed_cost + rate * (length[0] + length[:, 0])
    transposed = length if np.array_equal(length, length.T) else np.ascontiguousarray(length.T)
    figures = (float(capacity), float(fixed_cost), float(rate), float(max_length))
    near = nearest_first(length, NEIGHBOURS)
    return InstanceArrays(length, transposed, near, stops, np.ones(1), *figures, len(length))


def no_routes(places: int) -> Routes:
    links, ends = np.full((places, 3), -1, np.int64), np.zeros((places, 2), np.int64)
    return Routes(links, np.zeros(places), ends, np.zeros((places, 6)), np.zeros(1, np.int64))


def lists_of(links: Ints) -> list[list[int]]:
    following, routes = links[:, NEXT].tolist(), []
    for place in (1 + np.flatnonzero(links[1:, BEFORE] == 0)).tolist():
        routes.append([place])
        while place := following[place]:
            routes[-1].append(place)
    return routes


@lean_kernel
def cheapest(
    arrays: InstanceArrays, trip: float, load: float, holding: float, longest: float
) -> float:
    """Money per period at the best interval; infinite if the load fits at none."""
    least = np.inf
    for interval in arrays.intervals:
        if interval > longest or load * interval > arrays.capacity:
            break
        least = min(least, trip / interval + holding * interval)
    return least


@lean_kernel
def link(arrays: InstanceArrays, routes: Routes, place: int, route: int, after: int) -> None:
    """Put `place` behind `after`. The route's sums are stale until `recount`."""
    links = routes.links
    following = links[after, NEXT] if after else routes.ends[route, FIRST]
    links[place, NEXT], links[place, BEFORE], links[place, ROUTE] = following, after, route
    links[after, NEXT] = links[following, BEFORE] = place
    if after == 0:
        routes.ends[route, FIRST] = place
    routes.leg[after], routes.leg[place] = (
        arrays.length[after, place],
        arrays.length[place, following],
    )
    routes.ends[route, SIZE] += 1
    routes.used[0] = max(routes.used[0], route + 1)


@lean_kernel
def unlink(arrays: InstanceArrays, routes: Routes, place: int) -> None:
    links = routes.links
    before, following, route = links[place, BEFORE], links[place, NEXT], links[place, ROUTE]
    links[before, NEXT], links[following, BEFORE], links[place, ROUTE] = following, before, -1
    if before == 0:
        routes.ends[route, FIRST] = following
    routes.leg[before] = arrays.length[before, following]
    routes.ends[route, SIZE] -= 1


@lean_kernel
def recount(arrays: InstanceArrays, routes: Routes, route: int) -> float:
    """Work out a route's sums afresh, and return by how much its cost rose."""
    stops, sums, first = arrays.stops, routes.sums, routes.ends[route, FIRST]
    load = holding = calls = 0.0
    place, length, longest = first, arrays.length[0, first] if first else 0.0, np.inf
    while place:
        load, holding = load + stops[place, LOAD], holding + stops[place, HOLDING]
        calls, longest = calls + stops[place, CALLS], min(longest, stops[place, LONGEST])
        place, length = routes.links[place, NEXT], length + routes.leg[place]
    cost = stops[first, COST] if first else 0.0
    if routes.ends[route, SIZE] > 1:
        trip = arrays.fixed_cost + arrays.rate * length + calls
        # A load that fitted must not fail because it is summed in another order.
        cost = cheapest(arrays, trip, load * (1 - 1e-12), holding, longest)
    rise: float = cost - sums[route, COST]
    sums[route, LOAD], sums[route, HOLDING], sums[route, CALLS] = load, holding, calls
    sums[route, LONGEST], sums[route, COST], sums[route, LENGTH] = longest, cost, length
    return rise
