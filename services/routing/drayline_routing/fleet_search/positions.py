"""The cheapest position for a stop or a pair in one route, each tested in constant time.

Breaks and ride times are left out, so with those an answer is an estimate that a trial confirms.
"""

from typing import TypeAlias

import numpy as np

from drayline_routing.fleet_search.compiling import inlined, subroutine
from drayline_routing.fleet_search.pricing import earliest_begin
from drayline_routing.fleet_search.routes import LOAD, MOST_AFTER, MOST_BEFORE, Routes
from drayline_routing.fleet_search.terms import (
    BROUGHT,
    CAPACITY,
    CLOCK_SLACK,
    TAKEN,
    Row,
    Terms,
    leg_from,
    leg_into,
    next_detour_below,
    record,
)
from drayline_routing.vehicle_routing.scheduling import hours_cost
from drayline_solving.random_generator import RandomGenerator, uniform

# The stop goes behind the position `after` and its partner behind `second`, in a `route` that
# then has this `kind`. If `depot` is a place they get a trip of their own, which comes first if
# `second` is −1. Only costs above `floor` count.
CANDIDATE = record("cost floor", "route kind after second depot", "is_sure")
#: How often a position is overlooked.
BLINK = 0.01
#: As in a `CALL`: `leave`, `busy` and `start_by`; then the cost of the lateness that was added.
Clock: TypeAlias = tuple[float, float, float, float]


@inlined
def scan(terms: Terms, routes: Routes, stop: int, best: Row, rng: RandomGenerator) -> None:
    """Lower the cost of `best`, whose route is set, if a position there is cheaper."""
    head, place = routes.heads[best.route], terms.places[stop]
    kind = terms.kinds[head.kind]
    added = 1 + (place.partner >= 0)
    if head.stops + added > kind.max_stops:
        return
    if terms.rules.has_ties and not terms.allowed[place.group, head.kind]:
        return
    base = kind.fixed * (head.stops == 0) + kind.per_service * place.service
    base += kind.square_stops * added * (2 * head.stops + added)
    if base >= best.cost:
        return
    if head.size - head.stops - 2 < kind.max_reloads:
        _scan_trips(terms, routes, stop, best, base)
    if place.partner >= 0:
        _scan_pair(terms, routes, stop, best, base, rng)
        return
    fitting = head.kind
    if (
        terms.rules.has_families
        and head.stops
        and not fits(terms, routes, best.route, fitting, stop)
    ):
        larger = cheapest_kind(terms, routes, best.route, stop)
        if larger >= 0:
            fitting = larger
            base += kind_cost(terms.kinds[larger], head) - kind_cost(kind, head)
    if fitting == head.kind:
        if terms.goods[stop, 0, BROUGHT] > head.free_load:
            return
        if not (terms.rules.loads_vary or fits(terms, routes, best.route, fitting, stop)):
            return
    _scan_single(terms, routes, stop, best, base, fitting, rng)


@inlined
def fits(terms: Terms, routes: Routes, route: int, kind: int, stop: int) -> bool:
    """Whether the stop's goods fit on top of the route's peak load. A base has none."""
    for dimension in range(terms.goods.shape[1]):
        goods = max(terms.goods[stop, dimension, BROUGHT], terms.goods[stop, dimension, TAKEN])
        if routes.peaks[route, dimension] + goods > terms.holds[kind, dimension, CAPACITY]:
            return False
    return True


@inlined
def kind_cost(kind: Row, head: Row) -> float:
    return float(kind.fixed + kind.per_distance * head.length)


@inlined
def cheapest_kind(terms: Terms, routes: Routes, route: int, stop: int) -> int:
    """The idle kind of the route's family that carries it and the stop for least, or −1."""
    head, least, chosen = routes.heads[route], np.inf, -1
    for kind in range(terms.kinds[head.kind].family, terms.kinds[head.kind].family_end):
        cost = kind_cost(terms.kinds[kind], head)
        if cost < least and routes.idle[kind] > 0 and fits(terms, routes, route, kind, stop):
            least, chosen = cost, kind
    return chosen


