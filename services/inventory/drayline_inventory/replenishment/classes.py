"""Each item's pattern of demand, its ABC and XYZ classes, and the name of its forecast."""

from typing import Any

import numpy as np

from drayline_inventory.replenishment.demand import Assortment, Demand, variance
from drayline_inventory.replenishment.forecasts import METHODS
from drayline_inventory.replenishment.history import Array
from drayline_inventory.replenishment.sales import ratio
from drayline_schemas.inventory.replenishment_plan import DemandPattern

ABC_SHARES, XYZ_VARIATIONS = (0.8, 0.95), (0.5, 1.0)
NEW_DAYS = 91


def demand_values(assortment: Assortment, demand: Demand) -> Array:
    """Money per day."""
    terms = assortment.terms
    return demand.rate * terms.unit_cost[terms.first_price[:-1]]


def describe(assortment: Assortment, demand: Demand) -> dict[str, list[Any]]:
    """Columns of the plan's policies."""
    outlook, history = assortment.backtest.outlooks[-1], assortment.history
    summary, is_own = outlook.summary, ~np.isnan(assortment.own_rate)
    values = demand_values(assortment, demand)
    falling = np.sort(values)[::-1]
    ahead = np.append(0, falling.cumsum())[np.searchsorted(-falling, -values)]
    abc = np.searchsorted(ABC_SHARES, ratio(ahead, values.sum(), 1.0), "right")
    month, certain = np.full(len(values), 28.0), np.zeros(len(values))
    spread = variance(demand.rate, demand.dispersion, demand.error, month, certain)
    xyz = np.searchsorted(XYZ_VARIATIONS, ratio(np.sqrt(spread), demand.rate * month, np.inf))
    pattern = np.where(summary.has_sold, np.where(summary.is_dead, 4, summary.pattern), 5)
    age = history.edges[-1] - history.edges[summary.start]
    method = np.where(is_own, len(METHODS), np.where(demand.rate > 0, outlook.method, -1))
    patterns, methods = list(DemandPattern), [*METHODS, "your own", None]
    return {
        "abc_class": ["ABC"[rank] for rank in abc],
        "xyz_class": ["XYZ"[rank] for rank in xyz],
        "pattern": [patterns[kind] for kind in pattern],
        "is_new": (summary.has_sold & (summary.start > 0) & (age <= NEW_DAYS)).tolist(),
        "forecast_method": [methods[number] for number in method],
    }
