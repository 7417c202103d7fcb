"""The history, forecast and replayed stock of a few items, for charts."""

from collections.abc import Iterator

import numpy as np

from drayline_inventory.replenishment.calibration import Replayed
from drayline_inventory.replenishment.catalogue import name_of
from drayline_inventory.replenishment.classes import demand_values
from drayline_inventory.replenishment.demand import Assortment, Demand
from drayline_inventory.replenishment.replay import Replayer, Rules
from drayline_schemas.inventory.replenishment import MOST_SHOWN_ITEMS
from drayline_schemas.inventory.replenishment_plan import ShownDemand, ShownStock
from drayline_schemas.wording import listing
from drayline_solving.kernels import Floats, Ints

USUALLY_SHOWN = 20
FORECAST_DAYS = 91


def shown_rows(
    assortment: Assortment, demand: Demand, items: list[str], warnings: list[str]
) -> Ints:
    order = np.argsort(-demand_values(assortment, demand), kind="stable")
    order = order[assortment.is_planned[order]]
    if not items:
        return order[:USUALLY_SHOWN]
    catalogue = assortment.catalogue
    wanted = {catalogue.item_named(item) for item in items}
    rows = [row for row in order if catalogue.keys[row][0] in wanted]
    if unknown := sorted(wanted - {catalogue.keys[row][0] for row in rows}):
        warnings.append(f"shown_items that are not planned: {listing(unknown)}")
    return np.array(rows[:MOST_SHOWN_ITEMS], np.int64)


def shown_demand(assortment: Assortment, demand: Demand, rows: Ints) -> Iterator[ShownDemand]:
    history, sales = assortment.history, assortment.sales
    if history.as_of is None:
        return
    today, lengths = (history.as_of - history.start).days, np.diff(history.edges)
    ahead = np.arange(round(FORECAST_DAYS / history.period_days))
    starts = [*history.edges[:-1], *(history.edges[-1] + (ahead * history.period_days).round())]
    # The first period may be a part of a week, which would look like a weak one.
    is_known = (sales.days > 0) & (lengths >= 7)
    for row, sold in zip(rows, sales.totals[rows].toarray(), strict=True):
        forecast = np.full(len(starts), np.nan)
        for outlook in assortment.backtest.outlooks[:-1]:
            if outlook.summary.has_sold[row]:
                later = slice(outlook.origin, history.periods)
                forecast[later] = outlook.next_rate[row] * lengths[later]
        forecast[history.periods :] = _future(assortment, demand, row, ahead) * history.period_days
        actual = np.append(np.where(is_known, sold, np.nan), np.full(len(ahead), np.nan))
        for start, units, expected in zip(map(int, starts), actual, forecast, strict=True):
            yield ShownDemand(
                name=name_of(assortment.catalogue.keys[row]),
                date=history.date_of(start),
                day=start - today,
                demand=_cell(units),
                forecast=_cell(expected),
            )


def shown_stock(
    assortment: Assortment, replayer: Replayer, ours: Replayed, theirs: Replayed, rows: Ints
) -> Iterator[ShownStock]:
    history = assortment.history
    today = ((history.as_of or history.start) - history.start).days
    places = {row: column for column, row in enumerate(ours.selection.rows.tolist())}
    columns = np.array([places[row] for row in rows if row in places], np.int64)
    rows = ours.selection.rows[columns]
    stocks, current = (
        replayer.trace(rows, Rules(*(part[..., columns] for part in each.rules)))  # type: ignore[arg-type]
        for each in (ours, theirs)
    )
    stretches = np.searchsorted(replayer.edges, np.arange(replayer.edges[-1]), "right") - 1
    for index, day in np.argwhere(~np.isnan(stocks)).tolist():
        yield ShownStock(
            name=name_of(assortment.catalogue.keys[rows[index]]),
            date=history.date_of(day),
            day=day - today,
            stock=_cell(stocks[index, day]) or 0,
            reorder_point=_cell(ours.rules.points[stretches[day], columns[index]]) or 0,
            current_stock=_cell(current[index, day]),
        )


def _future(assortment: Assortment, demand: Demand, row: int, ahead: Ints) -> Floats:
    """Units a day in each period ahead."""
    forecast = assortment.backtest.latest[assortment.backtest.outlooks[-1].method[row]]
    if not (assortment.is_from_history[row] and demand.rate[row]):
        return np.full(len(ahead), demand.rate[row])
    rates: Floats = forecast.level[row] * forecast.profile.future[forecast.profile.rows[row], ahead]
    return rates


def _cell(value: float) -> float | None:
    return None if np.isnan(value) else float(f"{value:.7g}")
