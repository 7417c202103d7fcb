"""Every shipment by every mode that covers it; then the tariffs' flaws and the weight breaks."""

from collections import Counter
from heapq import nsmallest

import numpy as np

from drayline_cost_model.defaults import illustrative_rates, rates_warning
from drayline_cost_model.freight_quotes.audit import add_audit, as_invoiced
from drayline_cost_model.freight_quotes.breaks import weight_breaks
from drayline_cost_model.freight_quotes.modes import Modes
from drayline_cost_model.freight_quotes.offers import ITEMS, Offers
from drayline_cost_model.freight_quotes.tariff_checks import harmlessness, tariff_flaws
from drayline_schemas.cost_model.freight_quotes import (
    FreightModeTotal,
    FreightQuote,
    FreightQuotesPlan,
    FreightQuotesProblem,
    UnpricedShipment,
)
from drayline_schemas.wording import listing
from drayline_solving.chunking import Stopped, chunks
from drayline_solving.run import Run

MOST_FLAWS = 10_000
OWN_RATES = {
    "direct": ("line_haul",),
    "network": ("shuttle", "line_haul", "warehouse_handling", "depot_handling", "delivery"),
}


def solve(problem: FreightQuotesProblem, run: Run[FreightQuotesPlan]) -> None:
    try:
        all_modes = Modes(problem, run)
        plan, costs = _quote(all_modes)
        if (invoiced := as_invoiced(problem)).shipments:
            run.warnings += add_audit(plan, invoiced, _quote(Modes(invoiced, run))[0])
    except Stopped:
        return
    try:
        plan.tariff_flaws = nsmallest(MOST_FLAWS, tariff_flaws(all_modes), key=harmlessness)
        plan.weight_breaks = weight_breaks(all_modes)
    except Stopped:
        run.warn("all shipments are quoted, but tariff flaws or weight breaks are missing")
    for mode, groups in OWN_RATES.items():
        names = [
            quote.shipment for quote in plan.quotes if quote.mode == mode and not quote.tariff_row
        ]
        if names and (rates := illustrative_rates(problem, *groups)):
            what = f"the price of {listing(names, 5)} by the mode {mode} rests"
            run.warn(f"{rates_warning(what, rates)}, or own_transport to false")
    run.warnings += all_modes.lanes.charts.warnings(problem.shipments)
    tables = all_modes.lanes.bands, problem.surcharges, problem.discounts
    is_dated = any(row.valid_from or row.valid_to for rows in tables for row in rows)
    if (
        is_dated
        and not problem.as_of
        and (undated := [r.id for r in problem.shipments if not r.date])
    ):
        run.warn(
            f"without a date or as_of, {listing(undated, 5)} get the rates of {all_modes.today}"
        )
    if plan.unpriced:
        run.warn(f"shipments without a price, and so in no total: {len(plan.unpriced):,}")
    if doubts := [row.highest_cost - row.cost for row in plan.quotes if row.highest_cost]:
        run.warn(
            f"shipments in overlapping bands: {len(doubts):,}; they have the cheapest, "
            f"and the dearest would add {sum(doubts):,.2f}"
        )
    for kind, count in Counter(flaw.kind for flaw in plan.tariff_flaws).items():
        run.warn(f"{kind}s between tariff bands: {count:,}; see tariff_flaws")
    run.report(plan, costs=costs if plan.quotes else None)


def warm_up() -> None:
    import drayline_transport.roads  # noqa: F401


def _quote(all_modes: Modes) -> tuple[FreightQuotesPlan, dict[str, float]]:
    problem, names = all_modes.problem, all_modes.lanes.modes
    quotes, alternatives, totals = [], [], np.zeros(len(ITEMS))
    mode, cost = np.full(len(problem.shipments), -1), np.zeros(len(problem.shipments))
    for offers in all_modes.offers(all_modes.loads):
        firsts = offers.firsts()
        best = offers.take(firsts)
        mode[best.load], cost[best.load] = best.mode, best.items.sum(1)
        totals += best.items.sum(0)
        quotes += _rows(all_modes, best)
        if problem.list_alternatives:
            alternatives += _rows(
                all_modes, offers.take(np.delete(np.arange(len(offers.load)), firsts))
            )
    lost = np.flatnonzero(mode < 0).tolist()
    unpriced = [
        UnpricedShipment(
            shipment=problem.shipments[index].id,
            weight=problem.shipments[index].weight,
            reason=all_modes.carriers.reason(all_modes.loads, index),
        )
        for piece in chunks(all_modes.run, len(lost), 50)
        for index in lost[piece]
    ]
    sums = [np.bincount(mode + 1, by)[1:] for by in (None, all_modes.loads.weight, cost)]
    modes = [
        FreightModeTotal(mode=name, shipments=count, weight=weight, cost=money)
        for name, count, weight, money in zip(names, *sums, strict=False)
        if count
    ]
    plan = FreightQuotesPlan(
        quotes=quotes,
        unpriced=unpriced,
        alternatives=alternatives,
        modes=modes,
        weight_breaks=[],
        tariff_flaws=[],
        shipments_unpriced=len(unpriced),
    )
    costs = dict(zip(ITEMS, totals.tolist(), strict=True))
    if not problem.discounts:
        del costs["discounts"]
    return plan, costs


def _rows(all_modes: Modes, offers: Offers) -> list[FreightQuote]:
    problem, columns = all_modes.problem, (column.tolist() for column in offers)
    return [
        FreightQuote(
            shipment=problem.shipments[load].id,
            mode=all_modes.lanes.modes[mode],
            cost=sum(items),
            chargeable_weight=weight,
            tariff_row=band + 1 or None,
            transit_days=all_modes.lanes.bands[band].transit_days if band >= 0 else None,
            highest_cost=highest or None,
            zone=all_modes.lanes.zone_of(load, mode),
            parcels=int(parcels),
            **dict(zip(ITEMS, items, strict=True)),
        )
        for load, mode, band, weight, parcels, highest, items in zip(*columns, strict=True)
    ]