@inlined
def _scan_single(
    terms: Terms,
    routes: Routes,
    stop: int,
    best: Row,
    base: float,
    fitting: int,
    rng: RandomGenerator,
) -> None:
    head, place, calls = routes.heads[best.route], terms.places[stop], routes.calls
    kind, is_timed = terms.kinds[fitting], terms.rules.is_timed
    rate = kind.per_distance + 2 * kind.square_length * head.length
    first, last = _span(terms, routes, head, place)
    if is_timed:
        closes, done = place.closes * CLOCK_SLACK, (place.opens + place.service) / CLOCK_SLACK
        while first < last and calls[np.uint64(first + 1)].arrive_by < done:
            first += 1
        while first < last and calls[np.uint64(last - 1)].leave > closes:
            last -= 1
    by_hours = rate == 0 and kind.hours >= 0
    least_rate = (
        kind.per_driving if by_hours else rate + kind.per_driving * kind.pace * (kind.hours < 0)
    )
    at = first - 1
    while True:
        most = (best.cost - base) / least_rate
        at = next_detour_below(terms, kind, calls, stop, at + 1, last, most, by_hours)
        if at >= last:
            return
        call, following = calls[np.uint64(at)], calls[np.uint64(at + 1)]
        inward, to = leg_into(terms, kind, call.place, stop)
        onward, on = leg_from(terms, kind, stop, following.place)
        longer, slower = inward + onward - call.length, to + on - call.drive
        cost = base + rate * longer + kind.per_driving * slower
        if not cost < best.cost or not _may_drive(kind, head, longer, slower):
            continue
        if terms.rules.loads_vary and not _has_room(terms, routes, fitting, at, stop):
            continue
        if is_timed:
            clock = _leaving(terms, routes, head, call, place.release)
            clock = _visit(terms, place, clock, to, inward > 0)
            cost += _rejoin(terms, head, call, following, clock, on, onward > 0)
        if best.floor < cost < best.cost and uniform(rng) > BLINK:
            _choose(best, cost, fitting, at - head.base, 0, -1)


@subroutine
def _scan_pair(
    terms: Terms, routes: Routes, stop: int, best: Row, base: float, rng: RandomGenerator
) -> None:
    head, calls, partner = routes.heads[best.route], routes.calls, terms.places[stop].partner
    kind, pickup, drop_off = terms.kinds[head.kind], terms.places[stop], terms.places[partner]
    rate = kind.per_distance + 2 * kind.square_length * head.length
    first, last = _span(terms, routes, head, pickup)
    earliest, latest = _span(terms, routes, head, drop_off)
    for at in range(first, last):
        call, following = calls[at], calls[at + 1]
        if call.leave > pickup.closes * CLOCK_SLACK:
            break
        if following.arrive_by * CLOCK_SLACK < pickup.opens + pickup.service:
            continue
        inward, to = leg_into(terms, kind, call.place, stop)
        onward, on = leg_from(terms, kind, stop, following.place)
        if base + rate * (inward + onward - call.length) >= best.cost and onward < np.inf:
            continue
        clock = _leaving(terms, routes, head, call, max(pickup.release, drop_off.release))
        clock = _visit(terms, pickup, clock, to, inward > 0)
        loaded, here, longer, slower = clock[1], stop, inward - call.length, to - call.drive
        for second in range(at, latest):
            call, following = calls[second], calls[second + 1]
            if clock[0] > drop_off.closes * CLOCK_SLACK or clock[0] == np.inf:
                break
            if not _carries(terms, routes, head.kind, second, stop):
                break
            inward, to = leg_into(terms, kind, here, partner)
            outward, out = leg_from(terms, kind, partner, following.place)
            length, drive = longer + inward + outward, slower + to + out
            cost = base + rate * length + kind.per_driving * drive
            is_quick = clock[1] + to - loaded <= drop_off.ride_limit * (1 + 1e-9)
            if cost < best.cost and second >= earliest and is_quick:
                done = _visit(terms, drop_off, clock, to, inward > 0)
                cost += _rejoin(terms, head, call, following, done, out, outward > 0)
                is_better = best.floor < cost < best.cost and _may_drive(kind, head, length, drive)
                if is_better and uniform(rng) > BLINK:
                    _choose(best, cost, head.kind, at - head.base, second - head.base, -1)
            if following.place < terms.rules.first_stop:
                break
            if clock[0] + on > following.arrive_by * CLOCK_SLACK:
                break
            here = following.place
            clock = _visit(terms, terms.places[here], clock, on, onward > 0)
            longer, slower = longer + onward - following.length, slower + on - following.drive
            onward, on = following.length, following.drive


@subroutine
def _scan_trips(terms: Terms, routes: Routes, stop: int, best: Row, base: float) -> None:
    """A trip for the stop alone: before all others, or after any."""
    head, calls, place = routes.heads[best.route], routes.calls, terms.places[stop]
    kind, partner = terms.kinds[head.kind], place.partner
    for dimension in range(terms.goods.shape[1]):
        goods = max(terms.goods[stop, dimension, BROUGHT], terms.goods[stop, dimension, TAKEN])
        if goods > terms.holds[head.kind, dimension, CAPACITY]:
            return
    first, last = _span(terms, routes, head, place) if place.sequence >= 0 else (0, len(calls))
    for at in range(head.base, head.base + head.size - 1):
        call, following = calls[at], calls[at + 1]
        leads = at == head.base and following.place >= terms.rules.first_stop
        if not (leads or following.place < terms.rules.first_stop) or not first <= at < last:
            continue
        if (place.is_on_board and not leads) or (leads and kind.is_under_way):
            continue
        for depot in terms.reloads[kind.reload : kind.reload_end]:
            clock, here, length, drive = (
                _leaving(terms, routes, head, call, 0.0),
                call.place,
                0.0,
                0.0,
            )
            if leads:
                begin = max(kind.shift_start, terms.places[here].opens, place.release)
                clock = (begin + call.work, call.busy, call.start_by, 0.0)
            for target in (stop, partner, depot) if leads else (depot, stop, partner):
                if target >= 0:
                    inward, to = leg_from(terms, kind, here, target)
                    ready = (call.ready if leads else place.release) * (target == depot)
                    clock = (max(clock[0], ready - to), clock[1], clock[2], clock[3])
                    clock = _visit(terms, terms.places[target], clock, to, inward > 0)
                    here, length, drive = target, length + inward, drive + to
            onward, on = leg_from(terms, kind, here, following.place)
            length, drive = length + onward - call.length, drive + on - call.drive
            cost = base + kind.per_distance * length + kind.per_driving * drive
            cost += _rejoin(terms, head, call, following, clock, on, onward > 0)
            if best.floor < cost < best.cost and _may_drive(kind, head, length, drive):
                _choose(best, cost, head.kind, at - head.base, -1 if leads else 0, depot)


