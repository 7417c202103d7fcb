"""The checker's own formulas for the stock and service of a policy."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, pdtrc

from drayline_schemas.inventory.critical_levels import Part

Array = NDArray[np.float64]


class Service(NamedTuple):
    """Means over time. `misses` and `waiting` have an entry for each class."""

    on_hand: float
    orders: float
    misses: list[float]
    waiting: list[float]


def lot_for_lot(part: Part, base_stock: int, levels: list[int]) -> Service:
    """With k open orders, the chance is the product of the served rates × Lᵏ / k!."""
    most_open = min(base_stock, _enough(part.load))
    stocks = np.arange(base_stock, base_stock - most_open - 1, -1)
    steps = _served(part, levels, stocks[:-1]) * part.lead_time / np.arange(1, most_open + 1)
    logs = np.concatenate(([0.0], np.log(steps).cumsum()))
    return _from_time_at_stock(np.exp(logs - logs.max()), stocks, levels, 0)


def lost_sales(part: Part, reorder_point: int, quantity: int, levels: list[int]) -> Service:
    """The time that one order cycle spends at each stock."""
    total = sum(claim.rate for claim in part.claims)
    # From here up to the order quantity every class is served, and each stock lasts equally long.
    plain = min(max(reorder_point, levels[-1]) + 1, quantity)
    stocks = np.concatenate((np.arange(plain), quantity + np.arange(reorder_point + 1)))
    served = _served(part, levels, stocks)
    falls = served[: reorder_point + 1] / total
    days, state, left = np.zeros(len(stocks)), np.zeros(len(falls)), np.zeros(len(falls))
    state[-1] = 1
    counts = np.arange(_enough(part.load))
    for exactly, more in zip(_poisson(counts, part.load), pdtrc(counts, part.load), strict=True):
        days[: len(state)] += state * (more / total)
        left += state * exactly
        moving = state * falls
        state -= moving
        state[:-1] += moving[1:]
    passed = np.concatenate((np.ones(plain), np.cumsum(left[::-1])[::-1]))
    days[len(state) :] = passed[len(state) :] / served[len(state) :]
    days = np.append(days, (quantity - plain) / total)
    return _from_time_at_stock(days, np.append(stocks, (plain + quantity - 1) / 2), levels, 1)


def backorders(part: Part, reorder_point: int, quantity: int, levels: list[int]) -> Service:
    """From the lowest class up, each reserve passes on its share of what it lacks."""
    rates = np.array([claim.rate for claim in part.claims])
    units = np.arange(_enough(part.load) + max(0, levels[-1] - reorder_point - 1))
    first = units + reorder_point - levels[-1]
    at_least = pdtrc(np.maximum(first, 0), part.load) * (first >= 0) + (first < 0)
    lacking = (at_least - pdtrc(first + quantity, part.load)) / quantity
    lacking = lacking[: np.flatnonzero(lacking > 1e-30).max(initial=0) + 1]
    miss = float(lacking.sum())
    misses, waiting = [], []
    for rank in reversed(range(len(levels))):
        own = rates[rank] / rates[: rank + 1].sum()
        misses.append(miss)
        waiting.append(float(own * units[: len(lacking)] @ lacking))
        if rank:
            reserve = levels[rank] - levels[rank - 1]
            passed_on = np.zeros(1)
            for chance in lacking[::-1]:
                passed_on = np.convolve(passed_on, (own, 1 - own))
                passed_on[0] += chance
            lacking = passed_on[reserve : len(lacking)]
            miss = float(lacking.sum()) if reserve else miss
    on_hand = reorder_point + (quantity + 1) / 2 - part.load + sum(waiting)
    return Service(max(on_hand, 0), rates.sum() / quantity, misses[::-1], waiting[::-1])


def _enough(load: float) -> int:
    return int(load + 13 * math.sqrt(load)) + 45


def _poisson(counts: NDArray[np.int64], mean: float) -> Array:
    chances: Array = np.exp(counts * math.log(mean) - mean - gammaln(counts + 1))
    return chances


def _served(part: Part, levels: list[int], stocks: NDArray[np.int64]) -> Array:
    rates = np.cumsum([0.0, *(claim.rate for claim in part.claims)])
    served: Array = rates[np.searchsorted(levels, stocks)]
    return served


def _from_time_at_stock(
    days: Array, stocks: NDArray[np.int64] | Array, levels: list[int], orders: int
) -> Service:
    length = float(days.sum())
    misses = [float(days[stocks <= level].sum()) / length for level in levels]
    return Service(float(days @ stocks) / length, orders / length, misses, [0.0] * len(levels))
