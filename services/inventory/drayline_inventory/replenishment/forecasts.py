"""The forecasts that compete: exponential smoothing, Croston's family, trend and season.

Each is a weighted mean of the periods before now, so none depends on a starting value.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drayline_inventory.replenishment import seasons
from drayline_inventory.replenishment.history import Array, Indices
from drayline_inventory.replenishment.sales import Sales, Summary, ratio
from drayline_inventory.replenishment.seasons import Profile

# The share by which a period's weight falls in a week.
SLOW, MEDIUM, FAST = 0.04, 0.12, 0.3
CROSTON_SMOOTHING = 0.15


class Forecast(NamedTuple):
    """Units a day are `level` times the index of the period. NaN: the method does not apply."""

    method: str
    level: Array
    profile: Profile

    def rate(self, periods: Indices | int) -> Array:
        """The mean over so many periods from now."""
        future, rows = self.profile.future, self.profile.rows
        if not len(future):
            return self.level
        means = future.cumsum(axis=1) / np.arange(1, future.shape[1] + 1)
        rate: Array = self.level * means[rows, np.minimum(periods, future.shape[1]) - 1]
        return rate


METHODS = (
    "slow smoothing",
    "mean",
    "smoothing",
    "fast smoothing",
    "Croston (SBA)",
    "Croston (TSB)",
    "smoothing with trend",
    "slow smoothing with pooled level",
    "smoothing with pooled level",
    "slow smoothing with pooled season",
    "smoothing with pooled season",
    "smoothing with own season",
)


def forecasts(sales: Sales, summary: Summary, groups: Indices, now: int) -> list[Forecast]:
    """One for each of `METHODS`, but for those of a season until there is a year of history."""
    found = zip(METHODS, _levels(sales, summary, groups, now), strict=False)
    return [Forecast(method, level, profile) for method, (level, profile) in found]


def _levels(
    sales: Sales, summary: Summary, groups: Indices, now: int
) -> Iterator[tuple[Array, Profile]]:
    def smoothed(smoothing: float, profile: Profile) -> tuple[Array, Profile]:
        weights = sales.weights(now, smoothing)
        days = _since(profile, (weights * sales.days)[:now], summary.start)
        return np.where(profile.rows < 0, np.nan, ratio(sales.totals @ weights, days)), profile

    flat = seasons.flat(sales, now)
    plain = [smoothed(smoothing, flat) for smoothing in (SLOW, 0, MEDIUM, FAST)]
    yield from plain
    yield from ((level, flat) for level in _croston(sales, summary, flat, now))
    yield _trend(sales, summary, flat, now, plain[2][0], plain[3][0]), flat
    index = seasons.pooled_index(sales, summary, groups, now)
    common = seasons.common_level(sales, index, groups)
    yield from (smoothed(smoothing, common) for smoothing in (SLOW, MEDIUM))
    if now >= sales.history.year:
        pooled = seasons.pooled_season(sales, index, groups)
        yield from (smoothed(smoothing, pooled) for smoothing in (SLOW, MEDIUM))
        yield smoothed(MEDIUM, seasons.own_season(sales, summary, now))


def _since(profile: Profile, weights: Array, start: Indices) -> Array:
    """For each item, the sum of `weights` times its index from its `start` on."""
    if not profile.past.size:
        return np.zeros(len(start))
    sums = np.cumsum((profile.past * weights)[:, ::-1], axis=1)[:, ::-1]
    found: Array = sums[profile.rows, np.minimum(start, len(weights) - 1)]
    return found


def _croston(sales: Sales, summary: Summary, flat: Profile, now: int) -> list[Array]:
    """The smoothed size of a sale, over its interval (SBA) or times its chance (TSB)."""
    totals, rows = sales.totals, sales.rows
    places = np.arange(len(rows)) - totals.indptr[rows]
    later_sales = summary.selling_periods[rows].astype(np.int64) - 1 - places
    powers = np.append((1 - CROSTON_SMOOTHING) ** np.arange(now), 0)
    weights = powers[np.maximum(later_sales, -1)]
    elapsed = np.concatenate(([0], np.cumsum(sales.days)))
    previous = np.where(places > 0, np.roll(totals.indices, 1) + 1, summary.start[rows])
    waits = elapsed[totals.indices + 1] - elapsed[previous]
    sizes, intervals, count = (
        np.bincount(rows, weights * values, sales.count) for values in (totals.data, waits, 1)
    )
    recent = sales.weights(now, MEDIUM)
    days = _since(flat, (recent * sales.days)[:now], summary.start)
    chance = ratio(np.bincount(rows, recent[totals.indices], sales.count), days)
    levels = (1 - CROSTON_SMOOTHING / 2) * ratio(sizes, intervals), ratio(sizes, count) * chance
    return [np.where(summary.pattern >= 2, level, np.nan) for level in levels]


def _trend(
    sales: Sales, summary: Summary, flat: Profile, now: int, slower: Array, faster: Array
) -> Array:
    """The line through two smoothed levels at their mean ages, two weeks ahead (after Brown)."""
    ahead = now - 0.5 - np.arange(now) + 14 / sales.history.period_days

    def age(smoothing: float) -> Array:
        weights = (sales.weights(now, smoothing) * sales.days)[:now]
        start = summary.start
        return ratio(_since(flat, weights * ahead, start), _since(flat, weights, start))

    young, old = age(FAST), age(MEDIUM)
    level = faster + (faster - slower) * np.minimum(ratio(young, old - young), 3)
    return np.where(summary.pattern < 2, level.clip(faster / 2, faster * 2), np.nan)
