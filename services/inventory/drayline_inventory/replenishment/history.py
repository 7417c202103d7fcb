"""Sales lines as exported to demand by day and by period, without returns and with gaps marked."""

import datetime
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from drayline_schemas.inventory.replenishment import (
    EARLIEST,
    LATEST,
    ReplenishmentProblem,
    SalesPeriod,
    SalesReturns,
)
from drayline_solving.columns import floats

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

LONGEST_DAYS = 1_099
RETURN_DAYS = 30
SHORTEST_GAP_DAYS = 7
LONGEST_GAP_OF_FEW_ITEMS = 45
# A run without sales is a gap only if so many would have been expected in it.
SALES_MISSED_IN_A_GAP = 5


@dataclass(frozen=True)
class History:
    """Days count from `start`. Periods are weeks that end with the history, or calendar months."""

    start: datetime.date
    as_of: datetime.date | None
    period: SalesPeriod
    #: Stocks by days. The total of a week or month stands on its first day.
    daily: Any
    #: The first day of each period, and the end of the last.
    edges: Indices
    #: False for the days of a gap.
    observed: Mask

    @property
    def periods(self) -> int:
        return len(self.edges) - 1

    @property
    def period_days(self) -> float:
        return 365.25 / 12 if self.period is SalesPeriod.MONTH else 7.0

    @property
    def year(self) -> int:
        return round(365.25 / self.period_days)

    def date_of(self, day: int) -> datetime.date:
        return self.start + datetime.timedelta(day)

    def by_period(self, daily: Any) -> Any:
        """The sums over each period of a sparse matrix, or a vector, of days."""
        days = np.arange(self.edges[-1], dtype=np.int32)
        periods = np.searchsorted(self.edges, days, "right").astype(np.int32) - 1
        return daily @ sparse.csr_array(
            (np.ones(len(days)), (days, periods)), (len(days), self.periods)
        )


def read_history(
    problem: ReplenishmentProblem, stocks: Indices, count: int, warnings: list[str]
) -> History:
    """`stocks` has each line's row among the `count` stocks, or −1."""
    lines, period = problem.history, problem.history_period
    days = ordinals(lines)
    quantities = floats(lines, "quantity")
    days = _period_starts(days, period)
    as_of = problem.as_of.toordinal() if problem.as_of else _day_after(days, period)
    ends = _period_ends(days, period)
    is_late, is_old = ends > as_of, days < as_of - LONGEST_DAYS
    if late := int(is_late.sum()):
        warnings.append(f"lines that reach as_of or are after it are left out: {late:,}")
    if old := int(is_old.sum()):
        warnings.append(f"lines from over three years before {_date(as_of)} are left out: {old:,}")
    is_within = ~is_late & ~is_old
    kept = is_within & (stocks >= 0)
    kept[kept] = _sales(problem, stocks[kept], days[kept], quantities[kept], warnings)

    # Lines of items that are not planned still show on which days the business was open.
    first = int(days[is_within].min(initial=as_of))
    end = as_of if period is SalesPeriod.DAY else int(ends[is_within].max(initial=first))
    # Narrow indices save a quarter of the memory of this matrix and of all that come from it.
    places = stocks[kept].astype(np.int32), (days[kept] - first).astype(np.int32)
    daily = sparse.csr_array((quantities[kept], places), (count, end - first))
    edges = _edges(first, end, period)
    if period is SalesPeriod.DAY:
        _warn_of_totals(np.unique(days[is_within]), warnings)
    busy = np.bincount(daily.indices, minlength=end - first)
    is_open = np.bincount(days[is_within] - first, minlength=end - first) > 0
    observed = np.ones(end - first, np.bool_)
    for begin, stop in _gaps(is_open, busy, count, period):
        observed[begin:stop] = False
        warnings.append(
            f"the history has no line from {_date(first + begin)} to {_date(first + stop - 1)}; "
            "those days count as unknown, not as days without demand"
        )
    stated = _date(as_of) if problem.as_of or lines else None
    return History(_date(first), stated, period, daily, edges, observed)


def ordinals(rows: list[Any]) -> Indices:
    dates = map(attrgetter("date"), rows)
    days = np.fromiter(map(datetime.date.toordinal, dates), np.int64, len(rows))
    return days.clip(EARLIEST.toordinal(), LATEST.toordinal())


def _date(ordinal: int) -> datetime.date:
    return datetime.date.fromordinal(ordinal)


