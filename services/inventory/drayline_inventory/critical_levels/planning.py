"""The work on one item: a first policy, the best one, its comparisons and its simulation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_inventory.critical_levels import by_costs, by_targets, loss_system
from drayline_inventory.critical_levels.instance import Item, Policy, item_of
from drayline_inventory.critical_levels.search import PatternSearch
from drayline_inventory.critical_levels.simulation import Simulated, simulate
from drayline_schemas.inventory.critical_levels import (
    MOST_BACKLOG,
    MOST_STOCK,
    CriticalLevelsProblem,
    Part,
)


class Planner:
    """`policy` is feasible from the start, and each step only replaces it by a feasible one."""

    def __init__(self, problem: CriticalLevelsProblem, part: Part, should_stop: Callable[[], bool]):
        self._problem, self._part, self._should_stop = problem, part, should_stop
        self._item = item_of(part if problem.model.has_lots else part._replace(order_cost=0))
        self._is_exact = problem.model.is_loss_system
        self._comparisons: tuple[float, float] | None = None
        self.simulated: Simulated | None = None
        self.is_proven = self.is_optimised = False
        self.policy = _erlang(self._item) if self._is_exact else self._search(self._item).ample()

    def share(self) -> None:
        """Find the best policy without critical levels."""
        if not self._is_exact:
            self.policy = self._search(self._item).improve(self.policy, rationing=False)

    def ration(self) -> None:
        item, shared = self._item, self.policy
        if self._is_exact:
            method = by_targets if item.targets[0] else by_costs
            self.policy, self.is_proven = method.optimise(item, shared, self._should_stop)
        else:
            self.policy = self._search(item).improve(shared, rationing=True)
        self.is_optimised = self.is_proven if self._is_exact else not self._should_stop()
        separate = sum(self._alone(item.only(rank)).cost for rank in range(len(item.rates)))
        if self._is_exact or not self._should_stop():
            self._comparisons = shared.cost, separate

    def simulate(self, seed: int) -> None:
        """Where the figures are approximate, add stock until the simulation meets the targets."""
        item, policy, search = self._item, self.policy, self._search(self._item)
        simulated = simulate(self._problem, item, policy, seed)
        while self._problem.model.has_backorders and _misses_a_target(item, simulated):
            step = 1 + int(item.load**0.5) // 10
            policy = search.priced(policy.reorder_point + step, policy.quantity, policy.levels)
            if self._should_stop() or np.isinf(policy.cost):
                return
            simulated = simulate(self._problem, item, policy, seed)
        self.policy, self.simulated = policy, simulated

    def row(self) -> dict[str, Any]:
        """The fields of the item's `CriticalLevelPolicy`."""
        cost, reorder_point, quantity, levels = self.policy
        row: dict[str, Any] = {"base_stock": reorder_point + 1}
        if self._problem.model.has_lots:
            row = {"reorder_point": reorder_point, "order_quantity": quantity}
        fill_rates = self.simulated.fill_rates if self.simulated else [None] * len(levels)
        row["classes"] = [
            {"id": claim.id, "critical_level": level, "simulated_fill_rate": fill_rate}
            for claim, level, fill_rate in zip(
                self._part.claims, levels.tolist(), fill_rates, strict=True
            )
        ]
        if self._comparisons:
            shared, separate = self._comparisons
            row["savings"] = {
                "shared_stock_cost": shared,
                "separate_stocks_cost": separate,
                "over_shared_stock": shared - cost,
                "over_separate_stocks": separate - cost,
            }
        simulated_cost = self.simulated and self.simulated.cost
        return row | {"simulated_cost": simulated_cost, "optimised": self.is_optimised}

    def binding_limit(self) -> str | None:
        """The limit of the method, if any, at which the policy stands."""
        model, (_, reorder_point, quantity, levels) = self._problem.model, self.policy
        if quantity == MOST_STOCK:
            return f"order_quantity is at most {MOST_STOCK:,}; count in larger units"
        if model.has_backorders and reorder_point == levels[-1] - MOST_BACKLOG:
            return f"at most {MOST_BACKLOG:,} units wait for an order; count in larger units"
        if model.has_lots and not model.has_backorders and quantity == reorder_point + 1:
            return (
                "with lost sales only one order may be open, so order_quantity is above "
                "reorder_point; smaller, overlapping orders may cost far less, and "
                "reorder_point_backorders or lot_for_lot_lost_sales allows them"
            )
        return None

    def _search(self, item: Item) -> PatternSearch:
        return PatternSearch(item, self._problem.model, self._should_stop)

    def _alone(self, item: Item) -> Policy:
        if self._is_exact:
            return _erlang(item)
        search = self._search(item)
        return search.improve(search.ample(), rationing=False)


def _erlang(item: Item) -> Policy:
    base_stock, levels = loss_system.best_shared_stock(item), np.zeros(len(item.rates), np.int64)
    cost = loss_system.evaluate(item, base_stock, levels, np.empty(len(levels)))
    return Policy(cost, base_stock - 1, 1, levels)


def _misses_a_target(item: Item, simulated: Simulated) -> bool:
    """Whether a target lies above a fill rate's confidence interval."""
    return any(
        found and found.mean + (found.half_width or 0) < target
        for found, target in zip(simulated.fill_rates, item.targets, strict=True)
    )
