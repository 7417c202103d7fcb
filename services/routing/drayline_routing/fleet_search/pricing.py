"""A route's cost under all rules, and the sums by position that make insertions quick to test."""

import numpy as np

from drayline_routing.fleet_search.compiling import inlined, make_callable, subroutine
from drayline_routing.fleet_search.routes import LOAD, MOST_AFTER, MOST_BEFORE, Routes, Scratch
from drayline_routing.fleet_search.terms import (
    BASE,
    BROUGHT,
    CAPACITY,
    CLOCK_SLACK,
    COLLECTED,
    DROP_OFF,
    PICKUP,
    TAKEN,
    Row,
    Rows,
    Terms,
)
from drayline_routing.vehicle_routing import scheduling
from drayline_routing.vehicle_routing.scheduling import CLOSES, OPENS, hours_cost, schedule
from drayline_solving.kernels import Floats

make_callable(scheduling)


@inlined
def price(terms: Terms, routes: Routes, scratch: Scratch, route: int) -> float:
    """Set the route's cost, which is infinite if it breaks a rule, and return it."""
    head, rules, calls = routes.heads[route], terms.rules, routes.calls
    head.cost = head.floor = np.inf if head.size else 0.0
    if not head.size:
        return 0.0
    kind = terms.kinds[head.kind]
    length, driving, stops, trip = 0.0, 0.0, 0, 0
    for position in range(head.size - 1):
        call = calls[head.base + position]
        if call.place >= rules.first_stop:
            stops += 1
        else:
            trip = position
        length, driving, call.trip = length + call.length, driving + call.drive, trip
    head.length, head.driving, head.stops = length, driving, stops
    fits = length <= kind.max_length and driving <= kind.max_driving and stops <= kind.max_stops
    if not (fits and _weigh(terms, routes, route)):
        return np.inf
    if rules.has_ties and not _keeps_ties(terms, calls, head):
        return np.inf
    cost = kind.fixed + (kind.per_distance + kind.square_length * length) * length
    cost += kind.per_driving * driving + kind.square_stops * stops * stops
    floor = cost
    if rules.is_timed:
        serving = _clock(terms.places, terms.windows, rules, calls, head, kind)
        if serving < 0:
            return np.inf
        timing = bound = hours_cost(terms.shifts[head.kind], head.hours)
        if kind.is_scheduled and stops:
            timing, least = _schedule(terms, calls, scratch, head)
            bound = max(bound, least) if kind.has_exact_times else bound
        cost += kind.per_service * serving
        cost, floor = cost + timing, cost + bound
    head.cost, head.floor = cost if stops else 0.0, floor
    return float(head.cost)


@inlined
def _weigh(terms: Terms, routes: Routes, route: int) -> bool:
    head, calls, goods = routes.heads[route], routes.calls, terms.goods
    for dimension in range(goods.shape[1]):
        hold, peak = terms.holds[head.kind, dimension], 0.0
        if terms.rules.loads_vary:
            first_stop = terms.rules.first_stop
            peak = _profile(
                goods, calls, routes.loads, head, first_stop, dimension, hold[COLLECTED]
            )
        else:
            for at in range(head.base + 1, head.base + head.size - 1):
                peak += goods[calls[at].place, dimension, BROUGHT]
        if peak > hold[CAPACITY]:
            return False
        routes.peaks[route, dimension] = peak
    leaving = routes.loads[head.base, 0, LOAD] if terms.rules.loads_vary else routes.peaks[route, 0]
    head.free_load = (
        np.inf if head.size > head.stops + 2 else terms.holds[head.kind, 0, 0] - leaving
    )
    return True


@subroutine
def _profile(
    goods: Floats, calls: Rows, loads: Floats, head: Row, first_stop: int, which: int, taken: float
) -> float:
    """Fill `loads` in one dimension, and return the peak."""
    first, last, ahead = head.base, head.base + head.size - 2, 0.0
    for at in range(last, first - 1, -1):
        place, loads[at, which, LOAD] = calls[at].place, ahead
        ahead = ahead + goods[place, which, BROUGHT] if place >= first_stop else 0.0
    peak = most = 0.0
    for at in range(first, last + 1):
        if at > first and calls[at].place < first_stop:
            taken = most = 0.0
        taken += goods[calls[at].place, which, TAKEN]
        loads[at, which, LOAD] += taken
        most = loads[at, which, MOST_BEFORE] = max(most, loads[at, which, LOAD])
        peak = max(peak, most)
    most = 0.0
    for at in range(last, first - 1, -1):
        most = loads[at, which, MOST_AFTER] = max(most, loads[at, which, LOAD])
        most *= calls[at].place >= first_stop
    return peak


@subroutine
def _keeps_ties(terms: Terms, calls: Rows, head: Row) -> bool:
    """Skills, locks, goods that are on board or not, and pairs that must not pass a depot."""
    kind, carried, sequence = terms.kinds[head.kind], 0, -1
    for at in range(head.base + 1, head.base + head.size - 1):
        place, is_first_trip = terms.places[calls[at].place], calls[at].trip == 0
        carried += (place.role == PICKUP) - (place.role == DROP_OFF)
        if (
            (place.role == BASE and carried)
            or not terms.allowed[place.group, head.kind]
            or 0 <= place.sequence < sequence
            or (place.is_on_board and not is_first_trip)
            or (place.needs_loading and is_first_trip and kind.is_under_way)
        ):
            return False
        sequence = max(sequence, place.sequence)
    return True


