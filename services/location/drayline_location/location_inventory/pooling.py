"""Kernels for costs that grow with the root of a warehouse's variance."""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Flags, Floats, Ints, kernel


class Pools(NamedTuple):
    cost: Floats
    variance: Floats
    rate: Floats


@kernel
def best_pools(pools: Pools, prices: Floats, usable: Flags, worth: Floats, taken: Flags) -> None:
    """For each site, the customers that minimise Σ (cost − price) + rate × √(Σ variance).

    They are a prefix in the order of gain per variance (Shen, Coullard and Daskin).
    """
    gaining, ratio = np.empty(len(prices), np.int64), np.empty(len(prices))
    for i in range(len(usable)):
        taken[i], worth[i] = False, 0.0
        if not usable[i]:
            continue
        count = 0
        for j in range(len(prices)):
            if pools.cost[i, j] < prices[j]:
                gaining[count] = j
                ratio[count] = (pools.cost[i, j] - prices[j]) / pools.variance[j]
                count += 1
        order, total, pooled, size = np.argsort(ratio[:count]), 0.0, 0.0, 0
        for k in range(count):
            j = gaining[order[k]]
            total += pools.cost[i, j] - prices[j]
            pooled += pools.variance[j]
            value = total + pools.rate[i] * np.sqrt(pooled)
            if value < worth[i]:
                worth[i], size = value, k + 1
        for k in range(size):
            taken[i, gaining[order[k]]] = True


@kernel
def reassign(pools: Pools, opened: Ints, owner: Ints) -> bool:
    """Move each customer in turn to the open site where it adds least; whether any moved."""
    pooled, moved = np.zeros(len(pools.rate)), False
    for j in range(len(owner)):
        pooled[owner[j]] += pools.variance[j]
    for j in range(len(owner)):
        here, variance = owner[j], pools.variance[j]
        pooled[here] = max(pooled[here] - variance, 0.0)
        least = _added(pools, pooled, here, j) * (1 - 1e-9)
        for i in opened:
            if pools.cost[i, j] < least and _added(pools, pooled, i, j) < least:
                owner[j], least, moved = i, _added(pools, pooled, i, j), True
        pooled[owner[j]] += variance
    return moved


@kernel
def _added(pools: Pools, pooled: Floats, site: int, customer: int) -> float:
    growth = np.sqrt(pooled[site] + pools.variance[customer]) - np.sqrt(pooled[site])
    return float(pools.cost[site, customer] + pools.rate[site] * growth)
