"""One attempt at a job: run the solver, check what it offers, and say how good that is."""

import math
import os
import threading
import time
from collections.abc import Callable
from itertools import islice
from typing import Any

from drayline_jobs.operation import Operation
from drayline_jobs.snapshot import OUT_OF_TIME, Snapshot
from drayline_jobs.validation.inspection import MOST_NOTES, capped
from drayline_schemas.base import Plan
from drayline_schemas.jobs import Baseline, Outcome, Progress, ResultSummary, StoppedBy
from drayline_solving.run import NOISE, Infeasible, Offer, Run, relative_gap
from drayline_solving.verdict import (
    PlanRejected,
    Verdict,
    price_tolerance,
    require_agreement,
)
from drayline_transport.job_travel import job_travel

PUBLISH_EVERY_S = 0.25
# So much of the last check may fall after the time limit.
LATE_CHECK_S = 0.2
UNSOUND_BOUND = "the solver's bound is above the checked cost of its plan, so it is left out"


class Execution:
    """Nothing that a solver offers leaves here unchecked."""

    def __init__(
        self,
        operation: Operation,
        request: Any,
        *,
        started: float | None = None,
        cancel: threading.Event | None = None,
        publish: Callable[[Snapshot], None] = lambda snapshot: None,
    ) -> None:
        options = request.options
        self.run: Run[Any] = Run(
            time_limit_s=options.time_limit_s or operation.time_limit_s,
            gap=options.gap,
            seed=options.seed,
            threads=min(options.threads, os.cpu_count() or 1),
            stall_s=options.stall_s,
            started=started,
            cancel=cancel,
        )
        self._operation = operation
        self._request = request
        self._publish = publish
        self._lock = threading.RLock()
        self._baseline: Verdict[Any] | None = None
        self._checked: Verdict[Any] | None = None
        self._settled: Offer[Any] | None = None
        self._unsent = False
        self._published: tuple[object, ...] = ()
        self._next_publish = 0.0
        self._rejection: BaseException | None = None

    def solve(self, earlier_plan: bytes | None = None) -> Snapshot:
        """Run the solver to its end. `earlier_plan` is the best plan of an earlier attempt."""
        run = self.run
        run.warnings.extend(islice(self._request.problem.warnings(), MOST_NOTES))
        if self._operation.evaluates:
            if self._request.initial_plan is not None:
                self._baseline = self._start_from(self._request.initial_plan)
            if earlier_plan is not None:
                self._start_from(self._operation.plan.model_validate_json(earlier_plan))
            run.on_offer = self._on_offer
        infeasible = None
        try:
            with job_travel(run, self._request.problem) as is_ready:
                if is_ready:
                    self._operation.solve(self._request.problem, run)
        except Infeasible as proof:
            infeasible = proof
        except Exception:
            self.flush()
            raise
        return self._conclude(infeasible)

    def flush(self, *, only_if_due: bool = False) -> None:
        """Check and publish the best offer. Safe on any thread; a failure stops the solver."""
        with self._lock:
            begun = time.monotonic()
            # A check that is under way when the solver returns would hold up the last one.
            is_due = begun >= self._next_publish and self.run.remaining_s >= self.run.reserve_s
            if self._rejection or (only_if_due and not is_due):
                return
            used_s = time.thread_time()
            try:
                self._settle()
            except Exception as rejection:
                self._rejection = rejection
                self.run.cancel.set()
                return
            state = (self._settled, self.run.bound, self.run.stage)
            if state != self._published:
                self._published = state
                self._publish(self._snapshot(None))
                # Checking and storing may take a tenth of the solver's time, no more.
                now = time.monotonic()
                self._next_publish = now + max(PUBLISH_EVERY_S, 10 * (now - begun))
                self._reserve(time.thread_time() - used_s)

    def _reserve(self, check_s: float) -> None:
        run = self.run
        if self._operation.evaluates:
            run.reserve_s = max(run.reserve_s, 1.25 * check_s - LATE_CHECK_S)

    def _on_offer(self) -> None:
        # The first plan is stored at once, so that even an immediate crash keeps it.
        if self._checked is None and not self.run.is_proven:
            self.flush()

    def _start_from(self, plan: Plan) -> Verdict[Any]:
        decisions = plan.decisions()
        verdict = self._operation.check(self._request.problem, decisions)
        if not verdict.feasible:
            self.run.warn(f"the initial plan is not feasible: {verdict.violations[0]}")
            self.run.infeasible_plan = decisions
        elif verdict.objective < self.run.objective:
            with self._lock:
                self.run.initial_plan = decisions
                self.run.offer(verdict.objective, decisions)
                self._checked, self._settled, self._unsent = verdict, self.run.best, True
        return verdict

    def _settle(self) -> None:
        offer = self.run.best
        if offer is None or offer is self._settled:
            return
        if not self._operation.evaluates:
            verdict = Verdict(offer.costs, [], offer.build())
        else:
            verdict = self._operation.check(self._request.problem, offer.build())
            require_agreement(offer.objective, verdict)
        self._settled = offer
        if self._operation.evaluates and self._checked is not None:
            best = self._checked.objective
            if verdict.objective > best + 2 * NOISE * abs(best):
                return
        self._checked, self._unsent = verdict, True

    def _conclude(self, infeasible: Infeasible | None) -> Snapshot:
        run = self.run
        with self._lock:
            if self._rejection:
                raise self._rejection
            # A library that was given the remaining time stops by its own clock, a little early.
            ran_out = run.was_cut_short or run.remaining_s < 0.01 * run.time_limit_s
            if ran_out and not run.is_proven and run.stopped_by is not StoppedBy.STALL:
                run.stopped_by = StoppedBy.CANCEL if run.cancel.is_set() else StoppedBy.TIME_LIMIT
            self._settle()
            if infeasible and self._checked:
                raise PlanRejected(f"the solver found no plan possible ({infeasible}), but one is")
            return self._snapshot(StoppedBy.COMPLETED if infeasible else run.stopped_by, infeasible)

    def _snapshot(
        self, stopped_by: StoppedBy | None, infeasible: Infeasible | None = None
    ) -> Snapshot:
        summary = self._summary(stopped_by, infeasible)
        progress = Progress(
            elapsed_s=round(self.run.elapsed_s, 4),
            stage=None if stopped_by else self.run.stage,
            objective=summary.objective,
            bound=summary.bound,
            gap=summary.gap,
            real_cost=summary.real_cost,
        )
        if self._checked is None:
            return Snapshot(progress, summary if stopped_by else None)
        plan = self._checked.plan.model_dump_json().encode() if self._unsent else None
        self._unsent = False
        return Snapshot(progress, summary, plan)

    def _summary(
        self, stopped_by: StoppedBy | None, infeasible: Infeasible | None
    ) -> ResultSummary:
        run, checked = self.run, self._checked
        warnings, reasons = list(run.warnings), []
        objective = checked.objective if checked and checked.costs else None
        bound = run.bound if math.isfinite(run.bound) and not infeasible else None
        gap = None
        if checked is None:
            outcome = Outcome.INFEASIBLE if infeasible else Outcome.NOT_FOUND
            reasons = infeasible.reasons if infeasible else run.reasons or [_no_plan(stopped_by)]
        elif not self._operation.evaluates:
            outcome, bound = Outcome.COMPUTED, None
        else:
            objective = checked.objective
            if bound is not None and bound > objective + price_tolerance(objective):
                bound = None
                warnings.append(UNSOUND_BOUND)
            is_optimal = bound is not None and run.proves(objective)
            if bound is not None:
                gap = relative_gap(objective, bound) if is_optimal else _open_gap(objective, bound)
                bound = bound if gap else objective
            outcome = Outcome.OPTIMAL if is_optimal else Outcome.FEASIBLE
        return ResultSummary(
            outcome=outcome,
            stopped_by=stopped_by,
            objective=objective,
            bound=bound,
            gap=gap,
            costs=checked.costs if checked else {},
            artificial_penalty=checked.artificial_penalty if checked else None,
            real_cost=checked.real_cost if checked else None,
            baseline=_against(self._baseline, checked, run.noise) if self._baseline else None,
            warnings=capped(warnings),
            reasons=capped(reasons),
        )


