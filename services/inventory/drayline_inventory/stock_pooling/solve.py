"""Stock pooling: compare every size of group for each item, and pick the best."""

import numpy as np

from drayline_inventory.stock_pooling import groups, simulation
from drayline_schemas.inventory.figures import SkippedInventoryItem
from drayline_schemas.inventory.stock_pooling import (
    ItemPooling,
    PooledItem,
    StockPoolingPlan,
    StockPoolingProblem,
)
from drayline_schemas.wording import listing
from drayline_solving.run import Run

# The normal approximation needs lead-time demand to be many times its dispersion.
LEAST_ORDERS = 10


def solve(problem: StockPoolingProblem, run: Run[StockPoolingPlan]) -> None:
    plan = StockPoolingPlan(items=[], skipped=[])
    costs, lumpy = {"safety_stock": 0.0, "transport": 0.0}, []
    random = np.random.default_rng(run.seed)
    for item in problem.items:
        if reason := item.flaw or (plan.items and run.should_stop() and "time ran out"):
            plan.skipped.append(SkippedInventoryItem(item=item.id, reason=reason))
            continue
        row = _pool(problem, item)
        best = row.groups[row.best_group - 1]
        if problem.simulate:
            found = simulation.stockout_probability(problem, item, best, random)
            row.simulated_stockout_probability = found
        plan.items.append(row)
        costs["safety_stock"] += item.holding_cost * best.safety_stock
        costs["transport"] += item.transport_cost * (row.static_item_km + best.extra_item_km)
        demand = item.demand_density * problem.spacing / 2 * (item.lead_time or problem.lead_time)
        lumpy += [item.id] * (demand < LEAST_ORDERS * item.dispersion)
    if plan.skipped:
        run.warn(f"{listing(str(row.item) for row in plan.skipped)} left out: see plan.skipped")
    if lumpy:
        run.warn(f"the demand for {listing(lumpy)} is too lumpy for the formulas to be accurate")
    run.report(plan, costs=costs)


def _pool(problem: StockPoolingProblem, item: PooledItem) -> ItemPooling:
    sizes = [groups.compare(problem, item, size + 1) for size in range(problem.max_group)]
    best = max(sizes, key=lambda group: group.saving)
    return ItemPooling(
        id=item.id,
        best_group=best.warehouses,
        saving=best.saving,
        static_item_km=item.demand_density * problem.spacing**2 / 4,
        break_even_distance=sizes[1].break_even_distance,
        stockout_probability=groups.normal_tail(problem.safety_factor),
        groups=sizes,
    )
