"""Ruin and recreate by string removals, after Christiaens and Vanden Berghe."""

from typing import NamedTuple

import numpy as np

from drayline_routing.route_search.routes import (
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
    InstanceArrays,
    Routes,
    cheapest,
    link,
    recount,
    unlink,
)
from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_solving.random_generator import RandomGenerator, acceptance_threshold, below, uniform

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
    arrays: InstanceArrays,
    routes: Routes,
    journal: Journal,
    best: Ints,
    costs: Floats,
    start_temperature: float,
    iterations: int,
    rng: RandomGenerator,
) -> None:
    """`costs` holds that of `routes`, then that of the `best` links so far."""
    for _ in range(iterations):
        count, touched = _ruin(arrays, routes, journal, rng)
        rise, allowed = 0.0, acceptance_threshold(rng, start_temperature)
        for index in range(touched):
            rise += recount(arrays, routes, journal.touched[index])
        _sort(arrays, journal, count, rng)
        placed = 0
        # An insertion hardly ever lowers the cost, so a hopeless candidate is left unfinished.
        while placed < count and rise < allowed:
            rise += insert(arrays, routes, journal.order[placed], BLINK, rng)
            touched = _touch(journal, touched, routes.links[journal.order[placed], ROUTE])
            placed += 1
        if rise >= allowed or _is_too_long(arrays, routes, journal, touched):
            _undo(arrays, routes, journal, count, placed, touched)
            continue
        costs[0] += rise
        if costs[0] < costs[1] * (1 - 1e-10):
            costs[1] = costs[0]
            for place in range(len(best)):
                best[place, NEXT] = routes.links[place, NEXT]
                best[place, BEFORE] = routes.links[place, BEFORE]


@lean_kernel
def insert(
    arrays: InstanceArrays, routes: Routes, place: int, blink: float, rng: RandomGenerator
) -> float:
    """Add a stop where it costs least, overlooking each position with probability `blink`."""
    stops, sums, links, leg = arrays.stops, routes.sums, routes.links, routes.leg
    out, into = arrays.length[place], arrays.transposed[place]
    room = arrays.capacity / arrays.intervals[0] - stops[place, LOAD]
    least, chosen, after = stops[place, COST], -1, 0
    for route in range(routes.used[0]):
        if sums[route, LOAD] > room or not 0 < routes.ends[route, SIZE] < arrays.max_stops:
            continue
        here = routes.ends[route, FIRST]
        detour, behind = into[0] + out[here] - arrays.length[0, here], 0
        while here:
            following = links[here, NEXT]
            extra = into[here] + out[following] - leg[here]
            if extra < detour and uniform(rng) >= blink:
                detour, behind = extra, here
            here = following
        length = sums[route, LENGTH] + detour
        trip = arrays.fixed_cost + arrays.rate * length + sums[route, CALLS] + stops[place, CALLS]
        load = sums[route, LOAD] + stops[place, LOAD]
        holding = sums[route, HOLDING] + stops[place, HOLDING]
        longest = min(sums[route, LONGEST], stops[place, LONGEST])
        rise = cheapest(arrays, trip, load, holding, longest) - sums[route, COST]
        if rise < least and length <= arrays.max_length:
            least, chosen, after = rise, route, behind
    if chosen < 0:
        chosen = 0
        while routes.ends[chosen, SIZE]:
            chosen += 1
    link(arrays, routes, place, chosen, after)
    return recount(arrays, routes, chosen)


@lean_kernel
def _ruin(
    arrays: InstanceArrays, routes: Routes, journal: Journal, rng: RandomGenerator
) -> tuple[int, int]:
    """Take a string out of each of a few nearby routes. Returns how many stops, and routes."""
    stops = len(routes.links) - 1
    longest = min(LONGEST_STRING, stops / routes.used[0])
    strings = 1 + int(uniform(rng) * (4 * MEAN_REMOVED / (1 + longest) - 1))
    count = touched = 0
    for place in arrays.near[1 + below(rng, stops)]:
        route = routes.links[place, ROUTE]
        if route >= 0 and _touch(journal, touched, route) > touched:
            length = 1 + int(uniform(rng) * min(longest, routes.ends[route, SIZE]))
            count, touched = _cut(arrays, routes, journal, count, place, length, rng), touched + 1
            if touched == strings:
                break
    return count, touched


@lean_kernel
def _cut(
    arrays: InstanceArrays,
    routes: Routes,
    journal: Journal,
    count: int,
    place: int,
    length: int,
    rng: RandomGenerator,
) -> int:
    """Remove `length` stops around `place`; half the time, a stretch among them stays."""
    links, route = routes.links, routes.links[place, ROUTE]
    size, spared = routes.ends[route, SIZE], 0
    if 1 < length < size and uniform(rng) < 0.5:
        spared = 1
        while length + spared < size and uniform(rng) > 0.1:
            spared += 1
    span, gap = length + spared, 1 + below(rng, length - 1)
    last, ahead = place, below(rng, span)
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
            unlink(arrays, routes, place)
            count += 1
        place = following
    return count


@lean_kernel
def _sort(arrays: InstanceArrays, journal: Journal, count: int, rng: RandomGenerator) -> None:
    """By chance, by load, or from far to near, or from near to far."""
    rule, keys, order = below(rng, 11), journal.keys, journal.order
    for index in range(count):
        place = journal.removed[index, PLACE]
        key = arrays.length[0, place] * (1 if rule == 10 else -1)
        if rule < 8:
            key = uniform(rng) if rule < 4 else -arrays.stops[place, LOAD]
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
def _is_too_long(arrays: InstanceArrays, routes: Routes, journal: Journal, touched: int) -> bool:
    """Without the triangle inequality, a removal can lengthen a route."""
    for route in journal.touched[:touched]:
        if routes.ends[route, SIZE] > 1 and routes.sums[route, LENGTH] > arrays.max_length:
            return True
    return False


@lean_kernel
def _undo(
    arrays: InstanceArrays, routes: Routes, journal: Journal, count: int, placed: int, touched: int
) -> None:
    removed = journal.removed
    for index in range(placed):
        unlink(arrays, routes, journal.order[index])
    for row in range(count - 1, -1, -1):
        link(arrays, routes, removed[row, PLACE], removed[row, OLD_ROUTE], removed[row, OLD_BEFORE])
    for index in range(touched):
        recount(arrays, routes, journal.touched[index])
    while routes.ends[routes.used[0] - 1, SIZE] == 0:
        routes.used[0] -= 1
