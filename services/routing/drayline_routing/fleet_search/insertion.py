"""Putting a stop where it costs least, among the routes of its neighbours."""

import numpy as np

from drayline_routing.fleet_search.compiling import inlined, merged, subroutine
from drayline_routing.fleet_search.positions import scan
from drayline_routing.fleet_search.pricing import price
from drayline_routing.fleet_search.routes import (
    FOREIGN,
    Journal,
    Routes,
    Scratch,
    copy_calls,
    count_route,
    make_room,
    open_route,
    put,
    touch,
)
from drayline_routing.fleet_search.terms import BROUGHT, Row, Rows, Terms
from drayline_solving.random_generator import RandomGenerator

# Where to look: in nearby routes, or only in a new route. The last two go on to all routes if
# nothing is found, and while a plan is built the newest routes count as near.
NEARBY, NEW_ROUTE, ANYWHERE_IF_NEEDED, WHILE_BUILDING = range(4)
NEWEST_ROUTES = 60
NEIGHBOURS = 50
# With so few routes, finding the nearby ones takes longer than trying all.
FEW_ROUTES = 10
MOST_TRIALS = 12


@merged
def insert(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    scratch: Scratch,
    candidates: Rows,
    stop: int,
    most: float,
    reach: int,
    most_routes: int,
    rng: RandomGenerator,
) -> float:
    """Add a stop and its partner if that costs less than `most`, and return the rise in cost.

    It is infinite if the route broke a rule after all; the iteration must then be undone.
    """
    routes.counts.mark += 1
    is_careful, count, trials = terms.rules.is_careful, 0, 0
    is_wide = reach != NEW_ROUTE and routes.counts.routes <= FEW_ROUTES
    listed = _list_routes(terms, routes, journal, candidates, 0, stop, reach, is_wide, most_routes)
    while True:
        count = _scan_all(terms, routes, candidates, count, listed, stop, most, rng)
        chosen = _cheapest(candidates, count, most)
        if chosen < 0:
            if is_wide or reach < ANYWHERE_IF_NEEDED:
                return 0.0
            is_wide, trials = True, 0
            listed = _list_routes(terms, routes, journal, candidates, count, stop, reach, True, 0)
            continue
        best, trials = candidates[chosen], trials + 1
        route = best.route
        if route < len(terms.kinds):
            route = open_route(terms, routes, journal, best.kind)
        if is_careful:
            _copy_route(routes, route, len(terms.kinds))
        before = routes.heads[route].cost
        _apply(terms, routes, journal, route, stop, best)
        rise = price(terms, routes, scratch, route) - before
        estimate, best.cost, listed = best.cost, np.inf, count
        is_final = not is_careful or best.is_sure or trials >= MOST_TRIALS
        is_final = is_final or reach == WHILE_BUILDING
        is_good = rise < most and (is_final or _cheapest(candidates, count, rise * 0.999) < 0)
        if is_good or not is_careful:
            routes.route_of[stop] = route
            if terms.places[stop].partner >= 0:
                routes.route_of[terms.places[stop].partner] = route
            return float(rise)
        _take_back(routes, route, len(terms.kinds))
        best.cost, best.is_sure = rise, True
        if trials < MOST_TRIALS:
            candidates[count].route, candidates[count].floor = best.route, estimate
            listed += 1


@inlined
def _list_routes(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    candidates: Rows,
    count: int,
    stop: int,
    reach: int,
    is_wide: bool,
    most_routes: int,
) -> int:
    """Add a candidate for each route to try, and return how many there are then."""
    counts, heads, kinds = routes.counts, routes.heads, len(terms.kinds)
    listed, seen, mark, found = journal.listed, journal.seen, counts.mark, 0
    near = 0 if is_wide else min(NEIGHBOURS, terms.near.shape[1])
    by_age = is_wide or reach == WHILE_BUILDING
    others = counts.slots - kinds - 1 if by_age else counts.touched
    others = min(others, NEWEST_ROUTES) if by_age and not is_wide else others
    # Without a branch that the processor could guess wrong.
    for index in range(near + others if reach != NEW_ROUTE else 0):
        if index < near:
            route = routes.route_of[np.uint64(terms.near[np.uint64(stop), index])]
        else:
            route = counts.slots - 1 - index + near if by_age else journal.touched[index - near]
        slot = np.uint64(route - FOREIGN)
        listed[np.uint64(found)] = route
        found += (seen[slot] != mark) & (route >= 0)
        seen[slot] = mark
    may_grow = terms.rules.has_families or terms.rules.has_reloads
    load = 0.0 if may_grow else terms.goods[stop, 0, BROUGHT]
    for index in range(found):
        head, candidate = heads[np.uint64(listed[index])], candidates[np.uint64(count)]
        candidate.route, candidate.floor = listed[index], -np.inf
        count += (head.size > 0) & (load <= head.free_load)
    for kind in range(kinds if counts.routes < most_routes else 0):
        if routes.idle[kind] > 0:
            candidates[count].route, candidates[count].floor = kind, -np.inf
            count += 1
    return count


@merged
def _scan_all(
    terms: Terms,
    routes: Routes,
    candidates: Rows,
    first: int,
    last: int,
    stop: int,
    most: float,
    rng: RandomGenerator,
) -> int:
    for index in range(first, last):
        best = candidates[index]
        best.cost, best.is_sure = most, False
        scan(terms, routes, stop, best, rng)
        if best.cost == most:
            best.cost = np.inf
        elif not terms.rules.is_careful:
            most = best.cost
    return last


@inlined
def _cheapest(candidates: Rows, count: int, most: float) -> int:
    chosen = -1
    for index in range(count):
        if candidates[index].cost < most:
            chosen, most = index, candidates[index].cost
    return chosen


@inlined
def _apply(
    terms: Terms, routes: Routes, journal: Journal, route: int, stop: int, best: Row
) -> None:
    head, partner = routes.heads[route], terms.places[stop].partner
    touch(routes, journal, route)
    count_route(routes, head, -1)
    head.kind = best.kind
    count_route(routes, head, 1)
    # From the back, so that the positions hold.
    leads = best.second < 0
    for after, place in (
        (best.after, best.depot if leads else -1),
        (max(best.after, best.second), partner),
        (best.after, stop),
        (best.after, -1 if leads else best.depot),
    ):
        if place >= 0:
            put(terms, routes, head, after, place)


@subroutine
def _copy_route(routes: Routes, source: int, target: int) -> None:
    old, new = routes.heads[source], routes.heads[target]
    new.size = 0
    make_room(routes, new, old.size)
    copy_calls(routes.calls, routes.loads, old.base, new.base, old.size)
    new.cost, new.length, new.driving, new.hours = old.cost, old.length, old.driving, old.hours
    new.slack, new.free_load, new.kind = old.slack, old.free_load, old.kind
    new.size, new.stops = old.size, old.stops
    for dimension in range(routes.peaks.shape[1]):
        routes.peaks[target, dimension] = routes.peaks[source, dimension]


@subroutine
def _take_back(routes: Routes, route: int, copy: int) -> None:
    head = routes.heads[route]
    count_route(routes, head, -1)
    _copy_route(routes, copy, route)
    head.size *= head.stops > 0
    count_route(routes, head, 1)
