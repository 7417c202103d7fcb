"""Two routes swap their ends (2-opt*), or one is cut in two. Strings are too short to do that."""

from drayline_routing.fleet_search.compiling import inlined, subroutine
from drayline_routing.fleet_search.routes import (
    Journal,
    Routes,
    claim_stops,
    make_room,
    open_route,
    position_of,
    rejoin_all,
    touch,
)
from drayline_routing.fleet_search.terms import (
    BROUGHT,
    CAPACITY,
    CLOCK_SLACK,
    DROP_OFF,
    PICKUP,
    Row,
    Terms,
    leg_from,
)
from drayline_solving.random_generator import RandomGenerator, uniform

NEIGHBOURS = 20
CUT_IN_TWO = 0.2
# A swap that leaves a route so full is still tried: the ruin that follows may make room.
OVERLOAD = 1.05


@subroutine
def swap_tails(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    seed: int,
    allowed: float,
    most_routes: int,
    rng: RandomGenerator,
) -> None:
    """Go on from `seed` to the rest of a neighbour's route, if that adds `allowed` at most."""
    route = routes.route_of[seed]
    head = routes.heads[route]
    cut, other, other_cut = position_of(routes, head, seed), -1, 0
    if not _is_free_to_part(terms, routes, head, cut):
        return
    if uniform(rng) < CUT_IN_TWO:
        may_open = routes.idle[head.kind] > 0 and routes.counts.routes < most_routes
        if may_open and cut < head.size - 2:
            other = open_route(terms, routes, journal, head.kind)
    else:
        for place in terms.near[seed, :NEIGHBOURS]:
            if routes.route_of[place] >= 0 and routes.route_of[place] != route:
                rival = routes.heads[routes.route_of[place]]
                at = position_of(routes, rival, place) - 1
                rise = _rise(terms, routes, head, cut, rival, at)
                if rise < allowed and _may_swap(terms, routes, head, cut, rival, at):
                    allowed, other, other_cut = rise, routes.route_of[place], at
    if other >= 0:
        _swap(terms, routes, journal, route, cut, other, other_cut)


@inlined
def _rise(terms: Terms, routes: Routes, head: Row, cut: int, rival: Row, at: int) -> float:
    """What the two new legs cost more than the old; huge if one of them makes its tail late."""
    rise, kind, calls = 0.0, terms.kinds[head.kind], routes.calls
    for last, first in (
        (head.base + cut, rival.base + at + 1),
        (rival.base + at, head.base + cut + 1),
    ):
        length, drive = leg_from(terms, kind, calls[last].place, calls[first].place)
        if (
            terms.rules.is_timed
            and calls[last].leave + drive > calls[first].arrive_by * CLOCK_SLACK
        ):
            return 1e300
        rise += kind.per_distance * (length - calls[last].length)
        rise += kind.per_driving * (drive - calls[last].drive)
    return rise


@subroutine
def _may_swap(terms: Terms, routes: Routes, head: Row, cut: int, rival: Row, at: int) -> bool:
    if not _is_free_to_part(terms, routes, rival, at):
        return False
    has_reloads = head.size > head.stops + 2 or rival.size > rival.stops + 2
    if has_reloads and head.kind != rival.kind:
        return False
    return _takes(terms, routes, head, cut, rival, at) and _takes(
        terms, routes, rival, at, head, cut
    )


@subroutine
def _takes(terms: Terms, routes: Routes, head: Row, cut: int, giver: Row, at: int) -> bool:
    """Whether a route's vehicle may serve its calls up to `cut`, and the giver's after `at`."""
    load, reloads = 0.0, 0
    own, given = (
        (head.base + 1, head.base + cut + 1),
        (giver.base + at + 1, giver.base + giver.size - 1),
    )
    for first, last in (own, given):
        for index in range(first, last):
            place = routes.calls[index].place
            load += terms.goods[place, 0, BROUGHT]
            if place < terms.rules.first_stop:
                load, reloads = 0.0, reloads + 1
            if load > OVERLOAD * terms.holds[head.kind, 0, CAPACITY]:
                return False
            if terms.rules.has_ties and not terms.allowed[terms.places[place].group, head.kind]:
                return False
    return bool(reloads <= terms.kinds[head.kind].max_reloads)


@inlined
def _is_free_to_part(terms: Terms, routes: Routes, head: Row, cut: int) -> bool:
    """Whether no pair is on board after the call at `cut`."""
    carried = 0
    for at in range(head.base + 1, head.base + cut + 1 if terms.rules.loads_vary else 0):
        role = terms.places[routes.calls[at].place].role
        carried += (role == PICKUP) - (role == DROP_OFF)
    return carried == 0


@inlined
def _swap(
    terms: Terms, routes: Routes, journal: Journal, route: int, cut: int, other: int, other_cut: int
) -> None:
    head, rival, calls = routes.heads[route], routes.heads[other], routes.calls
    tail, other_tail = head.size - 2 - cut, rival.size - 2 - other_cut
    for number, size in ((route, cut + other_tail + 2), (other, other_cut + tail + 2)):
        touch(routes, journal, number)
        make_room(routes, routes.heads[number], size)
    for step in range(1, max(tail, other_tail) + 1):
        mine, theirs = head.base + cut + step, rival.base + other_cut + step
        if step > tail:
            calls[mine].place = calls[theirs].place
        elif step > other_tail:
            calls[theirs].place = calls[mine].place
        else:
            calls[mine].place, calls[theirs].place = calls[theirs].place, calls[mine].place
    for number, size in ((route, cut + other_tail + 2), (other, other_cut + tail + 2)):
        changed = routes.heads[number]
        changed.size, calls[changed.base + size - 1].place = size, terms.kinds[changed.kind].end
        rejoin_all(terms, routes, changed)
        claim_stops(routes, number)
    routes.counts.has_moved = True
