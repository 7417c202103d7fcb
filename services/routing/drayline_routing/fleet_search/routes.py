"""Routes as stretches of one array of calls, and the edits to them, which can be undone."""

from typing import NamedTuple

import numpy as np

from drayline_routing.fleet_search.compiling import inlined, subroutine
from drayline_routing.fleet_search.terms import Row, Rows, Terms, leg_from, record
from drayline_routing.vehicle_routing import scheduling
from drayline_solving.kernels import Floats, Ints

# Values of `Routes.route_of` that are no route. A foreign stop belongs to another thread.
ABSENT, REMOVED, FOREIGN = -1, -2, -3
# The last axis of `Routes.loads`: on leaving a call, and the most in its trip up to and from it.
LOAD, MOST_BEFORE, MOST_AFTER = range(3)

# `length` and `drive` lead on from a call, whose trip began at position `trip`. The call is left
# at `leave` at best, after `busy` hours of work, if the route starts by `start_by`. The rest of the
# route needs an arrival by `arrive_by`, adds no lateness up to `on_time`, takes `ahead` hours of
# work and ends at `finish` at best. All of these ignore breaks.
CALL = record(
    "length drive leave busy start_by arrive_by on_time ahead finish work ready", "place trip"
)
# A route has `size` calls from `base` on, and is unused if that is 0. Its first edit in an
# iteration moves it to `spare`. `slack` is the most work that it can still take on, and
# `floor` a bound on its cost with the best of all timetables.
HEAD = record(
    "cost floor length driving hours slack free_load",
    "kind size stops base spare room",
    "is_touched",
)
# Calls up to `top` are in use. Past `most`, the routes must be laid out afresh.
# `has_moved`: stops have changed routes in this iteration without being taken out.
COUNTS = record("", "top most routes slots touched removed mark", "has_moved")


class Routes(NamedTuple):
    """The first head for each kind is a pattern that stays empty. The next holds a trial's copy."""

    counts: Row
    heads: Rows
    calls: Rows
    loads: Floats
    #: By route and dimension.
    peaks: Floats
    route_of: Ints
    #: How many vehicles of each kind have no route.
    idle: Ints


class Journal(NamedTuple):
    """What an iteration has changed: routes with their old heads, and stops with old routes."""

    touched: Ints
    heads: Rows
    peaks: Floats
    removed: Ints
    origins: Ints
    #: Routes that an insertion may try, and when each was last listed, counted from `FOREIGN`.
    listed: Ints
    seen: Ints


class Scratch(NamedTuple):
    """The working space of `scheduling`."""

    agenda: Floats
    labels: Floats
    tally: Ints


def new_routes(terms: Terms) -> tuple[Routes, Journal, Scratch]:
    """The arrays are larger than most problems need, and take memory only where they are used."""
    places, kinds, dimensions = len(terms.places), terms.kinds, terms.goods.shape[1]
    slots = len(kinds) + 2 + min(int(kinds["count"].sum()), places)
    longest = places + 2 + int(kinds["max_reloads"].max())
    calls = 32 * (2 * places + longest) + 128 * slots
    heads, peaks = np.zeros(slots, HEAD), np.zeros((slots, dimensions))
    routes = Routes(
        np.zeros(1, COUNTS)[0],
        heads,
        np.zeros(calls, CALL),
        np.zeros((calls if terms.rules["loads_vary"] else 0, dimensions, 3)),
        peaks,
        np.zeros(places, np.int64),
        np.zeros(len(kinds), np.int64),
    )
    routes.counts["most"] = calls // 2
    whole = [np.zeros(size, np.int64) for size in (slots, places, places, slots + 4, slots + 4)]
    rows = longest if kinds["is_scheduled"].any() else 0
    scratch = Scratch(
        np.zeros((rows, scheduling.AGENDA_COLUMNS)),
        np.empty((scheduling.labels_for(rows), scheduling.LABEL_COLUMNS)),
        np.zeros(4, np.int64),
    )
    return routes, Journal(whole[0], heads.copy(), peaks.copy(), *whole[1:]), scratch


@subroutine
def copy_calls(calls: Rows, loads: Floats, source: int, target: int, size: int) -> None:
    for step in range(size):
        calls[target + step] = calls[source + step]
    for step in range(size if len(loads) else 0):
        for dimension in range(loads.shape[1]):
            for column in range(3):
                loads[target + step, dimension, column] = loads[source + step, dimension, column]


@subroutine
def make_room(routes: Routes, head: Row, size: int) -> None:
    if size > head.room:
        top, head.room = routes.counts.top, size + size // 2 + 2
        copy_calls(routes.calls, routes.loads, head.base, top, head.size)
        head.base, head.spare, routes.counts.top = top, top + head.room, top + 2 * head.room


@inlined
def touch(routes: Routes, journal: Journal, route: int) -> None:
    """Call before any edit. Only the places and legs of the route hold until it is priced."""
    head, calls, index = routes.heads[route], routes.calls, routes.counts.touched
    if not head.is_touched:
        journal.touched[index], journal.heads[index] = route, head
        for dimension in range(routes.peaks.shape[1]):
            journal.peaks[index, dimension] = routes.peaks[route, dimension]
        for step in range(head.size):
            _move(calls[head.base + step], calls[head.spare + step])
        head.base, head.spare, head.is_touched = head.spare, head.base, True
        routes.counts.touched += 1


