"""What a set of orders costs on one cart: its tour's length, or infinity if it breaks a rule."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from drayline_solving.kernels import Floats, Ints, kernel, lean_kernel
from drayline_warehouse.picker_routing.lengths import Router, length_of

# The columns of `Wave.orders`. SIZE is whichever of size, weight and volume fills carts soonest.
SIZE, ZONE, RELEASE, DUE, WORK, SORTING, SECOND_LOAD, THIRD_LOAD = range(8)


class Cart(NamedTuple):
    capacity: float
    second_capacity: float
    third_capacity: float
    most_orders: int
    speed: float
    tour_time: float


class Wave(NamedTuple):
    """Order o visits the router's points `stops[starts[o]:starts[o + 1]]`.

    A small wave may have the length of every batch that fits a cart, by rising mask of its orders.
    """

    router: Router
    cart: Cart
    orders: Floats
    starts: Ints
    stops: Ints
    known_masks: Ints
    known_lengths: Floats
    marks: Ints
    picks: Ints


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
    second = third = 0.0
    for order in members:
        if orders[order, ZONE] != orders[members[0], ZONE]:
            return -1.0
        size += orders[order, SIZE]
        second, third = second + orders[order, SECOND_LOAD], third + orders[order, THIRD_LOAD]
        release, due = max(release, orders[order, RELEASE]), min(due, orders[order, DUE])
        work += orders[order, WORK] + (orders[order, SORTING] if len(members) > 1 else 0.0)
    if size > cart.capacity or len(members) > cart.most_orders:
        return -1.0
    if second > cart.second_capacity or third > cart.third_capacity:
        return -1.0
    return due - release - work + 5e-7


@lean_kernel
def _known_length(masks: Ints, lengths: Floats, members: Ints) -> float:
    mask, low, high = 0, 0, len(masks) - 1
    for order in members:
        mask |= 1 << order
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if masks[middle] < mask else (low, middle)
    return float(lengths[low]) if masks[low] == mask else np.inf


@lean_kernel
def price(wave: Wave, members: Ints) -> float:
    """One order alone is taken to be in time, which is checked before any search."""
    seconds = _time_to_walk(wave.orders, wave.cart, members) if len(members) > 1 else np.inf
    if seconds < 0:
        return np.inf
    if len(wave.known_masks):
        length = _known_length(wave.known_masks, wave.known_lengths, members)
    else:
        count = _merged_stops(wave.starts, wave.stops, members, wave.marks, wave.picks)
        length = length_of(wave.router, wave.picks[:count]) if count else 0.0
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
