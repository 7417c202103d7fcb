"""Location-allocation with restarts (Cooper; Feige, Klaus and Werr, section 5.3)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_location.service_areas import allocation
from drayline_location.service_areas.allocation import Allocation
from drayline_location.service_areas.instance import Division, Instance
from drayline_location.service_areas.repair import repair
from drayline_location.service_areas.repricing import approach_limits
from drayline_location.service_areas.sites import Layout
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Run

MOST_ROUNDS = 200
FRESH_STARTS = 3
# This many customers for each depot show well enough where the depots belong.
SAMPLE_PER_DEPOT = 150
LEAST_SAMPLE = 4_000


class Search:
    """Divisions among `count` depots. Without limits, one descent is weighted k-means."""

    def __init__(
        self,
        instance: Instance,
        count: int,
        run: Run[Any],
        *,
        limited: bool = True,
        on_better: Callable[[Division], None] = lambda division: None,
    ) -> None:
        self._instance, self._run, self.on_better = instance, run, on_better
        self.count, self._new = count, count - instance.fixed.shape[1]
        self._limited, self._has_target = limited, limited and instance.wanted > 0
        self.least, self.most = instance.limits(count)
        if not limited:
            self.least[:], self.most[:] = -np.inf, np.inf
        self._random = np.random.default_rng(run.seed)
        #: Once there is a division, searching ends at this time.
        self.until_s = math.inf
        self.best: Division | None = None

    def restart(self, patience: int, until_s: float, *, fresh: bool = False) -> None:
        """Descend from new layouts and changes to the best, until `patience` bring no gain."""
        self.until_s, starts, failures = until_s, 0, 0
        if self._start_from_sample(patience, fresh):
            return
        while not self._is_over():
            best = self.best
            if best is None or fresh or starts < FRESH_STARTS or starts % 10 == 0:
                self.descend(self.scatter(None, self._new), np.zeros(self.count))
            else:
                self.descend(self._shaken(best), 0.5 * best.prices)
            gained = self.best and (
                best is None or self.best.objective < best.objective * (1 - 1e-6)
            )
            starts, failures = starts + 1, 0 if gained and not fresh else failures + 1
            if failures >= patience or not self._new:
                break

    def _start_from_sample(self, patience: int, fresh: bool) -> bool:
        """Spend half the time on restarts with a sample, and descend from the best of them."""
        instance, run = self._instance, self._run
        size = max(LEAST_SAMPLE, SAMPLE_PER_DEPOT * self.count)
        if len(instance.demand) <= 3 * size or not (self._new and instance.demand.any()):
            return False
        rough = Search(instance.sample(size, self._random), self.count, run, limited=self._limited)
        rough.restart(patience, (run.elapsed_s + self.until_s) / 2, fresh=fresh)
        if rough.best:
            self.descend(rough.best.layout, rough.best.prices)
        return bool(rough.best and self.best)

    def start_from(self, layout: Layout | None) -> None:
        """Descend from these depots, and as many more as are missing."""
        missing = self._new - (0 if layout is None else len(layout))
        start = layout if missing < self._new else None
        self.descend(self.scatter(start, missing), np.zeros(self.count))

    def descend(self, layout: Layout, prices: Floats, precision: float = 2e-4) -> None:
        """Allocate and recentre by turns, until three rounds have gained next to nothing."""
        instance, least, idle, owner = self._instance, math.inf, 0, None
        for _ in range(MOST_ROUNDS):
            unit_cost = instance.unit_costs(layout)
            if owner is not None:
                self.keep(Division(instance.objective(unit_cost, owner), layout, owner, prices))
            if idle >= 3 or self._is_over():
                return
            state, balanced = self._allocate(unit_cost, prices)
            objective = instance.objective(unit_cost, state.owner) if balanced else math.inf
            self.keep(Division(objective, layout, state.owner, state.prices))
            idle = 0 if objective < least * (1 - precision) else idle + 1
            least, owner = min(least, objective), state.owner if balanced else None
            # Prices fade, so that a depot that no longer needs one loses it.
            prices = 0.93 * (state.prices - np.median(state.prices)) * balanced
            if self._new:
                layout = self._centred(layout, unit_cost, state.owner)

    def recentre(self) -> None:
        """Move the depots of the best division to the centres of its areas."""
        if (best := self.best) and self._new:
            layout = self._centred(best.layout, self._instance.unit_costs(best.layout), best.owner)
            objective = self._instance.objective(self._instance.unit_costs(layout), best.owner)
            self.keep(Division(objective, layout, best.owner, best.prices))

    def keep(self, division: Division) -> None:
        instance = self._instance
        if not division.objective < (self.best.objective if self.best else math.inf):
            return
        if (
            self._has_target
            and instance.surplus(instance.unit_costs(division.layout), division.owner) < 0
        ):
            return
        self.best = division
        self.on_better(division)

    def _centred(self, layout: Layout, unit_cost: Floats, owner: Ints) -> Layout:
        """Once the service target is met, depots move only as far as keeps it so."""
        instance, fixed = self._instance, self.count - self._new
        centres = instance.sites.centred(layout, owner - fixed)
        if not self._has_target or (surplus := instance.surplus(unit_cost, owner)) < 0:
            return centres
        moved, near = layout.copy(), instance.near_demand(unit_cost, owner)
        waiting = np.ones(self._new, bool)
        for step in (1,) if instance.problem.towns else (1, 0.5, 0.2, 0.05):
            trial = centres if step == 1 else layout + step * (centres - layout)
            loss = (near - instance.near_demand(instance.unit_costs(trial), owner))[fixed:]
            for k in np.argsort(loss).tolist():
                is_taken = instance.problem.towns and trial[k] in moved
                if waiting[k] and loss[k] <= surplus and not is_taken:
                    moved[k], surplus, waiting[k] = trial[k], surplus - loss[k], False
        return moved

    def scatter(self, layout: Layout | None, more: int) -> Layout:
        """Add depots at customers, drawn by demand × unit cost as in k-means++."""
        instance = self._instance
        away = instance.unit_costs(np.zeros(0) if layout is None else layout).min(1, initial=np.inf)
        for _ in range(more):
            weights = (
                np.isinf(away) * (instance.demand + 1e-9)
                if np.isinf(away).any()
                else instance.demand * away
            )
            weights = weights * (instance.pinned < 0) + 1e-300
            added = instance.sites.near(
                self._random.choice(len(away), p=weights / weights.sum()), layout
            )
            layout = added if layout is None else np.concatenate([layout, added])
            away = np.minimum(away, instance.sites.distances(added)[:, 0] ** instance.power)
        return instance.sites.layout([]) if layout is None else layout

    def _shaken(self, best: Division) -> Layout:
        """Move a depot or two elsewhere, keeping the order and so the prices of the rest."""
        moved = self._random.choice(
            self._new, min(self._new, self._random.integers(1, 3)), replace=False
        )
        layout = best.layout.copy()
        layout[moved] = self.scatter(np.delete(layout, moved, axis=0), len(moved))[-len(moved) :]
        return layout

    def _allocate(self, unit_cost: Floats, prices: Floats) -> tuple[Allocation, bool]:
        if self._has_target:
            # Where limits force customers away from their nearest depot, it should not be far.
            far = ~self._instance.is_near(unit_cost)
            unit_cost = unit_cost + far * self._instance.reach**self._instance.power
        demand, owner = self._instance.demand, (unit_cost + prices).argmin(1)
        loads = np.bincount(owner, demand, self.count).astype(float)
        state = Allocation(
            unit_cost,
            demand,
            self.least,
            self.most,
            prices.copy(),
            owner,
            loads,
            np.zeros_like(owner),
        )
        own = unit_cost[np.arange(len(owner)), owner]
        if np.isinf(own).any():
            return state, False
        approach_limits(state, self._is_over)
        nudge, status = 1e-4 * (float(own.mean()) or 1.0), allocation.UNFINISHED
        while status == allocation.UNFINISHED and not self._is_over():
            status = allocation.rebalance(state, nudge, 5_000_000 // len(owner))
        if status == allocation.STUCK:
            # The bids of an auction that did not end say nothing about the depots' worth.
            state.prices[:] = 0
            if repair(state, int(self._random.integers(2**31))):
                status = allocation.BALANCED
        if status == allocation.BALANCED and self._limited:
            self._exchange(state)
        return state, status == allocation.BALANCED

    def _exchange(self, state: Allocation) -> None:
        customers = len(state.owner)
        for _ in range(1 if customers > 1_000 else 4):
            priced = state.unit_cost + state.prices
            own = priced[np.arange(customers), state.owner]
            priced[np.arange(customers), state.owner] = np.inf
            members = np.lexsort((priced.min(1) - own, state.owner))
            starts = np.searchsorted(state.owner[members], np.arange(self.count + 1))
            gains = [
                allocation.exchange(state, members, starts, first, min(first + 1_000, customers))
                for first in range(0, customers, 1_000)
                if not self._is_over()
            ]
            if not any(gains):
                return

    def _is_over(self) -> bool:
        return self._run.is_past(self.until_s if self.best else math.inf)
