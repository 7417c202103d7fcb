"""Daganzo and Erera's comparison of static and dynamic allocation.

A group of n warehouses spans n − 1 spacings L, so its outer two serve half a spacing each. That is
the paper's figure for n = 2, and tends to its formula for large n.
"""

import math
from typing import NamedTuple

from drayline_schemas.inventory.stock_pooling import PooledItem, PoolingGroup, StockPoolingProblem

FARTHEST = 1e15


class TradeOff(NamedTuple):
    """For each spacing, `saved`·√L units of stock against `detour`·L^1.5 − `relief`·L item-km."""

    saved: float
    detour: float
    relief: float


def compare(problem: StockPoolingProblem, item: PooledItem, warehouses: int) -> PoolingGroup:
    spacing, root = problem.spacing, math.sqrt(problem.spacing)
    lead_time = item.lead_time or problem.lead_time
    stock = problem.safety_factor * math.sqrt(item.dispersion * item.demand_density * lead_time)
    terms, pooled = TradeOff(0, 0, 0), math.sqrt(2) * stock
    if warehouses > 1:
        terms = _terms(problem, item, warehouses, stock)
        pooled = stock / math.sqrt(warehouses - 1)
    extra = max(0.0, spacing * (terms.detour * root - terms.relief))
    return PoolingGroup(
        warehouses=warehouses,
        safety_stock=pooled * root,
        safety_stock_saved=terms.saved * root,
        extra_item_km=extra,
        saving=item.holding_cost * terms.saved * root - item.transport_cost * extra,
        break_even_distance=_break_even(terms, item.holding_cost / item.transport_cost),
    )


def normal_tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def _terms(
    problem: StockPoolingProblem, item: PooledItem, warehouses: int, stock: float
) -> TradeOff:
    lead_time = item.lead_time or problem.lead_time
    spread = math.sqrt(item.dispersion * item.demand_density)
    saved = stock * (warehouses - 2 + math.sqrt(2) - math.sqrt(warehouses - 1)) / (warehouses - 1)
    if warehouses > 2:
        return TradeOff(
            saved, problem.detour_coefficient * spread * math.sqrt(warehouses / lead_time), 0
        )
    if problem.rounded_constants:
        return TradeOff(1.24 * spread * math.sqrt(lead_time), spread / 100, 0)
    z = problem.safety_factor * math.sqrt(lead_time / 2)
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    loss = max(0.0, density - z * normal_tail(z))
    return TradeOff(saved, spread * density / math.sqrt(32), item.dispersion * z * loss / 4)


def _break_even(terms: TradeOff, km_per_unit_held: float) -> float | None:
    """The root of detour·L − relief·√L = saved × the km that cost as much as holding a unit."""
    discriminant = terms.relief**2 + 4 * terms.detour * terms.saved * km_per_unit_held
    doubled = terms.relief + math.sqrt(discriminant)
    if doubled >= 2 * terms.detour * math.sqrt(FARTHEST):
        return None
    return (doubled / (2 * terms.detour)) ** 2
