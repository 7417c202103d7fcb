"""Solving a problem that has big-M costs, without letting a solver see them at their size.

Beside a cost of 10¹², real costs fall below every tolerance, and a gap of a millionth hides all of
them. So the solver gets the problem with those costs reduced, and the checker prices its plans at
the true ones. Most plans avoid them, and then that is all. If the best plan pays some, a second
problem asks whether any plan can pay less of them, and the gap is closed on the other costs alone.
"""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from drayline_schemas.base import Plan, Problem
from drayline_schemas.jobs import StoppedBy
from drayline_solving.big_m import BigMCosts
from drayline_solving.run import NOISE, Offer, Run
from drayline_solving.verdict import Verdict, require_agreement

Solve = Callable[[Problem, Run[Any]], None]
Check = Callable[[Problem, Plan], Verdict[Any]]

# Shares of the time left: for a search whose plan pays a big-M cost that may yet be avoided, for
# the question whether it can, and for all that where analyses follow.
DOUBTFUL_SHARE, REMAINDER_SHARE, BEFORE_ANALYSES_SHARE = 0.5, 0.4, 0.5
HEADROOM_GROWTH = 1e3
FINEST_GAP = 1e-12
MOST_ROUNDS = 6


def solve_with_big_m(problem: Problem, run: Run[Any], solve: Solve, check: Check) -> None:
    core = problem.without_analyses()
    if not (costs := BigMCosts(core)):
        return solve(problem, run)
    search = _Search(core, costs, run, solve, check)
    if core is problem:
        return search.optimise(math.inf)
    search.optimise(run.elapsed_s + BEFORE_ANALYSES_SHARE * run.remaining_s)
    return search.analyse(problem)


class _Pass(Run[Any]):
    """A run within the job's. `on_progress` hears of its plans and bounds a few times a second."""

    def __init__(self, job: Run[Any], seconds: float, gap: float) -> None:
        super().__init__(
            time_limit_s=min(seconds, job.remaining_s),
            seed=job.seed,
            threads=job.threads,
            stall_s=job.stall_s,
            cancel=job.cancel,
        )
        self.gap, self.warnings, self.reasons = gap, job.warnings, job.reasons
        self.on_progress: Callable[[], None] = lambda: None
        self.on_offer = self._report
        self._job, self._lock, self._due = job, threading.Lock(), 0.0

    @property
    def remaining_s(self) -> float:
        return min(super().remaining_s, max(0.0, self._job.remaining_s - 2 * self._job.reserve_s))

    def should_stop(self) -> bool:
        self._job.stage = self.stage
        return super().should_stop()

    def prove_bound(self, bound: float) -> None:
        super().prove_bound(bound)
        self._report()

    def _report(self) -> None:
        if (begun := time.monotonic()) >= self._due and self._lock.acquire(blocking=False):
            try:
                self.on_progress()
                self._due = begun + 20 * (time.monotonic() - begun)
            finally:
                self._lock.release()


