"""The checker's own formulas for a policy's stock and service: closed forms, on whole arrays.

With the inventory position y after a review, lead time L and review period R, a period's shortage
is E(D(L+R) − y)⁺ − E(D(L) − y)⁺. That counts the undershoot of the reorder point.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import betainc, gammaln, pdtrc, xlogy

from drayline_inventory.replenishment.demand import (
    EXACT_RENEWAL_STEPS,
    MOST_REVIEW_NODES,
    NARROW_SPAN,
    NEGLIGIBLE,
    Demand,
    variance,
)
from drayline_inventory.replenishment.history import Array, Indices, Mask
from drayline_inventory.replenishment.sales import ratio
from drayline_inventory.replenishment.terms import Terms

POISSON_BELOW = 1 + 1e-7
ITEMS_AT_ONCE = 2_000


class Service(NamedTuple):
    """Means for each item: units, units a day, orders a day, and a share of the cycles."""

    on_hand: Array
    backorders: Array
    short: Array
    orders: Array
    cycle_risk: Array


class Counts(NamedTuple):
    """Negative binomial distributions by their mean and dispersion, in steps."""

    mean: Array
    dispersion: Array

    def of(self, rows: Indices) -> "Counts":
        return Counts(self.mean[rows], self.dispersion[rows])

    def chance(self, count: Array) -> Array:
        mean, is_poisson = self.mean, self.dispersion < POISSON_BELOW
        extra = np.where(is_poisson, 1, self.dispersion - 1)
        size = np.maximum(mean / extra, 1e-300)
        mixed = gammaln(count + size) - gammaln(size) - (size + count) * np.log1p(extra)
        logs = np.where(is_poisson, xlogy(count, mean) - mean, mixed + count * np.log(extra))
        chances: Array = np.exp(logs - gammaln(count + 1))
        return chances

    def losses(self, x: Array) -> tuple[Array, Array, Array]:
        """At any x: P(D > ⌊x⌋), E(D − x)⁺, and the integral of that from x on."""
        mean, extra, whole = self.mean, self.dispersion - 1, np.floor(x)
        count, is_poisson = np.maximum(whole, 0), self.dispersion < POISSON_BELOW
        extra = np.where(is_poisson, 0, extra)
        above = betainc(count + 1, np.maximum(ratio(mean, extra), 1e-300), extra / (1 + extra))
        above[is_poisson] = pdtrc(count[is_poisson], mean[is_poisson])
        above = np.where(whole < 0, 1, above)
        edge = (whole >= 0) * (1 + extra) * (count + 1) * self.chance(count + 1)
        gap, part = mean - whole, x - whole
        loss = gap * above + edge
        later = (above * (gap**2 + mean * extra + whole) + edge * (gap + extra)) / 2
        return above, loss - part * above, later + loss * (0.5 - part) + above * part**2 / 2

    def risk(self, x: Array, grain: Array) -> Array:
        """P(D > x), smooth between the steps."""
        start = x + (grain - 1) / 2
        return self.losses(start)[1] - self.losses(start + 1)[1]


class Positions(NamedTuple):
    """The inventory position after a review, in steps: single points, and a uniform range."""

    owners: Indices
    points: Array
    weights: Array
    low: Array
    span: Array
    grain: Array
    range_weight: Array
    #: The chance that a review leads to an order, and the usual position after one.
    ordering: Array
    restored: Array

    def mean(self) -> Array:
        return self._sum(self.points, self.low + (self.span + self.grain) / 2)

    def loss(self, demand: Counts, shift: Array | None = None) -> Array:
        """E(D − y − shift)⁺."""
        shift = np.zeros(len(self.low)) if shift is None else shift
        at_points = demand.of(self.owners).losses(self.points + shift[self.owners])[1]
        low, span = self.low + shift, np.maximum(self.span, NARROW_SPAN)
        (_, first, from_first), (_, last, from_last) = demand.losses(low), demand.losses(low + span)
        # By the trapezoid rule, a sum over whole units is the integral plus a term for its ends.
        in_range = (from_first - from_last + self.grain * (last - first) / 2) / span
        narrow = np.flatnonzero(self.span < NARROW_SPAN)
        middle = low + (self.span + self.grain) / 2
        in_range[narrow] = demand.of(narrow).losses(middle[narrow])[1]
        return self._sum(at_points, np.maximum(in_range, 0))

    def risk(self, demand: Counts) -> Array:
        start = (self.grain - 1) / 2
        return self.loss(demand, start) - self.loss(demand, start + 1)

    def _sum(self, at_points: Array, in_range: Array) -> Array:
        sums = np.bincount(self.owners, self.weights * at_points, len(self.low))
        return sums + self.range_weight * in_range


def service(terms: Terms, demand: Demand, points: Array, lots: Array) -> Service:
    """An item without demand keeps what the policy would order, if anything."""
    found = np.zeros((5, len(points)))
    found[0] = np.where(points < 0, 0, points + lots)
    stocked = np.flatnonzero(demand.rate > 0)
    for start in range(0, len(stocked), ITEMS_AT_ONCE):
        rows = stocked[start : start + ITEMS_AT_ONCE]
        own = Demand(*(column[rows] for column in demand))
        found[:, rows] = _service(terms, rows, own, points[rows], lots[rows])
    return Service(*found)


def _service(terms: Terms, rows: Indices, demand: Demand, points: Array, lots: Array) -> Service:
    lead_time, review, step = terms.lead_time[rows], terms.review[rows], demand.step
    lead_time_sd = terms.lead_time_sd[rows]

    def over(days: Array, days_sd: Array = lead_time_sd) -> Counts:
        mean = demand.rate * days
        spread = variance(demand.rate, demand.dispersion, demand.error, days, days_sd)
        lump = ratio(spread, mean * step)
        # A lead time's spread can dwarf the demand within a short one.
        whole = lead_time + review
        most = variance(demand.rate, demand.dispersion, demand.error, whole, days_sd)
        return Counts(
            mean / step, np.minimum(lump, 2 * most / (demand.rate * whole * step)).clip(1)
        )

    covered, waited = over(lead_time + review), over(lead_time)
    between = over(review, np.zeros(len(rows)))
    at = _positions(
        between, points / step, lots / step, demand.grain / step, terms.is_min_max[rows]
    )
    at_end = at.loss(covered)
    short = np.clip((at_end - at.loss(waited)) * step / review, 0, demand.rate)
    nodes = np.minimum(review, MOST_REVIEW_NODES)
    backorders = at_end * (review == 1)
    for node in range(int(nodes.max()) if review.max() > 1 else 0):
        days = lead_time + 0.5 + review * (np.minimum(node, nodes - 1) + 0.5) / nodes
        backorders += at.loss(over(days)) * ((node < nodes) & (review > 1)) / nodes
    on_hand = (at.mean() + backorders) * step - demand.rate * (lead_time + (review + 1) / 2)
    begun = ratio(at.risk(covered) - at.risk(waited), at.ordering)
    risk = np.clip(begun + waited.risk(at.restored, at.grain), 0, 1)
    backorders, short = (np.array([backorders * step, short]) - NEGLIGIBLE * demand.rate).clip(0)
    return Service(on_hand.clip(0), backorders, short, at.ordering / review, risk)


def _positions(
    between: Counts, low: Array, span: Array, grain: Array, is_min_max: Mask
) -> Positions:
    """Under (r,Q) the position is uniform. Under (s,S) it follows the renewal process from S."""
    top, range_weight = low + span, np.ones(len(low))
    ordering = np.minimum((between.mean - between.losses(span)[1]) / span, 1)
    restored = top - ordering * (span - grain) / 2
    owners, points, weights = [np.zeros(0, np.int64)], [np.zeros(0)], [np.zeros(0)]
    span = span.copy()
    for row in np.flatnonzero(is_min_max):
        reach = max(1.0, round(span[row] + (1 - grain[row]) / 2, 9))
        depths = np.arange(np.ceil(min(reach, EXACT_RENEWAL_STEPS)), dtype=np.float64)
        own = between.of(np.array([row]))
        chances = -own.chance(depths)
        chances[0] = own.losses(np.zeros(1))[0][0]
        visits = lfilter([1.0], chances, 1.0 * (depths == 0)) * np.minimum(reach - depths, 1)
        span[row] = max(0.0, span[row] - len(depths)) * (reach > len(depths))
        reviews = visits.sum() + span[row] / own.mean[0]
        owners.append(np.full(len(depths), row))
        points.append(top[row] - depths)
        weights.append(visits / reviews)
        range_weight[row] = span[row] / own.mean[0] / reviews
        ordering[row], restored[row] = 1 / reviews, top[row]
    singles = (np.concatenate(parts) for parts in (owners, points, weights))
    return Positions(*singles, low, span, grain, range_weight, ordering, restored)  # type: ignore[arg-type, call-arg]
