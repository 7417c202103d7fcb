"""Expected cost, service and violations of any stock policies, and the orders that they place."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from drayline_inventory.replenishment.catalogue import Key, name_of
from drayline_inventory.replenishment.classes import describe
from drayline_inventory.replenishment.demand import Assortment, Demand, assortment_of, variance
from drayline_inventory.replenishment.formulas import Service, service
from drayline_inventory.replenishment.history import Array, Mask
from drayline_inventory.replenishment.sales import ratio
from drayline_schemas.inventory.replenishment import FillRateScope, ReplenishmentProblem
from drayline_schemas.inventory.replenishment_plan import (
    ReplenishmentOrder,
    ReplenishmentPlan,
    SkippedStockedItem,
    StockPolicy,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import TOLERANCE, Verdict

MOST_NAMED = 200


def check(problem: ReplenishmentProblem, plan: ReplenishmentPlan) -> Verdict[ReplenishmentPlan]:
    assortment = assortment_of(problem)
    terms, demand = assortment.terms, assortment.demand_today()
    violations: list[str] = []
    rows = _matched(assortment, plan, violations)
    points, lots = _decisions(assortment, demand, rows, violations)
    is_given = np.array([row is not None for row in rows], np.bool_)
    expected = service(terms, demand, points, lots)
    prices = terms.prices_at(lots)
    parts = {
        "holding": terms.holding_cost[prices] * expected.on_hand,
        "ordering": terms.order_cost * expected.orders,
        "stockouts": terms.stockout_cost * expected.short,
        "backorders": terms.backorder_cost * expected.backorders,
        "missed_discounts": terms.premium[prices] * demand.rate,
    }
    costs = {name: float(values @ is_given) for name, values in parts.items()}
    violations += _broken_rules(assortment, demand, lots, expected, is_given)
    fill_rate = 1 - float(ratio(expected.short.sum(), demand.rate.sum()))
    wanted = problem.wanted_fill_rate
    if problem.target is FillRateScope.ASSORTMENT and fill_rate < wanted - TOLERANCE:
        violations.append(
            f"the fill rate is {figure(fill_rate)}, below the target {figure(wanted)}"
        )

    unit_cost = terms.unit_cost[prices] * is_given
    figures = _figures(assortment, demand, expected, points, lots, unit_cost)
    figures["cost"] = sum(parts.values())
    orders = _orders(assortment, figures["order_now"] * is_given)
    keys = assortment.catalogue.keys
    totals = {
        "policies": _filled(rows, figures | describe(assortment, demand)),
        "model_fill_rate": fill_rate if demand.rate.any() else None,
        "stock_value": float(figures["stock_value"].sum()),
        "safety_stock_value": float(figures["safety_stock"] @ unit_cost),
        "order_value": None if orders is None else sum(order.value for order in orders),
        "orders": orders,
        "as_of": assortment.history.as_of,
        "skipped": [
            SkippedStockedItem(item=keys[row][0], location=keys[row][1], reason=reason)
            for row, reason in sorted(assortment.flaws.items())
        ],
    }
    return Verdict(costs, violations, plan.model_copy(update=totals))


def _matched(
    assortment: Assortment, plan: ReplenishmentPlan, violations: list[str]
) -> list[StockPolicy | None]:
    keys = assortment.catalogue.keys
    wanted = {key for row, key in enumerate(keys) if row not in assortment.flaws}
    found: dict[Key, StockPolicy] = {}
    for policy in plan.policies:
        if (key := (policy.item, policy.location)) not in wanted:
            violations.append(f"the item {name_of(key)} is unknown or cannot be planned")
        elif found.setdefault(key, policy) is not policy:
            violations.append(f"the item {name_of(key)} is listed twice")
    violations += [
        f"the item {name_of(k)} is missing" for k in keys if k in wanted and k not in found
    ]
    return [found.get(key) for key in keys]


def _decisions(
    assortment: Assortment, demand: Demand, rows: list[StockPolicy | None], violations: list[str]
) -> tuple[Array, Array]:
    """Reorder points and lots. A lot that is missing or unsound is priced as the least."""
    cells = [
        (r.reorder_point, r.order_quantity, r.order_up_to) if r else (0, None, None) for r in rows
    ]
    points, lots, tops = np.array(cells, np.float64).reshape(-1, 3).T
    is_given = np.array([row is not None for row in rows], np.bool_)
    is_torn = np.abs(points + lots - tops) > TOLERANCE * (np.abs(tops) + lots)
    lots = np.where(np.isnan(lots), tops - points, lots)
    is_void = ~(lots > 1e-6 * demand.least_lot)
    violations += _named(assortment, is_torn, "order_up_to is not reorder_point + order_quantity")
    message = "it needs an order_quantity above 0, or an order_up_to above its reorder_point"
    violations += _named(assortment, is_void & is_given, message)
    return points, np.where(is_void, demand.least_lot, lots)


def _named(assortment: Assortment, is_broken: Mask, rule: str, *values: Array) -> Iterator[str]:
    for row in np.flatnonzero(is_broken)[:MOST_NAMED]:
        words = rule.format(*(figure(column[row]) for column in values))
        yield f"{name_of(assortment.catalogue.keys[row])}: {words}"


def _broken_rules(
    assortment: Assortment, demand: Demand, lots: Array, expected: Service, is_given: Mask
) -> Iterator[str]:
    terms, is_stocked = assortment.terms, demand.rate > 0
    unit = np.where(terms.pack > 0, terms.pack, demand.grain)
    units = ratio(lots, unit)
    fill_rate, cycle_service = 1 - ratio(expected.short, demand.rate), 1 - expected.cycle_risk
    is_long = is_stocked & (lots > demand.largest_lot * (1 + TOLERANCE))
    rules: list[tuple[Mask, str, Array, Array]] = [
        (
            np.abs(units - units.round()) > TOLERANCE * units,
            "the lot {} is no multiple of {}",
            lots,
            unit,
        ),
        (
            lots < terms.least_order * (1 - TOLERANCE),
            "the lot {} is below the least, {}",
            lots,
            terms.least_order,
        ),
        (
            is_long & ~terms.is_order_up_to,
            "the lot {} is above {}, the demand of max_lot_days",
            lots,
            demand.largest_lot,
        ),
        (
            is_long & terms.is_order_up_to,
            "the lot is {}, but order_up_to orders in the least lot, {}",
            lots,
            demand.least_lot,
        ),
        (
            fill_rate < terms.fill_rate - TOLERANCE,
            "the fill rate is {}, below the target {}",
            fill_rate,
            terms.fill_rate,
        ),
        (
            cycle_service < terms.cycle_service - TOLERANCE,
            "the cycle service is {}, below the target {}",
            cycle_service,
            terms.cycle_service,
        ),
    ]
    for is_broken, rule, value, limit in rules:
        yield from _named(assortment, is_broken & is_given, rule, value, limit)


def _figures(
    assortment: Assortment,
    demand: Demand,
    expected: Service,
    points: Array,
    lots: Array,
    unit_cost: Array,
) -> dict[str, Any]:
    """Columns of the policies, in which NaN is null."""
    terms, rate = assortment.terms, demand.rate
    days = terms.lead_time + terms.review
    spread = variance(rate, demand.dispersion, demand.error, days, np.zeros(len(days)))
    return {
        "order_quantity": lots,
        "order_up_to": np.where(terms.is_min_max | terms.is_order_up_to, points + lots, np.nan),
        "safety_stock": np.maximum(points - rate * days, 0),
        "order_now": _order_now(assortment, points, lots),
        "model_fill_rate": 1 - ratio(expected.short, rate, np.nan),
        "model_cycle_service": np.where(rate > 0, 1 - expected.cycle_risk, np.nan),
        "mean_stock": expected.on_hand,
        "stock_value": expected.on_hand * unit_cost,
        "demand_mean": rate,
        "demand_sd": np.sqrt(spread / days),
        "lead_time_demand": rate * days,
    }


def _positions(assortment: Assortment) -> Array:
    numbers = assortment.catalogue.numbers
    return numbers("on_hand") + numbers("on_order", 0) - numbers("backorders", 0)


def _order_now(assortment: Assortment, points: Array, lots: Array) -> Array:
    terms, position = assortment.terms, _positions(assortment)
    below = np.floor((points - position) / lots + 1e-9)
    lacking = points + lots - position
    in_packs = np.where(
        terms.pack > 0, np.ceil(ratio(lacking, terms.pack) - 1e-9) * terms.pack, lacking
    )
    return np.where(below < 0, 0.0, np.where(terms.is_min_max, in_packs, (below + 1) * lots))


def _orders(assortment: Assortment, quantities: Array) -> list[ReplenishmentOrder] | None:
    if np.isnan(quantities).all():
        return None
    terms, today, position = assortment.terms, assortment.history.as_of, _positions(assortment)
    values = quantities * terms.unit_cost[terms.prices_at(quantities)]
    return [
        ReplenishmentOrder(
            item=assortment.catalogue.keys[row][0],
            location=assortment.catalogue.keys[row][1],
            quantity=quantities[row],
            value=values[row],
            position=position[row],
            usable_on=today and today + datetime.timedelta(terms.lead_time[row] + 1),
        )
        for row in np.flatnonzero(quantities > 0)
    ]


def _filled(rows: list[StockPolicy | None], columns: dict[str, Any]) -> list[StockPolicy]:
    lists = [
        column if isinstance(column, list) else [None if v != v else v for v in column.tolist()]
        for column in columns.values()
    ]
    return [
        row.model_copy(update=dict(zip(columns, cells, strict=True)))
        for row, *cells in zip(rows, *lists, strict=True)
        if row is not None
    ]
