"""Proofs that no division into areas keeps the limits, in the planner's terms."""

from collections.abc import Iterator

import numpy as np

from drayline_location.service_areas.instance import Instance
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import exceeds

NO_DIVISION = "the customers cannot be divided whole among the depots within capacity and balance"


def reasons(instance: Instance, count: int) -> Iterator[str]:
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
    stranded = np.isinf(instance.squared(np.zeros(0))).all(1)
    if count > len(problem.fixed_depots):
        towns = instance.sites.distances(np.arange(len(problem.towns))) if problem.towns else None
        stranded &= (pinned >= 0) | (towns is not None and np.isinf(towns).all(1))
    if stranded.any():
        yield (
            f"no depot reaches {listing(problem.customers[j].id for j in np.flatnonzero(stranded))}"
        )
