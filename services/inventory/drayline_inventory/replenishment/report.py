"""The replay's figures: service and cost, the comparison with today's policies, and the curve."""

from typing import Any, NamedTuple

import numpy as np

from drayline_inventory.replenishment.calibration import Calibration, Replayed
from drayline_inventory.replenishment.catalogue import name_of
from drayline_inventory.replenishment.demand import Assortment
from drayline_inventory.replenishment.instance import Policies
from drayline_inventory.replenishment.planning import Selection
from drayline_inventory.replenishment.replay import Rules, Tally
from drayline_inventory.replenishment.sales import ratio
from drayline_schemas.inventory.replenishment_plan import (
    PolicyComparison,
    PolicyReplay,
    ServiceCurvePoint,
)
from drayline_schemas.wording import listing
from drayline_solving.kernels import Floats


class Totals(NamedTuple):
    fill_rate: float
    stock_value: float
    cost: float


def totals(tally: Tally, weights: Floats) -> Totals | None:
    """Money is each item's mean over its own days. None if nothing was asked for."""
    asked, days = tally.asked.sum(axis=0) @ weights, tally.days.sum(axis=0)
    if not asked > 0:
        return None
    value, cost = (
        ratio(part.sum(axis=0), days) @ weights for part in (tally.stock_value, tally.cost)
    )
    return Totals(1 - float(tally.short.sum(axis=0) @ weights / asked), float(value), float(cost))


def fill_rates(assortment: Assortment, replayed: Replayed | None) -> list[float | None]:
    """For each of the catalogue's rows."""
    found = np.full(assortment.sales.count, np.nan)
    if replayed:
        short, asked = replayed.tally.short.sum(axis=0), replayed.tally.asked.sum(axis=0)
        found[replayed.selection.rows] = 1 - ratio(short, asked, np.nan)
    return [None if np.isnan(share) else share for share in found.clip(0).tolist()]


def summary(
    assortment: Assortment, calibration: Calibration, ours: Replayed, caution: float
) -> PolicyReplay | None:
    tally, weights, edges = ours.tally, ours.selection.weights, calibration.replayer.edges
    if (found := totals(tally, weights)) is None:
        return None
    # Shortages cluster in items and in stretches; the larger of the two errors is stated.
    residuals = (tally.short - (1 - found.fill_rate) * tally.asked) * weights
    clusters = [residuals.sum(axis)[tally.asked.sum(axis) > 0] for axis in (0, 1)]
    variances = [sums @ sums * len(sums) / (len(sums) - 1) for sums in clusters if len(sums) > 1]
    asked = tally.asked.sum(axis=0) @ weights
    deliveries = tally.deliveries.sum(axis=0) @ weights
    late = tally.late_deliveries.sum(axis=0) @ weights
    return PolicyReplay(
        first_day=assortment.history.date_of(int(edges[0])),
        last_day=assortment.history.date_of(int(edges[-1]) - 1),
        items=int(tally.days.any(axis=0).sum()),
        fill_rate_margin=2 * max(variances) ** 0.5 / asked if variances else None,
        cycle_service=1 - late / deliveries if deliveries else None,
        shortage_factor=caution,
        **found._asdict(),
    )


def current_rules(assortment: Assortment, warnings: list[str]) -> Rules:
    """Today's policy of each of the catalogue's rows, as one stretch; NaN where it has none."""
    numbers = assortment.catalogue.numbers
    point, lot, top = (
        numbers(f"current_{n}") for n in ("reorder_point", "order_quantity", "order_up_to")
    )
    is_stated = (np.nan_to_num(point) != 0) | (lot > 0) | (top > 0)
    # A maximum alone, or one at the minimum, is restored at every review.
    least = np.where(assortment.is_whole, 1.0, 1e-6 * top)
    point = np.where((top > 0) & (np.isnan(point) | (point == top)), top - least, point)
    is_min_max = top > point
    lot = np.where(is_min_max, top - point, lot)
    is_usable = (lot > 1e-12) & ~np.isnan(point)
    if len(unusable := np.flatnonzero(is_stated & ~is_usable)):
        names = listing(name_of(assortment.catalogue.keys[row]) for row in unusable)
        warnings.append(
            f"the current policy of {names} is not replayed: current_reorder_point needs a "
            "current_order_quantity, or a current_order_up_to above it"
        )
    return Rules(np.where(is_usable, point, np.nan)[None], lot[None], is_min_max)


def replay_current(calibration: Calibration, current: Rules, ours: Replayed) -> Replayed:
    """On the days on which `ours` has a policy."""
    rows, started = ours.selection.rows, 0 * ours.rules.points
    rules = Rules(
        current.points[:, rows] + started, current.lots[:, rows] + started, current.is_min_max[rows]
    )
    return Replayed(ours.selection, rules, calibration.replayer.run(rows, rules))


def comparison(
    calibration: Calibration, ours: Replayed, theirs: Replayed
) -> PolicyComparison | None:
    (rows, weights), is_compared = ours.selection, theirs.tally.days.any(axis=0)
    before, after = (totals(each.tally, weights * is_compared) for each in (theirs, ours))
    if before is None or after is None:
        return None
    sample, at_same = calibration.sample, None
    in_sample = sample.weights * np.isin(sample.rows, rows[is_compared])
    if curve := sorted(filter(None, (totals(tally, in_sample) for tally in calibration.tallies))):
        spread = np.zeros(rows.max() + 1)
        spread[sample.rows[in_sample > 0]] = in_sample[in_sample > 0]
        sampled = totals(theirs.tally, spread[rows])
        fills, _, costs = zip(*curve, strict=True)
        if sampled and sampled.cost and sampled.fill_rate <= fills[-1]:
            share = np.interp(sampled.fill_rate, fills, costs) / sampled.cost
            at_same = float(before.cost * (1 - share))
    figures: dict[str, Any] = {f"current_{name}": v for name, v in before._asdict().items()}
    return PolicyComparison(
        items=int(is_compared.sum()),
        saving=before.cost - after.cost,
        saving_at_same_fill_rate=at_same,
        **figures,
        **after._asdict(),
    )


def service_curve(
    menu: Policies, sample: Selection, rate: Floats, calibration: Calibration | None
) -> list[ServiceCurvePoint]:
    weights, points = sample.weights, []
    if not (demand := rate[sample.rows] @ weights):
        return []
    for rung in range(len(menu.cost)):
        seen = totals(calibration.tallies[rung], weights) if calibration else None
        points.append(
            ServiceCurvePoint(
                model_fill_rate=1 - menu.short[rung] @ weights / demand,
                stock_value=menu.stock_value[rung] @ weights,
                cost=menu.cost[rung] @ weights,
                replayed_fill_rate=seen.fill_rate if seen else None,
                replayed_stock_value=seen.stock_value if seen else None,
                replayed_cost=seen.cost if seen else None,
            )
        )
    return points