class _Search:
    def __init__(
        self, problem: Problem, costs: BigMCosts, run: Run[Any], solve: Solve, check: Check
    ) -> None:
        self._problem, self._costs, self._run = problem, costs, run
        self._solve, self._check, self._without = solve, check, costs.without()
        self._headroom = costs.first_headroom
        self._reduced = costs.reduced(self._headroom)
        #: Proven of every plan: its cost when reduced, and what the reduction takes off that.
        self._least_reduced, self._least_remainder = -math.inf, 0.0
        #: Of the best plan: its cost when reduced.
        self._reduced_cost = math.inf
        self._plan: Plan | None = None
        if run.initial_plan is not None:
            self._consider(run.initial_plan)

    def optimise(self, until_s: float) -> None:
        run, is_final = self._run, False
        for _ in range(MOST_ROUNDS):
            gap = self._gap(self._reduced_cost)
            last = self._search(gap, until_s - run.elapsed_s, may_yield=not is_final)
            if self._plan is None or run.is_proven or not run.set_aside or run.should_stop():
                break
            if self._is_in_doubt and not is_final:
                is_final = not self._lower_remainder(until_s - run.elapsed_s)
            elif not last.is_proven or self._gap(self._reduced_cost) >= gap:
                break
            if run.is_proven or (
                is_final and gap <= self._gap(self._reduced_cost) and last.is_proven
            ):
                break
        if last.stopped_by is StoppedBy.STALL:
            run.stopped_by = StoppedBy.STALL
        elif last.stopped_by is StoppedBy.TIME_LIMIT or last.was_cut_short:
            run.cut_short()
        run.should_stop()

    def analyse(self, problem: Problem) -> None:
        """The figures must be those of the true costs. This run's bounds are not relied on."""
        run = self._run
        if self._plan is None or run.should_stop():
            return
        part = self._started(problem, math.inf, max(self._gap(run.objective), NOISE))
        self._solve(problem, part)
        if part.best is not None:
            self._consider(part.best.build())
        if part.stopped_by is not StoppedBy.COMPLETED:
            run.stopped_by = part.stopped_by

    @property
    def _remainder(self) -> float:
        return self._run.objective - self._reduced_cost if self._plan else 0.0

    @property
    def _is_in_doubt(self) -> bool:
        return self._remainder - self._least_remainder > self._run.noise

    def _gap(self, objective: float) -> float:
        """The job's gap on the ordinary costs, as a fraction of `objective`."""
        run = self._run
        if not run.set_aside or not objective:
            return run.gap
        return max(FINEST_GAP, 0.9 * run.gap * (run.objective - run.set_aside) / objective)

    def _started(self, problem: Problem, seconds: float, gap: float) -> _Pass:
        part = _Pass(self._run, seconds, gap)
        if self._plan is not None:
            part.initial_plan = self._plan.decisions()
            part.offer(self._check(problem, part.initial_plan).objective, part.initial_plan)
        return part

    def _search(self, gap: float, seconds: float, *, may_yield: bool) -> _Pass:
        part = self._started(self._reduced, seconds, gap)
        seen, whole_s = part.best, part.time_limit_s

        def on_progress() -> None:
            nonlocal seen
            if (offer := part.best) is not seen and offer is not None:
                seen = offer
                self._consider(offer.build(), offer)
            self._least_reduced = max(self._least_reduced, part.bound)
            self._prove()
            part.time_limit_s = whole_s * (DOUBTFUL_SHARE if may_yield and self._is_in_doubt else 1)

        part.on_progress = on_progress
        try:
            self._solve(self._reduced, part)
        finally:
            on_progress()
        return part

    def _lower_remainder(self, seconds: float) -> bool:
        """Look for a plan that pays less of the big-M costs. If there is one, they were reduced
        too far."""
        run, before = self._run, self._run.objective
        problem = self._costs.remainder(self._headroom, 1e4 * self._remainder)
        part = self._started(problem, REMAINDER_SHARE * min(seconds, run.remaining_s), NOISE)
        part.warnings, known = [], part.objective
        self._solve(problem, part)
        if part.best is not None and part.objective < known * (1 - 2 * NOISE):
            self._consider(part.best.build())
        if run.objective < before * (1 - NOISE):
            self._headroom *= HEADROOM_GROWTH
            self._reduced, self._least_remainder = self._costs.reduced(self._headroom), 0.0
            assert self._plan is not None
            self._reduced_cost = self._check(self._reduced, self._plan.decisions()).objective
            return True
        if part.bound >= known * (1 - 2 * NOISE):
            self._least_remainder = self._remainder
        elif not self._costs.has_travel:
            # A trip's cost need not be proportional to its length, but money adds up.
            self._least_remainder = max(0.0, min(part.bound, self._remainder))
        self._prove()
        return False

    def _prove(self) -> None:
        self._run.prove_bound(min(self._least_reduced, self._reduced_cost) + self._least_remainder)

    def _consider(self, plan: Plan, offer: Offer[Any] | None = None) -> None:
        """Offer a plan at its true cost. `offer` has the solver's price for the reduced problem."""
        run, decisions = self._run, plan.decisions()
        true = reduced = self._check(self._problem, decisions)
        ordinary = self._check(self._without, decisions).objective
        if self._reduced is not self._problem and (ordinary != true.objective or not true.feasible):
            reduced = self._check(self._reduced, decisions)
        if offer is not None:
            require_agreement(offer.objective, reduced)
        if true.feasible and true.objective <= run.objective + run.noise:
            # A plan that pays nothing else is still judged on the scale of ordinary costs.
            run.set_aside = max(0.0, true.objective - max(ordinary, self._costs.ordinary / 100))
            self._plan, self._reduced_cost = plan, reduced.objective
            run.offer(min(true.objective, run.objective), plan)
