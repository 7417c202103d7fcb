"""Ranges of fixed costs, and cost against number of sites (Engeler et al., section 5)."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Generic, TypeVar

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN
from drayline_schemas.location.analyses import FixedCostRange, SiteCountCost
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import NOISE, Run

S = TypeVar("S")


@dataclass(frozen=True)
class Answer(Generic[S]):
    """The best solution found. `proven` with an infinite cost says that there is none."""

    proven: bool = False
    cost: float = math.inf
    is_open: Flags | None = None
    solution: S | None = None

    @property
    def known_cost(self) -> float | None:
        return self.cost if math.isfinite(self.cost) else None

    def opened(self, ids: Sequence[str]) -> list[str]:
        return [] if self.is_open is None else list(compress(ids, self.is_open))


class Budget:
    """Shares a job's remaining time among the changed problems that it has yet to solve."""

    def __init__(self, run: Run[Any], tasks: int) -> None:
        self._run, self._left = run, tasks
        self._cut_short = False

    def next_run(self) -> Run[Any] | None:
        """For the next task; None if there is no time left."""
        run = self._run
        # Most tasks need less than an even share, so each may take twice that.
        seconds = run.remaining_s * min(1, 2 / (max(self._left, 1) + 1))
        self._left -= 1
        if seconds <= 0 or run.cancel.is_set():
            return None
        return run.part(min(run.remaining_s, max(seconds, 0.2)))

    def spend(self, solve: Callable[[Run[Any]], Answer[S]]) -> Answer[S]:
        answer = solve(run) if (run := self.next_run()) else Answer[S]()
        self._cut_short |= not answer.proven
        return answer

    def close(self) -> None:
        if self._cut_short:
            self._run.skip_for_time("some analyses ended without proof: see `proven` in their rows")


class Study(Generic[S]):
    """`solve(state, count, run)` solves with these sites forced and, if given, so many open.

    `best` follows any cheaper plan that turns up, as one can when the first is not optimal.
    """

    def __init__(
        self,
        ids: Sequence[str],
        state: Ints,
        best: Answer[S],
        budget: Budget,
        solve: Callable[[Ints, int | None, Run[Any]], Answer[S]],
    ) -> None:
        self.best = best
        self._ids, self._state, self._budget, self._solve = ids, state, budget, solve
        self._forced: dict[tuple[int, bool], Answer[S]] = {}

    def consider(self, answer: Answer[S]) -> None:
        if answer.cost < self.best.cost * (1 - NOISE):
            self.best = Answer(self.best.proven, answer.cost, answer.is_open, answer.solution)

    def is_open(self, site: int) -> bool:
        assert self.best.is_open is not None
        return bool(self.best.is_open[site])

    def forced(self, site: int, is_open: bool) -> Answer[S]:
        """The best plan in which `site` is open, or closed."""
        if (site, is_open) not in self._forced:
            state = self._state.copy()
            state[site] = OPEN if is_open else CLOSED
            answer = self._budget.spend(lambda run: self._solve(state, None, run))
            self._forced[site, is_open] = answer
            if self._state[site] == FREE:
                self.consider(answer)
        return self._forced[site, is_open]

    def curve(self, counts: Iterable[int], allowed: range) -> list[SiteCountCost]:
        """`allowed` holds the counts that the problem itself permits."""
        answers = {count: self._with_count(count) for count in dict.fromkeys(counts)}
        for count, answer in answers.items():
            if count in allowed:
                self.consider(answer)
        costs = {count: a.cost for count, a in answers.items() if math.isfinite(a.cost)}
        rows = []
        for count, answer in sorted(answers.items()):
            ties = {
                n: (answer.cost - cost) / (n - count) for n, cost in costs.items() if n != count
            }
            lowest = max((tie for n, tie in ties.items() if n > count), default=None)
            highest = min((tie for n, tie in ties.items() if n < count), default=None)
            ever = count in costs and (lowest is None or highest is None or lowest <= highest)
            rows.append(
                SiteCountCost(
                    count=count,
                    cost=answer.known_cost,
                    open=answer.opened(self._ids),
                    proven=answer.proven,
                    ever_best=ever,
                    lowest_shift=lowest if ever else None,
                    highest_shift=highest if ever else None,
                )
            )
        return rows

    def ranges(self, fixed_cost: Floats) -> list[FixedCostRange]:
        free = np.flatnonzero(self._state == FREE).tolist()
        while missing := [i for i in free if (i, not self.is_open(i)) not in self._forced]:
            for site in sorted(missing, key=self.is_open, reverse=True):
                self.forced(site, not self.is_open(site))
        return [self._range(site, float(fixed_cost[site])) for site in free]

    def _with_count(self, count: int) -> Answer[S]:
        return self._budget.spend(lambda run: self._solve(self._state, count, run))

    def _range(self, site: int, fixed_cost: float) -> FixedCostRange:
        is_open = self.is_open(site)
        other = self._forced[site, not is_open]
        slack = max(other.cost - self.best.cost, 0)
        lowest = 0 if is_open else max(fixed_cost - slack, 0)
        return FixedCostRange(
            site=self._ids[site],
            is_open=is_open,
            fixed_cost=fixed_cost,
            lowest=lowest if other.proven or math.isfinite(slack) else None,
            highest=fixed_cost + slack if is_open and math.isfinite(slack) else None,
            cost_if_switched=other.known_cost,
            proven=other.proven and self.best.proven,
        )
