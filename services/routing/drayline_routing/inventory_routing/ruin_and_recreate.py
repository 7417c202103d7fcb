"""Ruin and recreate, after Christiaens and Vanden Berghe's string removals."""

from typing import NamedTuple

import numpy as np

from drayline_routing.inventory_routing.instance import Arrays
from drayline_routing.inventory_routing.schedule import (
    DETOUR,
    ROOM,
    Table,
    find_options,
    reinsert,
    visit,
)
from drayline_routing.inventory_routing.state import State, drop
from drayline_routing.route_search.tours import ends_of, position_of, reverse
from drayline_solving.kernels import Flags, Ints, lean_kernel
from drayline_solving.random_generator import RandomGenerator, below, shuffle, uniform

BLINK = 0.02
MOST_RETAILERS = 12
MOST_VISITS = 20


class Removal(NamedTuple):
    """The places taken out, as flags and as a list."""

    marked: Flags
    places: Ints


def new_removal(arrays: Arrays) -> Removal:
    return Removal(np.zeros(len(arrays.cost), np.bool_), np.zeros(len(arrays.cost), np.int64))


@lean_kernel
def reschedule(
    arrays: Arrays, state: State, table: Table, out: Removal, penalty: float, rng: RandomGenerator
) -> int:
    """Give some retailers new schedules. Returns how many."""
    periods, places = state.quantity.shape
    period, seed, kind = below(rng, periods), 1 + below(rng, places - 1), uniform(rng)
    wanted = 1 + below(rng, min(MOST_RETAILERS, places - 1))
    count = 0
    if kind < 0.01:
        count = _mark_tour(state, out, period, seed, rng)
        table.bias[period] = 1e3 if uniform(rng) < 0.5 else 1.0
    elif kind < 0.4:
        count = _mark_strings(arrays, state, out, period, seed, wanted, rng)
    elif kind < 0.5:
        _cross(arrays, state, period, seed, rng)
    scattered = 0.5 <= kind < 0.65
    for rank in range(0 if count else min(wanted, 4) if scattered else wanted):
        place = 1 + below(rng, places - 1) if scattered else arrays.near[seed, rank]
        count = _mark(out, count, place)
    for each in range(periods):
        drop(state, each, out.marked)
    # The first retailers to join a period pay for the whole detour to their area. A discount lets
    # a group move that none of its members would start.
    leaders = below(rng, 3) if uniform(rng) < 0.3 else 0
    favoured = below(rng, periods)
    shuffle(rng, out.places, count)
    for index in range(count):
        usual = table.bias[favoured]
        table.bias[favoured] = 0.0 if index < leaders else usual
        reinsert(arrays, state, table, out.places[index], penalty, BLINK, rng)
        table.bias[favoured] = usual
        out.marked[out.places[index]] = False
    table.bias[period] = 1.0
    return count


@lean_kernel
def reroute(
    arrays: Arrays, state: State, table: Table, out: Removal, penalty: float, rng: RandomGenerator
) -> int:
    """Rearrange some visits within one period, keeping their quantities. Returns how many."""
    periods, places = state.quantity.shape
    period, seed = below(rng, periods), 1 + below(rng, places - 1)
    if uniform(rng) < 0.2:
        _cross(arrays, state, period, seed, rng)
    count = _mark_strings(arrays, state, out, period, seed, 1 + below(rng, MOST_VISITS), rng)
    drop(state, period, out.marked)
    shuffle(rng, out.places, count)
    options = table.options[period]
    for index in range(count):
        place = out.places[index]
        best, least = 0, np.inf
        for option in range(find_options(arrays, state, options, period, place, BLINK, rng)):
            over = max(0.0, state.quantity[period, place] - options[option, ROOM])
            if options[option, DETOUR] + penalty * over < least:
                best, least = option, options[option, DETOUR] + penalty * over
        visit(state, period, place, options[best])
        out.marked[place] = False
    return count


@lean_kernel
def _mark(out: Removal, count: int, place: int) -> int:
    if place == 0 or out.marked[place]:
        return count
    out.marked[place], out.places[count] = True, place
    return count + 1


@lean_kernel
def _mark_tour(state: State, out: Removal, period: int, seed: int, rng: RandomGenerator) -> int:
    """The whole of one tour, unless it is long."""
    row = state.tours[period]
    first, last = ends_of(row, below(rng, state.size[period] - 1))
    count = _mark(out, 0, seed)
    for position in range(first + 1, last if last - first <= 3 * MOST_RETAILERS else 0):
        count = _mark(out, count, row[position])
    return count


@lean_kernel
def _mark_strings(
    arrays: Arrays,
    state: State,
    out: Removal,
    period: int,
    seed: int,
    wanted: int,
    rng: RandomGenerator,
) -> int:
    """Runs of consecutive visits in one period, near `seed`."""
    row, count = state.tours[period], 0
    for rank in range(arrays.near.shape[1]):
        place = arrays.near[seed, rank]
        position = -1 if out.marked[place] else position_of(row, state.size[period], place)
        if position < 0:
            continue
        length = 1 + below(rng, wanted - count)
        first, last = ends_of(row, position)
        start = max(first + 1, position - below(rng, length))
        for each in range(start, min(last, start + length)):
            count = _mark(out, count, row[each])
        if count >= wanted:
            break
    return count


@lean_kernel
def _cross(arrays: Arrays, state: State, period: int, seed: int, rng: RandomGenerator) -> None:
    """Make two nearby visits consecutive, which between two tours exchanges their ends.

    Loads are stale afterwards, until `drop` recounts them.
    """
    row, size = state.tours[period], state.size[period]
    one = other = -1
    for rank in range(arrays.near.shape[1]):
        position = position_of(row, size, arrays.near[seed, rank])
        if position >= 0 and one < 0:
            one = position
        elif position >= 0 and uniform(rng) < 0.25:
            other = position
            break
    if other < 0:
        return
    one, other = min(one, other), max(one, other)
    first, last = ends_of(row, other)
    if first > one and uniform(rng) < 0.5:
        reverse(row, first, last)
        other = first + last - other
    shift = below(rng, 2)
    reverse(row, one + shift, other + shift - 1)