def _months(days: Indices, later: int) -> Indices:
    """The first day of the month that is so many `later` than each day's."""
    epoch = datetime.date(1970, 1, 1).toordinal()
    months = (days - epoch).astype("datetime64[D]").astype("datetime64[M]") + later
    firsts: Indices = months.astype("datetime64[D]").astype(np.int64) + epoch
    return firsts


def _period_starts(days: Indices, period: SalesPeriod) -> Indices:
    if period is SalesPeriod.WEEK and len(days):
        weekday = int(np.bincount(days % 7).argmax())
        weeks: Indices = days - (days - weekday) % 7
        return weeks
    return _months(days, 0) if period is SalesPeriod.MONTH else days


def _period_ends(days: Indices, period: SalesPeriod) -> Indices:
    if period is SalesPeriod.MONTH:
        return _months(days, 1)
    return days + (7 if period is SalesPeriod.WEEK else 1)


def _day_after(days: Indices, period: SalesPeriod) -> int:
    """The end of the history, which a few mistyped years far ahead do not move."""
    if not len(days):
        return EARLIEST.toordinal()
    usual = np.quantile(days, 0.99, method="lower")
    return int(_period_ends(days[days <= usual + 366], period).max())


def _edges(first: int, end: int, period: SalesPeriod) -> Indices:
    if period is SalesPeriod.MONTH:
        return np.unique((_months(np.arange(first, end + 1), 0) - first).clip(0))
    return np.unique(np.arange(end - first, -7, -7).clip(0))


def _sales(
    problem: ReplenishmentProblem,
    stocks: Indices,
    days: Indices,
    quantities: Array,
    warnings: list[str],
) -> Mask:
    """Which lines are demand: not returns, nor the sales that returns cancel."""
    is_sale, returns = quantities > 0, int((quantities < 0).sum())
    cancelled = 0
    if returns and problem.returns is SalesReturns.CANCEL:
        lines = np.flatnonzero(np.isin(stocks, stocks[quantities < 0]))
        sizes = np.abs(quantities[lines])
        lines = lines[np.lexsort((~is_sale[lines], days[lines], sizes, stocks[lines]))]
        sale, undoing = lines[:-1], lines[1:]
        is_pair = is_sale[sale] & (quantities[sale] == -quantities[undoing])
        is_pair &= (stocks[sale] == stocks[undoing]) & (days[undoing] - days[sale] <= RETURN_DAYS)
        is_sale[sale[is_pair]] = False
        cancelled = int(is_pair.sum())
    if returns:
        warnings.append(
            f"lines with a negative quantity are left out as returns: {returns:,}; and so are the "
            f"earlier sales of the same quantity that they cancel: {cancelled:,}"
        )
    if returns > is_sale.sum() + cancelled:
        warnings.append("most quantities are negative; sales must be positive, returns negative")
    return is_sale


def _warn_of_totals(dates: Indices, warnings: list[str]) -> None:
    steps = np.diff(dates)
    for period, least, most in (("week", 7, 7), ("month", 28, 31)):
        if len(steps) >= 3 and steps.min() >= least and (steps <= most).mean() > 0.7:
            warnings.append(
                f"the history's dates are a {period} apart, and each line is taken as one day's "
                f"demand; if they are totals, set history_period to {period}"
            )


def _gaps(is_open: Mask, busy: Indices, count: int, period: SalesPeriod) -> list[tuple[int, int]]:
    """Runs of days without any line that chance does not explain: closures and lost exports."""
    bounds = np.flatnonzero(np.diff(np.concatenate(([True], is_open, [True])))).reshape(-1, 2)
    if period is not SalesPeriod.DAY:
        # The days after a total's first are covered by it.
        covered = 6 if period is SalesPeriod.WEEK else 30
        bounds[:, 0] += covered
    lengths = bounds[:, 1] - bounds[:, 0]
    is_long = lengths >= SHORTEST_GAP_DAYS
    usual = busy.sum() / max(1, len(busy) - lengths[is_long].sum())
    # Among few items, runs that are frequent or long are the items' own way of selling.
    if count < 20:
        is_rare = is_long.sum() <= 1 + len(busy) // 180
        is_long &= is_rare & (lengths <= LONGEST_GAP_OF_FEW_ITEMS) & (usual > 0.5)
    is_gap = is_long & (usual * lengths >= SALES_MISSED_IN_A_GAP + np.log(len(busy) + 1))
    return [(int(begin), int(stop)) for begin, stop in bounds[is_gap]]
