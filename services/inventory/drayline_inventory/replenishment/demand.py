"""The demand model that defines a policy's cost and service, for the solver and the checker alike.

Demand over t days has the mean μt and the variance vμt + e(μt)², where v is the dispersion and e
the forecast's squared relative error; a spread of the lead time adds to that. It is negative
binomial, or Poisson, in multiples of a `step`: one unit for slow movers, and more for the others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drayline_inventory.replenishment.backtest import Backtest, Outlook, backtest
from drayline_inventory.replenishment.catalogue import Catalogue, name_of
from drayline_inventory.replenishment.history import Array, History, Indices, Mask, read_history
from drayline_inventory.replenishment.own_forecasts import own_rates
from drayline_inventory.replenishment.sales import Sales, ratio
from drayline_inventory.replenishment.terms import Terms, read_terms
from drayline_schemas.inventory.replenishment import ReplenishmentProblem
from drayline_schemas.wording import listing
from drayline_solving.columns import looked_up, numbered
from drayline_transport.request_cache import once_per_object

# A policy is taken to stay in use for four weeks, so its forecast looks two weeks further ahead.
LOOK_AHEAD_DAYS = 14
STEPS_IN_A_DEVIATION = 12
# Up to this standard deviation, whole units are modelled one by one.
LARGEST_EXACT_DEVIATION = 40
LEAST_VARIATION = 0.003
LEAST_RATE = 1e-15
# The stock within a review period is averaged over at most so many of its days.
MOST_REVIEW_NODES = 4
# Under (s,S), the chances of so many steps below S are exact, and those of the rest their limit.
EXACT_RENEWAL_STEPS = 1_024
# Over less than this share of a step, a mean is taken as the value at the middle.
NARROW_SPAN = 0.01
# This share of a day's demand is no shortage, so that a huge price does not magnify rounding.
NEGLIGIBLE = 1e-8


class Demand(NamedTuple):
    """An array for each column. An item whose `rate` is 0 is not stocked."""

    rate: Array
    dispersion: Array
    error: Array
    step: Array
    #: 1 for an item that is counted in pieces, or else 0.
    grain: Array
    #: Reorder points are multiples of this.
    resolution: Array
    #: A lot is `least_lot`, `largest_lot`, or a multiple of `lot_step` between them.
    lot_step: Array
    least_lot: Array
    largest_lot: Array


@dataclass(frozen=True)
class Assortment:
    """A problem as arrays, with a row for each of the catalogue's keys."""

    catalogue: Catalogue
    terms: Terms
    flaws: dict[int, str]
    sales: Sales
    backtest: Backtest
    #: NaN where the caller gives none.
    own_rate: Array
    own_sd: Array
    is_whole: Mask
    max_lot_days: float

    @property
    def history(self) -> History:
        return self.sales.history

    @property
    def is_planned(self) -> Mask:
        return ~np.isin(np.arange(self.sales.count), list(self.flaws))

    @property
    def is_from_history(self) -> Mask:
        from_history: Mask = np.isnan(self.own_rate) & self.is_planned
        return from_history

    def demand_then(self, outlook: Outlook) -> Demand:
        """Of the items that are forecast from the history."""
        rate = outlook.rate * self.is_from_history
        return self._demand(rate, *self._spread(outlook))

    def demand_today(self) -> Demand:
        outlook = self.backtest.outlooks[-1]
        dispersion, error = self._spread(outlook)
        rate = np.where(np.isnan(self.own_rate), outlook.rate, self.own_rate) * self.is_planned
        is_stated = ~np.isnan(self.own_rate + self.own_sd)
        is_unknown = ~outlook.summary.has_sold
        # Poisson demand has no meaning without pieces; there, a day's deviation equals its mean.
        dispersion = np.where(is_unknown, np.where(self.is_whole, 1, rate), dispersion)
        dispersion = np.where(is_stated, ratio(self.own_sd**2, rate), dispersion)
        error = np.where(self.is_from_history, error, np.minimum(error, outlook.drift))
        return self._demand(rate, dispersion, np.where(is_stated | is_unknown, 0, error))

    def _spread(self, outlook: Outlook) -> tuple[Array, Array]:
        summary, days = outlook.summary, self.terms.lead_time + self.terms.review
        # Whole weeks cancel the weekdays' differences, so at most a few days' worth remains.
        dispersion = summary.dispersion + summary.weekday_dispersion * np.minimum(2 / days, 1)
        # Counts that look a little steadier than Poisson are so by chance.
        dispersion = np.where(self.is_whole & (dispersion > 0.7), dispersion.clip(1), dispersion)
        drift = outlook.drift * np.sqrt(np.maximum(days / 28, 1))
        return dispersion, outlook.sampling_error + drift

    def _demand(self, rate: Array, dispersion: Array, error: Array) -> Demand:
        terms, grain = self.terms, self.is_whole.astype(np.float64)
        rate = np.where(rate < LEAST_RATE, 0.0, rate)
        mean = rate * (terms.lead_time + terms.review)
        dispersion = np.maximum(dispersion, LEAST_VARIATION**2 * mean)
        spread = variance(
            rate, dispersion, error, terms.lead_time + terms.review, terms.lead_time_sd
        )
        lump = ratio(spread, mean, 1.0)
        scale = np.maximum(np.sqrt(spread), lump)
        step = np.minimum(lump, scale / STEPS_IN_A_DEVIATION)
        is_exact = self.is_whole & (lump > 1 - 1e-9) & (scale <= LARGEST_EXACT_DEVIATION)
        step = np.where(is_exact | (np.abs(step - grain) < 1e-9 * grain), 1.0, step)
        resolution = np.maximum(10 ** np.floor(np.log10(scale / 50) + 1e-9), grain)
        resolution = np.where(rate > 0, resolution, np.where(self.is_whole, 1.0, 0.001))
        lots = self._lots(rate, resolution)
        return Demand(rate, dispersion, error, step, grain, resolution, *lots)

    def _lots(self, rate: Array, resolution: Array) -> tuple[Array, Array, Array]:
        terms = self.terms
        finest = np.where(self.is_whole, 1.0, resolution)
        has_pack = terms.pack > 0
        lot_step = np.where(has_pack, terms.pack, resolution)
        unit = np.where(has_pack, terms.pack, finest)
        least = np.maximum(np.ceil(terms.least_order / unit - 1e-9), 1) * unit
        largest = np.maximum(np.floor(rate * self.max_lot_days / unit) * unit, least)
        return lot_step, least, np.where(terms.is_order_up_to, least, largest)


