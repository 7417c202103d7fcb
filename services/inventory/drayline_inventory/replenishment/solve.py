"""Forecast, replay the method on the past to calibrate it, then set today's policies."""

import datetime
from typing import Any

import numpy as np

from drayline_inventory.replenishment import pictures, report
from drayline_inventory.replenishment.advice import warnings_on
from drayline_inventory.replenishment.calibration import (
    CAUTIONS,
    Calibration,
    Replayed,
    price_at,
    replayed_outlooks,
    sample_of,
)
from drayline_inventory.replenishment.demand import Demand, assortment_of
from drayline_inventory.replenishment.instance import Policies
from drayline_inventory.replenishment.planning import Planner, Selection
from drayline_schemas.inventory.replenishment import FillRateScope, ReplenishmentProblem
from drayline_schemas.inventory.replenishment_plan import ReplenishmentPlan, StockPolicy
from drayline_schemas.wording import figure
from drayline_solving.chunking import Stopped
from drayline_solving.kernels import Floats
from drayline_solving.run import Run

# Building, checking and storing a plan; under (s,S) the check takes longer.
SECONDS_PER_ITEM, SECONDS_PER_MIN_MAX_ITEM = 1e-4, 5e-4


def solve(problem: ReplenishmentProblem, run: Run[ReplenishmentPlan]) -> None:
    run.stage = "forecasting"
    job = _Job(problem, run)
    try:
        job.solve()
    except Stopped:
        run.cut_short()
    finally:
        run.warnings.extend(job.notes)


def warm_up() -> None:
    days = [datetime.date(2000, 1, 1) + datetime.timedelta(day) for day in range(70)]
    history = [{"item": "a", "date": day, "quantity": 1} for day in days]
    problem = {"history": history, "lead_time_days": 1, "unit_cost": 1}
    solve(ReplenishmentProblem.model_validate(problem), Run())


class _Job:
    def __init__(self, problem: ReplenishmentProblem, run: Run[ReplenishmentPlan]) -> None:
        self._problem, self._run = problem, run
        self._assortment = assortment = assortment_of(problem)
        self.notes = list(assortment.catalogue.warnings)
        self._demand = assortment.demand_today()
        rows = np.flatnonzero(assortment.is_planned)
        self._all = Selection(rows, np.ones(len(rows)))
        self._sample = sample_of(assortment, self._demand)
        is_pooled = problem.target is FillRateScope.ASSORTMENT
        self._shortfall = 1 - problem.wanted_fill_rate if is_pooled else None
        checking_s = SECONDS_PER_MIN_MAX_ITEM * assortment.terms.is_min_max.sum()
        self._end_s = run.time_limit_s - min(
            SECONDS_PER_ITEM * len(rows) + checking_s, run.time_limit_s / 3
        )
        self._deadline_s = self._end_s

    def solve(self) -> None:
        run, rows, begun = self._run, self._all.rows, self._run.elapsed_s
        menu, prices = self._planner(self._demand, self._sample).ladder(CAUTIONS[:, None])
        # The ladder of the sample tells how long today's policies of all items will take.
        needed_s = 2 * (run.elapsed_s - begun) * len(rows) / max(1, len(self._sample.rows))
        self._deadline_s = self._end_s - needed_s
        run.stage = "replaying"
        calibration, ours = self._replay()
        caution = np.ones(self._assortment.sales.count)
        if calibration and self._problem.calibrate:
            caution = calibration.caution_after(len(calibration.replayer.edges) - 1)

        run.stage, self._deadline_s = "planning", run.time_limit_s
        price = price_at(caution.max(initial=1), prices)
        policies = self._planner(self._demand, self._all).exactly(caution[rows], price)
        plan = self._plan(policies, caution, calibration, ours)
        plan.service_curve = report.service_curve(
            menu, self._sample, self._demand.rate, calibration
        )
        cost = float(policies.cost.sum())
        if policies.is_proven.all() and self._shortfall is None:
            run.prove_bound(cost)
        self.notes += warnings_on(self._problem, self._assortment, self._demand, policies, plan)
        if run.initial_plan is not None and cost > run.objective + run.noise:
            self.notes.append(
                "the initial plan is kept: by the model it meets the targets for less. It has not "
                f"been replayed; the calibrated policies cost {figure(cost)} a day"
            )
        run.offer(cost, plan)

    def _planner(self, demand: Demand, selection: Selection) -> Planner:
        def should_stop() -> bool:
            return self._run.is_past(self._deadline_s)

        return Planner(self._assortment.terms, demand, selection, self._shortfall, should_stop)

    def _replay(self) -> tuple[Calibration | None, Replayed | None]:
        """Of all items if there is time, or else of the sample."""
        assortment, run = self._assortment, self._run
        calibration = ours = None
        if outlooks := replayed_outlooks(assortment):
            try:
                calibration = Calibration(
                    assortment, outlooks, self._sample, self._shortfall, self._planner, run.seed
                )
                ours = calibration.walk_forward(self._sample, self._problem.calibrate)
                if len(self._sample.rows) < len(self._all.rows):
                    ours = calibration.walk_forward(self._all, self._problem.calibrate)
            except Stopped:
                done = "only a sample of the items was" if ours else "the policies were not"
                run.skip_for_time(f"for want of time, {done} replayed")
        return calibration, ours

    def _plan(
        self,
        policies: Policies,
        caution: Floats,
        calibration: Calibration | None,
        ours: Replayed | None,
    ) -> ReplenishmentPlan:
        assortment, demand = self._assortment, self._demand
        shown = pictures.shown_rows(assortment, demand, self._problem.shown_items, self.notes)
        figures: dict[str, Any] = {
            "shown_demand": list(pictures.shown_demand(assortment, demand, shown))
        }
        current, theirs = report.current_rules(assortment, self.notes), None
        if calibration and ours:
            theirs = report.replay_current(calibration, current, ours)
            replay = report.summary(assortment, calibration, ours, float(caution.max()))
            stock = pictures.shown_stock(assortment, calibration.replayer, ours, theirs, shown)
            figures |= {
                "replay": replay,
                "replayed_fill_rate": replay.fill_rate if replay else None,
                "comparison": report.comparison(calibration, ours, theirs),
                "shown_stock": list(stock),
            }
        keys = assortment.catalogue.keys
        replayed, before = (report.fill_rates(assortment, each) for each in (ours, theirs))
        rows = [
            StockPolicy(
                item=keys[row][0],
                location=keys[row][1],
                reorder_point=float(f"{point:.15g}"),
                order_quantity=float(f"{lot:.15g}"),
                replayed_fill_rate=replayed[row],
                current_fill_rate=before[row],
            )
            for row, point, lot in zip(
                self._all.rows.tolist(), policies.point, policies.lot, strict=True
            )
        ]
        return ReplenishmentPlan(policies=rows, **figures)
