"""Policies for many items at once, each to its own target or all to one of the assortment.

The assortment's target is met by one price on a unit short, the same for all items (a Lagrangian
multiplier). `caution` multiplies every shortage that the model expects.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from drayline_inventory.replenishment.demand import Demand
from drayline_inventory.replenishment.instance import Policies, price_list, records
from drayline_inventory.replenishment.loss_tables import new_tables
from drayline_inventory.replenishment.search import fill_menu
from drayline_inventory.replenishment.terms import Terms
from drayline_solving.chunking import ChunkSizer, Stopped
from drayline_solving.kernels import Floats, Ints

LADDER_PRICES, MOST_PRICE_TRIALS = 14, 60
TRIMMED_ITEMS, TRIMMING_ROUNDS = 200, 6


class Selection(NamedTuple):
    """Some of the items, each of which stands for `weights` items of the whole."""

    rows: Ints
    weights: Floats


class Planner:
    """For one selection of items and one moment. `shortfall` is the assortment's, if it has one."""

    def __init__(
        self,
        terms: Terms,
        demand: Demand,
        selection: Selection,
        shortfall: float | None,
        should_stop: Callable[[], bool],
    ) -> None:
        rows, self._weights = selection
        self._items, self._prices = records(terms, demand, rows), price_list(terms)
        self._rate, self._shortfall = demand.rate[rows], shortfall
        self._misses = 1 - terms.fill_rate[rows], 1 - terms.cycle_service[rows]
        self._tables, self._should_stop = new_tables(), should_stop

    def ladder(self, cautions: Floats) -> tuple[Policies, list[float]]:
        """A rough menu with a row for each row of `cautions`, and the price of each."""
        if self._shortfall is None:
            falling = np.stack([self._goals(caution) for caution in cautions[::-1]], axis=1)
            menu = self._menu(falling, is_thorough=False)
            return Policies(*(column[::-1] for column in menu)), [0.0] * len(cautions)
        prices = self._price_range()
        menu = self._menu(np.stack([self._goals(1.0, p) for p in prices], 1), is_thorough=False)
        totals, rungs, found = menu.short @ self._weights, [], []
        for caution in cautions:
            allowed = self._allowed(caution)
            dearer = min(max(int((totals <= allowed).sum()) - 1, 0), len(prices) - 2)
            rungs.append(self._mixed(menu.row(dearer + 1), menu.row(dearer), allowed))
            pair = slice(dearer, dearer + 2)
            found.append(math.exp(np.interp(allowed, totals[pair], np.log(prices[pair]))))
        return Policies(*np.stack(rungs, axis=1)), found

    def roughly(self, caution: Floats, price: float) -> Policies:
        """`price` is the one that the ladder of a sample found."""
        if self._shortfall is None:
            return self._one(self._goals(caution), is_thorough=False)
        goals = np.stack([self._goals(1.0, price * factor) for factor in (1.25, 0.8)], axis=1)
        menu = self._menu(goals, is_thorough=False)
        return self._mixed(menu.row(1), menu.row(0), self._allowed(caution))

    def exactly(self, caution: Floats, price: float) -> Policies:
        if self._shortfall is None:
            return self._one(self._goals(caution), is_thorough=True)
        allowed = self._allowed(caution)
        found = [self._by_price(price, allowed)]
        if len(self._rate) <= TRIMMED_ITEMS:
            # Among few items, no single price may come near the target.
            goals = self._goals(1.0)
            goals[:, 2] = np.minimum(goals[:, 2], self._rate * self._shortfall / caution)
            found.append(self._one(goals, is_thorough=True))
        trimmed = [self._trimmed(policies, allowed) for policies in found]
        return min(trimmed, key=lambda policies: policies.cost.sum())

    def _allowed(self, caution: Floats) -> float:
        """The assortment's units short a day."""
        return float((self._rate / caution) @ self._weights) * (self._shortfall or 0)

    def _goals(self, caution: Floats | float, price: float = 0) -> Floats:
        items, (short, risk) = self._items, self._misses
        return np.column_stack(
            (
                items["stockout_cost"] * caution + price,
                items["backorder_cost"] * caution,
                self._rate * np.where(short < 1, np.minimum(short / caution, 1), 1),
                np.where(risk < 1, risk / caution, 1),
            )
        )

    def _one(self, goals: Floats, *, is_thorough: bool) -> Policies:
        return self._menu(goals[:, None], is_thorough=is_thorough).row(0)

    def _menu(self, goals: Floats, rows: Ints | None = None, *, is_thorough: bool) -> Policies:
        items = self._items if rows is None else self._items[rows]
        goals, sizer = np.ascontiguousarray(goals), ChunkSizer(16)
        menu = np.empty((*goals.shape[:2], len(Policies._fields)))

        def work(count: int) -> None:
            part = slice(sizer.done, sizer.done + count)
            fill_menu(items[part], self._prices, goals[part], is_thorough, self._tables, menu[part])

        while sizer.done < len(items):
            if self._should_stop():
                raise Stopped
            sizer.take(work, len(items) - sizer.done)
        return Policies(*menu.T)

    def _price_range(self) -> Sequence[float]:
        """Falling prices, around the cost of holding a unit for an order cycle."""
        items, is_sold = self._items, self._rate > 0
        if not is_sold.any():
            return [2.0, 1.0]
        holding = self._prices[items["first_price"], 1][is_sold]
        rate, items = self._rate[is_sold], items[is_sold]
        lot = np.sqrt(2 * items["order_cost"] * rate / holding).clip(
            items["least_lot"], items["largest_lot"]
        )
        usual = holding * (np.maximum(lot, items["dispersion"]) / rate + items["review"])
        weights = rate * self._weights[is_sold]
        low, high = np.quantile(usual, (0.3, 0.97), weights=weights, method="inverted_cdf")
        return list(np.geomspace(high * 4 / (self._shortfall or 1), low / 2, LADDER_PRICES))

    def _mixed(self, cheaper: Policies, safer: Policies, allowed: float) -> Policies:
        """Items take their safer policy, the best value first, until the shortage is allowed."""
        gain = (cheaper.short - safer.short) * self._weights
        useful = np.flatnonzero(gain > 0)
        order = useful[
            np.argsort((safer.cost - cheaper.cost)[useful] / (gain / self._weights)[useful])
        ]
        excess = cheaper.short @ self._weights - allowed
        is_safer = np.zeros(len(gain), np.bool_)
        is_safer[order[np.cumsum(gain[order]) - gain[order] < excess]] = True
        return Policies(*np.where(is_safer, safer, cheaper))

    def _by_price(self, price: float, allowed: float) -> Policies:
        """Brackets the price that meets the target, narrows the bracket, and mixes its two ends."""
        ends: dict[bool, tuple[float, Policies]] = {}
        factor, closest = 1.1, 1.02 if len(self._rate) <= 5_000 else 1.25
        for _ in range(MOST_PRICE_TRIALS):
            found = self._one(self._goals(1.0, price), is_thorough=True)
            is_met = bool(found.short.sum() <= allowed)
            ends[is_met] = price, found
            if len(ends) == 2:
                if ends[True][0] <= closest * ends[False][0]:
                    break
                price = math.sqrt(ends[True][0] * ends[False][0])
            elif is_met and factor > 1e6:
                break
            else:
                price, factor = price * factor ** (-1 if is_met else 1), min(factor**3, 1e7)
        return self._mixed(ends.get(False, ends[True])[1], ends[True][1], allowed)

    def _trimmed(self, policies: Policies, allowed: float) -> Policies:
        """Gives what the assortment has to spare to the item that saves most by it."""
        table = np.array(policies)
        policies = Policies(*table)
        rows = np.argsort(-policies.cost)[:TRIMMED_ITEMS]
        own = self._goals(1.0)[rows]
        for _ in range(TRIMMING_ROUNDS if len(rows) else 0):
            goals = own.copy()
            spare = max(0.0, allowed - policies.short.sum())
            goals[:, 2] = np.minimum(own[:, 2], policies.short[rows] + spare)
            found = self._menu(goals[:, None], rows, is_thorough=True).row(0)
            savings = policies.cost[rows] - found.cost
            if savings[best := savings.argmax()] <= 1e-9 * policies.cost.sum():
                break
            table[:, rows[best]] = found.row(int(best))
        return policies
