"""Ruin and recreate by string removals, after Christiaens and Vanden Berghe."""

from typing import NamedTuple

import numpy as np

from drayline_routing.engine.routes import (
    BEFORE,
    CALLS,
    COST,
    FIRST,
    HOLDING,
    LENGTH,
    LOAD,
    LONGEST,
    NEXT,
    ROUTE,
    SIZE,
    Routes,
    Terms,
    cheapest,
    link,
    recount,
    unlink,
)
from drayline_solving.chance import Stream, allowance, below, uniform
from drayline_solving.kernels import Floats, Ints, lean_kernel

MEAN_REMOVED = 12
LONGEST_STRING = 15
BLINK = 0.01
# Columns of `Journal.removed`.
PLACE, OLD_ROUTE, OLD_BEFORE = range(3)


class Journal(NamedTuple):
    """What an iteration has changed, so that it can be undone."""

    removed: Ints
    order: Ints
    keys: Floats
    touched: Ints


def new_journal(places: int) -> Journal:
    whole = np.zeros(places, np.int64)
    return Journal(np.zeros((places, 3), np.int64), whole, np.zeros(places), whole.repeat(2))


@lean_kernel
def anneal(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    best: Ints,
    costs: Floats,
    heat: float,
    iterations: int,
    stream: Stream,
) -> None:
    """`costs` holds that of `routes`, then that of the `best` links so far."""
    for _ in range(iterations):
        count, touched = _ruin(terms, routes, journal, stream)
        rise, allowed = 0.0, allowance(stream, heat)
        for index in range(touched):
            rise += recount(terms, routes, journal.touched[index])
        _sort(terms, journal, count, stream)
        placed = 0
        # An insertion hardly ever lowers the cost, so a hopeless candidate is left unfinished.
        while placed < count and rise < allowed:
            rise += insert(terms, routes, journal.order[placed], BLINK, stream)
            touched = _touch(journal, touched, routes.links[journal.order[placed], ROUTE])
            placed += 1
        if rise >= allowed or _is_too_long(terms, routes, journal, touched):
            _undo(terms, routes, journal, count, placed, touched)
            continue
        costs[0] += rise
        if costs[0] < costs[1] * (1 - 1e-10):
            costs[1] = costs[0]
            for place in range(len(best)):
                best[place, NEXT] = routes.links[place, NEXT]
                best[place, BEFORE] = routes.links[place, BEFORE]


@lean_kernel
def insert(terms: Terms, routes: Routes, place: int, blink: float, stream: Stream) -> float:
    """Add a stop where it costs least, overlooking each position with probability `blink`."""
    stops, sums, links, leg = terms.stops, routes.sums, routes.links, routes.leg
    out, into = terms.length[place], terms.transposed[place]
    room = terms.capacity / terms.intervals[0] - stops[place, LOAD]
    least, chosen, after = stops[place, COST], -1, 0
    for route in range(routes.used[0]):
        if sums[route, LOAD] > room or not 0 < routes.ends[route, SIZE] < terms.max_stops:
            continue
        here = routes.ends[route, FIRST]
        detour, behind = into[0] + out[here] - terms.length[0, here], 0
        while here:
            following = links[here, NEXT]
            extra = into[here] + out[following] - leg[here]
            if extra < detour and uniform(stream) >= blink:
                detour, behind = extra, here
            here = following
        length = sums[route, LENGTH] + detour
        trip = terms.fixed_cost + terms.rate * length + sums[route, CALLS] + stops[place, CALLS]
        load = sums[route, LOAD] + stops[place, LOAD]
        holding = sums[route, HOLDING] + stops[place, HOLDING]
        longest = min(sums[route, LONGEST], stops[place, LONGEST])
        rise = cheapest(terms, trip, load, holding, longest) - sums[route, COST]
        if rise < least and length <= terms.max_length:
            least, chosen, after = rise, route, behind
    if chosen < 0:
        chosen = 0
        while routes.ends[chosen, SIZE]:
            chosen += 1
    link(terms, routes, place, chosen, after)
    return recount(terms, routes, chosen)


