"""Policies followed day by day on the history, with backorders."""

import math
from typing import NamedTuple

import numpy as np

from drayline_inventory.replenishment.demand import Assortment
from drayline_schemas.inventory.replenishment import SalesPeriod
from drayline_solving.kernels import Flags, Floats, Ints, kernel
from drayline_solving.random_generator import RandomGenerator, new_generator, uniform


class Rules(NamedTuple):
    """`points` and `lots` are by stretch and item. An item starts at its first that is not NaN."""

    points: Floats
    lots: Floats
    is_min_max: Flags


class Tally(NamedTuple):
    """Sums by stretch and item, over the days that count."""

    days: Floats
    asked: Floats
    short: Floats
    deliveries: Floats
    late_deliveries: Floats
    #: Money times days.
    stock_value: Floats
    cost: Floats
    shortage_cost: Floats


class _Past(NamedTuple):
    """Sales as a sparse matrix. One on a certain day is spread over that day's `lengths`."""

    starts: Ints
    days: Ints
    quantities: Floats
    lengths: Ints
    observed: Flags
    #: The first day of each stretch, and the end of the last.
    edges: Ints


class Replayer:
    """The stretches are those between the back-test's `origins`."""

    def __init__(self, assortment: Assortment, origins: list[int], seed: int) -> None:
        history, self._terms, self._seed = assortment.history, assortment.terms, seed
        daily, lengths = history.daily, np.ones(history.edges[-1], np.int64)
        if history.period is not SalesPeriod.DAY:
            lengths[history.edges[:-1]] = np.diff(history.edges)
        self.edges: Ints = history.edges[[*origins, history.periods]]
        places = (index.astype(np.int64) for index in (daily.indptr, daily.indices))
        self._past = _Past(*places, daily.data, lengths, history.observed, self.edges)  # type: ignore[call-arg]
        terms = self._terms
        columns = terms.lead_time, terms.lead_time_sd, terms.review, terms.pack, assortment.is_whole
        self._settings = np.column_stack(columns).astype(np.float64)

    def run(self, rows: Ints, rules: Rules) -> Tally:
        terms = self._terms
        days, asked, short, deliveries, late, stock, waiting, orders = self._follow(rows, rules)[0]
        lots = np.zeros(len(terms.review))
        prices = np.empty(rules.lots.shape, np.int64)
        for stretch, own in enumerate(rules.lots):
            lots[rows] = own
            prices[stretch] = terms.prices_at(lots)[rows]
        shortage = terms.stockout_cost[rows] * short + terms.backorder_cost[rows] * waiting
        cost = terms.holding_cost[prices] * stock + terms.order_cost[rows] * orders
        cost += terms.premium[prices] * asked + shortage
        return Tally(
            days, asked, short, deliveries, late, terms.unit_cost[prices] * stock, cost, shortage
        )

    def trace(self, rows: Ints, rules: Rules) -> Floats:
        """By item and day, the stock less backorders; NaN before the item starts."""
        return self._follow(rows, rules, self.edges[-1])[1]

    def _follow(self, rows: Ints, rules: Rules, traced_days: int = 0) -> tuple[Floats, Floats]:
        sums = np.zeros((len(rows), len(rules.points), 8))
        trace = np.full((len(rows), traced_days), np.nan)
        rules = Rules(*map(np.ascontiguousarray, rules))  # type: ignore[arg-type]
        _follow(self._past, self._settings, rows, rules, new_generator(self._seed), sums, trace)
        return sums.T, trace


@kernel
def _follow(
    past: _Past,
    settings: Floats,
    rows: Ints,
    rules: Rules,
    seed: RandomGenerator,
    sums: Floats,
    trace: Floats,
) -> None:
    """An item starts with its reorder point and half a lot; its first lead time does not count."""
    end, rng = past.edges[-1], seed.copy()
    demand, arriving = np.zeros(end), np.zeros(end + 1)
    for column, row in enumerate(rows):
        lead_time, spread, review = settings[row, 0], settings[row, 1], int(settings[row, 2])
        _spread_sales(past, row, demand)
        arriving[:] = 0
        # Each item has its own stream, so that all policies meet the same lead times.
        rng[0] = (seed[0] + np.uint64(row) * np.uint64(0x9E3779B97F4A7C15)) | np.uint64(1)
        started, stock, position = -1, 0.0, 0.0
        for stretch in range(len(past.edges) - 1):
            point, lot = rules.points[stretch, column], rules.lots[stretch, column]
            if math.isnan(point):
                continue
            if started < 0:
                started = past.edges[stretch]
                stock = position = max(
                    0.0, point + (np.ceil(lot / 2) if settings[row, 4] else lot / 2)
                )
            cells = sums[column, stretch]
            for day in range(past.edges[stretch], past.edges[stretch + 1]):
                is_late = arriving[day] > 0 and stock < -1e-9 * lot
                stock += arriving[day]
                short = max(0.0, demand[day] - max(stock, 0.0))
                stock, position = stock - demand[day], position - demand[day]
                is_ordered = (day - started) % review == 0 and position <= point + 1e-9 * lot
                if is_ordered:
                    size = _order(point - position, lot, rules.is_min_max[column], settings[row, 3])
                    position += size
                    arriving[min(day + 1 + _drawn(lead_time, spread, rng), end)] += size
                if trace.shape[1]:
                    trace[column, day] = stock
                if day >= started + lead_time and past.observed[day]:
                    cells[0] += 1
                    cells[1] += demand[day]
                    cells[2] += short
                    cells[3] += arriving[day] > 0
                    cells[4] += is_late
                    cells[5] += max(stock, 0.0)
                    cells[6] += max(-stock, 0.0)
                    cells[7] += is_ordered


@kernel
def _spread_sales(past: _Past, row: int, demand: Floats) -> None:
    demand[:] = 0
    for sale in range(past.starts[row], past.starts[row + 1]):
        first = past.days[sale]
        for day in range(first, first + past.lengths[first]):
            demand[day] += past.quantities[sale] / past.lengths[first]


@kernel
def _order(below: float, lot: float, is_min_max: bool, pack: float) -> float:
    if not is_min_max:
        return float((np.floor(below / lot + 1e-9) + 1) * lot)
    return float(np.ceil((below + lot) / pack - 1e-9) * pack) if pack else below + lot


@kernel
def _drawn(lead_time: float, spread: float, rng: RandomGenerator) -> int:
    """A lognormal lead time, in whole days."""
    if spread == 0 or lead_time == 0:
        return int(lead_time)
    variance = math.log1p((spread / lead_time) ** 2)
    normal = math.sqrt(-2 * math.log(uniform(rng))) * math.cos(2 * math.pi * uniform(rng))
    return int(lead_time * math.exp(math.sqrt(variance) * normal - variance / 2) + 0.5)
