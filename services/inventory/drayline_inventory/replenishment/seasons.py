"""Indices of demand over time that a forecast is scaled by: pooled over items, or an item's own."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.ndimage import convolve1d

from drayline_inventory.replenishment.history import Array, Indices
from drayline_inventory.replenishment.sales import Sales, Summary, ratio

# No index falls below this share of its mean, so that a sale out of season stays a small one.
FLOOR = 0.1
COMMON_SMOOTHING = 0.35
FEWEST_POOLED_ITEMS = 5


class Profile(NamedTuple):
    """Rows of indices for the periods before now and for the year after."""

    past: Array
    future: Array
    #: Each item's row; −1 if it has none.
    rows: Indices


def flat(sales: Sales, now: int) -> Profile:
    year = sales.history.year
    return Profile(np.ones((1, now)), np.ones((1, year)), np.zeros(sales.count, np.int64))


def pooled_index(sales: Sales, summary: Summary, groups: Indices, now: int) -> Array:
    """Each group's sales over its items' means. Lumpy and large items weigh less."""
    usual = summary.mean * sales.history.period_days
    weights = ratio(1.0 * summary.has_sold, summary.dispersion + 0.1 * usual)
    size = groups.max(initial=0) + 1
    members = sparse.csr_array((weights, (groups, np.arange(sales.count))), (size, sales.count))
    joined = np.zeros((size, now + 1))
    np.add.at(joined, (groups, summary.start), weights * summary.mean)
    expected = joined.cumsum(axis=1)[:, :now] * sales.days[:now]
    return ratio((members @ sales.totals).toarray()[:, :now], expected, 1.0)


def common_level(sales: Sales, index: Array, groups: Indices) -> Profile:
    """The group's latest level holds: many items together show a change sooner than one."""
    now = index.shape[1]
    weights = (sales.weights(now, COMMON_SMOOTHING) * sales.days)[:now]
    past = np.maximum(index, FLOOR)
    future = np.repeat(ratio(past @ weights, weights.sum(), 1.0)[:, None], sales.history.year, 1)
    return Profile(past, future, _pooled_rows(groups))


def pooled_season(sales: Sales, index: Array, groups: Indices) -> Profile:
    return _yearly(sales, index, np.zeros(len(index), np.int64), _pooled_rows(groups))


def own_season(sales: Sales, summary: Summary, now: int) -> Profile:
    """For items that have sold for a year, in a quarter of the periods or more."""
    age = now - summary.start
    chosen = np.flatnonzero((age >= sales.history.year) & (summary.selling_periods >= age / 4))
    rows = np.full(sales.count, -1)
    rows[chosen] = np.arange(len(chosen))
    expected = summary.mean[chosen, None] * sales.days[:now]
    index = ratio(sales.totals[chosen].toarray()[:, :now], expected)
    return _yearly(sales, index, summary.start[chosen], rows)


def _pooled_rows(groups: Indices) -> Indices:
    return np.where(np.bincount(groups)[groups] >= FEWEST_POOLED_ITEMS, groups, -1)


def _yearly(sales: Sales, index: Array, starts: Indices, rows: Indices) -> Profile:
    """Each period's index is the smoothed mean of the same period in the years before."""
    now, year = index.shape[1], sales.history.year
    taps = [1.0, 2, 3, 2, 1] if year > 12 else [1.0, 10, 1]
    is_alive = np.arange(now) >= starts[:, None]
    days = is_alive * sales.days[:now]
    near = [convolve1d(part, taps, axis=1, mode="constant") for part in (index * days, days)]
    smooth = np.maximum(ratio(near[0], near[1], 1.0), FLOOR)
    sums, years = np.zeros((2, len(index), now + year))
    for shift in range(year, now + year, year):
        width = now + year - shift
        sums[:, shift:] += (smooth * is_alive)[:, :width]
        years[:, shift:] += is_alive[:, :width]
    past = ratio(sums[:, :now], years[:, :now], smooth)
    return Profile(past, ratio(sums[:, now:], years[:, now:], 1.0), rows)