@inlined
def _move(source: Row, target: Row) -> None:
    target.place, target.length, target.drive = source.place, source.length, source.drive


@subroutine
def settle(routes: Routes, journal: Journal, keep: bool) -> None:
    """End an iteration: keep its edits, or undo them."""
    counts = routes.counts
    for index in range(counts.touched):
        route, old = journal.touched[index], journal.heads[index]
        head = routes.heads[route]
        if not keep:
            if head.room > old.room:
                copy_calls(routes.calls, routes.loads, old.base, head.base, old.size)
                old.base, old.spare, old.room = head.base, head.spare, head.room
            count_route(routes, head, -1)
            count_route(routes, old, 1)
            routes.heads[route] = old
            for dimension in range(routes.peaks.shape[1]):
                routes.peaks[route, dimension] = journal.peaks[index, dimension]
        head.is_touched = False
    for index in range(counts.removed):
        place = journal.removed[index]
        if not keep:
            routes.route_of[place] = journal.origins[index]
        elif routes.route_of[place] == REMOVED:
            routes.route_of[place] = ABSENT
    for route in journal.touched[: counts.touched if counts.has_moved and not keep else 0]:
        claim_stops(routes, route)
    counts.touched, counts.removed, counts.has_moved = 0, 0, False


@subroutine
def claim_stops(routes: Routes, route: int) -> None:
    head = routes.heads[route]
    for at in range(head.base + 1, head.base + head.size - 1):
        routes.route_of[routes.calls[at].place] = route


@inlined
def count_route(routes: Routes, head: Row, change: int) -> None:
    if head.size:
        routes.idle[head.kind] -= change
        routes.counts.routes += change


@inlined
def lay_out(terms: Terms, routes: Routes, head: Row, kind: int) -> None:
    """Make an unused route an empty one of this kind."""
    make_room(routes, head, 4)
    head.kind, head.size, head.stops, head.cost = kind, 2, 0, 0.0
    start, end = routes.calls[head.base], routes.calls[head.base + 1]
    start.place, end.place = terms.kinds[kind].start, terms.kinds[kind].end
    start.length = start.drive = end.length = end.drive = 0.0


@subroutine
def open_route(terms: Terms, routes: Routes, journal: Journal, kind: int) -> int:
    route = len(terms.kinds) + 1
    while routes.heads[route].size:
        route += 1
    routes.counts.slots = max(routes.counts.slots, route + 1)
    touch(routes, journal, route)
    lay_out(terms, routes, routes.heads[route], kind)
    count_route(routes, routes.heads[route], 1)
    return route


@inlined
def join(terms: Terms, kind: Row, call: Row, following: Row) -> None:
    call.length, call.drive = leg_from(terms, kind, call.place, following.place)


@subroutine
def rejoin_all(terms: Terms, routes: Routes, head: Row) -> None:
    calls, end = routes.calls, head.base + head.size - 1
    for at in range(head.base, end):
        join(terms, terms.kinds[head.kind], calls[at], calls[at + 1])
    calls[end].length = calls[end].drive = 0.0


@inlined
def position_of(routes: Routes, head: Row, stop: int) -> int:
    position = 1
    while routes.calls[np.uint64(head.base + position)].place != stop:
        position += 1
    return position


@inlined
def put(terms: Terms, routes: Routes, head: Row, after: int, place: int) -> None:
    """Add a call behind the position `after`."""
    if head.size == head.room:
        make_room(routes, head, head.size + 1)
    calls, at, kind = routes.calls, head.base + after, terms.kinds[head.kind]
    for index in range(head.base + head.size, at + 1, -1):
        _move(calls[index - 1], calls[index])
    calls[at + 1].place = place
    head.size += 1
    for index in range(at, at + 2):
        join(terms, kind, calls[index], calls[index + 1])


@inlined
def take_out(terms: Terms, routes: Routes, journal: Journal, place: int) -> None:
    """Note a stop and its partner for reinsertion. They stay in their route until `close_up`."""
    for stop in (place, terms.places[place].partner):
        if stop >= 0 and routes.route_of[stop] != REMOVED:
            index = routes.counts.removed
            journal.removed[index], journal.origins[index] = stop, routes.route_of[stop]
            routes.route_of[stop], routes.counts.removed = REMOVED, index + 1


@subroutine
def close_up(terms: Terms, routes: Routes, head: Row) -> None:
    """Drop the stops that were taken out, and the reloads of trips that are now empty."""
    calls, kind, first_stop = routes.calls, terms.kinds[head.kind], terms.rules.first_stop
    kept, end, has_gap = head.base, head.base + head.size - 1, False
    for at in range(head.base + 1, end + 1):
        place = calls[at].place
        if place >= first_stop:
            if routes.route_of[place] == REMOVED:
                has_gap = True
                continue
        elif calls[kept].place < first_stop:
            if kept > head.base:
                kept, has_gap = kept - 1, True
            elif at < end and has_gap and not kind.is_under_way:
                continue
        kept += 1
        _move(calls[at], calls[kept])
        if has_gap:
            join(terms, kind, calls[kept - 1], calls[kept])
        has_gap = False
    head.size = kept + 1 - head.base
    if head.size == 2:
        count_route(routes, head, -1)
        head.size = head.stops = 0
