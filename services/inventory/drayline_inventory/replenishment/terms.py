"""Each item's lead time, costs, lot rules and targets, with the defaults filled in."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from drayline_inventory.replenishment.catalogue import Catalogue, name_of
from drayline_inventory.replenishment.history import Array, Indices, Mask
from drayline_schemas.inventory.figures import SMALLEST
from drayline_schemas.inventory.replenishment import (
    FillRateScope,
    ReplenishmentProblem,
    StockPolicyKind,
)
from drayline_schemas.wording import listing
from drayline_solving.columns import floats

DAYS_A_YEAR = 365


class Terms(NamedTuple):
    """An array for each column. The target of an item that has none is 0."""

    lead_time: Array
    lead_time_sd: Array
    review: Array
    order_cost: Array
    #: 0 for an item without packs.
    pack: Array
    least_order: Array
    is_min_max: Mask
    is_order_up_to: Mask
    fill_rate: Array
    cycle_service: Array
    stockout_cost: Array
    backorder_cost: Array
    #: Item i has the prices from `first_price[i]` up to `first_price[i + 1]`, by rising lot.
    first_price: Indices
    price_from: Array
    unit_cost: Array
    holding_cost: Array
    #: Money per unit above the item's lowest price.
    premium: Array

    def prices_at(self, lots: Array) -> Indices:
        """For each item, the place of the price that its lot gets."""
        counts = np.diff(self.first_price)
        is_reached = self.price_from <= np.repeat(lots, counts) * (1 + 1e-9)
        reached = np.bincount(np.repeat(np.arange(len(lots)), counts), is_reached, len(lots))
        return self.first_price[:-1] + np.maximum(reached.astype(np.int64), 1) - 1


def read_terms(problem: ReplenishmentProblem, catalogue: Catalogue) -> tuple[Terms, dict[int, str]]:
    """The terms, and why some items cannot be planned. Those get harmless figures."""
    numbers = catalogue.numbers
    lead_time = numbers("lead_time_days", problem.lead_time_days)
    unit_cost = _unit_costs(problem, catalogue)
    own_holding = numbers("holding_cost")
    rate = problem.holding_rate / DAYS_A_YEAR
    is_free = ~(np.where(np.isnan(own_holding), rate * unit_cost, own_holding) > SMALLEST**2)
    flaws = dict.fromkeys(
        np.flatnonzero(is_free).tolist(), "it needs a unit_cost or a holding_cost above 0"
    )
    flaws |= dict.fromkeys(np.flatnonzero(np.isnan(lead_time)).tolist(), "it needs lead_time_days")
    own_holding[is_free] = 1

    first_price, price_from, prices = _prices(problem, catalogue, np.nan_to_num(unit_cost))
    counts = np.diff(first_price)
    holding = np.repeat(own_holding, counts)
    lowest = np.minimum.reduceat(prices, first_price[:-1]) if len(prices) else prices
    kinds = np.array([kind or problem.policy for kind in catalogue.column("policy")], str)
    terms = Terms(
        np.ceil(np.nan_to_num(lead_time) - 1e-9) + 0.0,
        numbers("lead_time_sd_days", problem.lead_time_sd_days),
        numbers("review_period_days", problem.review_period_days),
        numbers("order_cost", problem.order_cost),
        _above_noise(numbers("pack_size", 0)),
        _above_noise(numbers("min_order_quantity", 0)),
        kinds == StockPolicyKind.MIN_MAX.value,
        kinds == StockPolicyKind.ORDER_UP_TO.value,
        *_targets(problem, catalogue),
        first_price,
        price_from,
        prices,
        np.where(np.isnan(holding), np.maximum(rate * prices, SMALLEST**2), holding),
        prices - np.repeat(lowest, counts),
    )
    return terms, flaws


def _above_noise(quantities: Array) -> Array:
    return np.where(quantities < SMALLEST, 0.0, quantities)


def _targets(
    problem: ReplenishmentProblem, catalogue: Catalogue
) -> tuple[Array, Array, Array, Array]:
    """An item that states any target or shortage cost takes none of the problem's."""
    names = "fill_rate", "cycle_service", "stockout_cost", "backorder_cost"
    own = np.array([catalogue.numbers(name) for name in names])
    each = problem.wanted_fill_rate if problem.target is FillRateScope.ITEM else 0
    usual = np.array([each, *(getattr(problem, name) or 0 for name in names[1:])], np.float64)
    found = np.where(np.isnan(own).all(axis=0), usual[:, None], np.nan_to_num(own))
    return np.maximum(found[0], problem.min_fill_rate), found[1], found[2], found[3]


def _unit_costs(problem: ReplenishmentProblem, catalogue: Catalogue) -> Array:
    costs = catalogue.numbers("unit_cost", problem.unit_cost)
    stocks = catalogue.of_history
    if not np.isnan(costs).any() or not len(stocks):
        return costs
    prices = floats(problem.history, "unit_price")
    lines = np.flatnonzero((stocks >= 0) & (prices > 0) & np.isnan(costs)[stocks])
    lines = lines[np.lexsort((prices[lines], stocks[lines]))]
    priced, first, count = np.unique(stocks[lines], return_index=True, return_counts=True)
    costs[priced] = (
        prices[lines[first + (count - 1) // 2]] + prices[lines[first + count // 2]]
    ) / 2
    if len(priced):
        names = listing((name_of(catalogue.keys[stock]) for stock in priced), 5)
        catalogue.warnings.append(f"the median unit_price stands in for the unit_cost of {names}")
    return costs


def _prices(
    problem: ReplenishmentProblem, catalogue: Catalogue, unit_cost: Array
) -> tuple[Indices, Array, Array]:
    breaks = defaultdict(list)
    for row in problem.price_breaks:
        breaks[catalogue.item_named(row.item)].append((row.min_quantity, row.unit_cost))
    if unknown := sorted(breaks.keys() - {item for item, _ in catalogue.keys}):
        catalogue.warnings.append(f"price_breaks of unknown items are left out: {listing(unknown)}")
    ladders = [
        [(0.0, cost), *sorted(breaks.get(item, ()))]
        for (item, _), cost in zip(catalogue.keys, unit_cost.tolist(), strict=True)
    ]
    steps = np.array([step for ladder in ladders for step in ladder]).reshape(-1, 2)
    return np.cumsum([0, *map(len, ladders)]), steps[:, 0].copy(), steps[:, 1].copy()
