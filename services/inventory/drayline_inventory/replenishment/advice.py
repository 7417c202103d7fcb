"""What a planner should know about a plan before acting on it."""

from collections.abc import Iterator

import numpy as np

from drayline_inventory.replenishment.catalogue import name_of
from drayline_inventory.replenishment.demand import Assortment, Demand
from drayline_inventory.replenishment.instance import Policies
from drayline_schemas.inventory.replenishment import FillRateScope, ReplenishmentProblem
from drayline_schemas.inventory.replenishment_plan import ReplenishmentPlan
from drayline_schemas.wording import listing
from drayline_solving.kernels import Flags, Floats

SHORT_HISTORY_DAYS = 56
# A slow mover's reorder point of a few units is often above its sales, and rightly so.
FEW_UNITS = 20


def warnings_on(
    problem: ReplenishmentProblem,
    assortment: Assortment,
    demand: Demand,
    policies: Policies,
    plan: ReplenishmentPlan,
) -> Iterator[str]:
    planned, summary = assortment.is_planned, assortment.backtest.outlooks[-1].summary
    is_own, from_history = planned & ~np.isnan(assortment.own_rate), assortment.is_from_history
    is_neglected = np.zeros(len(planned), np.bool_)
    is_neglected[planned] = policies.short > 0.5 * demand.rate[planned]
    edges = assortment.history.edges
    is_young = summary.has_sold & (edges[-1] - edges[summary.start] < SHORT_HISTORY_DAYS)
    notes: list[tuple[Flags, str]] = [
        (~planned, "{} cannot be planned: `skipped` says why"),
        (
            from_history & ~summary.has_sold,
            "no sales and no forecast for {}, so nothing is stocked; give a new item a demand_mean",
        ),
        (from_history & summary.is_dead, "sales have ceased for {}, so nothing is stocked"),
        (from_history & is_young, "the forecast rests on less than eight weeks for {}"),
        (
            is_own & np.isnan(assortment.own_sd) & ~summary.has_sold & ~assortment.is_whole,
            "no demand_sd for {}, so a day's standard deviation is taken to equal its mean",
        ),
        (
            is_own & np.isnan(assortment.own_sd) & ~summary.has_sold & assortment.is_whole,
            "no demand_sd for {}, so demand is taken as Poisson; real sales mostly vary more",
        ),
        (is_own & bool(plan.replay), "{} follow your own forecast, and are not in the replay"),
        (
            is_neglected & (assortment.terms.fill_rate == 0),
            "it is cheapest to serve under half of the demand for {} at once; min_fill_rate sets "
            "a floor",
        ),
    ]
    for is_meant, note in notes:
        if is_meant.any():
            keys = assortment.catalogue.keys
            yield note.format(listing((name_of(keys[row]) for row in np.flatnonzero(is_meant)), 5))
    sold = summary.mean * (edges[-1] - edges[summary.start])
    yield from _on_excess(
        problem, assortment, policies, np.where(from_history & ~is_young, sold, np.inf)
    )
    yield from _on_service(problem, assortment, plan)


def _on_excess(
    problem: ReplenishmentProblem, assortment: Assortment, policies: Policies, sold: Floats
) -> Iterator[str]:
    rows, values = np.flatnonzero(assortment.is_planned), policies.stock_value
    excessive = np.flatnonzero(policies.point > np.maximum(sold[rows], FEW_UNITS))
    if not len(excessive):
        return
    dearest = rows[excessive[np.argsort(-values[excessive], kind="stable")]]
    names = listing((name_of(assortment.catalogue.keys[row]) for row in dearest), 5)
    remedy = ", or set `target` to `assortment`" * (problem.target is FillRateScope.ITEM)
    yield (
        f"the reorder point is above all past sales for {names}, with "
        f"{values[excessive].sum() / (values.sum() or 1):.0%} of the stock value; a few large "
        f"orders can cause that, so leave out those that will not recur{remedy}"
    )


def _on_service(
    problem: ReplenishmentProblem, assortment: Assortment, plan: ReplenishmentPlan
) -> Iterator[str]:
    if plan.replay is None:
        yield (
            "the service is the model's alone: a replay needs items that are forecast from a "
            "history well longer than their lead time"
        )
        return
    wanted = problem.wanted_fill_rate
    if problem.target is FillRateScope.ITEM:
        wanted = float(assortment.terms.fill_rate[assortment.is_from_history].min())
    replay = plan.replay
    if 1 - replay.fill_rate > 1.2 * (1 - wanted):
        remedy = "; today's policies have more safety stock for that" * (replay.shortage_factor > 1)
        served = f"the replay served {replay.fill_rate:.1%} at once"
        yield f"{served}, below the target of {wanted:.1%}{remedy}"
