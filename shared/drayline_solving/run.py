"""A solver's view of its job: the clock, the stop request, the best plan and the bound."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic

from drayline_schemas.jobs import StoppedBy
from drayline_solving.verdict import P

# Differences below this fraction are floating-point noise.
NOISE = 1e-9
# What a sum of costs may lose, as a fraction of it.
ROUNDING = 2e-15


class Infeasible(Exception):
    """Raised by a solver that has proven that no plan exists."""

    def __init__(self, *reasons: str) -> None:
        super().__init__(*reasons)
        self.reasons = list(reasons)


class JobFailure(Exception):
    """Fails the job with this code and message: something that it depends on is at fault."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Offer(Generic[P]):
    """A plan as a solver handed it in, not yet checked."""

    objective: float | None
    build: Callable[[], P]
    costs: dict[str, float] = field(default_factory=dict)


def relative_gap(objective: float, bound: float) -> float:
    """(objective − bound) / |objective|; the bound stands in for an objective of zero."""
    if objective - bound <= NOISE * abs(objective) + 1e-12:
        return 0.0
    return (objective - bound) / (abs(objective) or abs(bound))


class Run(Generic[P]):
    """The second argument of every `solve`. Objectives are minimised, in the caller's units.

    A solver never names its outcome. It offers plans and proves bounds, and the result is
    `optimal` only if the checked cost of the best plan is within `gap` of the bound.
    """

    def __init__(
        self,
        *,
        time_limit_s: float = math.inf,
        gap: float = 1e-6,
        seed: int = 0,
        threads: int = 1,
        stall_s: float | None = None,
        started: float | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.time_limit_s = time_limit_s
        self.gap = max(gap, NOISE)
        self.seed = seed
        self.threads = threads
        self.stall_s = stall_s
        self.started = time.monotonic() if started is None else started
        self.cancel = cancel or threading.Event()
        #: The decisions of a feasible plan to start from: the caller's, or an earlier attempt's.
        self.initial_plan: P | None = None
        #: The caller's plan if it breaks a rule, for solvers that can repair one.
        self.infeasible_plan: P | None = None
        #: Shown to the caller as `progress.stage`.
        self.stage: str | None = None
        #: What the solver must leave of the time limit, so that its plan can still be checked.
        self.reserve_s = 0.0
        self.objective = math.inf
        #: What the best plan pays of big-M costs and constants. The gap is judged on the rest.
        self.set_aside = 0.0
        self.bound = -math.inf
        self.best: Offer[P] | None = None
        self.warnings: list[str] = []
        self.reasons: list[str] = []
        self.stopped_by = StoppedBy.COMPLETED
        self.was_cut_short = False
        self.on_offer: Callable[[], None] = lambda: None
        self._improved = self.started
        self._pause_s = math.inf

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining_s(self) -> float:
        return max(0.0, self.time_limit_s - self.reserve_s - self.elapsed_s)

    @property
    def is_proven(self) -> bool:
        """Whether the best plan is within `gap` of the bound, so that searching can end."""
        return self.proves(self.objective)

    @property
    def noise(self) -> float:
        """Plans whose costs differ by less than this are equally good."""
        return self._share(self.objective, min(NOISE, self.gap)) if self.best else 0.0

    @property
    def tolerance(self) -> float:
        """By how much a plan must beat the best to be worth looking for."""
        return self._share(self.objective, self.gap) if self.best else 0.0

    def proves(self, objective: float) -> bool:
        if math.isinf(objective) or math.isinf(self.bound):
            return False
        return objective - self.bound <= self._share(objective or self.bound, self.gap) + 1e-12

    def cut_short(self) -> None:
        """State that the clock ended a part of the method, though the job has time left.

        Unless the plan is proven all the same, the job then ends as stopped by its time limit.
        """
        self.was_cut_short = True

    def give_up(self) -> None:
        """State that the method ends before it has a proof, because the problem is too large."""
        self.warn("the problem is too large for the exact method, so more time would not help")

    def is_past(self, elapsed_s: float) -> bool:
        """Whether to stop a part of the method that may take until `elapsed_s`."""
        if is_late := self.elapsed_s > elapsed_s:
            self.cut_short()
        return self.should_stop() or is_late

    def part(self, seconds: float, gap: float | None = None) -> "Run[Any]":
        """A run for a subproblem, with its own clock, plan and bound. Cancelling stops both."""
        gap = self.gap if gap is None else gap
        return Run(time_limit_s=seconds, gap=gap, seed=self.seed, cancel=self.cancel)

    @contextmanager
    def limited_to(self, share: float) -> Iterator[None]:
        """In the block, a run that has a plan stops after this share of its remaining time."""
        self._pause_s = self.elapsed_s + share * self.remaining_s
        try:
            yield
        finally:
            self._pause_s = math.inf
            if self.stopped_by is not StoppedBy.CANCEL:
                self.was_cut_short |= self.stopped_by is StoppedBy.TIME_LIMIT
                self.stopped_by, self.stall_s = StoppedBy.COMPLETED, None

    def skip_for_time(self, warning: str) -> None:
        """Say what the result lacks for want of time, however good its plan is."""
        self.warn(warning)
        if not self.should_stop():
            self.stopped_by = StoppedBy.TIME_LIMIT

    def should_stop(self) -> bool:
        """Whether to return now. Ask at least five times a second."""
        if self.cancel.is_set():
            self.stopped_by = StoppedBy.CANCEL
        elif self.remaining_s <= 0 or (self.best and self.elapsed_s > self._pause_s):
            self.stopped_by = StoppedBy.TIME_LIMIT
        elif self._has_stalled():
            self.stopped_by = StoppedBy.STALL
        return self.stopped_by is not StoppedBy.COMPLETED

    def offer(self, objective: float, plan: P | Callable[[], P]) -> None:
        """Hand in a feasible plan. It is kept unless it is worse than the best, so ties replace.

        Only a few offers a second are checked and stored. To spare the others the cost of
        building a plan, pass a function; it may run later on another thread, so it must hold
        copies of any arrays that the search goes on changing.
        """
        noise = self._share(objective, min(NOISE, self.gap))
        if objective > self.objective + noise:
            return
        if objective < self.objective - noise:
            self._improved = time.monotonic()
        self.objective = float(objective)
        self.best = Offer(self.objective, plan if callable(plan) else lambda: plan)
        self.on_offer()

    def report(
        self, plan: P, *, objective: float | None = None, costs: dict[str, float] | None = None
    ) -> None:
        """Hand in the result of a calculation, which has no checker. Later reports replace it.

        The objective is the sum of `costs` where those are given.
        """
        if costs:
            objective = math.fsum(costs.values())
        elif objective is not None:
            costs = {"total": objective}
        self.best = Offer(objective, lambda: plan, costs or {})
        self.on_offer()

    def prove_bound(self, bound: float) -> None:
        """State that no plan of the whole problem costs less than `bound`."""
        if math.isfinite(bound):
            self.bound = max(self.bound, float(bound))

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)

    def explain(self, reason: str) -> None:
        """Give a reason to show if the run ends with neither a plan nor a proof."""
        self.reasons.append(reason)

    def _share(self, objective: float, fraction: float) -> float:
        return fraction * max(0.0, abs(objective) - self.set_aside) + ROUNDING * abs(objective)

    def _has_stalled(self) -> bool:
        if self.stall_s is None or math.isinf(self.objective) or self.is_proven:
            return False
        return time.monotonic() - self._improved >= self.stall_s
