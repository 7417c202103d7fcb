"""Walk-forward calibration: how much more caution than the model's the history asks for.

A sample of the items is replayed under a ladder of cautions. Each stretch then takes the caution
that would have met the target in the stretches before it, so the replay that is reported has seen
neither its own demand nor its own calibration.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drayline_inventory.replenishment.backtest import Outlook
from drayline_inventory.replenishment.demand import Assortment, Demand
from drayline_inventory.replenishment.instance import Policies
from drayline_inventory.replenishment.planning import Planner, Selection
from drayline_inventory.replenishment.replay import Replayer, Rules, Tally
from drayline_inventory.replenishment.sales import ratio
from drayline_solving.kernels import Floats, Ints

CAUTIONS = np.array([0.25, 0.5, 1, 1.5, 2, 3, 5, 8])
NEUTRAL = 2
SAMPLE_SIZE = 2_000
MOST_STRETCHES, MOST_ITEM_STRETCHES = 13, 300_000
LEAST_DAYS_SEEN = 28
# A stretch's evidence counts this much as that of the next.
MEMORY = 0.9

PlannerOf = Callable[[Demand, Selection], Planner]


class Replayed(NamedTuple):
    selection: Selection
    rules: Rules
    tally: Tally


def sample_of(assortment: Assortment, demand: Demand) -> Selection:
    """A systematic sample, in which items that sell or cost much are likelier or certain."""
    rows, terms = np.flatnonzero(assortment.is_planned), assortment.terms
    if len(rows) <= SAMPLE_SIZE:
        return Selection(rows, np.ones(len(rows)))
    units = (demand.rate + assortment.backtest.outlooks[-1].summary.mean)[rows]
    costs = np.sqrt(units * terms.holding_cost[terms.first_price[rows]])
    sizes = ratio(units, units.mean()) + ratio(costs, costs.mean()) + 0.5
    order = np.lexsort((costs, sizes))
    chances = np.minimum(sizes[order] * SAMPLE_SIZE / sizes.sum(), 1)
    is_drawn = np.diff(np.floor(np.append(0, chances.cumsum()) + 0.5)) > 0
    return Selection(rows[order[is_drawn]], 1 / chances[is_drawn])


def replayed_outlooks(assortment: Assortment) -> list[Outlook]:
    """Up to a year, after at least a third of the history; less for a large assortment."""
    edges = assortment.history.edges
    if not (assortment.is_from_history & assortment.backtest.outlooks[-1].summary.has_sold).any():
        return []
    seen = max(LEAST_DAYS_SEEN, min(edges[-1] / 3, 182))
    past = [each for each in assortment.backtest.outlooks[:-1] if edges[each.origin] >= seen]
    return past[-min(MOST_STRETCHES, MOST_ITEM_STRETCHES // assortment.sales.count) :]


class Calibration:
    """`tallies` has the sample's replay under each of `CAUTIONS`."""

    def __init__(
        self,
        assortment: Assortment,
        outlooks: list[Outlook],
        sample: Selection,
        shortfall: float | None,
        planner_of: PlannerOf,
        seed: int,
    ) -> None:
        self._assortment, self._outlooks, self._planner_of = assortment, outlooks, planner_of
        self._shortfall, self.sample = shortfall, sample
        self.replayer = Replayer(assortment, [each.origin for each in outlooks], seed)
        ladders = [
            planner_of(assortment.demand_then(outlook), sample).ladder(CAUTIONS[:, None])
            for outlook in outlooks
        ]
        self._prices = [prices for _, prices in ladders]
        rungs = [[menu.row(rung) for menu, _ in ladders] for rung in range(len(CAUTIONS))]
        self.tallies = [self._replayed(sample, policies).tally for policies in rungs]
        self._kinds = self._kinds_of_target()
        self._excess = np.array(
            [
                self._excess_shortage(tally, caution * np.array([p.shortage_cost for p in made]))
                for tally, made, caution in zip(self.tallies, rungs, CAUTIONS, strict=True)
            ]
        )

    def caution_after(self, stretches: int) -> Floats:
        """For each item, from the first so many stretches."""
        caution = np.ones(len(self._kinds))
        memory = MEMORY ** np.arange(stretches)[::-1, None]
        for kind in range(3):
            weights = self.sample.weights * (self._kinds[self.sample.rows] == kind)
            caution[self._kinds == kind] = _needed(self._excess[:, :stretches] * memory * weights)
        return np.where(self._assortment.is_from_history, caution, 1.0)

    def walk_forward(self, selection: Selection, is_calibrated: bool) -> Replayed:
        made = []
        for stretch, outlook in enumerate(self._outlooks):
            caution = self.caution_after(stretch if is_calibrated else 0)
            planner = self._planner_of(self._assortment.demand_then(outlook), selection)
            price = price_at(caution.max(), self._prices[stretch])
            made.append(planner.roughly(caution[selection.rows], price))
        return self._replayed(selection, made)

    def _replayed(self, selection: Selection, made: list[Policies]) -> Replayed:
        rows, assortment = selection.rows, self._assortment
        has_sold = np.array([each.summary.has_sold[rows] for each in self._outlooks])
        points = np.array([policies.point for policies in made])
        rules = Rules(
            np.where(has_sold & assortment.is_from_history[rows], points, np.nan),
            np.array([policies.lot for policies in made]),
            assortment.terms.is_min_max[rows],
        )
        return Replayed(selection, rules, self.replayer.run(rows, rules))

    def _kinds_of_target(self) -> Ints:
        """0 for a cycle service, 1 for a shortage cost, and 2 for a fill rate alone."""
        terms = self._assortment.terms
        is_priced = terms.stockout_cost + terms.backorder_cost > 0
        kinds = np.where(terms.cycle_service > 0, 0, np.where(is_priced, 1, 2))
        return kinds if self._shortfall is None else np.full(len(kinds), 2)

    def _excess_shortage(self, tally: Tally, expected_cost: Floats) -> Floats:
        """By stretch and item, the shortage beyond what the target allows or the prices assumed."""
        terms, rows = self._assortment.terms, self.sample.rows
        by_kind = (
            tally.late_deliveries - tally.deliveries * (1 - terms.cycle_service[rows]),
            tally.shortage_cost - tally.days * expected_cost,
            tally.short - tally.asked * (self._shortfall or 1 - terms.fill_rate[rows]),
        )
        excess: Floats = np.choose(self._kinds[rows], by_kind)
        return excess


def price_at(caution: float, prices: list[float]) -> float:
    """Between the prices of `CAUTIONS`."""
    return float(np.interp(np.log(caution), np.log(CAUTIONS), prices))


def _needed(excess: Floats) -> float:
    """The least caution that removes the excess, but for the part that may be chance.

    `excess` is by caution, stretch and item. One huge order is no reason to raise every stock.
    """
    totals = excess[NEUTRAL:].sum(axis=(1, 2))
    if totals[0] <= 0:
        return 1.0
    chance = float((excess[NEUTRAL] ** 2).sum())
    tolerated = min(totals[0], chance / totals[0])
    reached = np.minimum.accumulate(totals)
    if reached[0] <= tolerated:
        return 1.0
    # Where even the last rung falls short, stop at the first that does as well.
    rungs = int(reached.argmin()) + 1
    logs = np.log(CAUTIONS[NEUTRAL:][:rungs])
    return float(np.exp(np.interp(-tolerated, -reached[:rungs], logs)))
