"""The analyses of Engeler, Klose and Stähly, section 5."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from drayline_location.depot_network.designs import Design, plan_of
from drayline_location.depot_network.instance import Instance, Variant
from drayline_location.depot_network.search import Search
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN
from drayline_location.sensitivity import Answer, Budget, Study
from drayline_schemas.location.depot_network import (
    DepotAnalysis,
    DepotComparison,
    DepotNetworkPlan,
    ThroughputCostRange,
)
from drayline_solving.kernels import Ints
from drayline_solving.run import Run

MOST_STEPS = 20
NOWHERE = -1.0


class Analyses:
    def __init__(
        self, instance: Instance, best: Answer[Design], run: Run[DepotNetworkPlan]
    ) -> None:
        self._instance, self._stated, self._run = instance, instance.stated, run
        self._wanted, depots = set(instance.problem.analyses), instance.depots
        self._ids = [depot.id for depot in instance.problem.depots]
        tasks = {
            DepotAnalysis.DISTRIBUTORS: 1 + depots * (DepotAnalysis.CLOSURES in self._wanted),
            DepotAnalysis.CLOSURES: depots,
            DepotAnalysis.COST_RANGES: 4 * depots,
            DepotAnalysis.CURVE: depots + 1,
        }
        count = sum(tasks[name] for name in self._wanted) + len(instance.problem.sweep_radii)
        self._budget = Budget(run, count)
        self._study = Study(self._ids, self._stated.state, best, self._budget, self._restricted)

    def offer(self) -> None:
        """Offer the best plan again, with the figures."""
        instance, study, wanted = self._instance, self._study, self._wanted
        figures: dict[str, object] = {}
        if DepotAnalysis.CURVE in wanted:
            counts = range(instance.depots + 1)
            figures["curve"] = study.curve(counts, counts)
        compared = self._compare()
        radii = sorted(set(instance.problem.sweep_radii))
        swept = [self._solve(self._with_radius(radius)) for radius in radii]
        if DepotAnalysis.COST_RANGES in wanted:
            figures["cost_ranges"] = study.ranges(instance.fixed_cost)
            free = np.flatnonzero(self._stated.state == FREE).tolist()
            figures["throughput_ranges"] = [self._throughput_range(depot) for depot in free]
        if compared:
            rows = {(True, None): study.best} | compared
            figures["comparisons"] = [
                self._row(a, uses, closed, None) for (uses, closed), a in rows.items()
            ]
        if radii:
            figures["radius_sweep"] = [
                self._row(a, True, None, radius) for a, radius in zip(swept, radii, strict=True)
            ]
        self._budget.close()
        if best := study.best.solution:
            self._run.offer(best.cost, lambda: plan_of(instance, best).model_copy(update=figures))

    def _compare(self) -> dict[tuple[bool, int | None], Answer[Design]]:
        closing = []
        if DepotAnalysis.CLOSURES in self._wanted:
            closing = np.flatnonzero(self._stated.state != CLOSED).tolist()
        answers: dict[tuple[bool, int | None], Answer[Design]] = {
            (True, depot): self._study.forced(depot, False) for depot in closing
        }
        if DepotAnalysis.DISTRIBUTORS in self._wanted:
            alone = self._with_radius(NOWHERE)
            answers[False, None] = self._solve(alone)
            self._study.consider(answers[False, None])
            for depot in closing:
                answers[False, depot] = self._solve(_forcing(alone, depot, CLOSED))
        return answers

    def _throughput_range(self, depot: int) -> ThroughputCostRange:
        is_open, stated = self._study.is_open(depot), float(self._stated.throughput_cost[depot])
        best = self._study.best
        closed = self._study.forced(depot, False) if is_open else best
        rate, proven = math.inf, True
        if math.isfinite(closed.cost):
            rate, proven = self._break_even(depot, closed.cost, stated if is_open else 0.0)
        proven &= closed.proven and best.proven
        known = proven or math.isfinite(rate)
        return ThroughputCostRange(
            site=self._ids[depot],
            is_open=is_open,
            throughput_cost=stated,
            lowest=(0 if is_open else min(rate, stated)) if known else None,
            highest=rate if is_open and math.isfinite(rate) else None,
            proven=proven,
        )

    def _break_even(self, depot: int, cost_if_closed: float, rate: float) -> tuple[float, bool]:
        """The throughput cost from which closing pays, and whether that is proven.

        With the depot open, cost is concave and piecewise linear in the rate, so Newton's method
        reaches the point from below in a few steps.
        """
        opened = _forcing(self._stated, depot, OPEN)
        for _ in range(MOST_STEPS):
            rates = np.where(np.arange(len(self._ids)) == depot, rate, opened.throughput_cost)
            answer = self._solve(replace(opened, throughput_cost=rates))
            if answer.solution is None:
                return (rate, True) if answer.proven else (math.inf, False)
            if answer.cost >= cost_if_closed * (1 - 1e-9):
                return rate, answer.proven
            if not (throughput := self._instance.load[answer.solution.owner == depot].sum()):
                return math.inf, answer.proven
            rate += float((cost_if_closed - answer.cost) / throughput)
        return rate, False

    def _row(
        self, answer: Answer[Design], distributors: bool, closed: int | None, radius: float | None
    ) -> DepotComparison:
        planned, design = self._study.best.cost, answer.solution
        return DepotComparison(
            with_distributors=distributors,
            closed_depot=None if closed is None else self._ids[closed],
            radius=radius,
            cost=answer.known_cost,
            change=answer.cost / planned - 1 if design and planned else None,
            open_depots=answer.opened(self._ids),
            distributors=int((np.unique(design.owner) >= len(self._ids)).sum()) if design else 0,
            proven=answer.proven,
        )

    def _with_radius(self, radius: float) -> Variant:
        return replace(self._stated, radius=np.full(len(self._stated.radius), float(radius)))

    def _solve(self, variant: Variant) -> Answer[Design]:
        return self._budget.spend(lambda run: Search(self._instance, variant, run).solve())

    def _restricted(self, state: Ints, count: int | None, run: Run[Any]) -> Answer[Design]:
        return Search(self._instance, replace(self._stated, state=state, count=count), run).solve()


def _forcing(variant: Variant, depot: int, state: int) -> Variant:
    states = variant.state.copy()
    states[depot] = state
    return replace(variant, state=states)