@inlined
def earliest_begin(windows: Floats, place: Row, arrival: float) -> float:
    """Infinite if all windows have closed."""
    if arrival > place.closes * CLOCK_SLACK:
        return np.inf
    if place.window_end - place.window > 1:
        for window in range(place.window, place.window_end):
            if arrival <= windows[window, CLOSES] * CLOCK_SLACK:
                return float(max(arrival, windows[window, OPENS]))
    return float(max(arrival, place.opens))


@inlined
def _latest_begin(windows: Floats, place: Row, latest: float) -> float:
    for window in range(place.window_end - 1, place.window, -1):
        if windows[window, OPENS] <= latest * CLOCK_SLACK:
            break
        latest = min(latest, windows[window - 1, CLOSES])
    return float(min(latest, place.closes))


@subroutine
def _clock(places: Rows, windows: Floats, rules: Row, calls: Rows, head: Row, kind: Row) -> float:
    """Fill in the times without breaks. Returns the hours of service, or −1 past a limit."""
    first, last = head.base, head.base + head.size - 1
    ready = 0.0
    for at in range(last, first - 1, -1) if rules.has_releases else range(0, 0, -1):
        is_base = calls[at].place < rules.first_stop
        calls[at].ready = ready * is_base
        ready = 0.0 if is_base else max(ready, places[calls[at].place].release)
    clock, busy, start_by, serving, has_moved = kind.shift_start, 0.0, np.inf, 0.0, True
    for at in range(first, last + 1):
        call, place = calls[at], places[calls[at].place]
        begin = earliest_begin(windows, place, max(clock, call.ready))
        call.work = place.service + place.setup * has_moved if at < last else 0.0
        start_by = min(start_by, place.closes - busy)
        call.leave, call.busy, call.start_by = begin + call.work, busy + call.work, start_by
        clock, busy = call.leave + call.drive, call.busy + call.drive
        serving += call.work * (place.role != BASE)
        has_moved = call.length > 0 or call.drive > 0 or call.place == rules.anywhere
    end, start = calls[last].leave, calls[first].leave - calls[first].work
    head.hours = max(busy, end - max(start, min(start_by, kind.shift_end - busy)))
    longest = kind.max_duration + end * (CLOCK_SLACK - 1)
    if not (end < np.inf and end <= kind.shift_end * CLOCK_SLACK and head.hours <= longest):
        return -1.0
    latest, on_time, ahead, finish = kind.shift_end, np.inf, 0.0, 0.0
    for at in range(last, first - 1, -1):
        call, place = calls[at], places[calls[at].place]
        step = call.work + call.drive
        latest, ahead = _latest_begin(windows, place, latest - step), ahead + step
        finish = max(finish, max(place.opens, call.ready) + ahead)
        on_time = max(call.leave - call.work, min(on_time - step, place.due))
        call.arrive_by, call.ahead, call.finish, call.on_time = latest, ahead, finish, on_time
    head.slack = np.inf
    return serving


@subroutine
def _schedule(terms: Terms, calls: Rows, scratch: Scratch, head: Row) -> tuple[float, float]:
    kind, agenda = terms.kinds[head.kind], scratch.agenda[: head.size]
    shift, breaks = terms.shifts[head.kind], terms.breaks[kind.rest : kind.rest_end]
    for position in range(head.size):
        call, row = calls[head.base + position], agenda[position]
        place = terms.places[call.place]
        row[scheduling.DRIVE] = calls[head.base + position - 1].drive if position else 0.0
        row[scheduling.WORK], row[scheduling.READY] = call.work, call.ready
        row[scheduling.WINDOW], row[scheduling.WINDOW_END] = place.window, place.window_end
        row[scheduling.LATE_RATE], row[scheduling.RIDE_LIMIT] = place.late_rate, place.ride_limit
        pickup = position if place.ride_limit < np.inf else 0
        while pickup and calls[head.base + pickup].place != place.partner:
            pickup -= 1
        row[scheduling.RIDE_FROM] = pickup
    head.slack = _slack(terms, calls, head, shift, breaks)
    return schedule(agenda, terms.windows, shift, breaks, scratch.labels, agenda[:0], scratch.tally)


@inlined
def _slack(terms: Terms, calls: Rows, head: Row, shift: Floats, breaks: Floats) -> float:
    """The hours of the shift that neither work nor the breaks that are surely owed use up."""
    kind, start, end = terms.kinds[head.kind], calls[head.base], calls[head.base + head.size - 1]
    owed, seen = 0.0, 0
    for row in breaks:
        is_spanned = start.arrive_by < row[scheduling.OWED_FROM]
        is_spanned = is_spanned and end.leave > row[scheduling.OWED_TO]
        if (is_spanned or row[scheduling.OWED_FROM] == np.inf) and not seen & int(
            row[scheduling.BIT]
        ):
            owed, seen = owed + row[scheduling.LENGTH], seen | int(row[scheduling.BIT])
    spells = np.ceil((head.driving + shift[scheduling.DRIVEN]) / shift[scheduling.SPELL])
    owed = max(owed, (spells - 1) * shift[scheduling.REST])
    hours = min(kind.max_duration, end.arrive_by - (start.leave - start.work))
    return float(hours * (1 + 1e-9) - end.busy - owed)
