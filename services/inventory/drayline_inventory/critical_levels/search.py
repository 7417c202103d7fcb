"""Pattern search for the models that have no exact method.

It moves the order quantity and the critical levels, and gives each try its best reorder point.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from drayline_inventory.critical_levels import backorders, lost_sales
from drayline_inventory.critical_levels.instance import Item, Policy
from drayline_schemas.inventory.critical_levels import MOST_BACKLOG, MOST_STOCK, CriticalLevelModel
from drayline_solving.kernels import Ints

SMALL_STEPS = (1, 2, 3)


class PatternSearch:
    def __init__(self, item: Item, model: CriticalLevelModel, should_stop: Callable[[], bool]):
        self._item, self._model, self._should_stop = item, model, should_stop
        self._evaluate = backorders.evaluate if model.has_backorders else lost_sales.evaluate
        self._misses = np.empty(len(item.rates))
        self._allowed = np.where(item.targets > 0, 1 - item.targets, math.inf)
        self._highest = 3 * item.ample_stock
        self._tried: set[tuple[int, bytes]] = set()

    def ample(self) -> Policy:
        """A policy without critical levels that meets any target."""
        item, quantity = self._item, 1
        if self._model.has_lots:
            economic = math.sqrt(2 * item.order_cost * item.rates.sum() / item.holding_cost)
            quantity = max(item.least_quantity, min(round(economic), MOST_STOCK))
        return self.priced(item.ample_stock, quantity, np.zeros(len(item.rates), np.int64))

    def priced(self, reorder_point: int, quantity: int, levels: Ints) -> Policy:
        """The policy with its cost, which is infinite if it breaks a rule or misses a target."""
        lowest = int(levels[-1]) - min(quantity, MOST_BACKLOG)
        if not self._model.has_backorders:
            lowest, quantity = 0, max(quantity, reorder_point + 1)
        cost = math.inf
        if lowest <= reorder_point <= self._highest:
            cost = self._evaluate(self._item, reorder_point, quantity, levels, self._misses)
            cost = math.inf if (self._misses > self._allowed).any() else cost
        return Policy(cost, reorder_point, quantity, levels)

    def improve(self, best: Policy, *, rationing: bool) -> Policy:
        self._tried.clear()
        best = self._settle(best.reorder_point, best.quantity, best.levels)
        while True:
            before = best
            for quantity, levels in self._neighbours(best, rationing):
                if self._should_stop():
                    return best
                if (key := (quantity, levels.tobytes())) not in self._tried:
                    self._tried.add(key)
                    tried = self._settle(best.reorder_point, quantity, levels)
                    best = tried if tried.cost < best.cost * (1 - 1e-9) else best
            if best is before:
                return best

    def _neighbours(self, policy: Policy, rationing: bool) -> Iterator[tuple[int, Ints]]:
        if self._model.has_lots:
            for step in _steps(policy.quantity):
                if self._item.least_quantity <= policy.quantity + step <= MOST_STOCK:
                    yield policy.quantity + step, policy.levels
        for rank in range(1, len(policy.levels) if rationing else 0):
            for step in _steps(math.isqrt(4 * self._highest)):
                for last in {rank + 1, len(policy.levels)}:
                    levels = policy.levels.copy()
                    levels[rank:last] += step
                    if 0 <= levels[rank] <= self._highest:
                        yield (
                            policy.quantity,
                            np.minimum(np.maximum.accumulate(levels), self._highest),
                        )

    def _settle(self, reorder_point: int, quantity: int, levels: Ints) -> Policy:
        """Raise the reorder point until it is feasible, then walk downhill in changing strides."""
        best, stride = self.priced(reorder_point, quantity, levels), 1
        while math.isinf(best.cost) and best.reorder_point < self._highest:
            raised = min(best.reorder_point + stride, self._highest)
            best, stride = self.priced(raised, quantity, levels), 2 * stride
        while stride and not self._should_stop():
            for step in (-stride, stride):
                tried = self.priced(best.reorder_point + step, quantity, levels)
                if tried.cost < best.cost:
                    best, stride = tried, 2 * stride
                    break
            else:
                stride //= 2
        return best


def _steps(reach: int) -> list[int]:
    sizes = [*SMALL_STEPS, *(2**power for power in range(2, reach.bit_length()))]
    return [sign * size for size in sizes for sign in (1, -1)]
