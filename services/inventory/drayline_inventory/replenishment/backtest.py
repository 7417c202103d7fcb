"""A rolling back-test, which picks each item's forecast and measures its error.

The outlook at each origin rests on the periods before it alone, the choice of method included.
"""

from typing import NamedTuple

import numpy as np

from drayline_inventory.replenishment.forecasts import METHODS, SLOW, Forecast, forecasts
from drayline_inventory.replenishment.history import Array, History, Indices
from drayline_inventory.replenishment.sales import Sales, Summary, ratio

MOST_ORIGINS = 26
# An origin's evidence counts this much as that of the next.
MEMORY = 0.92
# Items of the same pattern weigh as much as so many of an item's own origins.
POOLED_ORIGINS_FOR_METHOD, POOLED_ORIGINS_FOR_DRIFT = 12.0, 3.0
# The squared relative change of level that is assumed until the back-test shows otherwise.
USUAL_DRIFT = 0.05
# An error counts as at most so many standard deviations.
LARGEST_ERROR = 4.0


class Outlook(NamedTuple):
    """What is expected of each item at the start of the period `origin`."""

    origin: int
    summary: Summary
    #: Units a day, over the item's horizon, and until the next origin.
    rate: Array
    next_rate: Array
    #: The squared relative error of the rate: from the few sales behind it, and from change.
    sampling_error: Array
    drift: Array
    method: Indices


class Backtest(NamedTuple):
    """The last outlook is today's, and `latest` has the forecasts behind it."""

    outlooks: list[Outlook]
    latest: list[Forecast]


def origins_of(history: History) -> range:
    """Every four weeks back from today, or more often in a short history."""
    periods = history.periods
    step = 1 if history.year == 12 or periods < 10 else 2 if periods < 20 else 4
    count = min(MOST_ORIGINS, max(0, periods - max(step, 2)) // step)
    return range(periods - count * step, periods + 1, step)


def backtest(sales: Sales, groups: Indices, horizon_days: Array) -> Backtest:
    history, origins = sales.history, origins_of(sales.history)
    horizons = np.ceil(horizon_days / history.period_days).astype(np.int64)
    evidence = _Evidence(sales.count)
    outlooks: list[Outlook] = []
    items = np.arange(sales.count)
    for now in origins:
        summary = sales.summary(now)
        latest = forecasts(sales, summary, groups, now)
        next_rates = np.array([forecast.rate(origins.step) for forecast in latest])
        method = evidence.best_methods(summary, next_rates)
        rates = np.array([forecast.rate(horizons) for forecast in latest])
        # A forecast far below the item's long-run mean is more often a lull than the truth.
        floor = 0.1 * summary.mean
        is_alive = summary.has_sold & ~summary.is_dead
        rate, next_rate = (
            np.maximum(table[method, items], floor) * is_alive for table in (rates, next_rates)
        )
        error = _sampling_error(sales, summary, now, rate)
        outlook = Outlook(now, summary, rate, next_rate, error, evidence.drift(summary), method)
        outlooks.append(outlook)
        window = np.zeros(history.periods)
        window[now : now + origins.step] = 1
        if days := float(sales.days @ window):
            evidence.learn(outlook, next_rates, sales.totals @ window / days, days)
    return Backtest(outlooks, latest)


def _sampling_error(sales: Sales, summary: Summary, now: int, rate: Array) -> Array:
    weights = (sales.weights(now, SLOW) * sales.days)[:now]
    days = np.append(np.cumsum(weights[::-1])[::-1], 0)[summary.start]
    return np.minimum(ratio(summary.dispersion, rate * days), 1.0)


class _Evidence:
    """Discounted sums of errors, for each item. Those of a pattern are pooled when asked for."""

    def __init__(self, count: int) -> None:
        self._losses = np.zeros((len(METHODS), count))
        self._origins = np.zeros(count)
        self._excess, self._precision = np.zeros((2, count))

    def best_methods(self, summary: Summary, rates: Array) -> Indices:
        losses, pattern = self._losses[: len(rates)], summary.pattern
        origins = np.bincount(pattern, self._origins, 4)
        pooled = ratio(np.array([np.bincount(pattern, row, 4) for row in losses]), origins)
        scores = losses + POOLED_ORIGINS_FOR_METHOD * pooled[:, pattern]
        best: Indices = np.where(np.isnan(rates), np.inf, scores).argmin(axis=0)
        return best

    def drift(self, summary: Summary) -> Array:
        pattern = summary.pattern
        excess, precision = (
            np.bincount(pattern, sums, 4) for sums in (self._excess, self._precision)
        )
        pooled = np.maximum((excess + 0.3 * USUAL_DRIFT) / (precision + 0.3), 0)[pattern]
        weight = POOLED_ORIGINS_FOR_DRIFT
        drift: Array = ((self._excess + weight * pooled) / (self._precision + weight)).clip(0, 4)
        return drift

    def learn(self, outlook: Outlook, rates: Array, actual: Array, days: float) -> None:
        """`rates` has each method's forecast of the `actual` units a day."""
        summary, rate = outlook.summary, outlook.next_rate
        is_judged = rate > 0
        noise = ratio(summary.dispersion, rate * days) + outlook.sampling_error
        deviation = rate * np.sqrt(noise + USUAL_DRIFT + outlook.drift)
        actual = np.minimum(actual, rate + LARGEST_ERROR * deviation)
        # Losses are relative to the first method's, which stands in where another does not apply.
        losses = np.minimum(ratio(np.abs(rates - actual), deviation), 2 * LARGEST_ERROR) ** 2
        self._losses *= MEMORY
        self._losses[: len(rates)] += np.nan_to_num(losses - losses[0]) * is_judged
        self._origins = MEMORY * self._origins + is_judged
        precision = is_judged / (1 + noise / (USUAL_DRIFT + outlook.drift)) ** 2
        excess = ratio(actual - rate, rate) ** 2 - noise
        self._excess = MEMORY * self._excess + precision * excess
        self._precision = MEMORY * self._precision + precision
