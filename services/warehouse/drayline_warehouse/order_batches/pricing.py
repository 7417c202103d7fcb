"""What a set of orders costs on one cart: its tour's length, or infinity if it breaks a rule."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from drayline_solving.kernels import Floats, Ints, kernel, lean_kernel
from drayline_warehouse.picker_routing.floor import OPTIMAL, Floor, Points, tour_length
from drayline_warehouse.picker_routing.heuristics import follow_rule
from drayline_warehouse.picker_routing.one_block import one_block_length
from drayline_warehouse.picker_routing.ratliff_rosenthal import Program, shortest_length

# The columns of `Wave.orders`.
SIZE, ZONE, RELEASE, DUE, WORK, SORTING = range(6)


class Cart(NamedTuple):
    capacity: float
    most_orders: int
    speed: float
    tour_time: float


class Wave(NamedTuple):
    """Order o visits the sorted points `stops[starts[o]:starts[o + 1]]`. The rest is scratch."""

    floor: Floor
    cart: Cart
    rule: int
    points: Points
    orders: Floats
    starts: Ints
    stops: Ints
    program: Program
    marks: Ints
    lists: Ints
    subaisles: Ints


@lean_kernel
def _merged_stops(starts: Ints, stops: Ints, members: Ints, marks: Ints, picks: Ints) -> int:
    """The distinct stops in order, by way of one bit each."""
    low, high, count = len(marks), -1, 0
    for order in members:
        for k in range(starts[order], starts[order + 1]):
            word = stops[k] >> 6
            marks[word] |= 1 << (stops[k] & 63)
            low, high = min(low, word), max(high, word)
    for word in range(low, high + 1):
        bits, marks[word] = marks[word], 0
        while bits:
            picks[count] = 64 * word + trailing_zeros(bits)
            bits, count = bits & (bits - 1), count + 1
    return count


@lean_kernel
def _time_to_walk(orders: Floats, cart: Cart, members: Ints) -> float:
    """Seconds left for walking; negative if the orders cannot share a cart."""
    size, release, due, work = 0.0, 0.0, np.inf, cart.tour_time
    for order in members:
        if orders[order, ZONE] != orders[members[0], ZONE]:
            return -1.0
        size += orders[order, SIZE]
        release, due = max(release, orders[order, RELEASE]), min(due, orders[order, DUE])
        work += orders[order, WORK] + (orders[order, SORTING] if len(members) > 1 else 0.0)
    if size > cart.capacity or len(members) > cart.most_orders:
        return -1.0
    return due - release - work + 5e-7


@lean_kernel
def price(wave: Wave, members: Ints) -> float:
    """One order alone is taken to be in time, which is checked before any search."""
    seconds = _time_to_walk(wave.orders, wave.cart, members) if len(members) > 1 else np.inf
    if seconds < 0:
        return np.inf
    count = _merged_stops(wave.starts, wave.stops, members, wave.marks, wave.lists[0])
    if count == 0:
        return 0.0
    floor, picks = wave.floor, wave.lists[0, :count]
    if wave.rule != OPTIMAL:
        tour, via = wave.lists[1, :count], wave.lists[2, : count + 1]
        follow_rule(floor, wave.points, picks, wave.rule, wave.subaisles, tour, via)
        length = tour_length(floor, wave.points, tour, via)
    elif floor.blocks == 1 and not floor.open_end:
        length = one_block_length(floor, wave.points, picks)
    else:
        length = shortest_length(floor, wave.points, picks, wave.program)
    return length if length <= seconds * wave.cart.speed else np.inf


@kernel
def prices_with(wave: Wave, members: Ints, candidates: Ints) -> Floats:
    """The price of `members` together with each candidate in turn."""
    joined, found = np.empty(len(members) + 1, dtype=np.int64), np.empty(len(candidates))
    for k in range(len(members)):
        joined[k] = members[k]
    for k in range(len(candidates)):
        joined[-1] = candidates[k]
        found[k] = price(wave, joined)
    return found
