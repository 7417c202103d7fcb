"""Each item's cheapest policy for each goal: a pattern search on lots, each with its best point."""

import math
from typing import Any, NamedTuple

import numpy as np

from drayline_inventory.replenishment import zheng_federgruen
from drayline_inventory.replenishment.evaluation import goal_cost, lot_of, stock_and_shortage
from drayline_inventory.replenishment.instance import Goal, Item
from drayline_inventory.replenishment.loss_tables import COVERED, Tables, tabulate
from drayline_solving.kernels import Floats, lean_kernel

# Under a target, whole reorder points make the cost jagged in the lot, so a thorough search also
# tries so many lots from half to twice its best.
SCANNED_LOTS = 40


class Choice(NamedTuple):
    cost: float
    point: float
    lot: float


class Tier(NamedTuple):
    """The lots that get one price."""

    least: float
    largest: float
    holding_cost: float
    premium: float


@lean_kernel
def fill_menu(
    items: Any, prices: Floats, goals: Floats, is_thorough: bool, tables: Tables, menu: Floats
) -> None:
    """`goals[item, k]` is a `Goal`, and `menu[item, k]` receives the fields of `Policies`."""
    for row in range(len(items)):
        item = items[row]
        if item.rate == 0:
            menu[row, :, :] = 0
            menu[row, :, 0], menu[row, :, 1], menu[row, :, 6] = -item.resolution, item.least_lot, 1
            continue
        tabulate(item, tables)
        best = Choice(math.inf, tables.mean[COVERED] * item.step + _scale(item, tables), 0.0)
        for rung in range(goals.shape[1]):
            wanted = goals[row, rung]
            goal = Goal(wanted[0], wanted[1], wanted[2], wanted[3])
            best, is_proven = _best_policy(item, tables, prices, goal, best, is_thorough)
            _record(item, tables, prices, best, menu[row, rung])
            menu[row, rung, 6] = is_proven and goal.backorder_cost == item.backorder_cost


@lean_kernel
def _scale(item: Item, tables: Tables) -> float:
    """About the standard deviation of the demand that the reorder point covers."""
    return float(max(item.resolution, item.step * tables.length[COVERED] / 24))


@lean_kernel
def _record(item: Item, tables: Tables, prices: Floats, best: Choice, cells: Floats) -> None:
    price = item.first_price
    while price + 1 < item.end_price and prices[price + 1, 0] <= best.lot * (1 + 1e-9):
        price += 1
    lot = lot_of(item, tables, best.lot, prices[price, 1], prices[price, 2])
    on_hand, backorders, short = stock_and_shortage(item, tables, lot, best.point)
    shortage_cost = item.stockout_cost * short + item.backorder_cost * backorders
    cells[0], cells[1] = best.point, best.lot
    cells[2] = lot.fixed_cost + lot.holding_cost * on_hand + shortage_cost
    cells[3], cells[4], cells[5] = shortage_cost, short, on_hand * prices[price, 3]


@lean_kernel
def _best_policy(
    item: Item, tables: Tables, prices: Floats, goal: Goal, start: Choice, is_thorough: bool
) -> tuple[Choice, bool]:
    """Also whether it is proven."""
    holding, premium = prices[item.first_price, 1], prices[item.first_price, 2]
    if zheng_federgruen.applies(item, goal):
        point, size = zheng_federgruen.optimal_levels(item, tables, goal, holding)
        if item.least_lot <= size <= item.largest_lot:
            return Choice(0.0, point, size), True
    best = Choice(math.inf, 0.0, item.least_lot)
    if item.least_lot == item.grain:
        # Not stocked: each sale is ordered when it occurs.
        single = lot_of(item, tables, 1.0, holding, premium)
        best = Choice(goal_cost(item, tables, goal, single, -1.0), -1.0, 1.0)
    for price in range(item.first_price, item.end_price):
        least = max(item.least_lot, _round_up(item, prices[price, 0]))
        largest = item.largest_lot
        if price + 1 < item.end_price:
            largest = min(largest, _round_up(item, prices[price + 1, 0]) - item.lot_step)
            if least < prices[price + 1, 0] * (1 - 1e-9):
                largest = max(largest, least)
        if least <= min(largest, item.largest_lot):
            tier = Tier(least, largest, prices[price, 1], prices[price, 2])
            found = _best_in_tier(item, tables, goal, tier, start, is_thorough)
            best = found if found.cost < best.cost else best
    return best, False


