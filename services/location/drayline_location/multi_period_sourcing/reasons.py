"""Proofs that a multi-period sourcing problem has no plan, in the planner's terms."""

from collections.abc import Iterator

import numpy as np

from drayline_location.multi_period_sourcing.instance import Instance
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import exceeds

NO_PLAN = (
    "no single-sourced assignment keeps all the limits on production, throughput, stock and shelf "
    "life together"
)


def reasons(instance: Instance) -> Iterator[str]:
    problem = instance.problem
    stranded = np.isinf(instance.delivery.min(2))
    for j in np.flatnonzero(stranded.any(1))[:100]:
        t = int(np.argmax(np.where(stranded[j], instance.load[j], -1)))
        yield (
            f"no warehouse has both a lane to {problem.customers[j].id} and room for its load of "
            f"{figure(instance.load[j, t])} in period {t + 1}"
        )
    for p, product in enumerate(instance.products):
        lacking = exceeds(instance.demand[:, :, p].sum(), instance.initial[:, p].sum())
        if lacking and np.isinf(instance.production[..., p]).all():
            yield f"no plant makes {product.id} and has a lane to a warehouse"
    yield from _throughput(instance)
    yield from _production(instance)


def _throughput(instance: Instance) -> Iterator[str]:
    warehouses = instance.problem.warehouses
    forced = np.array([not site.optional for site in warehouses])
    for t, load in enumerate(instance.load.sum(0)):
        most, least = instance.max_throughput[t].sum(), instance.min_throughput[t, forced].sum()
        if exceeds(load, most):
            yield (
                f"throughput capacity {figure(most)} is below demand {figure(load)} in "
                f"period {t + 1}"
            )
        if exceeds(least, load):
            yield (
                f"minimum throughput {figure(least)} is above demand {figure(load)} in "
                f"period {t + 1}"
            )
    for i in np.flatnonzero(forced & (instance.min_stock > instance.stock_capacity).any(0)):
        yield f"the min_stock of {warehouses[i].id} is above what it can hold"


def _production(instance: Instance) -> Iterator[str]:
    """Capacity so far must cover demand so far, but for the stock that the horizon starts with."""
    problem = instance.problem
    needed = np.cumsum(instance.demand.sum(0) @ instance.capacity_use)
    capacity = np.cumsum(instance.capacity.sum(1))
    start = float((instance.initial @ instance.capacity_use).sum())
    for t in range(problem.periods - 1 if problem.cyclic else 0, problem.periods):
        if exceeds(needed[t], capacity[t] + start):
            plants = listing(plant.id for plant in problem.plants)
            yield (
                f"the capacity of {plants} up to period {t + 1} is {figure(capacity[t])}, below "
                f"demand {figure(needed[t] - start)}"
            )
            return
