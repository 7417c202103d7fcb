"""Ruins: the string removals of Christiaens and Vanden Berghe, and changes to a whole route."""

import numpy as np

from drayline_routing.fleet_search.compiling import inlined, subroutine
from drayline_routing.fleet_search.positions import cheapest_kind, kind_cost
from drayline_routing.fleet_search.pricing import price
from drayline_routing.fleet_search.routes import (
    ABSENT,
    Journal,
    Routes,
    Scratch,
    close_up,
    count_route,
    position_of,
    put,
    rejoin_all,
    take_out,
    touch,
)
from drayline_routing.fleet_search.terms import Row, Terms
from drayline_solving.random_generator import RandomGenerator, below, uniform

MEAN_REMOVED = 12
LONGEST_STRING = 15
MOST_ABSENT = 10
# A long route passes a place more than once, so it may lose several strings.
LONG_ROUTE, CUT_AGAIN = 25, 0.1


@subroutine
def remove_strings(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    seed: int,
    mean_size: float,
    rng: RandomGenerator,
) -> None:
    """Take a string out of each of a few routes near `seed`, and the absent stops there too."""
    longest = max(1.0, min(LONGEST_STRING, mean_size))
    strings = 1 + int(uniform(rng) * (4 * MEAN_REMOVED / (1 + longest) - 1))
    absent = 1 + below(rng, MOST_ABSENT)
    for index in range(-1, terms.near.shape[1]):
        place = terms.near[seed, index] if index >= 0 else seed
        route = routes.route_of[place]
        if route == ABSENT and absent:
            take_out(terms, routes, journal, place)
            absent -= 1
        elif route >= 0 and strings:
            head = routes.heads[route]
            is_long = head.stops > LONG_ROUTE or head.size > head.stops + 2
            is_new = not head.is_touched or (routes.counts.has_moved and index < 1)
            if is_new or (is_long and uniform(rng) < CUT_AGAIN):
                touch(routes, journal, route)
                length = 1 + int(uniform(rng) * min(longest, head.size - 2))
                _cut(terms, routes, journal, head, place, length, rng)
                strings -= 1
        if not strings and not (absent and terms.rules.has_optional and index < 2 * MOST_ABSENT):
            break


@inlined
def _cut(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    head: Row,
    place: int,
    length: int,
    rng: RandomGenerator,
) -> None:
    """Take out `length` calls around `place`; half the time, a stretch among them stays."""
    size, spared, position = head.size - 2, 0, position_of(routes, head, place)
    if 1 < length < size and uniform(rng) < 0.5:
        spared = 1
        while length + spared < size and uniform(rng) > 0.1:
            spared += 1
    span, gap = length + spared, 1 + below(rng, length - 1)
    first = max(1, min(position - below(rng, span), size + 1 - span))
    for step in range(span):
        stop = routes.calls[head.base + first + step].place
        if stop >= terms.rules.first_stop and not gap <= step < gap + spared:
            take_out(terms, routes, journal, stop)


@subroutine
def gather_absent(
    terms: Terms, routes: Routes, journal: Journal, seed: int, rng: RandomGenerator
) -> None:
    """Enough absent stops near `seed` to pay for a route, the more valuable ones above all."""
    least = terms.places[seed].penalty * uniform(rng)
    for index in range(terms.near.shape[1]):
        place = terms.near[seed, index] if index else seed
        is_wanted = routes.route_of[place] == ABSENT and terms.places[place].penalty >= least
        if is_wanted and routes.counts.removed < 4 * MOST_ABSENT:
            take_out(terms, routes, journal, place)


@subroutine
def empty_route(terms: Terms, routes: Routes, journal: Journal, route: int) -> None:
    touch(routes, journal, route)
    head = routes.heads[route]
    for at in range(head.base + 1, head.base + head.size - 1):
        if routes.calls[at].place >= terms.rules.first_stop:
            take_out(terms, routes, journal, routes.calls[at].place)


