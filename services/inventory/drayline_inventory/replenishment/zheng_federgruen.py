"""The optimal (s,S) policy for a convex cost of the position, by Zheng and Federgruen (1991)."""

from drayline_inventory.replenishment.demand import EXACT_RENEWAL_STEPS
from drayline_inventory.replenishment.evaluation import goal_cost, lot_of
from drayline_inventory.replenishment.instance import Goal, Item
from drayline_inventory.replenishment.loss_tables import COVERED, Tables
from drayline_solving.kernels import lean_kernel


@lean_kernel
def applies(item: Item, goal: Goal) -> bool:
    """Whole units, one price, and holding and backorder costs alone."""
    is_whole = item.grain == item.step == item.lot_step == 1
    is_plain = item.is_min_max and item.end_price == item.first_price + 1
    is_free = goal.most_short >= item.rate and goal.most_risk >= 1 and goal.stockout_cost == 0
    return bool(is_whole and is_plain and is_free and goal.backorder_cost > 0)


@lean_kernel
def optimal_levels(item: Item, tables: Tables, goal: Goal, holding: float) -> tuple[float, float]:
    """s and S − s; the second is 0 if the search leaves the range in which costs are exact."""
    # With a lot of one the position stays at S, which gives the cost G(y) of the position y.
    single = lot_of(item, tables, 1.0, holding, 0.0)

    def at(position: float) -> float:
        return goal_cost(item, tables, goal, single, position - 1) - single.fixed_cost

    def cost(low: float, high: float) -> float:
        return goal_cost(item, tables, goal, lot_of(item, tables, high - low, holding, 0.0), low)

    best = tables.first[COVERED] + tables.length[COVERED] + 1
    while best > 0 and at(best - 1) <= at(best) * (1 + 1e-12):
        best -= 1
    low = best - 1
    while cost(low, best) > at(low):
        low -= 1
        if best - low >= EXACT_RENEWAL_STEPS:
            return 0.0, 0.0
    least, high = cost(low, best), best + 1
    while at(high) <= least:
        if high - low >= EXACT_RENEWAL_STEPS:
            return 0.0, 0.0
        if cost(low, high) < least:
            best = high
            while low + 1 < best and cost(low, best) <= at(low + 1):
                low += 1
            least = cost(low, best)
        high += 1
    return low, best - low