@lean_kernel
def _round_up(item: Item, size: float) -> float:
    return float(np.ceil(size / item.lot_step - 1e-9) * item.lot_step)


@lean_kernel
def _best_in_tier(
    item: Item, tables: Tables, goal: Goal, tier: Tier, start: Choice, is_thorough: bool
) -> Choice:
    size, factor = start.lot, 1.15
    if size <= 1:
        size, factor = math.sqrt(2 * item.order_cost * item.rate / tier.holding_cost), 1.3
    best = _with_lot(item, tables, goal, tier, size, Choice(math.inf, start.point, 0.0))
    best = _descend(item, tables, goal, tier, best, factor, 1.01 if is_thorough else 1.08)
    if is_thorough and (goal.most_short < item.rate or goal.most_risk < 1):
        centre, last = best.lot, best
        for count in range(SCANNED_LOTS + 1):
            size = centre * (0.5 + 1.5 * count / SCANNED_LOTS)
            last = _with_lot(item, tables, goal, tier, size, last)
            best = last if last.cost < best.cost else best
        best = _descend(item, tables, goal, tier, best, 1.04, 1.005)
    return best


@lean_kernel
def _descend(
    item: Item, tables: Tables, goal: Goal, tier: Tier, best: Choice, factor: float, finest: float
) -> Choice:
    is_up, failures = True, 0
    while factor >= finest:
        size = max(best.lot * factor, best.lot + item.lot_step)
        if not is_up:
            size = min(best.lot / factor, best.lot - item.lot_step)
        tried = _with_lot(item, tables, goal, tier, size, best)
        if tried.cost < best.cost * (1 - 1e-9):
            best, failures, factor = tried, 1, min(factor**1.3, 4.0)
        elif failures:
            if best.lot * (factor - 1) <= item.lot_step:
                break
            failures, factor = 0, math.sqrt(factor)
        else:
            is_up, failures = not is_up, 1
    return best


@lean_kernel
def _with_lot(
    item: Item, tables: Tables, goal: Goal, tier: Tier, size: float, near: Choice
) -> Choice:
    """The allowed lot nearest to `size`, with its best reorder point, sought from `near`."""
    size = min(max(np.rint(size / item.lot_step) * item.lot_step, tier.least), tier.largest)
    if size == near.lot:
        return near
    lot = lot_of(item, tables, size, tier.holding_cost, tier.premium)
    # Only a price on waiting keeps a negative point from piling up backorders for free.
    lowest = -np.floor(size / item.resolution) if goal.backorder_cost > 0 else 0.0
    count = max(np.rint(near.point / item.resolution), lowest)
    stride = np.ceil(_scale(item, tables) / item.resolution / 16)
    cost = goal_cost(item, tables, goal, lot, count * item.resolution)
    while cost == math.inf and stride < 1e18:
        count, stride = count + stride, 2 * stride
        cost = goal_cost(item, tables, goal, lot, count * item.resolution)
    sign, has_turned, growth = -1.0, False, 2.0
    while stride >= 1:
        tried, tried_cost = max(count + sign * stride, lowest), math.inf
        if tried != count:
            tried_cost = goal_cost(item, tables, goal, lot, tried * item.resolution)
        if tried_cost < cost * (1 - 1e-13):
            count, cost, stride, has_turned = tried, tried_cost, stride * growth, True
        elif has_turned:
            stride, has_turned, growth = np.floor(stride / 2), False, 1.0
        else:
            sign, has_turned = -sign, True
    return Choice(cost, count * item.resolution, size)
