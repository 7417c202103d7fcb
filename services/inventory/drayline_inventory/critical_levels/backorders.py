"""(s, Q) with backorders as a chain of reserves, after Arslan, Graves and Roemer.

Each class draws on the stock between its level and the next lower class's. What a reserve lacks is
owed to its own class and to the reserves above, in binomial shares. That is exact when shortfalls
are made good in the order in which they arose, and approximates the other clearing rules.
"""

import numpy as np

from drayline_inventory.critical_levels.instance import Item
from drayline_inventory.critical_levels.lost_sales import poisson
from drayline_solving.kernels import Floats, Ints, kernel


@kernel
def evaluate(item: Item, reorder_point: int, quantity: int, levels: Ints, misses: Floats) -> float:
    """The daily cost. `misses` receives the fraction of each class's demand that has to wait."""
    rate = 0.0
    for own in item.rates:
        rate += own
    load = rate * item.lead_time
    cost = item.order_cost * rate / quantity
    lacking, miss = _first_shortfall(poisson(load), reorder_point - levels[-1], quantity)
    on_hand = reorder_point + (quantity + 1) / 2 - load
    for rank in range(len(levels) - 1, -1, -1):
        above, waiting = 0.0, 0.0
        for higher in range(rank):
            above += item.rates[higher]
        own_share = item.rates[rank] / (above + item.rates[rank])
        for units in range(len(lacking)):
            waiting += own_share * units * lacking[units]
        misses[rank], on_hand = miss, on_hand + waiting
        cost += item.stockout_costs[rank] * item.rates[rank] * miss
        cost += item.backorder_costs[rank] * waiting
        if rank:
            reserve = levels[rank] - levels[rank - 1]
            lacking, emptied = _beyond(_thinned(lacking, own_share), reserve)
            miss = emptied if reserve else miss
    return cost + item.holding_cost * max(on_hand, 0.0)


@kernel
def _first_shortfall(demand: Floats, reserve: int, quantity: int) -> tuple[Floats, float]:
    """What lead-time demand leaves short of a position that is uniform over Q values."""
    at_least = np.zeros(len(demand) + 1)
    for units in range(len(demand) - 1, -1, -1):
        at_least[units] = at_least[units + 1] + demand[units]
    lacking, miss = np.zeros(max(1, len(demand) - reserve)), 0.0
    for units in range(len(lacking)):
        first = min(max(units + reserve + 1, 0), len(demand))
        last = min(max(units + reserve + 1 + quantity, 0), len(demand))
        lacking[units] = (at_least[first] - at_least[last]) / quantity
        miss += lacking[units]
    lacking[0] += 1 - miss
    return lacking, miss


@kernel
def _thinned(chances: Floats, dropped: float) -> Floats:
    """The distribution after each unit is dropped with this chance, by Horner's rule."""
    kept, high = np.zeros(len(chances) + 2), 0
    for units in range(len(chances) - 1, -1, -1):
        for count in range(high + 1, 0, -1):
            kept[count] = kept[count] * dropped + kept[count - 1] * (1 - dropped)
        kept[0] = kept[0] * dropped + chances[units]
        high += kept[high + 1] > 1e-60
    return kept[: high + 1]


@kernel
def _beyond(chances: Floats, reserve: int) -> tuple[Floats, float]:
    """The distribution of the units past a reserve, and the chance that it is empty."""
    lacking, emptied = np.zeros(max(1, len(chances) - reserve)), 0.0
    for units in range(len(chances)):
        lacking[max(0, units - reserve)] += chances[units]
        emptied += chances[units] * (units >= reserve)
    return lacking, emptied
