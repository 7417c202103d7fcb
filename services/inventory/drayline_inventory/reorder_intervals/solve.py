"""Power-of-two policies: solve the relaxation, which is the bound, and round it."""

import numpy as np

from drayline_inventory.reorder_intervals import rounding
from drayline_inventory.reorder_intervals.relaxation import Distribution, Serial
from drayline_schemas.inventory.reorder_intervals import (
    ReorderInterval,
    ReorderIntervalsPlan,
    ReorderIntervalsProblem,
    ReorderSystem,
)
from drayline_solving.run import Run


def solve(problem: ReorderIntervalsProblem, run: Run[ReorderIntervalsPlan]) -> None:
    system = _system(problem)
    relaxed = system.relax(problem.base_period or 0.0)
    run.prove_bound(system.cost(relaxed))
    if problem.base_period:
        intervals = rounding.to_given_base(relaxed, problem.base_period)
    else:
        intervals = rounding.to_best_base(relaxed, system.order_costs)
    own = zip(problem.items, intervals[-len(problem.items) :].tolist(), strict=True)
    plan = ReorderIntervalsPlan(
        shared_interval=None if problem.system is ReorderSystem.SERIAL else intervals[0],
        intervals=[ReorderInterval(id=item.id, interval=days) for item, days in own],
    )
    run.offer(system.cost(intervals), plan)


def _system(problem: ReorderIntervalsProblem) -> Serial | Distribution:
    items = problem.items
    ordering = [item.order_cost for item in items]
    holding = np.array([item.holding_cost * item.demand_rate / 2 for item in items])
    if problem.system is ReorderSystem.SERIAL:
        return Serial(np.array(ordering), np.diff(holding, prepend=0.0))
    upstream = holding
    if problem.system is ReorderSystem.WAREHOUSE_RETAILERS:
        usual = problem.warehouse_holding_cost or 0.0
        upstream = np.array(
            [(i.warehouse_holding_cost or usual) * i.demand_rate / 2 for i in items]
        )
    return Distribution(
        np.array([problem.shared_order_cost, *ordering]), holding - upstream, upstream
    )
