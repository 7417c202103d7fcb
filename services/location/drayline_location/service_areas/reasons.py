"""Proofs that no division into areas keeps the limits, in the planner's terms."""

from collections.abc import Iterator

import numpy as np

from drayline_location.service_areas.instance import Instance
from drayline_schemas.wording import figure, listing, rounded_down
from drayline_solving.verdict import exceeds

NO_DIVISION = "the customers cannot be divided whole among the depots within capacity and balance"
LEAVE_COUNT_OUT = "without a depot_count, the result has the fewest that were found to do"


def reasons(instance: Instance, count: int) -> Iterator[str]:
    """With a count of 0, those that hold for any."""
    problem = instance.problem
    if count:
        yield from _limit_conflicts(instance, count)
    elif problem.balance is None:
        yield from _limit_conflicts(instance, problem.most_depots)
    is_free = (count or problem.most_depots) > len(problem.fixed_depots)
    every_site = np.arange(len(problem.towns) if is_free else 0)
    nearest = instance.unit_costs(every_site).min(1, initial=np.inf)
    if is_free and not problem.towns:
        nearest[instance.pinned < 0] = 0
    if (stranded := np.flatnonzero(np.isinf(nearest))).size:
        yield f"no depot reaches {listing(problem.customers[j].id for j in stranded)}"
    elif exceeds(instance.wanted, near := float(instance.demand @ instance.is_near(nearest))):
        yield (
            f"only a share of {rounded_down(near / instance.demand.sum())} of demand is within "
            f"{figure(instance.reach)} of any place where its depot may stand"
        )


def _limit_conflicts(instance: Instance, count: int) -> Iterator[str]:
    problem, demand, pinned = instance.problem, instance.demand, instance.pinned
    least, most = instance.limits(count)
    most = most / (1 + 1e-9)
    if exceeds(demand.sum(), most.sum()):
        yield (
            f"capacity {figure(most.sum())} of {count} depots is below demand "
            f"{figure(demand.sum())}"
        )
    if large := [problem.customers[j].id for j in np.flatnonzero(demand > most.max() * (1 + 1e-6))]:
        yield (
            f"the demand of {listing(large)} is above the {figure(most.max())} that a depot "
            "may serve"
        )
    for k, depot in enumerate(problem.fixed_depots):
        if exceeds(held := demand[pinned == k].sum(), most[k]):
            yield f"{depot.id} must serve {figure(held)}, above its limit {figure(most[k])}"
        if exceeds(least[k], most[k]):
            yield (
                f"the capacity {figure(most[k])} of {depot.id} is below the balance's "
                f"{figure(least[k])}"
            )
