"""The items grouped by period, and the days on which the groups must be compared.

By the Chinese remainder theorem, the part of a period that no other period shares meets every day
of the others. So each group is folded onto its shared cycle, and only the common multiple of those
cycles is enumerated: 360,360 days for the periods 1 to 28, whose whole cycle is 80 billion days.
"""

import math
from dataclasses import dataclass

import numpy as np

from drayline_schemas.inventory.staggering import StaggeredPhase, StaggeringPlan, StaggeringProblem
from drayline_solving.kernels import Floats, Ints


@dataclass(frozen=True)
class Group:
    """The items of one period. `day_class` is the day of its shared cycle, for each day judged."""

    period: int
    shared: int
    items: Ints
    quantities: Floats
    movable: Ints
    day_class: Ints


@dataclass(frozen=True)
class Instance:
    problem: StaggeringProblem
    groups: list[Group]
    days: int

    @classmethod
    def of(cls, problem: StaggeringProblem) -> "Instance":
        cycles = problem.shared_cycles()
        days = problem.horizon or math.lcm(*cycles.values())
        periods = np.array([item.period for item in problem.items])
        quantities = np.array([item.quantity for item in problem.items], dtype=float)
        is_open = np.array([item.fixed_phase is None for item in problem.items])
        groups = []
        for period, cycle in cycles.items():
            items = np.flatnonzero(periods == period)
            shared = period if problem.horizon else cycle
            movable = np.flatnonzero(is_open[items]).copy()
            day_class = np.tile(np.arange(shared), -(-days // shared))[:days]
            groups.append(Group(period, shared, items, quantities[items], movable, day_class))
        return cls(problem, groups, days)

    def spread(self) -> Ints:
        """First phases: within each period, every item gets time in proportion to its quantity."""
        phases = np.array([item.fixed_phase or 0 for item in self.problem.items])
        by_quantity = self.problem.objective == "peak_stock"
        for group in self.groups:
            weights = group.quantities[group.movable] + 1e-100
            weights = weights if by_quantity else np.ones_like(weights)
            shares = (np.cumsum(weights) - weights[:1]) * group.period / (weights.sum() or 1)
            phases[group.items[group.movable]] = (shares + 1e-9).astype(np.int64) % group.period
        return phases

    def distinct_phases(self) -> list[range]:
        """Each item's phases, leaving out those that only shift the whole plan in time."""
        items = self.problem.items
        settled = math.lcm(*{item.period for item in items if item.fixed_phase is not None})
        choices = []
        for item in items:
            if item.fixed_phase is not None:
                choices.append(range(item.fixed_phase, item.fixed_phase + 1))
            elif self.problem.horizon:
                choices.append(range(item.period))
            else:
                choices.append(range(math.gcd(item.period, settled)))
                settled = math.lcm(settled, item.period)
        return choices

    def plan(self, phases: Ints) -> StaggeringPlan:
        rows = zip(self.problem.items, phases.tolist(), strict=True)
        return StaggeringPlan(phases=[StaggeredPhase(id=item.id, phase=day) for item, day in rows])
