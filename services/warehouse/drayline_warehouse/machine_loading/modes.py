"""Pricing a machine's loading mode (Arbib, Ciaschetti and Rossi): a knapsack with set-up charges.

With families in order of price per production time, only the last one chosen is made in part.
"""

import numpy as np

from drayline_solving.kernels import Floats, Ints, kernel
from drayline_warehouse.column_generation.loop import Column
from drayline_warehouse.machine_loading.instance import Shop

MOST_NODES = 20_000


@kernel
def _search(items: Floats, capacity: float, rate: float, shares: Floats) -> float:
    """Depth-first search, with time priced at `rate` for the bound. Returns a ceiling on profit."""
    price, cost, work, setup, surplus = items[0], items[1], items[2], items[3], items[4]
    count = len(price)
    ahead, value, room = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    tried, taken = np.zeros(count + 1, dtype=np.int64), np.zeros(count + 1)
    for k in range(count - 1, -1, -1):
        ahead[k] = ahead[k + 1] + max(0.0, surplus[k])
    room[0], best, k = capacity, 0.0, 0
    for _ in range(MOST_NODES):
        if k < 0:
            return best
        if k == count or tried[k] == 2 or value[k] + rate * room[k] + ahead[k] <= best:
            k -= 1
            continue
        tried[k] += 1
        taken[k], value[k + 1], room[k + 1], tried[k + 1] = 0.0, value[k], room[k], 0
        if (tried[k] == 1) == (surplus[k] >= 0):
            taken[k] = min(1.0, (room[k] - setup[k]) / work[k])
            value[k + 1] += taken[k] * price[k] - cost[k]
            room[k + 1] -= setup[k] + work[k]
            if taken[k] > 0 and value[k + 1] > best:
                best = value[k + 1]
                for other in range(count):
                    shares[other] = taken[other] if other <= k else 0.0
            if taken[k] < 1:
                continue
        k += 1
    return float(rate * capacity + ahead[0])


class Modes:
    def __init__(self, shop: Shop) -> None:
        self._capacity = shop.capacity
        self._families: list[Ints] = [np.flatnonzero(column) for column in shop.most.T]
        self._tables = [
            np.array(
                [part[families, machine] for part in (shop.cost, shop.work, shop.setup, shop.most)]
            )
            for machine, families in enumerate(self._families)
        ]

    def best(self, machine: int, prices: Floats) -> tuple[Column, float]:
        families, table = self._families[machine], self._tables[machine]
        worth = np.flatnonzero(prices[families] * table[3] > table[0])
        worth = worth[np.argsort(-prices[families[worth]] / table[1, worth])]
        families, (cost, work, setup, most) = families[worth], table[:, worth]
        profit, time = prices[families] * most - cost, setup + work * most
        order = np.argsort(-profit / time)
        critical = order[np.cumsum(time[order]) > self._capacity[machine]][:1]
        rate = float((profit / time)[critical].sum())
        items = np.array([prices[families], cost, work, setup, profit - rate * time])
        shares = np.zeros(len(families))
        ceiling = _search(items, self._capacity[machine], rate, shares)
        chosen = shares > 0
        return Column(machine, families[chosen], shares[chosen], float(cost @ chosen)), -ceiling
