"""Edits to a row of tours, such as 0 4 2 0 3 0, in which place 0 ends one and starts the next."""

import numpy as np

from drayline_solving.kernels import Floats, Ints, lean_kernel

LONGEST_SEGMENT = 3
ROWS_AT_ONCE = 128


def nearest_first(cost: Floats, most: int) -> Ints:
    """For each place, itself and then the nearest others. Place 0 is in no list."""
    most, parts = min(most, len(cost) - 1), []
    for first in range(0, len(cost), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        both_ways = cost[rows] + cost[:, rows].T
        np.fill_diagonal(both_ways[:, rows], -1)
        near = np.argpartition(both_ways[:, 1:], most - 1, axis=1)[:, :most] + 1
        order = np.take_along_axis(both_ways, near, axis=1).argsort(axis=1, kind="stable")
        parts.append(np.take_along_axis(near, order, axis=1))
    return np.ascontiguousarray(np.concatenate(parts))


@lean_kernel
def copy_into(target: Ints | Floats, source: Ints | Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@lean_kernel
def reverse(row: Ints, first: int, last: int) -> None:
    while first < last:
        row[first], row[last] = row[last], row[first]
        first, last = first + 1, last - 1


@lean_kernel
def insert(row: Ints, size: int, after: int, place: int) -> None:
    for index in range(size, after + 1, -1):
        row[index] = row[index - 1]
    row[after + 1] = place


@lean_kernel
def position_of(row: Ints, size: int, place: int) -> int:
    for index in range(size):
        if row[index] == place:
            return index
    return -1


@lean_kernel
def ends_of(row: Ints, position: int) -> tuple[int, int]:
    """The positions of the zeros around the arc that leaves `position`."""
    first, last = position, position + 1
    while row[first]:
        first -= 1
    while row[last]:
        last += 1
    return first, last


@lean_kernel
def untangle(cost: Floats, row: Ints, size: int, settled: Ints, noise: float) -> float:
    """Improve each tour by 2-opt and Or-opt, and return the saving.

    `settled[a] == b` records that the arc from a to b has been tried, so only new arcs cost time.
    """
    saving, position = 0.0, 1
    while position < size - 1:
        here, following = row[position], row[position + 1]
        if here and settled[here] != following and settled[following] != here:
            first, last = ends_of(row, position)
            gain = _two_opt(cost, row, position, first, last, noise)
            if gain == 0:
                gain = _or_opt(cost, row, position, first, last, noise)
            if gain > 0:
                saving, position = saving + gain, first
            else:
                settled[here] = following
        position += 1
    return saving


@lean_kernel
def _two_opt(cost: Floats, row: Ints, at: int, first: int, last: int, noise: float) -> float:
    """The best reversal that removes the arc leaving `at`. Costs may differ by direction."""
    a, b = row[at], row[at + 1]
    best, start, end, turning = noise, 0, 0, 0.0
    for other in range(at + 2, last):
        c, d = row[other], row[other + 1]
        turning += cost[row[other - 1], c] - cost[c, row[other - 1]]
        gain = cost[a, b] + cost[c, d] - cost[a, c] - cost[b, d] + turning
        if gain > best:
            best, start, end = gain, at + 1, other
    turning = 0.0
    for other in range(at - 2, first - 1, -1):
        c, d = row[other], row[other + 1]
        turning += cost[d, row[other + 2]] - cost[row[other + 2], d]
        gain = cost[a, b] + cost[c, d] - cost[c, a] - cost[d, b] + turning
        if gain > best:
            best, start, end = gain, other + 1, at
    reverse(row, start, end)
    return best if end else 0.0


@lean_kernel
def _or_opt(cost: Floats, row: Ints, at: int, first: int, last: int, noise: float) -> float:
    """Move a few stops that end or begin at the arc leaving `at`, either way round."""
    for choice in range(2 * LONGEST_SEGMENT):
        span = choice // 2
        start = at - span if choice % 2 else at + 1
        end = start + span
        if start <= first or end >= last:
            continue
        head, tail, before, after = row[start], row[end], row[start - 1], row[end + 1]
        freed = cost[before, head] + cost[tail, after] - cost[before, after]
        turning = 0.0
        for inner in range(start, end):
            turning += cost[row[inner + 1], row[inner]] - cost[row[inner], row[inner + 1]]
        for other in range(first, last):
            if start - 1 <= other <= end:
                continue
            c, d = row[other], row[other + 1]
            straight = cost[c, head] + cost[tail, d]
            turned = cost[c, tail] + cost[head, d] + turning
            gain = freed + cost[c, d] - min(straight, turned)
            if gain > noise:
                if straight <= turned:
                    reverse(row, start, end)
                low, high = min(start, other + 1), max(end, other)
                reverse(row, low, high)
                if other < start:
                    reverse(row, low + span + 1, high)
                else:
                    reverse(row, low, high - span - 1)
                return float(gain)
    return 0.0
