"""Cost and violations of any critical-level policy."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeVar

from drayline_inventory.critical_levels import service_levels
from drayline_inventory.rows import one_row_each
from drayline_schemas.inventory.critical_levels import (
    MOST_BACKLOG,
    ClassLevel,
    CriticalLevelAccuracy,
    CriticalLevelModel,
    CriticalLevelPolicy,
    CriticalLevelsPlan,
    CriticalLevelsProblem,
    Part,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import Verdict, exceeds

MOST_REORDER_POINT = 20_000

Row = TypeVar("Row", bound=CriticalLevelPolicy)


def check(problem: CriticalLevelsProblem, plan: CriticalLevelsPlan) -> Verdict[CriticalLevelsPlan]:
    parts, skipped = problem.parts()
    costs = dict.fromkeys(("holding", "ordering", "stockouts", "backorders"), 0.0)
    rows, violations = one_row_each("item", [part.id for part in parts if part.id], plan.items)
    if not problem.items:
        plan = _check_item(problem.model, parts[0], plan, costs, violations)
    elif not violations:
        pairs = zip(parts, rows, strict=True)
        items = [_check_item(problem.model, part, row, costs, violations) for part, row in pairs]
        plan = plan.model_copy(update={"items": items, "cost": sum(costs.values())})
    approximate = problem.model.has_backorders
    accuracy = CriticalLevelAccuracy.APPROXIMATE if approximate else CriticalLevelAccuracy.EXACT
    figures = {"skipped": skipped, "accuracy": accuracy}
    return Verdict(costs, violations, plan.model_copy(update=figures))


def _check_item(
    model: CriticalLevelModel,
    part: Part,
    policy: Row,
    costs: dict[str, float],
    violations: list[str],
) -> Row:
    """Add to `costs` and `violations`, and return the policy with its figures."""
    where = f"{part.id}: " if part.id else ""
    rows, broken = one_row_each("class", [claim.id for claim in part.claims], policy.classes)
    if broken := broken or list(_broken_rules(model, part, policy, rows)):
        violations += [where + rule for rule in broken]
        return policy
    levels = [row.critical_level for row in rows]
    if model.is_loss_system:
        service = service_levels.lot_for_lot(part, policy.base_stock or 0, levels)
    else:
        formula = service_levels.backorders if model.has_backorders else service_levels.lost_sales
        service = formula(part, _reorder_point(policy), policy.order_quantity or 1, levels)
    own = {
        "holding": part.holding_cost * service.on_hand,
        "ordering": part.order_cost * service.orders if model.has_lots else 0.0,
        "stockouts": 0.0,
        "backorders": 0.0,
    }
    classes = []
    for claim, row, miss, waiting in zip(part.claims, rows, *service[2:], strict=True):
        own["stockouts"] += claim.stockout_cost * claim.rate * miss
        own["backorders"] += claim.backorder_cost * waiting
        if exceeds(miss, 1 - claim.target):
            reached = f"{claim.id} has a fill rate of {figure(1 - miss)}"
            violations.append(f"{where}{reached}, below its target {figure(claim.target)}")
        classes.append(row.model_copy(update={"fill_rate": max(0.0, 1 - miss)}))
    for name, cost in own.items():
        costs[name] += cost
    figures = {"classes": classes, "mean_stock": service.on_hand, "cost": sum(own.values())}
    return policy.model_copy(update=figures)


def _reorder_point(policy: CriticalLevelPolicy) -> int:
    return (policy.reorder_point or 0) if policy.base_stock is None else policy.base_stock - 1


def _broken_rules(
    model: CriticalLevelModel, part: Part, policy: CriticalLevelPolicy, rows: list[ClassLevel]
) -> Iterator[str]:
    given = [
        v is not None for v in (policy.base_stock, policy.reorder_point, policy.order_quantity)
    ]
    if given != [not model.has_lots, model.has_lots, model.has_lots]:
        needed = "reorder_point and order_quantity" if model.has_lots else "base_stock"
        yield f"{model} takes {needed} only"
        return
    if rows[0].critical_level:
        yield f"{rows[0].id} is the highest class, so its critical level must be 0"
    for higher, lower in pairwise(rows):
        if higher.critical_level > lower.critical_level:
            yield f"{higher.id} ranks above {lower.id} but has a higher critical level"
    reorder_point, quantity = _reorder_point(policy), policy.order_quantity or 1
    if model.has_lots and quantity < part.min_order_quantity:
        yield f"order_quantity {quantity} is below the minimum {part.min_order_quantity}"
    if model.has_backorders and rows[-1].critical_level > reorder_point + quantity:
        yield f"the critical level of {rows[-1].id} is above the highest inventory position"
    elif model.has_backorders and rows[-1].critical_level > reorder_point + MOST_BACKLOG:
        yield f"reorder_point is over {MOST_BACKLOG:,} below the level of {rows[-1].id}"
    if model is CriticalLevelModel.REORDER_POINT_LOST_SALES:
        most = min(quantity - 1, MOST_REORDER_POINT)
        if not 0 <= reorder_point <= most:
            yield f"reorder_point {reorder_point} is not from 0 to {most:,}"
        if rows[-1].critical_level > MOST_REORDER_POINT:
            yield f"the critical level of {rows[-1].id} is above {MOST_REORDER_POINT:,}"
