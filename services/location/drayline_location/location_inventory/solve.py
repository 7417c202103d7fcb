"""Warehouse location, inventory and routing (Daganzo and Erera, section 2.2), with safety stock.

Transport costs depend on the schedule only through the number of dispatches, so schedule and
network are each solved alone, and together they are the optimum of the whole.
"""

import math
from functools import partial

import numpy as np

from drayline_location.facility_solver import search as engine
from drayline_location.location_inventory.branch_and_bound import Tree
from drayline_location.location_inventory.instance import Instance
from drayline_location.location_inventory.networks import Networks
from drayline_location.location_inventory.pooling import Pools, best_pools, reassign
from drayline_location.location_inventory.reasons import reasons
from drayline_location.location_inventory.schedule import Schedule, best_schedule
from drayline_schemas.location.location_inventory import (
    DispatchAssignment,
    DispatchCountCost,
    LocationInventoryPlan,
    LocationInventoryProblem,
)
from drayline_solving.kernels import Ints
from drayline_solving.run import Infeasible, Run


def solve(problem: LocationInventoryProblem, run: Run[LocationInventoryPlan]) -> None:
    instance = Instance(problem)
    schedule = best_schedule(instance)

    def offer(cost: float, owner: Ints) -> None:
        run.offer(cost + schedule.cost, partial(_plan, instance, schedule, owner))

    networks = Networks(instance, run, offer)
    if run.initial_plan:
        networks.keep(_owners(instance.problem, run.initial_plan))
    pooled = bool(instance.pooling_rate.any() and instance.variance.any())
    # No network holds less safety stock than the cheapest warehouse would alone.
    least = schedule.cost + instance.pooling_rate.min() * math.sqrt(instance.variance.sum())
    run.stage = "without safety stock"
    for seconds in (min(run.remaining_s / 20, 1) if pooled else math.inf, math.inf):
        found = engine.search(
            instance.sites,
            run,
            on_layout=networks.take,
            on_bound=lambda bound: run.prove_bound(bound + least),
            time_limit_s=seconds,
        )
        if found.finished and found.layout is None:
            raise Infeasible(*reasons(instance))
        if networks.cost < math.inf or run.should_stop():
            break
    if pooled and networks.cost < math.inf and not run.is_proven:
        run.stage = "with safety stock"
        networks.follow_tangents(min(run.remaining_s / 4, 10))
        Tree(instance, networks, run, schedule.cost).search()


def _plan(instance: Instance, schedule: Schedule, owner: Ints) -> LocationInventoryPlan:
    problem = instance.problem
    return LocationInventoryPlan(
        open=[problem.warehouses[i].id for i in np.flatnonzero(instance.opened(owner))],
        assignments=[
            DispatchAssignment(customer=customer.id, warehouse=problem.warehouses[i].id)
            for customer, i in zip(problem.customers, owner.tolist(), strict=True)
        ],
        dispatch_periods=schedule.periods,
        dispatch_curve=[DispatchCountCost(count=k, cost=c) for k, c in schedule.curve.items()],
    )


def _owners(problem: LocationInventoryProblem, plan: LocationInventoryPlan) -> Ints:
    site_at = {site.id: i for i, site in enumerate(problem.warehouses)}
    owner = {row.customer: site_at[row.warehouse] for row in plan.assignments}
    return np.array([owner[customer.id] for customer in problem.customers])


def warm_up() -> None:
    engine.warm_up()
    pools, first = Pools(np.ones((1, 1)), np.ones(1), np.ones(1)), np.zeros(1, np.int64)
    best_pools(pools, np.ones(1), np.ones(1, bool), np.zeros(1), np.zeros((1, 1), bool))
    reassign(pools, first, first)
