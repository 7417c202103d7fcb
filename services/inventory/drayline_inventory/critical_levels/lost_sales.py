"""(s, Q) with lost sales and a constant lead time, after Melchiors, Dekker and Kleijn.

With s below Q only one order is open at a time, so each order starts a new cycle and the figures
are exact. Within the lead time, stock follows the Poisson stream of all demand, unit by unit.
"""

import math

import numpy as np

from drayline_inventory.critical_levels.instance import Item, served_rate
from drayline_solving.kernels import Floats, Ints, kernel


@kernel
def poisson(mean: float) -> Floats:
    """The chances of 0, 1, 2, … units, as far as they matter."""
    chances = np.zeros(int(mean + 12 * math.sqrt(mean)) + 40)
    for count in range(max(0, int(mean - 12 * math.sqrt(mean))), len(chances)):
        chances[count] = math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))
    return chances


@kernel
def evaluate(item: Item, reorder_point: int, quantity: int, levels: Ints, misses: Floats) -> float:
    """The daily cost. `misses` receives the fraction of each class's demand that is lost."""
    days, at_arrival = _lead_time(item, reorder_point, levels)
    length, stock = 0.0, 0.0
    for rank in range(len(levels)):
        misses[rank] = 0
    # Stock passes every level from s + 1 to Q, and those above Q if enough was left.
    reached, on_hand = 0.0, reorder_point + quantity
    while on_hand >= 0:
        if on_hand >= quantity:
            reached += at_arrival[on_hand - quantity]
        lowest = on_hand
        if reorder_point < on_hand < quantity:
            lowest = min(on_hand, max(reorder_point, levels[-1]) + 1)
        if on_hand > reorder_point:
            spent = reached * (on_hand - lowest + 1) / served_rate(item, levels, on_hand)
        else:
            spent = days[on_hand]
        length, stock = length + spent, stock + spent * (on_hand + lowest) / 2
        for rank in range(len(levels)):
            misses[rank] += spent * (on_hand <= levels[rank])
        on_hand = lowest - 1
    cost = (item.order_cost + item.holding_cost * stock) / length
    for rank in range(len(levels)):
        misses[rank] /= length
        cost += item.stockout_costs[rank] * item.rates[rank] * misses[rank]
    return cost


@kernel
def _lead_time(item: Item, reorder_point: int, levels: Ints) -> tuple[Floats, Floats]:
    """The mean days at each stock within the lead time, and the chances of the stock at its end."""
    total = served_rate(item, levels, levels[-1] + 1)
    counts = poisson(total * item.lead_time)
    more = np.zeros(len(counts))
    for count in range(len(counts) - 2, -1, -1):
        more[count] = more[count + 1] + counts[count + 1]
    size = reorder_point + 1
    days, at_arrival, state, falls = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    for on_hand in range(size):
        falls[on_hand] = served_rate(item, levels, on_hand) / total
    state[reorder_point], top = 1.0, reorder_point
    for count in range(len(counts)):
        for on_hand in range(max(0, reorder_point - count), top + 1):
            days[on_hand] += state[on_hand] * more[count] / total
            at_arrival[on_hand] += state[on_hand] * counts[count]
            if on_hand:
                state[on_hand - 1] += state[on_hand] * falls[on_hand]
                state[on_hand] *= 1 - falls[on_hand]
        while state[top] < 1e-40:
            top -= 1
    return days, at_arrival
