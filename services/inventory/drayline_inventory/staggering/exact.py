"""CP-SAT models of the three objectives, for problems small enough to prove."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_inventory.staggering.instance import Instance
from drayline_schemas.inventory.staggering import StaggeringObjective
from drayline_solving import cp_sat
from drayline_solving.kernels import Ints
from drayline_solving.run import Run

MOST_CHOICES = 600
MOST_TERMS = 60_000

Picks = list[dict[int, cp_sat.Expression]]


def is_tractable(instance: Instance) -> bool:
    problem = instance.problem
    if problem.objective is StaggeringObjective.PEAK_STOCK:
        terms = instance.days * len(instance.groups) + sum(i.period**2 for i in problem.items)
    else:
        terms = _whole_cycle(instance) * len(problem.items)
    return terms <= MOST_TERMS and sum(map(len, instance.distinct_phases())) <= MOST_CHOICES


def prove(instance: Instance, run: Run[Any], offer: Callable[[Ints], None], seconds: float) -> None:
    """Look for a plan better than the run's. If there is none, the run's plan is optimal."""
    model = cp_sat.new_model()
    picks = [{day: model.new_bool_var("") for day in days} for days in instance.distinct_phases()]
    for pick in picks:
        model.add_exactly_one(pick.values())
    weighted = instance.problem.objective is StaggeringObjective.PEAK_STOCK
    _order_twins(model, instance, picks, weighted)
    objective, scale = (_peak_stock if weighted else _headways)(model, instance, picks)
    known = run.objective
    model.add(objective <= math.ceil(known * scale * (1 - max(run.gap / 2, 1e-9))) - 1)
    model.minimize(objective)

    def on_solution(value: cp_sat.Values) -> None:
        offer(np.array([next(day for day in pick if value(pick[day])) for pick in picks]))

    ending = cp_sat.optimize(
        model,
        run,
        on_solution=on_solution,
        on_bound=lambda bound: run.prove_bound(min(bound / scale, known * (1 - run.gap / 2))),
        time_limit_s=seconds,
        linearization_level=int(weighted),
    )
    if ending.infeasible:
        run.prove_bound(known if run.gap <= 1e-6 else known * (1 - run.gap / 2))


def _whole_cycle(instance: Instance) -> int:
    if instance.problem.horizon:
        return instance.problem.horizon + instance.groups[0].period
    return math.lcm(*(group.period for group in instance.groups))


def _order_twins(model: cp_sat.CpModel, instance: Instance, picks: Picks, weighted: bool) -> None:
    """Items that can trade places take their phases in order."""
    last: dict[tuple[int, float], cp_sat.Expression] = {}
    for item, pick in zip(instance.problem.items, picks, strict=True):
        if len(pick) == item.period:
            kind = (item.period, item.quantity if weighted else 0.0)
            phase = sum(day * chosen for day, chosen in pick.items())
            if kind in last:
                model.add(last[kind] <= phase)
            last[kind] = phase


def _peak_stock(model: cp_sat.CpModel, instance: Instance, picks: Picks) -> tuple[Any, float]:
    """Quantities are rounded down, so that the model's bound holds for the true ones."""
    top = 2**36
    scale = (top - 1) / max(sum(item.quantity for item in instance.problem.items), 1e-100)
    highest = []
    for group in instance.groups:
        period = group.period
        levels = [model.new_int_var(0, top, "") for _ in range(group.shared)]
        for day in range(period):
            stock = sum(
                int(scale * quantity * (1 - (day - phase) % period / period)) * chosen
                for item, quantity in zip(group.items, group.quantities, strict=True)
                for phase, chosen in picks[item].items()
            )
            level = levels[day % group.shared]
            model.add(level == stock if group.shared == period else level >= stock)
        highest.append(levels)
    peak = model.new_int_var(0, top, "")
    for day in range(instance.days):
        model.add(peak >= sum(levels[day % len(levels)] for levels in highest))
    return peak, scale


def _headways(model: cp_sat.CpModel, instance: Instance, picks: Picks) -> tuple[Any, float]:
    """A day without a delivery waits one day longer than the next."""
    problem, days = instance.problem, _whole_cycle(instance)
    waits = [model.new_int_var(0, instance.groups[0].period - 1, "") for _ in range(days)]
    for day in range(days - 1 if problem.horizon else days):
        idle = [
            ~pick[day % item.period]
            for item, pick in zip(problem.items, picks, strict=True)
            if day % item.period in pick
        ]
        model.add(waits[day] >= waits[(day + 1) % days] + 1).only_enforce_if(idle)
    judged = waits[: problem.horizon]
    if problem.objective is StaggeringObjective.SQUARED_HEADWAYS:
        return len(judged) + 2 * sum(judged), len(judged)
    longest = model.new_int_var(1, instance.groups[0].period, "")
    for wait in judged:
        model.add(longest > wait)
    return longest, 1
