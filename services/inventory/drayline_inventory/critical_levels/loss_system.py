"""Lot for lot with lost sales as an M/G/S/S queue, after Dekker, Hill and Kleijn.

The state is the number of open orders. Its distribution holds for any distribution of lead times.
"""

import numpy as np

from drayline_inventory.critical_levels.instance import Item, served_rate
from drayline_solving.kernels import Floats, Ints, kernel


@kernel
def distribution(served: Floats, lead_time: float) -> tuple[Floats, int]:
    """The chance of each state, built outwards from the likeliest so that nothing overflows."""
    mode = 0
    while served[mode] * lead_time > mode + 1:
        mode += 1
    chances = np.zeros(len(served))
    chances[mode] = total = 1.0
    for state in range(mode + 1, len(served)):
        chances[state] = chances[state - 1] * served[state - 1] * lead_time / state
        total += chances[state]
        if chances[state] < 1e-200:
            break
    for state in range(mode - 1, -1, -1):
        chances[state] = chances[state + 1] * (state + 1) / (served[state] * lead_time)
        total += chances[state]
        if chances[state] < 1e-200:
            break
    for state in range(len(served)):
        chances[state] /= total
    return chances, mode


@kernel
def evaluate(item: Item, base_stock: int, levels: Ints, misses: Floats) -> float:
    """The daily cost. `misses` receives the fraction of each class's demand that is lost."""
    served = np.empty(base_stock + 1)
    for state in range(base_stock + 1):
        served[state] = served_rate(item, levels, base_stock - state)
    chances, _ = distribution(served, item.lead_time)
    cost, at_most, rank = 0.0, 0.0, 0
    for on_hand in range(base_stock + 1):
        at_most += chances[base_stock - on_hand]
        cost += item.holding_cost * on_hand * chances[base_stock - on_hand]
        while rank < len(levels) and min(levels[rank], base_stock) == on_hand:
            misses[rank] = at_most
            cost += item.stockout_costs[rank] * item.rates[rank] * at_most
            rank += 1
    return cost


@kernel
def best_shared_stock(item: Item) -> int:
    """The best base stock without critical levels, by Erlang's recursion. The cost is convex."""
    load, penalty = 0.0, 0.0
    for rank in range(len(item.rates)):
        load += item.rates[rank] * item.lead_time
        penalty += item.rates[rank] * item.stockout_costs[rank]
    penalty += item.holding_cost * load
    stock, blocked = 0, 1.0
    while True:
        following = load * blocked / (stock + 1 + load * blocked)
        if item.targets[0] > 0:
            if blocked <= 1 - item.targets[0]:
                return stock
        elif penalty * (blocked - following) <= item.holding_cost:
            return stock
        stock, blocked = stock + 1, following
