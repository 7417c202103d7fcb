"""The objective and violations of any phases, exact over the whole common cycle."""

import math
from collections import Counter
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from drayline_inventory.rows import one_row_each
from drayline_schemas.inventory.staggering import (
    StaggeredDay,
    StaggeringComparison,
    StaggeringObjective,
    StaggeringPlan,
    StaggeringProblem,
)
from drayline_solving.statistics import estimate
from drayline_solving.verdict import Verdict

PROFILE_DAYS = 1_000

Whole = NDArray[np.int64]


def check(problem: StaggeringProblem, plan: StaggeringPlan) -> Verdict[StaggeringPlan]:
    rows, violations = one_row_each("item", [item.id for item in problem.items], plan.phases)
    if violations:
        return Verdict({problem.objective.value: 0.0}, violations, plan)
    for item, row in zip(problem.items, rows, strict=True):
        if row.phase >= item.period:
            violations.append(
                f"{item.id} has phase {row.phase}, not below its period {item.period}"
            )
        elif item.fixed_phase not in (None, row.phase):
            violations.append(f"{item.id} has phase {row.phase}, not {item.fixed_phase} as fixed")
    calendar = _Calendar(problem)
    phases = np.array([row.phase for row in rows]) % calendar.periods
    value, cycle = calendar.value(phases), math.lcm(*calendar.members)
    figures = {
        "cycle": cycle if cycle <= 10**15 else None,
        "mean_stock": float(calendar.quantities @ (1 + 1 / calendar.periods) / 2),
        "comparison": _compare(problem, calendar, value),
        "profile": calendar.profile(phases, min(problem.horizon or cycle, PROFILE_DAYS)),
    }
    return Verdict({problem.objective.value: value}, violations, plan.model_copy(update=figures))


class _Calendar:
    """A prime power that divides only one period varies freely, whatever the other periods do."""

    def __init__(self, problem: StaggeringProblem) -> None:
        self._objective = problem.objective
        self.periods = np.array([item.period for item in problem.items])
        self.quantities = np.array([item.quantity for item in problem.items])
        self.members = {p: np.flatnonzero(self.periods == p) for p in set(self.periods.tolist())}
        divisors = Counter(
            int(divisor) + 1
            for period in self.members
            for divisor in np.flatnonzero(period % np.arange(1, period + 1) == 0)
        )
        core = math.lcm(*(divisor for divisor, count in divisors.items() if count > 1))
        self.days = problem.horizon or core
        self._widths = {p: p if problem.horizon else math.gcd(p, core) for p in self.members}

    def value(self, phases: Whole) -> float:
        if self._objective is StaggeringObjective.PEAK_STOCK:
            stocks = (self._folded(self._stock(phases, p), "max") for p in self.members)
            return float(reduce(np.add, stocks).max())
        waits = [self._waits(phases, period) for period in self.members]
        longest = int(reduce(np.minimum, (self._folded(wait, "max") for wait in waits)).max())
        if self._objective is StaggeringObjective.MAX_HEADWAY:
            return longest + 1.0
        lengths = np.arange(longest)
        chances = (self._folded(wait[:, None] > lengths, "mean") for wait in waits)
        return 1 + 2 * float(reduce(np.multiply, chances).sum()) / self.days if longest else 1.0

    def profile(self, phases: Whole, days: int) -> list[StaggeredDay]:
        totals = np.zeros((3, days))
        for period, items in self.members.items():
            counts = np.bincount(phases[items], minlength=period)
            received = np.bincount(phases[items], self.quantities[items], minlength=period)
            columns = np.array([counts, received, self._stock(phases, period)])
            totals += columns[:, np.arange(days) % period]
        return [
            StaggeredDay(day=day, deliveries=round(count), received=received, stock=stock)
            for day, (count, received, stock) in enumerate(totals.T.tolist())
        ]

    def _folded(self, values: NDArray[np.generic], how: str) -> NDArray[np.float64]:
        width = self._widths[len(values)]
        folded = getattr(values.reshape(-1, width, *values.shape[1:]), how)(axis=0)
        repeats = (-(-self.days // width), *(1,) * (folded.ndim - 1))
        return np.asarray(np.tile(folded.astype(float), repeats)[: self.days])

    def _stock(self, phases: Whole, period: int) -> NDArray[np.float64]:
        items = self.members[period]
        received = np.bincount(phases[items], self.quantities[items], minlength=period)
        left = 1 - np.arange(period) / period
        return np.convolve(np.tile(received, 2)[1:], left, "valid").astype(float)

    def _waits(self, phases: Whole, period: int) -> Whole:
        days = np.unique(phases[self.members[period]])
        days = np.append(days, days[0] + period)
        return days[np.searchsorted(days, np.arange(period))] - np.arange(period)


def _compare(problem: StaggeringProblem, calendar: _Calendar, value: float) -> StaggeringComparison:
    fixed = np.array(
        [-1 if item.fixed_phase is None else item.fixed_phase for item in problem.items]
    )
    synchronous = calendar.value(np.maximum(fixed, 0))
    work = (calendar.days + 5_000) * len(calendar.members)
    if problem.objective is StaggeringObjective.SQUARED_HEADWAYS:
        work *= min(calendar.members)
    random = np.random.default_rng(0)
    draws = random.integers(calendar.periods, size=(min(50, 3 + 20_000_000 // work), len(fixed)))
    drawn = estimate([calendar.value(np.where(fixed < 0, draw, fixed)) for draw in draws])
    return StaggeringComparison(
        synchronous=synchronous,
        random=drawn,
        gain_over_synchronous=1 - value / synchronous if synchronous else 0,
        gain_over_random=1 - value / drawn.mean if drawn.mean else 0,
    )