@inlined
def _choose(best: Row, cost: float, kind: int, after: int, second: int, depot: int) -> None:
    best.cost, best.kind, best.after, best.second, best.depot = cost, kind, after, second, depot


@inlined
def _span(terms: Terms, routes: Routes, head: Row, place: Row) -> tuple[int, int]:
    """The calls that the stop may follow, from the first to before the last."""
    first, last = head.base, head.base + head.size - 1
    must_load = place.needs_loading and terms.kinds[head.kind].is_under_way
    if place.sequence >= 0 or place.is_on_board or must_load:
        for at in range(head.base, last):
            sequence, trip = terms.places[routes.calls[at].place].sequence, routes.calls[at].trip
            if sequence > place.sequence >= 0 or (place.is_on_board and trip):
                return first, at
            if 0 <= sequence < place.sequence:
                first = at
            if must_load and not trip and place.sequence < 0:
                first = at + 1
    return first, last


@inlined
def _may_drive(kind: Row, head: Row, longer: float, slower: float) -> bool:
    return bool(
        head.length + longer <= kind.max_length and head.driving + slower <= kind.max_driving
    )


@inlined
def _has_room(terms: Terms, routes: Routes, kind: int, at: int, stop: int) -> bool:
    for dimension in range(terms.goods.shape[1]):
        before = routes.loads[at, dimension, MOST_BEFORE] + terms.goods[stop, dimension, BROUGHT]
        after = routes.loads[at, dimension, MOST_AFTER] + terms.goods[stop, dimension, TAKEN]
        if max(before, after) > terms.holds[kind, dimension, CAPACITY]:
            return False
    return True


@inlined
def _carries(terms: Terms, routes: Routes, kind: int, at: int, stop: int) -> bool:
    for dimension in range(terms.goods.shape[1]):
        load = routes.loads[at, dimension, LOAD] + terms.goods[stop, dimension, TAKEN]
        if load > terms.holds[kind, dimension, CAPACITY]:
            return False
    return True


@inlined
def _leaving(terms: Terms, routes: Routes, head: Row, call: Row, release: float) -> Clock:
    """The clock after a call, if its trip must also wait for goods until `release`."""
    leave = call.leave
    if release:
        depot = routes.calls[head.base + call.trip]
        leave = max(leave, release + depot.work + call.busy - depot.busy)
        leave = leave if release <= depot.arrive_by * CLOCK_SLACK else np.inf
    return leave, call.busy, call.start_by, 0.0


@inlined
def _visit(terms: Terms, place: Row, clock: Clock, drive: float, has_moved: bool) -> Clock:
    leave, busy, start_by, late = clock
    begin = earliest_begin(terms.windows, place, leave + drive)
    work = place.service + place.setup * has_moved
    if begin > place.due:
        late += place.late_rate * (begin - place.due)
    return begin + work, busy + drive + work, min(start_by, place.closes - busy - drive), late


@inlined
def _rejoin(
    terms: Terms, head: Row, call: Row, following: Row, clock: Clock, drive: float, has_moved: bool
) -> float:
    """What the hours add to the cost if the route goes on to `following`; infinite if too late."""
    leave, busy, start_by, late = clock
    if not terms.rules.is_timed:
        return 0.0
    kind, place = terms.kinds[head.kind], terms.places[following.place]
    arrival, busy = leave + drive, busy + drive
    if not (arrival <= following.arrive_by * CLOCK_SLACK and arrival < np.inf):
        return np.inf
    ahead = following.ahead + (place.setup * (has_moved - (call.length > 0)) if head.stops else 0.0)
    if busy + ahead - (call.busy + call.drive + following.ahead) > head.slack:
        return np.inf
    if arrival > following.on_time:
        late += terms.rules.late_rate * (arrival - following.on_time)
    if not kind.minds_hours:
        return late
    end = max(following.finish, arrival + ahead)
    hours = max(busy + ahead, end - min(start_by, following.arrive_by - busy))
    if hours > kind.max_duration + end * (CLOCK_SLACK - 1):
        return np.inf
    shift = terms.shifts[head.kind]
    return late + hours_cost(shift, hours) - (hours_cost(shift, head.hours) if head.stops else 0.0)
