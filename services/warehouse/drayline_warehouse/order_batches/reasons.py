"""Why a wave cannot be picked in time."""

from typing import Any

import numpy as np

from drayline_schemas.wording import figure
from drayline_solving.kernels import Floats
from drayline_solving.run import Infeasible, Run
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.pricing import RELEASE, WORK
from drayline_warehouse.order_batches.timetable import SLACK_S, shifts_of
from drayline_warehouse.picker_routing.floor import OPTIMAL


def is_possible(instance: Instance, run: Run[Any]) -> bool:
    """Whether each order can be picked alone. Raises `Infeasible` where there is a proof."""
    shifts, is_whole = shifts_of(instance), instance.parts.is_whole_problem
    work, hours = instance.wave.orders[:, WORK].sum(), np.diff(shifts).sum()
    if instance.crew and is_whole and work > hours * (1 + 1e-9) + 1e-3:
        raise Infeasible(
            f"picking alone takes {figure(work)} s, but the pickers' shifts have {figure(hours)} s"
        )
    if np.isinf(_hard_dues(instance)).all() and not (instance.crew and np.isfinite(shifts).all()):
        return True
    reasons: list[str] = []
    for rule in (instance.rule, OPTIMAL):
        tours = instance.route(np.arange(instance.count), rule, run.should_stop)
        found = _too_late(instance, shifts, tours.lengths)
        if found and tours.is_shortest and is_whole:
            raise Infeasible(*found)
        if not (reasons := reasons or found):
            return True
    for reason in reasons:
        run.explain(f"{reason} (by the strategy {instance.problem.strategy})")
    return False


def _hard_dues(instance: Instance) -> Floats:
    return np.where(np.isinf(instance.lateness_cost), instance.due, np.inf)


def _too_late(instance: Instance, shifts: Floats, lengths: Floats) -> list[str]:
    orders, cart = instance.wave.orders, instance.wave.cart
    durations, ends = (
        orders[:, WORK] + cart.tour_time + lengths / cart.speed,
        np.full(len(orders), np.inf),
    )
    for start, end in np.unique(shifts, axis=0) if len(shifts) else [(0, np.inf)]:
        done = np.maximum(orders[:, RELEASE], start) + durations
        ends = np.where(done <= end + SLACK_S, np.minimum(ends, done), ends)
    names, dues = [order.id for order in instance.orders], _hard_dues(instance)
    return [
        f"order {names[k]} fits in no picker's shift even when picked alone"
        if np.isinf(ends[k])
        else f"order {names[k]} ends {figure(ends[k] - dues[k])} s late even when picked alone; "
        "lateness_cost would allow that"
        for k in np.flatnonzero(np.isinf(ends) | (ends > dues + SLACK_S))
    ]