@lean_kernel
def _ruin(terms: Terms, routes: Routes, journal: Journal, stream: Stream) -> tuple[int, int]:
    """Take a string out of each of a few nearby routes. Returns how many stops, and routes."""
    stops = len(routes.links) - 1
    longest = min(LONGEST_STRING, stops / routes.used[0])
    strings = 1 + int(uniform(stream) * (4 * MEAN_REMOVED / (1 + longest) - 1))
    count = touched = 0
    for place in terms.near[1 + below(stream, stops)]:
        route = routes.links[place, ROUTE]
        if route >= 0 and _touch(journal, touched, route) > touched:
            length = 1 + int(uniform(stream) * min(longest, routes.ends[route, SIZE]))
            count, touched = _cut(terms, routes, journal, count, place, length, stream), touched + 1
            if touched == strings:
                break
    return count, touched


@lean_kernel
def _cut(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    count: int,
    place: int,
    length: int,
    stream: Stream,
) -> int:
    """Remove `length` stops around `place`; half the time, a stretch among them stays."""
    links, route = routes.links, routes.links[place, ROUTE]
    size, spared = routes.ends[route, SIZE], 0
    if 1 < length < size and uniform(stream) < 0.5:
        spared = 1
        while length + spared < size and uniform(stream) > 0.1:
            spared += 1
    span, gap = length + spared, 1 + below(stream, length - 1)
    last, ahead = place, below(stream, span)
    while ahead and links[last, NEXT]:
        last, ahead = links[last, NEXT], ahead - 1
    covered = 1
    place = last
    while covered < span and links[place, BEFORE]:
        place, covered = links[place, BEFORE], covered + 1
    for step in range(span):
        following = links[place, NEXT]
        if not gap <= step < gap + spared:
            journal.removed[count, PLACE], journal.removed[count, OLD_ROUTE] = place, route
            journal.removed[count, OLD_BEFORE] = links[place, BEFORE]
            unlink(terms, routes, place)
            count += 1
        place = following
    return count


@lean_kernel
def _sort(terms: Terms, journal: Journal, count: int, stream: Stream) -> None:
    """By chance, by load, or from far to near, or from near to far."""
    rule, keys, order = below(stream, 11), journal.keys, journal.order
    for index in range(count):
        place = journal.removed[index, PLACE]
        key = terms.length[0, place] * (1 if rule == 10 else -1)
        if rule < 8:
            key = uniform(stream) if rule < 4 else -terms.stops[place, LOAD]
        slot = index
        while slot and keys[slot - 1] > key:
            keys[slot], order[slot], slot = keys[slot - 1], order[slot - 1], slot - 1
        keys[slot], order[slot] = key, place


@lean_kernel
def _touch(journal: Journal, touched: int, route: int) -> int:
    for index in range(touched):
        if journal.touched[index] == route:
            return touched
    journal.touched[touched] = route
    return touched + 1


@lean_kernel
def _is_too_long(terms: Terms, routes: Routes, journal: Journal, touched: int) -> bool:
    """Without the triangle inequality, a removal can lengthen a route."""
    for route in journal.touched[:touched]:
        if routes.ends[route, SIZE] > 1 and routes.sums[route, LENGTH] > terms.max_length:
            return True
    return False


@lean_kernel
def _undo(
    terms: Terms, routes: Routes, journal: Journal, count: int, placed: int, touched: int
) -> None:
    removed = journal.removed
    for index in range(placed):
        unlink(terms, routes, journal.order[index])
    for row in range(count - 1, -1, -1):
        link(terms, routes, removed[row, PLACE], removed[row, OLD_ROUTE], removed[row, OLD_BEFORE])
    for index in range(touched):
        recount(terms, routes, journal.touched[index])
    while routes.ends[routes.used[0] - 1, SIZE] == 0:
        routes.used[0] -= 1
