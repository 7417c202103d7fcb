"""The caller's own forecast, as units a day over each item's horizon."""

import numpy as np

from drayline_inventory.replenishment.catalogue import Catalogue, name_of
from drayline_inventory.replenishment.history import Array, ordinals
from drayline_inventory.replenishment.sales import ratio
from drayline_schemas.inventory.replenishment import ReplenishmentProblem
from drayline_schemas.wording import listing
from drayline_solving.columns import floats


def own_rates(
    problem: ReplenishmentProblem, catalogue: Catalogue, today: int | None, horizon_days: Array
) -> Array:
    """NaN for an item that has none. Without a `today`, it is the first day of any forecast."""
    rates = catalogue.numbers("demand_mean")
    known = np.flatnonzero(catalogue.of_forecasts >= 0)
    if not len(known):
        return rates
    starts = ordinals(problem.forecasts)
    rows = known[np.lexsort((starts[known], catalogue.of_forecasts[known]))]
    stocks, starts = catalogue.of_forecasts[rows], starts[rows]
    today = today or int(starts.min())
    to_next = np.append(np.where(stocks[1:] == stocks[:-1], np.diff(starts), 0), 0)
    usual = np.median(to_next[to_next > 0]) if to_next.any() else np.nan
    from_previous = np.roll(to_next, 1)
    lengths = np.where(to_next > 0, to_next, np.where(from_previous > 0, from_previous, usual))
    given = floats(problem.forecasts, "days")[rows]
    lengths = np.where(np.isnan(given), lengths, given)
    ends = np.minimum(starts + lengths, today + horizon_days[stocks])
    overlap = np.nan_to_num(np.maximum(ends - np.maximum(starts, today), 0))
    daily = np.nan_to_num(floats(problem.forecasts, "quantity")[rows] / lengths)
    covered = np.bincount(stocks, overlap, len(rates))
    if len(unused := np.unique(stocks[covered[stocks] == 0])):
        names = listing(name_of(catalogue.keys[stock]) for stock in unused)
        catalogue.warnings.append(
            f"the forecasts of {names} are not used: they need `days`, and must cover a part of "
            "the lead time from as_of or the two weeks after it"
        )
    return ratio(np.bincount(stocks, overlap * daily, len(rates)), covered, rates)