def variance(rate: Array, dispersion: Array, error: Array, days: Array, days_sd: Array) -> Array:
    """Of the demand over a number of days that is itself uncertain."""
    return dispersion * rate * days + rate**2 * (error * (days**2 + days_sd**2) + days_sd**2)


@once_per_object
def assortment_of(problem: ReplenishmentProblem) -> Assortment:
    catalogue = Catalogue(problem)
    terms, flaws = read_terms(problem, catalogue)
    history = read_history(problem, catalogue.of_history, len(catalogue.keys), catalogue.warnings)
    sales = Sales(history)
    horizon = terms.lead_time + terms.review + LOOK_AHEAD_DAYS
    labels = catalogue.column("group")
    groups: Indices = looked_up(numbered(labels), labels)
    today = history.as_of.toordinal() if history.as_of else None
    own_rate = own_rates(problem, catalogue, today, horizon)
    own_sd = catalogue.numbers("demand_sd")
    if len(unused := np.flatnonzero(np.isnan(own_rate) & ~np.isnan(own_sd))):
        names = listing(name_of(catalogue.keys[row]) for row in unused)
        catalogue.warnings.append(f"demand_sd is not used for {names}: it needs your own forecast")
    is_whole = _is_whole(catalogue, history, own_rate, own_sd)
    found = backtest(sales, groups, horizon)
    return Assortment(
        catalogue, terms, flaws, sales, found, own_rate, own_sd, is_whole, problem.max_lot_days
    )


def _is_whole(catalogue: Catalogue, history: History, own_rate: Array, own_sd: Array) -> Mask:
    fractions = history.daily.copy()
    fractions.data = np.abs(fractions.data - fractions.data.round())
    is_broken = fractions.sum(axis=1) > 0
    for name in ("pack_size", "min_order_quantity", "on_hand", "on_order"):
        is_broken |= catalogue.numbers(name, 0) % 1 > 0
    # Counts with this mean cannot vary less than this.
    part = own_rate % 1
    is_broken |= own_sd**2 < 0.5 * part * (1 - part)
    stated = catalogue.numbers("whole_units")
    return np.where(np.isnan(stated), ~is_broken, stated > 0)