def _no_plan(stopped_by: StoppedBy | None) -> str:
    if stopped_by is StoppedBy.CANCEL:
        return "the job was cancelled before a plan was found"
    if stopped_by is StoppedBy.TIME_LIMIT:
        return OUT_OF_TIME
    return "the method found no plan, though one may exist"


def _open_gap(objective: float, bound: float) -> float:
    """Beside a big-M cost, a gap that would pass for noise can hold real money."""
    return (objective - bound) / (abs(objective) or abs(bound))


def _against(initial: Verdict[Any], found: Verdict[Any] | None, noise: float) -> Baseline:
    def saved(before: float | None, after: float | None) -> tuple[float | None, float | None]:
        if before is None or after is None:
            return None, None
        saving = 0.0 if abs(before - after) <= 2 * noise else before - after
        return saving, saving / abs(before) if before else None

    saving, share = saved(initial.objective, found.objective if found else None)
    real_saving, real_share = saved(initial.real_cost, found.real_cost if found else None)
    return Baseline(
        feasible=initial.feasible,
        objective=initial.objective,
        violations=capped(initial.violations),
        saving=saving,
        saving_share=share,
        artificial_penalty=initial.artificial_penalty,
        real_cost=initial.real_cost,
        real_saving=real_saving,
        real_saving_share=real_share,
    )
