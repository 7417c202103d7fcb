"""Exact cover of a few dozen orders by depth-first search on reduced costs."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from drayline_solving.kernels import Floats, Ints, kernel, lean_kernel

MOST_ORDERS = 62


@lean_kernel
def _further_carts(wasted: Floats, depth: int, waste: Floats, column: int, costs: Floats) -> float:
    total = 0.0
    for cut in range(len(costs)):
        total += costs[cut] * max(0.0, np.ceil(wasted[depth, cut] + waste[column, cut]))
    return total


@lean_kernel
def _scarcest(masks: Ints, columns: Ints, left: int, counts: Ints) -> int:
    """The bit of the order that the fewest columns have; 0 if some order is in none."""
    for order in range(MOST_ORDERS):
        counts[order] = 0
    for column in columns:
        bits = masks[column]
        while bits:
            counts[trailing_zeros(bits)] += 1
            bits &= bits - 1
    best = -1
    for order in range(MOST_ORDERS):
        if left >> order & 1 and (best < 0 or counts[order] < counts[best]):
            best = order
    return 1 << best if counts[best] else 0


@kernel
def cheapest_cover(
    masks: Ints,
    reduced: Floats,
    waste: Floats,
    limits: tuple[int, float, Floats, Floats],
    work: int,
) -> tuple[Ints, bool]:
    """Columns, given by rising cost, that cost less than `budget`; and whether all were tried.

    `waste` is, by column and cut, the part of the cart that the cut's orders leave empty. `limits`
    has the number of orders, the budget, and by cut the waste that its fewest carts allow and the
    cost of each further cart.
    """
    orders, budget, allowed, cart_cost = limits
    wasted = np.zeros((orders + 1, len(allowed)))
    for cut in range(len(allowed)):
        wasted[0, cut] = -allowed[cut] - 1e-6
    lists = np.empty((orders + 1, len(masks)), dtype=np.int64)
    frames = np.zeros((6, orders + 1), dtype=np.int64)
    size, cursor, left, bit, taken, best = (
        frames[0],
        frames[1],
        frames[2],
        frames[3],
        frames[4],
        frames[5],
    )
    spent, counts = np.zeros(orders + 1), np.zeros(MOST_ORDERS, dtype=np.int64)
    for column in range(len(masks)):
        lists[0, column] = column
    size[0], left[0] = len(masks), (1 << orders) - 1
    bit[0], depth, found = _scarcest(masks, lists[0], left[0], counts), 0, 0
    while depth >= 0 and work > 0:
        if cursor[depth] == size[depth] or not bit[depth]:
            depth -= 1
            continue
        column = lists[depth, cursor[depth]]
        cursor[depth] += 1
        cost = spent[depth] + reduced[column]
        if cost >= budget:
            depth -= 1
        elif masks[column] & bit[depth]:
            taken[depth], rest = column, left[depth] ^ masks[column]
            extra = _further_carts(wasted, depth, waste, column, cart_cost)
            for cut in range(len(allowed)):
                wasted[depth + 1, cut] = wasted[depth, cut] + waste[column, cut]
            if cost + extra >= budget:
                continue
            if not rest:
                budget, found = cost + extra, depth + 1
                for k in range(found):
                    best[k] = taken[k]
                continue
            count, reached = 0, 0
            for other in lists[depth, : size[depth]]:
                work -= 1
                if cost + extra + reduced[other] >= budget:
                    break
                if masks[other] & masks[column]:
                    continue
                further = _further_carts(wasted, depth + 1, waste, other, cart_cost)
                if cost + reduced[other] + further < budget:
                    lists[depth + 1, count], count = other, count + 1
                    reached |= masks[other]
            if reached == rest:
                depth, work = depth + 1, work - 5 * count - 100
                size[depth], cursor[depth], left[depth], spent[depth] = count, 0, rest, cost
                bit[depth] = _scarcest(masks, lists[depth, :count], rest, counts)
    return best[:found], depth < 0
