"""Capacity cuts: the orders that reach past an aisle need a whole number of carts that go there.

Without them, the linear program sends a fraction of a cart to the far aisles.
"""

from dataclasses import dataclass, replace

import numpy as np

from drayline_solving.kernels import Flags, Floats
from drayline_warehouse.column_generation.master import Master, Relaxation
from drayline_warehouse.order_batches.pricing import SIZE, Wave

MOST_CUTS = 16


@dataclass(frozen=True)
class CapacityCuts:
    """`beyond[cut, order]` is 1 if the order goes that far; `fill` is its part of a cart."""

    beyond: Floats
    fill: Floats

    @property
    def fewest(self) -> Floats:
        return np.ceil(self.beyond @ self.fill - 1e-7)

    def only(self, orders: Flags) -> "CapacityCuts":
        return CapacityCuts(self.beyond[:, orders], self.fill[orders])

    def cut(self, master: Master) -> Master:
        quotas = np.minimum(self.beyond @ master.columns, 1)
        return replace(master, quotas=quotas, fewest=self.fewest)


def reach_of(wave: Wave) -> CapacityCuts:
    count = len(wave.orders)
    by_room = wave.orders[:, SIZE] / (wave.cart.capacity or 1)
    fill = max(by_room, np.full(count, 1 / wave.cart.most_orders), key=np.sum)
    farthest = np.zeros(count, dtype=np.int64)
    away = abs(wave.router.points.aisle[wave.stops] - wave.router.floor.depot_aisle)
    np.maximum.at(farthest, np.arange(count).repeat(np.diff(wave.starts)), away)
    levels = np.unique(farthest)
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, MOST_CUTS).astype(int))]
    return CapacityCuts((farthest >= levels[:, None]).astype(float), fill)


def floor_of(master: Master, relaxation: Relaxation) -> float:
    """No partition costs less than this plus the positive reduced costs of its columns."""
    shortfall = len(relaxation.prices) * min(0, master.reduced_costs(relaxation).min())
    return float(relaxation.prices.sum() + master.fewest @ relaxation.quota_prices + shortfall)