@subroutine
def change_vehicle(
    terms: Terms, routes: Routes, journal: Journal, route: int, seed: int, rng: RandomGenerator
) -> None:
    """Give the route another kind: an idle one, or that of another route, which gets its own."""
    own = routes.heads[route].kind
    kind = (own + 1 + below(rng, len(terms.kinds) - 1)) % len(terms.kinds)
    if routes.idle[kind] <= 0 or uniform(rng) < 0.3:
        other = routes.route_of[terms.near[seed, below(rng, terms.near.shape[1])]]
        if uniform(rng) < 0.5:
            other = len(terms.kinds) + 1 + below(rng, routes.counts.slots - len(terms.kinds) - 1)
        if other < 0 or not routes.heads[other].size or routes.heads[other].kind == own:
            return
        kind = routes.heads[other].kind
        _set_kind(terms, routes, journal, other, own)
    _set_kind(terms, routes, journal, route, kind)


@subroutine
def _set_kind(terms: Terms, routes: Routes, journal: Journal, route: int, number: int) -> None:
    """Stops that the new kind may not serve are taken out, and reloads adapted to it."""
    touch(routes, journal, route)
    head, kind, calls = routes.heads[route], terms.kinds[number], routes.calls
    count_route(routes, head, -1)
    head.kind = number
    count_route(routes, head, 1)
    kept, reloads = head.base, 0
    for at in range(head.base + 1, head.base + head.size - 1):
        place = calls[at].place
        if place < terms.rules.first_stop:
            if reloads == kind.max_reloads:
                continue
            depot, reloads = terms.reloads[kind.reload], reloads + 1
            for other in terms.reloads[kind.reload : kind.reload_end]:
                depot = other if other == place else depot
            place = depot
        elif not terms.allowed[terms.places[place].group, number]:
            take_out(terms, routes, journal, place)
        kept += 1
        calls[kept].place = place
    calls[head.base].place, calls[kept + 1].place = kind.start, kind.end
    head.size = kept + 2 - head.base
    rejoin_all(terms, routes, head)


@subroutine
def change_reload(
    terms: Terms, routes: Routes, journal: Journal, route: int, rng: RandomGenerator
) -> None:
    """Drop a reload, or add one anywhere, or do both."""
    touch(routes, journal, route)
    head, calls = routes.heads[route], routes.calls
    kind, reloads = terms.kinds[head.kind], head.size - head.stops - 2
    after, adds = below(rng, head.size - 2), True
    if reloads and (reloads == kind.max_reloads or uniform(rng) < 0.7):
        doomed, kept = below(rng, reloads), head.base
        for at in range(head.base + 1, head.base + head.size):
            if calls[at].place < terms.rules.first_stop:
                doomed -= 1
                if doomed == -1:
                    after = max(0, min(kept - head.base + below(rng, 5) - 2, head.size - 4))
                    continue
            kept += 1
            calls[kept].place = calls[at].place
        head.size, adds = head.size - 1, uniform(rng) < 0.5
    if adds and kind.max_reloads:
        depot = terms.reloads[kind.reload + below(rng, kind.reload_end - kind.reload)]
        put(terms, routes, head, after, depot)
    rejoin_all(terms, routes, head)


@subroutine
def mend(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    scratch: Scratch,
    route: int,
    patience: int,
    rng: RandomGenerator,
) -> float:
    """Close a route's gaps, take out further stops until it keeps the rules, and give it the
    cheapest vehicle of its family. Returns its cost, which is infinite if `patience` ran out."""
    head, is_pattern = routes.heads[route], route <= len(terms.kinds)
    if not is_pattern:
        close_up(terms, routes, head)
    while True:
        cost = price(terms, routes, scratch, route)
        if cost < np.inf:
            kind = cheapest_kind(terms, routes, route, 0) if terms.rules.has_families else -1
            if kind < 0 or is_pattern or not head.stops:
                return cost
            if kind_cost(terms.kinds[kind], head) >= kind_cost(terms.kinds[head.kind], head):
                return cost
            count_route(routes, head, -1)
            head.kind = kind
            count_route(routes, head, 1)
            continue
        if not patience:
            return cost
        place = routes.calls[head.base + 1 + below(rng, head.size - 2)].place
        if place >= terms.rules.first_stop:
            take_out(terms, routes, journal, place)
            close_up(terms, routes, head)
            patience -= 1
