"""The best intervals when they need not be powers of two. Their cost bounds every policy's."""

import math
from dataclasses import dataclass

import numpy as np

from drayline_solving.kernels import Floats


@dataclass(frozen=True)
class Serial:
    """Stages cost K/T + g·T, with g half the echelon holding cost of a day's demand.

    No stage orders more often than the next (Maxwell and Muckstadt).
    """

    order_costs: Floats
    echelon: Floats

    def cost(self, intervals: Floats) -> float:
        return float(np.sum(self.order_costs / intervals + self.echelon * intervals))

    def relax(self, shortest: float) -> Floats:
        """Pool adjacent stages until their economic intervals fall along the chain."""
        pools: list[tuple[float, float, int]] = []
        for ordering, holding in zip(self.order_costs.tolist(), self.echelon.tolist(), strict=True):
            size = 1
            while pools and pools[-1][0] * holding <= ordering * pools[-1][1]:
                last = pools.pop()
                ordering, holding, size = ordering + last[0], holding + last[1], size + last[2]
            pools.append((ordering, holding, size))
        intervals = [max(shortest, math.sqrt(ordering / holding)) for ordering, holding, _ in pools]
        return np.repeat(intervals, [size for _, _, size in pools])


@dataclass(frozen=True)
class Distribution:
    """Roundy's system: K₀/T₀ + Σ K/T + g·T + w·max(T₀, T), with the warehouse at index 0.

    Joint replenishment is the case g = 0, in which no item gains from ordering more often than T₀.
    """

    order_costs: Floats
    echelon: Floats
    upstream: Floats

    def cost(self, intervals: Floats) -> float:
        own = intervals[1:]
        holding = self.echelon @ own + self.upstream @ np.maximum(intervals[0], own)
        return float(np.sum(self.order_costs / intervals) + holding)

    def relax(self, shortest: float) -> Floats:
        """Each item follows T₀ between two limits; the cost is convex in T₀, so bisect."""
        ordering = self.order_costs[1:]
        lower = np.sqrt(ordering / (self.echelon + self.upstream))
        upper = np.where(
            self.echelon > 0, np.sqrt(ordering / np.maximum(self.echelon, 1e-200)), math.inf
        )
        alone = math.sqrt(self.order_costs[0] / np.sum(self.echelon + self.upstream))
        low, high = max(shortest, alone, float(lower.min())), 1e40
        for _ in range(64):
            shared = math.sqrt(low * high)
            tied = (lower <= shared) & (shared <= upper)
            holding = self.echelon @ tied + self.upstream @ (lower <= shared)
            if holding * shared**2 < self.order_costs[0] + ordering @ tied:
                low = shared
            else:
                high = shared
        return np.maximum(shortest, np.concatenate(([high], np.clip(high, lower, upper))))
