"""Knapsacks that minimise cost: continuous by weighted selection, 0-1 by search on the core."""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Flags, Floats, Ints, kernel

# Past either limit the continuous solution stands in; it is a valid bound, and nearly as tight.
MOST_CORE = 64
MOST_STEPS = 4000


class Knapsack(NamedTuple):
    """The caller fills `item`, `cost` and `weight`, and reads `take`. The rest is scratch."""

    item: Ints
    cost: Floats
    weight: Floats
    take: Floats
    order: Ints
    ratio: Floats
    packed: Flags


def new_knapsack(size: int) -> Knapsack:
    def floats() -> Floats:
        return np.zeros(size)

    def ints() -> Ints:
        return np.zeros(size, dtype=np.int64)

    return Knapsack(
        ints(), floats(), floats(), floats(), ints(), floats(), np.zeros(size, dtype=bool)
    )


@kernel
def fill(knapsack: Knapsack, count: int, room: float) -> tuple[float, float]:
    """Fill `room` with the lowest cost per weight. Gives the cost and the marginal ratio."""
    order, ratio, weight, take = knapsack.order, knapsack.ratio, knapsack.weight, knapsack.take
    for k in range(count):
        order[k], ratio[k], take[k] = k, knapsack.cost[k] / weight[k], 0.0
    low, high, marginal = 0, count, 0.0
    while low < high:
        pivot = ratio[(low + high) // 2]
        split, below = low, 0.0
        # A swap on every step, so that the loop has no branch to mispredict.
        for k in range(low, high):
            this, key = order[k], ratio[k]
            order[k], ratio[k] = order[split], ratio[split]
            order[split], ratio[split] = this, key
            below += weight[this] * (key < pivot)
            split += key < pivot
        if below > room:
            high = split
            continue
        room -= below
        for k in range(low, split):
            take[order[k]] = 1.0
        low = split
        for k in range(split, high):
            if ratio[k] == pivot:
                this = order[k]
                order[k], ratio[k] = order[low], ratio[low]
                low += 1
                if weight[this] > room:
                    take[this], marginal, high = room / weight[this], pivot, low
                    break
                take[this] = 1.0
                room -= weight[this]
    total = 0.0
    for k in range(count):
        total += knapsack.cost[k] * take[k]
    return total, marginal


@kernel
def pack(knapsack: Knapsack, count: int, room: float) -> tuple[float, float]:
    """As `fill` for items of negative cost, but with whole items where that is quick to solve."""
    relaxed, marginal = fill(knapsack, count, room)
    cost, weight, take, core = knapsack.cost, knapsack.weight, knapsack.take, knapsack.order
    greedy, left = 0.0, room
    for k in range(count):
        if take[k] == 1.0:
            greedy, left = greedy + cost[k], left - weight[k]
    if greedy <= relaxed:
        return relaxed, marginal
    # Only an item whose reduced cost is within the greedy solution's gap can change sides.
    size, inside = 0, 0.0
    for k in range(count):
        if abs(cost[k] - marginal * weight[k]) < greedy - relaxed:
            if size == MOST_CORE:
                return relaxed, marginal
            at, key = size, cost[k] / weight[k]
            while at > 0 and knapsack.ratio[at - 1] > key:
                core[at], knapsack.ratio[at] = core[at - 1], knapsack.ratio[at - 1]
                at -= 1
            core[at], knapsack.ratio[at] = k, key
            size += 1
            if take[k] == 1.0:
                inside, left = inside + cost[k], left + weight[k]
    best = _search_core(knapsack, size, left, inside)
    if np.isnan(best):
        return relaxed, marginal
    for k in range(count):
        take[k] = np.floor(take[k])
    if best < inside:
        for at in range(size):
            take[core[at]] = knapsack.packed[size + at]
    return greedy - inside + best, marginal


@kernel
def _search_core(knapsack: Knapsack, size: int, room: float, best: float) -> float:
    """Depth-first search (Horowitz and Sahni); NaN if it is cut short.

    The first `size` flags of `packed` are the current path, and the next `size` the best.
    """
    core, packed = knapsack.order, knapsack.packed
    at, total = 0, 0.0
    for _ in range(MOST_STEPS):
        while at < size and total + room * knapsack.ratio[at] < best:
            packed[at] = knapsack.weight[core[at]] <= room
            if packed[at]:
                total, room = total + knapsack.cost[core[at]], room - knapsack.weight[core[at]]
            at += 1
        if total < best:
            best = total
            for k in range(size):
                packed[size + k] = k < at and packed[k]
        at -= 1
        while at >= 0 and not packed[at]:
            at -= 1
        if at < 0:
            return best
        packed[at] = False
        total, room = total - knapsack.cost[core[at]], room + knapsack.weight[core[at]]
        at += 1
    return np.nan
