"""One item as arrays, and its policy."""

import math
from typing import NamedTuple

import numpy as np

from drayline_schemas.inventory.critical_levels import Part
from drayline_solving.kernels import Floats, Ints, kernel


class Item(NamedTuple):
    """Classes are in falling order of priority."""

    rates: Floats
    targets: Floats
    stockout_costs: Floats
    backorder_costs: Floats
    lead_time: float
    holding_cost: float
    order_cost: float
    least_quantity: int

    @property
    def load(self) -> float:
        return float(self.rates.sum() * self.lead_time)

    @property
    def ample_stock(self) -> int:
        """A stock that lead-time demand exceeds less than once in a billion times."""
        return math.ceil(self.load + 7 * math.sqrt(self.load) + 14)

    def only(self, rank: int) -> "Item":
        """The item as one class alone would stock it."""
        one = slice(rank, rank + 1)
        columns = self.rates, self.targets, self.stockout_costs, self.backorder_costs
        rates, targets, stockout, backorder = (column[one] for column in columns)
        return Item(rates, targets, stockout, backorder, *self[4:])


class Policy(NamedTuple):
    """Lot for lot is the quantity 1 and a reorder point one below the base stock."""

    cost: float
    reorder_point: int
    quantity: int
    levels: Ints


def item_of(part: Part) -> Item:
    targets, stockout, backorder, rates = np.array([c[:4] for c in part.claims], float).T.copy()
    settings = float(part.lead_time), float(part.holding_cost), float(part.order_cost)
    return Item(rates, targets, stockout, backorder, *settings, part.min_order_quantity)


@kernel
def served_rate(item: Item, levels: Ints, on_hand: int) -> float:
    """The demand per day of the classes that are served at this stock."""
    rate = 0.0
    for rank in range(len(levels)):
        if on_hand > levels[rank]:
            rate += item.rates[rank]
    return rate
