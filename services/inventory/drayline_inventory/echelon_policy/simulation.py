"""Simulating one item until its fill rates are known well enough, and tuning its levels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from drayline_inventory.echelon_policy.dynamics import Counters, State, Tree, run_days
from drayline_inventory.echelon_policy.service import Policy
from drayline_schemas.inventory.echelon_policy import EchelonPolicyProblem
from drayline_solving.kernels import Floats

GRID_CELLS = 256
LEAST_BATCHES, MOST_BATCHES = 20, 80
POINT_DAYS_PER_SLICE = 500_000


@dataclass(frozen=True)
class Observed:
    """What a simulation found, for each point of the item."""

    days: int
    is_precise: bool
    fill_rates: Floats
    half_widths: Floats
    counters: Counters


class Simulation:
    def __init__(
        self,
        problem: EchelonPolicyProblem,
        policy: Policy,
        span: slice,
        random: np.random.Generator,
    ) -> None:
        self._problem, self._random = problem, random
        self._tree, reach = _tree(policy, span)
        forest = policy.forest
        self._target = forest.target[span]
        self._tunable = (self._tree.first == self._tree.last) & np.isnan(forest.given_level[span])
        size, review = len(self._target), forest.review_period
        ring = int(self._tree.lead_time.max()) + 1
        self._state = State(np.zeros(size), np.zeros(size), np.zeros((ring, size)))
        self._day = 0
        self._batch_days = review * max(500 // review, 10 * (1 + reach // review))

    def observe(self, should_stop: Callable[[], bool], cells: int = 0) -> Observed | None:
        """Batch means. Batches merge in pairs as they pile up, so they grow more independent."""
        counters, days, length = self._counters(cells), 0, self._batch_days
        if not self._day and not self._advance(self._counters(0), length, should_stop):
            return None
        marks = [np.zeros((2, len(self._target)))]
        while True:
            begun = self._day
            whole = self._advance(counters, length, should_stop)
            days += self._day - begun
            marks.append(np.array([counters.unfilled, counters.demand]))
            if len(marks) <= LEAST_BATCHES and whole:
                continue
            if len(marks) < 5:
                return None
            fill_rates, half_widths = _fill_rates(np.diff(marks, axis=0))
            is_precise = whole and bool(half_widths.max() <= self._problem.precision)
            if is_precise or not whole or days >= self._problem.max_simulated_days:
                return Observed(days, is_precise, fill_rates, half_widths, counters)
            if len(marks) > MOST_BATCHES:
                marks, length = marks[::2], 2 * length

    def tune(self, should_stop: Callable[[], bool]) -> bool:
        """Move the policy's end levels to where the targets were met; say whether that was done."""
        tree = self._tree
        for _ in range(6):
            if not (observed := self.observe(should_stop, GRID_CELLS)):
                return False
            counters, on_grid = observed.counters, True
            for point in np.flatnonzero(self._tunable):
                grid = tree.grid_start[point] + tree.grid_step[point] * np.arange(GRID_CELLS)
                above = np.cumsum(
                    [counters.amounts[point, ::-1], counters.crossings[point, ::-1]], axis=1
                )
                unfilled = above[0] - grid[::-1] * above[1]
                allowed = (1 - self._target[point]) * counters.demand[point]
                tree.kept[point] = np.interp(allowed, unfilled, grid[::-1])
                if allowed < unfilled[0] or (allowed > unfilled[-1] and grid[0] > 0):
                    on_grid = False
                    tree.grid_step[point] *= 4
                    reach = tree.grid_step[point] * GRID_CELLS / 2
                    tree.grid_start[point] = max(0.0, tree.kept[point] - reach)
            if on_grid:
                break
        return True

    def _counters(self, cells: int) -> Counters:
        size = len(self._target)
        return Counters(*np.zeros((5, size)), *np.zeros((2, size, cells)))

    def _advance(self, counters: Counters, days: int, should_stop: Callable[[], bool]) -> bool:
        while days:
            if should_stop():
                return False
            step = min(days, POINT_DAYS_PER_SLICE // len(self._target))
            run_days(self._tree, self._state, counters, self._day, step, self._random)
            self._day, days = self._day + step, days - step
        return True


def _fill_rates(batches: Floats) -> tuple[Floats, Floats]:
    """The ratio estimate for each point, and its 95% half-width."""
    unfilled, demand, count = batches[:, 0], batches[:, 1], len(batches)
    usual = np.maximum(demand.mean(axis=0), 1e-100)
    share = unfilled.mean(axis=0) / usual
    error = (unfilled - share * demand).std(axis=0, ddof=1) / usual / np.sqrt(count)
    return 1 - share, stdtrit(count - 1, 0.975) * error


def _tree(policy: Policy, span: slice) -> tuple[Tree, int]:
    """The item's tree, whose `kept` is a view of the policy's, and its longest total lead time."""
    forest, review = policy.forest, policy.forest.review_period
    supplier = np.maximum(forest.supplier[span] - span.start, -1)
    points, reach = np.arange(len(supplier)), forest.lead_time[span].copy()
    for point in np.flatnonzero(supplier >= 0):
        reach[point] += reach[supplier[point]]
    mean, variance, kept = forest.mean[span], forest.variance[span], policy.kept[span]
    spread = np.sqrt(policy.drawn.variance[span] + review * variance)
    tree = Tree(
        review_period=review,
        supplier=supplier,
        first=np.searchsorted(supplier, points, side="left"),
        last=np.searchsorted(supplier, points, side="right"),
        lead_time=forest.lead_time[span],
        order_day=reach % review,
        fractions=policy.fractions[span],
        kept=kept,
        shape=mean**2 / variance,
        scale=variance / mean,
        grid_start=np.maximum(0, kept - 6 * spread),
        grid_step=12 * spread / GRID_CELLS,
    )
    return tree, int(reach.max())
