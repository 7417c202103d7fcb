"""The cheapest lot-for-lot policy under stock-out costs.

For a given base stock, whom to serve is admission control of a loss system. Policy iteration solves
it, and its optimum is a set of critical levels (Miller, 1969).
"""

from collections.abc import Callable

import numpy as np

from drayline_inventory.critical_levels.instance import Item, Policy
from drayline_inventory.critical_levels.loss_system import distribution, evaluate
from drayline_solving.kernels import Floats, Ints, kernel

# Policy iteration needs a handful; this only keeps rounding errors from making it endless.
MOST_ITERATIONS = 200


def optimise(item: Item, shared: Policy, should_stop: Callable[[], bool]) -> tuple[Policy, bool]:
    """The best policy, and whether it is proven."""
    best, misses = shared, np.empty(len(item.rates))
    # Mean stock on hand is at least the base stock less the lead-time demand.
    base_stock = int(item.load + shared.cost / item.holding_cost)
    while base_stock > 0:
        if should_stop():
            return best, False
        levels = _best_levels(item, base_stock)
        cost = evaluate(item, base_stock, levels, misses)
        if cost < best.cost * (1 - 1e-12):
            best = Policy(cost, base_stock - 1, 1, levels)
        # A unit less of base stock saves at most its holding cost.
        base_stock -= max(1, int((cost - best.cost) / item.holding_cost))
    return best, True


@kernel
def _best_levels(item: Item, base_stock: int) -> Ints:
    classes = len(item.rates)
    # A lost sale also leaves its unit on the shelf for one lead time.
    worth = np.empty(classes)
    for rank in range(classes):
        worth[rank] = item.stockout_costs[rank] + item.holding_cost * item.lead_time
    admitted = np.full(base_stock + 1, classes)
    admitted[base_stock] = 0
    for _ in range(MOST_ITERATIONS):
        if not _improve(admitted, worth, _unit_values(item, admitted, worth)):
            break
    levels = np.zeros(classes, np.int64)
    for state in range(base_stock):
        for rank in range(admitted[state], classes):
            levels[rank] += 1
    return levels


@kernel
def _unit_values(item: Item, admitted: Ints, worth: Floats) -> Floats:
    """The future loss from one more open order. Each recursion is stable up to the mode."""
    states = len(admitted)
    served, loss = np.zeros(states), np.zeros(states)
    for state in range(states):
        for rank in range(len(worth)):
            if rank < admitted[state]:
                served[state] += item.rates[rank]
            else:
                loss[state] += item.rates[rank] * worth[rank]
    chances, mode = distribution(served, item.lead_time)
    mean, values = 0.0, np.zeros(states)
    for state in range(states):
        mean += chances[state] * loss[state]
    for state in range(mode):
        returning = state / item.lead_time * values[state - 1]
        values[state] = (mean - loss[state] + returning) / served[state]
    for state in range(states - 1, mode, -1):
        excess = loss[state] - mean + served[state] * values[state]
        values[state - 1] = excess * item.lead_time / state
    return values


@kernel
def _improve(admitted: Ints, worth: Floats, values: Floats) -> bool:
    """Serve the classes that are worth a unit. The margin keeps ties from cycling."""
    changed = False
    for state in range(len(admitted) - 1):
        count = admitted[state]
        while count > 1 and worth[count - 1] < values[state] * (1 - 1e-9):
            count -= 1
        while count < len(worth) and worth[count] > values[state] * (1 + 1e-9):
            count += 1
        changed |= count != admitted[state]
        admitted[state] = count
    return changed
