"""Start and Improve, then a search, then branch and cut where the problem is small."""

from dataclasses import replace
from functools import partial

import numpy as np

from drayline_routing.inventory_routing import bounds, exact, plans, start_improve
from drayline_routing.inventory_routing.instance import Instance, build_instance
from drayline_routing.inventory_routing.planner import Planner
from drayline_routing.inventory_routing.plans import Deliveries
from drayline_routing.inventory_routing.search import Search
from drayline_routing.inventory_routing.subtours import small_cut
from drayline_schemas.routing.inventory_routing import (
    InventoryRoutingPlan,
    InventoryRoutingProblem,
    RestockingAlternative,
    RestockingMethod,
    RestockingObjective,
)
from drayline_solving.run import Infeasible, Run
from drayline_transport.job_travel import set_up

# Shares of the time left: for each objective that is only compared, for Improve before a search,
# and for a search before branch and cut.
COMPARISON_SHARE = 0.125
IMPROVE_SHARE = 0.1
SEARCH_SHARE = 0.6


def solve(problem: InventoryRoutingProblem, run: Run[InventoryRoutingPlan]) -> None:
    if (
        instance := set_up(run, problem.travel, problem.supplier, partial(_build, problem))
    ) is None:
        return
    others = _other_objectives(instance, run) if problem.compare_objectives else {}
    planner = Planner(instance, run, lambda found: _plan(instance, found, others))
    if run.initial_plan is not None:
        planner.offer(plans.deliveries_in(instance, run.initial_plan.routes))
    if problem.method is not RestockingMethod.START_IMPROVE:
        for deliveries in others.values():
            planner.offer(deliveries)
    _optimise(instance, planner, run)
    if planner.best is None and not run.should_stop():
        run.explain(
            "every plan tried overloads a vehicle, overdraws the supplier or uses a missing road; "
            "one may still exist"
        )


def _build(problem: InventoryRoutingProblem) -> Instance:
    instance = build_instance(problem)
    if reasons := list(bounds.obstacles(instance)):
        raise Infeasible(*reasons)
    return instance


def _optimise(instance: Instance, planner: Planner, run: Run[InventoryRoutingPlan]) -> None:
    method = instance.problem.method
    is_last, run.set_aside = method is RestockingMethod.START_IMPROVE, instance.sunk
    run.stage = "start and improve"
    planner.start_and_improve(run.remaining_s * (1 if is_last else IMPROVE_SHARE))
    if run.should_stop():
        return
    run.prove_bound(bounds.lower_bound(instance))
    if is_last or run.is_proven:
        return
    tries_proof = method is RestockingMethod.AUTO and exact.is_tractable(instance)
    run.stage = "searching"
    planner.search(run.remaining_s * (SEARCH_SHARE if tries_proof else 1), not tries_proof)
    if tries_proof and not run.is_proven and not run.should_stop():
        run.stage = "branch and cut"
        planner.branch_and_cut()


def _other_objectives(
    instance: Instance, run: Run[InventoryRoutingPlan]
) -> dict[RestockingObjective, Deliveries]:
    found = {}
    seconds = COMPARISON_SHARE * run.remaining_s
    for objective in (each for each in RestockingObjective if each is not instance.objective):
        if run.should_stop():
            break
        run.stage = f"planning for {objective}"
        other = replace(instance, objective=objective)
        side: Run[InventoryRoutingPlan] = Run(
            time_limit_s=min(seconds, run.remaining_s),
            gap=run.gap,
            seed=run.seed,
            threads=run.threads,
            stall_s=run.stall_s,
            cancel=run.cancel,
        )
        planner = Planner(other, side, lambda _: InventoryRoutingPlan(routes=[]))
        _optimise(other, planner, side)
        if side.was_cut_short or side.should_stop():
            run.cut_short()
        if planner.best is None:
            run.warn(f"no plan was found in time for the objective {objective}")
        else:
            found[objective] = planner.best
            # A cancelled job keeps this plan, and it does not hold back a named heuristic's own.
            if instance.problem.method is not RestockingMethod.START_IMPROVE:
                Planner(instance, run, lambda best: _plan(instance, best, {})).offer(planner.best)
    return found


def _plan(
    instance: Instance, deliveries: Deliveries, others: dict[RestockingObjective, Deliveries]
) -> InventoryRoutingPlan:
    compared = others | {instance.objective: deliveries} if others else {}
    comparison = [
        RestockingAlternative(objective=name, routes=plans.routes_of(instance, compared[name]))
        for name in RestockingObjective
        if name in compared
    ]
    return InventoryRoutingPlan(routes=plans.routes_of(instance, deliveries), comparison=comparison)


def warm_up() -> None:
    retailer = {"x": 1, "y": 1, "max_stock": 2, "demand": 1, "holding_cost": 1}
    problem = {
        "periods": 2,
        "policy": "max_level",
        "supplier": {"id": "S", "x": 0, "y": 0},
        "retailers": [retailer | {"id": "A"}, retailer | {"id": "B"}],
        "vehicles": {"capacity": 4},
    }
    instance = build_instance(InventoryRoutingProblem.model_validate(problem))
    state = start_improve.start(instance, lambda: False)
    assert state is not None
    start_improve.improve(instance.arrays, state, lambda: False)
    Search(instance.arrays, 0, lambda: False, lambda _: None).run(state, 0, insists=False)
    small_cut(np.zeros((2, 2)), 1, 1.0)
