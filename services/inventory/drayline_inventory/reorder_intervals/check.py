"""Cost and violations of any reorder intervals, from the stock on hand at each place."""

import math
from collections.abc import Iterator
from itertools import pairwise

from drayline_inventory.rows import one_row_each
from drayline_schemas.inventory.reorder_intervals import (
    ReorderInterval,
    ReorderIntervalsPlan,
    ReorderIntervalsProblem,
    ReorderSystem,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import Verdict


def check(
    problem: ReorderIntervalsProblem, plan: ReorderIntervalsPlan
) -> Verdict[ReorderIntervalsPlan]:
    rows, violations = one_row_each("item", [item.id for item in problem.items], plan.intervals)
    serial = problem.system is ReorderSystem.SERIAL
    if serial == (plan.shared_interval is not None):
        violations.append("shared_interval is for every system but a serial one")
    if violations:
        return Verdict({"ordering": 0.0, "holding": 0.0}, violations, plan)
    shared = plan.shared_interval or math.inf
    base = problem.base_period or min(shared, *(row.interval for row in rows))
    ordering, holding, checked = problem.shared_order_cost / shared, 0.0, []
    following = [*(row.interval for row in rows[1:]), 0.0]
    for item, row, next_interval in zip(problem.items, rows, following, strict=True):
        days = row.interval
        ordering += item.order_cost / days
        # A stage passes the next stage's first order straight on.
        held = max(0.0, days - next_interval) if serial else days
        holding += item.holding_cost * item.demand_rate * held / 2
        if problem.system is ReorderSystem.WAREHOUSE_RETAILERS:
            rate = item.warehouse_holding_cost or problem.warehouse_holding_cost or 0.0
            holding += rate * item.demand_rate * max(0.0, shared - days) / 2
        quantity = item.demand_rate * days
        checked.append(
            ReorderInterval(id=row.id, interval=days, quantity=quantity, multiple=days / base)
        )
    return Verdict(
        {"ordering": ordering, "holding": holding},
        list(_violations(problem, rows, plan.shared_interval, base)),
        plan.model_copy(update={"intervals": checked, "base_period": base}),
    )


def _violations(
    problem: ReorderIntervalsProblem, rows: list[ReorderInterval], shared: float | None, base: float
) -> Iterator[str]:
    named = [(row.id, row.interval) for row in rows]
    for name, days in [("the shared order", shared), *named] if shared else named:
        power = math.log2(days / base)
        if round(power) < 0 or abs(power - round(power)) > 1e-7:
            yield f"{name} has {figure(days)} days, not 1, 2, 4, … times {figure(base)}"
        elif problem.system is ReorderSystem.JOINT and shared and days < 0.75 * shared:
            yield f"{name} is ordered more often than the joint order is placed"
    if problem.system is ReorderSystem.SERIAL:
        for before, stage in pairwise(rows):
            if before.interval < 0.75 * stage.interval:
                yield f"{before.id} orders more often than {stage.id}, which it supplies"
