"""Items as records for the kernels, what is asked of them, and the policies that come back."""

from typing import Any, NamedTuple

import numpy as np

from drayline_inventory.replenishment.demand import Demand
from drayline_inventory.replenishment.terms import Terms
from drayline_solving.kernels import Floats, Ints

#: One row of `records`.
Item = Any

_TERMS = ("lead_time", "lead_time_sd", "review", "order_cost", "stockout_cost", "backorder_cost")
_RECORD = np.dtype(
    [(name, np.float64) for name in (*Demand._fields, *_TERMS)]
    + [(name, np.int64) for name in ("is_min_max", "first_price", "end_price")]
)


class Goal(NamedTuple):
    """Least cost at these prices of shortage, within a most units short a day and a most risk."""

    stockout_cost: float
    backorder_cost: float
    most_short: float
    most_risk: float


class Policies(NamedTuple):
    """Each has a column for each item; in a menu, also a row for each goal."""

    point: Floats
    lot: Floats
    #: Expected money a day, at the caller's own prices of shortage.
    cost: Floats
    #: The part of that which is for shortages.
    shortage_cost: Floats
    #: Expected units a day that are not served at once.
    short: Floats
    stock_value: Floats
    #: 1 if no policy of its kind is cheaper.
    is_proven: Floats

    def row(self, index: int) -> "Policies":
        return Policies(*(column[index] for column in self))


def records(terms: Terms, demand: Demand, rows: Ints) -> Any:
    items = np.empty(len(rows), _RECORD)
    for name, column in demand._asdict().items():
        items[name] = column[rows]
    for name in (*_TERMS, "is_min_max", "first_price"):
        items[name] = getattr(terms, name)[rows]
    items["end_price"] = terms.first_price[rows + 1]
    return items


def price_list(terms: Terms) -> Floats:
    """Rows of a least lot, and the holding cost, premium and cost of a unit."""
    return np.column_stack((terms.price_from, terms.holding_cost, terms.premium, terms.unit_cost))
