"""A policy's stock and service, from the loss tables and the spread of its inventory position."""

import math
from typing import NamedTuple

from drayline_inventory.replenishment.demand import (
    EXACT_RENEWAL_STEPS,
    MOST_REVIEW_NODES,
    NARROW_SPAN,
    NEGLIGIBLE,
)
from drayline_inventory.replenishment.instance import Goal, Item
from drayline_inventory.replenishment.loss_tables import (
    BETWEEN,
    COVERED,
    FIRST_NODE,
    WAITED,
    Tables,
    extend_visits,
    loss_at,
)
from drayline_solving.kernels import lean_kernel


class Lot(NamedTuple):
    """Where a lot puts the position above the reorder point, in steps.

    It is at one of `depths` points from `top` down, or else uniform over the lowest `span`.
    """

    size: float
    holding_cost: float
    #: Ordering and missed discounts, in money a day.
    fixed_cost: float
    top: float
    depths: int
    reach: float
    span: float
    span_weight: float
    ordering: float
    mean: float
    restored: float


@lean_kernel
def lot_of(item: Item, tables: Tables, size: float, holding_cost: float, premium: float) -> Lot:
    top, grain, falling = size / item.step, item.grain / item.step, tables.mean[BETWEEN]
    depths, reach, span, span_weight, mean, restored = 0, 0.0, top, 1.0, 0.0, top
    if item.is_min_max:
        reach = max(1.0, top + (1 - grain) / 2 - 1e-10)
        depths = math.ceil(min(reach, EXACT_RENEWAL_STEPS))
        extend_visits(tables, depths)
        span = max(0.0, top - depths) if reach > depths else 0.0
        reviews = span / falling
        for depth in range(depths):
            visits = tables.visits[depth] * min(reach - depth, 1.0)
            reviews, mean = reviews + visits, mean + visits * (top - depth)
        ordering, mean, span_weight = 1 / reviews, mean / reviews, span / falling / reviews
    else:
        ordering = min((falling - loss_at(tables, BETWEEN, top)[0]) / top, 1.0)
        restored -= ordering * (top - grain) / 2
    mean += span_weight * (span + grain) / 2
    fixed = item.order_cost * ordering / item.review + premium * item.rate
    return Lot(
        size, holding_cost, fixed, top, depths, reach, span, span_weight, ordering, mean, restored
    )


@lean_kernel
def _mean_loss(tables: Tables, slot: int, lot: Lot, low: float, grain: float) -> float:
    total = 0.0
    for depth in range(lot.depths):
        visits = tables.visits[depth] * min(lot.reach - depth, 1.0)
        total += visits * loss_at(tables, slot, low + lot.top - depth)[0]
    if lot.span < NARROW_SPAN:
        in_span = loss_at(tables, slot, low + (lot.span + grain) / 2)[0]
    else:
        first, from_first = loss_at(tables, slot, low)
        last, from_last = loss_at(tables, slot, low + lot.span)
        in_span = max(0.0, (from_first - from_last + grain * (last - first) / 2) / lot.span)
    return total * lot.ordering + in_span * lot.span_weight


@lean_kernel
def stock_and_shortage(
    item: Item, tables: Tables, lot: Lot, point: float
) -> tuple[float, float, float]:
    """Mean units on hand, mean units on backorder, and units short a day."""
    low, grain = point / item.step, item.grain / item.step
    backorders = _mean_loss(tables, COVERED, lot, low, grain)
    short = (backorders - _mean_loss(tables, WAITED, lot, low, grain)) * item.step / item.review
    if item.review > 1:
        nodes, backorders = min(int(item.review), MOST_REVIEW_NODES), 0.0
        for node in range(nodes):
            backorders += _mean_loss(tables, FIRST_NODE + node, lot, low, grain) / nodes
    used = item.rate * (item.lead_time + (item.review + 1) / 2)
    on_hand = (low + lot.mean + backorders) * item.step - used
    backorders, short = backorders * item.step - NEGLIGIBLE * item.rate, min(short, item.rate)
    return max(on_hand, 0.0), max(backorders, 0.0), max(short - NEGLIGIBLE * item.rate, 0.0)


@lean_kernel
def _cycle_risk(item: Item, tables: Tables, lot: Lot, point: float) -> float:
    """Stock-outs that begin in a cycle, and those that its order is too small to end."""
    grain = item.grain / item.step
    low, begun = point / item.step + (grain - 1) / 2, 0.0
    for slot in range(2):
        risk = _mean_loss(tables, slot, lot, low, grain)
        risk -= _mean_loss(tables, slot, lot, low + 1, grain)
        begun += risk if slot == COVERED else -risk
    after = low + lot.restored
    lasting = loss_at(tables, WAITED, after)[0] - loss_at(tables, WAITED, after + 1)[0]
    return begun / lot.ordering + lasting


@lean_kernel
def goal_cost(item: Item, tables: Tables, goal: Goal, lot: Lot, point: float) -> float:
    """Infinite if a target is missed."""
    on_hand, backorders, short = stock_and_shortage(item, tables, lot, point)
    if short > goal.most_short:
        return math.inf
    if goal.most_risk < 1 and _cycle_risk(item, tables, lot, point) > goal.most_risk:
        return math.inf
    shortage = goal.stockout_cost * short + goal.backorder_cost * backorders
    return lot.fixed_cost + lot.holding_cost * on_hand + shortage
