"""What-if scenarios and curves of cost. Each row is a changed problem, solved and then checked."""

import copy
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from drayline_location.network_design.check import check
from drayline_location.network_design.optimise import optimise
from drayline_location.sensitivity import Budget
from drayline_schemas.location.design_results import (
    DesignCarbonPoint,
    DesignCountPoint,
    DesignScenario,
    DesignSharePoint,
)
from drayline_schemas.location.design_tables import DesignGroup
from drayline_schemas.location.network_design import (
    DesignCurve,
    NetworkDesignPlan,
    NetworkDesignProblem,
)
from drayline_schemas.numeric_columns import numeric_columns
from drayline_solving.big_m_search import solve_with_big_m
from drayline_solving.run import Infeasible, Run, relative_gap
from drayline_solving.verdict import Verdict, require_agreement

BASE = "base"
COUNT_REACH, CURVE_POINTS = 4, 5


@dataclass(frozen=True)
class Solved:
    verdict: Verdict[NetworkDesignPlan] | None = None
    bound: float = -math.inf
    proven: bool = False
    reasons: list[str] = field(default_factory=list)


class Study:
    """Shares a job's remaining time among the problems that it has yet to solve."""

    def __init__(self, problem: NetworkDesignProblem, run: Run[NetworkDesignPlan]) -> None:
        self._asked, self._problem, self._run = problem, problem.without_analyses(), run
        self._is_complete = True
        # A large plan takes long to build, and each task starts from the same one.
        self._decisions_of = lru_cache(1)(_decisions)
        tasks = len(problem.scenario_names) + sum(
            len(given) or default
            for curve, given, default in (
                (DesignCurve.SITE_COUNT, problem.curve_counts, 2 * COUNT_REACH + 1),
                (DesignCurve.SERVICE_SHARE, problem.curve_shares, CURVE_POINTS + 1),
                (DesignCurve.CO2, problem.curve_co2_caps, CURVE_POINTS + 1),
            )
            if curve in problem.curves
        )
        self._budget = Budget(run, tasks)
        #: Of the time, for the job's own plan.
        self.own_share = max(0.3, 2 / (tasks + 3))

    def analyse(self) -> None:
        """Offer the best plan again, with the figures."""
        asked, run = self._asked, self._run
        scenarios = {name: self._solve(asked.scenario(name)) for name in asked.scenario_names}
        wanted = asked.curves.__contains__
        counts = self._by_count() if wanted(DesignCurve.SITE_COUNT) else {}
        shares = self._by_share() if wanted(DesignCurve.SERVICE_SHARE) else {}
        caps = self._by_cap() if wanted(DesignCurve.CO2) else {}
        if not self._is_complete:
            run.skip_for_time("some scenarios or curves ended without proof: see their `gap`")
        base = Solved(self._best(), run.bound, run.is_proven)
        name = BASE if BASE not in scenarios else f"({BASE})"
        rows = [self._scenario(*row) for row in ({name: base} | scenarios).items()]
        figures = {
            "scenarios": rows if scenarios else None,
            "site_count_curve": self._curve(DesignCountPoint, "count", counts),
            "service_share_curve": self._curve(DesignSharePoint, "target", shares),
            "co2_curve": self._curve(DesignCarbonPoint, "cap", caps),
        }
        run.offer(run.objective, self._plan().model_copy(update=figures))

    def _plan(self) -> NetworkDesignPlan:
        assert self._run.best is not None
        return self._decisions_of(self._run.best.build)

    def _best(self) -> Verdict[NetworkDesignPlan]:
        return check(self._problem, self._plan())

    def _solve(self, problem: NetworkDesignProblem) -> Solved:
        """Its plan is also tried on the job's own problem, which it may solve better."""
        if (run := self._budget.next_run()) is None:
            self._is_complete = False
            return Solved()
        job, start = self._run, self._plan()
        if (known := check(problem, start)).feasible:
            run.initial_plan = start
            run.offer(known.objective, start)

        def solve(changed: Any, part: Run[Any]) -> None:
            optimise(changed, part, start)

        try:
            solve_with_big_m(problem, run, solve, _check)
        except Infeasible as proof:
            return Solved(proven=True, reasons=proof.reasons)
        self._is_complete &= run.is_proven
        if run.best is None:
            return Solved()
        verdict = check(problem, plan := run.best.build())
        require_agreement(run.objective, verdict)
        own = check(self._problem, plan)
        if own.feasible and own.objective < job.objective - job.noise:
            job.offer(own.objective, plan)
        return Solved(verdict, run.bound, run.is_proven)

    def _changed(self, **update: Any) -> NetworkDesignProblem:
        return self._problem.model_copy(update=update)

    def _by_count(self) -> dict[float, Solved]:
        problem, plan = self._problem, self._best().plan
        members = Counter(site.group for site in problem.sites)
        delivering = {rate.from_group for rate in problem.rates if rate.to_group is None}
        delivering |= {row.group or "" for row in plan.open if row.customers}
        group = self._asked.curve_group or max(members, key=lambda g: (g in delivering, members[g]))
        planned = sum(row.group == group for row in plan.open)
        near = range(max(1, planned - COUNT_REACH), min(members[group], planned + COUNT_REACH) + 1)
        others = [row for row in problem.groups if row.id != group]
        return {
            n: self._solve(
                self._changed(groups=[*others, DesignGroup(id=group, min_open=n, max_open=n)])
            )
            for n in sorted(set(self._asked.curve_counts or near), key=lambda n: abs(n - planned))
        }

    def _by_share(self) -> dict[float, Solved]:
        first, *others = self._problem.service_targets

        def solved(share: float) -> Solved:
            target = first.model_copy(update={"share": share})
            return self._solve(self._changed(service_targets=[target, *others]))

        if self._asked.curve_shares:
            return {share: solved(share) for share in sorted(set(self._asked.curve_shares))}
        if (cheapest := solved(0.0)).verdict is None:
            return {0.0: cheapest}
        least = cheapest.verdict.plan.service_share or 0.0
        steps = np.unique(np.linspace(least, 1, CURVE_POINTS + 1)[1:].round(2)).tolist()
        return {least: cheapest} | {share: solved(share) for share in steps if share > least}

    def _by_cap(self) -> dict[float, Solved]:
        def solved(cap: float | None) -> Solved:
            return self._solve(self._changed(co2_cap=cap))

        if self._asked.curve_co2_caps:
            return {cap: solved(cap) for cap in sorted(set(self._asked.curve_co2_caps))}
        cheapest = solved(None)
        if cheapest.verdict is None or not (most := cheapest.verdict.plan.co2):
            return {}
        cleanest = self._solve(_for_least_co2(self._problem, cheapest.verdict.plan))
        least = (cleanest.verdict.plan.co2 or 0) * (1 + 1e-6) if cleanest.verdict else most
        caps = np.linspace(least, most, CURVE_POINTS)[:-1].tolist() if least < most else []
        return {most: cheapest} | {cap: solved(cap) for cap in reversed(caps)}

    def _curve(self, row: Any, column: str, points: dict[float, Solved]) -> list[Any] | None:
        return [row(**{column: x}, **self._outcome(points[x])) for x in sorted(points)] or None

    def _scenario(self, name: str, solved: Solved) -> DesignScenario:
        parts: dict[str, Any] = {}
        if solved.verdict:
            parts = dict(solved.verdict.costs)
            parts["fixed"] += parts.pop("closing")
            parts["other"] = parts.pop("unserved") + parts.pop("co2")
        return DesignScenario(scenario=name, **parts, **self._outcome(solved))

    def _outcome(self, solved: Solved) -> dict[str, Any]:
        if solved.verdict is None:
            reasons = solved.reasons or ["no plan was found in its share of the time"]
            return {"proven": solved.proven, "reasons": reasons}
        plan, cost = solved.verdict.plan, solved.verdict.objective
        extra = cost - self._run.objective
        return {
            "proven": solved.proven,
            "cost": cost,
            "extra_cost": extra if abs(extra) > 1e-9 * abs(cost) else 0.0,
            "gap": relative_gap(cost, solved.bound) if math.isfinite(solved.bound) else None,
            "open": [row.site + (f" ({row.size})" if row.size else "") for row in plan.open],
            "service_share": plan.service_share,
            "mean_distance": plan.mean_distance,
            "unserved_quantity": plan.unserved_quantity,
            "co2": plan.co2,
        }


def _decisions(build: Callable[[], NetworkDesignPlan]) -> NetworkDesignPlan:
    return build().decisions()


def _check(problem: Any, plan: Any) -> Verdict[Any]:
    return check(problem, plan)


def _for_least_co2(
    problem: NetworkDesignProblem, cheapest: NetworkDesignPlan
) -> NetworkDesignProblem:
    """Nothing but CO₂ costs anything, and whoever the cheapest plan serves must be served."""
    changed = problem.model_copy()
    for name in ("sites", "sizes", "supplies", "customers", "rates", "lanes"):
        setattr(changed, name, [copy.copy(row) for row in getattr(problem, name)])
    for column in numeric_columns(changed):
        for row in column.owners if column.field.is_cost else ():
            if getattr(row, column.field.name):
                setattr(row, column.field.name, 0.0)
    short = {row.customer for row in cheapest.unserved or ()}
    for customer in changed.customers:
        customer.unserved_penalty = 0.0 if customer.id in short else None
    changed.unserved_penalty, changed.co2_cap, changed.co2_price = None, None, 1.0
    return changed
