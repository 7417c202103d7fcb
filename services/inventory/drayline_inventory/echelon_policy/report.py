"""Policies and their simulations as a plan."""

import math
from dataclasses import dataclass, field

import numpy as np

from drayline_inventory.echelon_policy.service import Policy
from drayline_inventory.echelon_policy.simulation import Observed
from drayline_schemas.estimates import Estimate
from drayline_schemas.inventory.echelon_policy import EchelonItem, EchelonLevel, EchelonPolicyPlan
from drayline_schemas.inventory.figures import SkippedInventoryItem
from drayline_solving.run import Run


@dataclass
class Batch:
    """Some items that are computed together. Simulations are kept by the item's position."""

    policy: Policy
    observed: dict[int, Observed] = field(default_factory=dict)
    tuned: set[int] = field(default_factory=set)


def report(
    run: Run[EchelonPolicyPlan], batches: list[Batch], skipped: list[SkippedInventoryItem]
) -> None:
    points, items, in_transit = [], [], 0.0
    for batch in batches:
        forest, levels = batch.policy.forest, _levels(batch.policy)
        costs = forest.holding_cost * [level.mean_stock for level in levels]
        for position, span in enumerate(forest.spans):
            observed, simulated_cost = batch.observed.get(position), None
            if observed:
                _add_simulation(levels[span], observed, forest.review_period)
                stock = observed.counters.stock / observed.days
                simulated_cost = float(forest.holding_cost[span] @ stock)
            items.append(
                EchelonItem(
                    item=levels[span.start].item,
                    holding_cost=costs[span].sum(),
                    simulated_holding_cost=simulated_cost,
                    simulated_days=observed.days if observed else None,
                    tuned=position in batch.tuned,
                )
            )
        points += levels
        rates = np.where(forest.supplier < 0, 0, forest.holding_cost[forest.supplier])
        in_transit += float(rates @ (forest.lead_time * forest.mean))
    run.report(
        EchelonPolicyPlan(stock_points=points, items=items, skipped=skipped),
        costs={"holding": math.fsum(item.holding_cost for item in items), "in_transit": in_transit},
    )


def _levels(policy: Policy) -> list[EchelonLevel]:
    forest = policy.forest
    fill_rates = dict(zip(forest.ends.tolist(), policy.fill_rates().tolist(), strict=True))
    columns = forest.at_or_below(policy.kept), policy.fractions, policy.kept, policy.stock()
    rows = np.column_stack((*columns, forest.target)).tolist()
    return [
        EchelonLevel(
            id=point.id,
            item=point.item,
            order_up_to=level,
            rationing_fraction=fraction if point.supplier else None,
            max_stock=None if at in fill_rates else kept,
            mean_stock=stock,
            fill_rate_target=target if at in fill_rates and point.order_up_to is None else None,
            fill_rate=fill_rates.get(at),
        )
        for at, (point, (level, fraction, kept, stock, target)) in enumerate(
            zip(forest.points, rows, strict=True)
        )
    ]


def _add_simulation(levels: list[EchelonLevel], observed: Observed, review_period: int) -> None:
    counters, reviews = observed.counters, observed.days / review_period
    for at, level in enumerate(levels):
        level.simulated_stock = float(counters.stock[at] / observed.days)
        if level.rationing_fraction is not None:
            level.imbalance_share = float(counters.imbalances[at] / reviews)
            level.mean_imbalance = float(counters.imbalance[at] / reviews)
        if level.fill_rate is not None:
            level.simulated_fill_rate = Estimate(
                mean=observed.fill_rates[at], half_width=observed.half_widths[at]
            )
