"""What the periods before a moment show of each item: its start, its spread and its pattern."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from drayline_inventory.replenishment.history import Array, History, Indices, Mask
from drayline_schemas.inventory.replenishment import SalesPeriod

# Syntetos and Boylan's limits: periods between sales, and the squared variation of their sizes.
FREQUENT_INTERVAL, EVEN_VARIATION = 1.32, 0.49
DEAD_AFTER_DAYS, DEAD_AFTER_INTERVALS = 120, 8
# The weight of a period falls by this share a week, in estimates of spread.
SPREAD_SMOOTHING = 0.02


class Summary(NamedTuple):
    """A dispersion is a variance over a mean, which for lumpy demand is the size of a lump."""

    has_sold: Mask
    is_dead: Mask
    #: The first period that counts: that of the first sale for an item that was launched.
    start: Indices
    #: The mean units a day since then.
    mean: Array
    #: Of a day's demand, around its weekday's mean.
    dispersion: Array
    #: Of the weekdays' means.
    weekday_dispersion: Array
    #: 0 to 3: smooth, erratic, intermittent, lumpy.
    pattern: Indices
    selling_periods: Array


class Sales:
    """Sums by item and period, as sparse matrices."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.totals = sparse.csr_array(history.by_period(history.daily))
        self.totals.sort_indices()
        self.days: Array = history.by_period(history.observed.astype(np.float64))
        self.count = self.totals.shape[0]
        self.rows = np.repeat(np.arange(self.count), np.diff(self.totals.indptr))
        self.first = _first_columns(self.totals)
        self._sold, self._squares = self.totals.sign(), self.totals.power(2)
        if history.period is SalesPeriod.DAY:
            self._lumps = history.by_period(history.daily.power(2))
            self._weekly, self._midweek = (
                [history.by_period(part) for part in _changes(history.daily, history.observed, lag)]
                for lag in (7, 3)
            )
        else:
            self._lumps = self._squares
            self._weekly = self._midweek = _changes(self.totals, self.days > 5, 1)

    def weights(self, now: int, smoothing: float) -> Array:
        """Exponential weights of all periods, 0 from `now` on; `smoothing` is a share a week."""
        ages = now - 1.0 - np.arange(self.history.periods)
        weeks = np.maximum(ages, 0) * self.history.period_days / 7
        weights: Array = np.where(ages < 0, 0.0, (1 - smoothing) ** weeks)
        return weights

    def summary(self, now: int) -> Summary:
        before, recent = self.weights(now, 0), self.weights(now, SPREAD_SMOOTHING)
        total, selling = self.totals @ before, self._sold @ before
        elapsed = np.concatenate(([0], np.cumsum(self.days * before)))
        has_sold, first = selling > 0, np.minimum(self.first, now)
        # A slow mover's first sale is not its launch, unless the wait for it was unusually long.
        is_launched = elapsed[first] > 3 * ratio(elapsed[now] - elapsed[first], selling)
        start = np.where(is_launched, first, 0)

        after_last = np.zeros(self.count, np.int64)
        last = self.totals.indptr[:-1] + selling.astype(np.int64) - 1
        after_last[has_sold] = self.totals.indices[last[has_sold]] + 1
        interval = ratio(elapsed[after_last] - elapsed[start], selling)
        # A single sale shows no rhythm, and may be that of a part that sells once a year.
        interval = np.where(selling > 1, interval, np.maximum(interval, 365 / DEAD_AFTER_INTERVALS))
        idle = elapsed[now] - elapsed[after_last]
        is_dead = has_sold & (idle > np.maximum(DEAD_AFTER_DAYS, DEAD_AFTER_INTERVALS * interval))

        lump = ratio(self._lumps @ recent, self.totals @ recent)
        dispersion, midweek = (
            ratio(change @ recent, level @ recent, lump)
            for change, level in (self._weekly, self._midweek)
        )
        days = elapsed[now] - elapsed[start]
        is_rare = days > FREQUENT_INTERVAL * selling * self.history.period_days
        is_uneven = (self._squares @ before) * selling > (1 + EVEN_VARIATION) * total**2
        return Summary(
            has_sold,
            is_dead,
            start,
            ratio(total, days),
            dispersion,
            np.maximum(midweek - dispersion, 0),
            2 * is_rare + is_uneven,
            selling,
        )


def ratio(top: Any, bottom: Any, otherwise: Any = 0.0) -> Array:
    """`otherwise` where `bottom` is not above 0."""
    is_defined = bottom > 0
    found: Array = np.where(is_defined, top / np.where(is_defined, bottom, 1), otherwise)
    return found


def _first_columns(matrix: Any) -> Indices:
    """The number of columns for a row that is empty."""
    firsts = np.full(matrix.shape[0], matrix.shape[1])
    is_filled = np.diff(matrix.indptr) > 0
    firsts[is_filled] = matrix.indices[matrix.indptr[:-1][is_filled]]
    return firsts


def _changes(matrix: Any, observed: Mask, lag: int) -> list[Any]:
    """Half the squared difference, and the mean, of each column and that `lag` before it.

    Their ratio is a dispersion that a slow change of level does not inflate. Pairs that reach into
    a gap, or before the first sale, are left out.
    """
    width = matrix.shape[1]
    columns = np.arange(lag, width, dtype=np.int32)
    columns = columns[observed[columns] & observed[columns - lag]]
    ones, shape = np.ones(len(columns)), (width, width)
    later = matrix @ sparse.csr_array((ones, (columns, columns)), shape)
    earlier = matrix @ sparse.csr_array((ones, (columns - lag, columns)), shape)
    firsts = np.repeat(_first_columns(matrix), np.diff(later.indptr))
    later.data[later.indices < firsts + lag] = 0
    return [(later - earlier).power(2) / 2, (later + earlier) / 2]
