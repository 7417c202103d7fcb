"""Set aside the stops that no plan can serve, then search on PyVRP, once for each thread."""

import math
from collections.abc import Callable
from functools import partial

from pyvrp import Solution

from drayline_routing.engine import annealing
from drayline_routing.engine.threads import Stop, search_in_threads
from drayline_routing.vehicle_routing import plain
from drayline_routing.vehicle_routing.instance import Instance, build_instance
from drayline_routing.vehicle_routing.model import build_model
from drayline_routing.vehicle_routing.pricing import plan_of, price, tours_of
from drayline_routing.vehicle_routing.search import search
from drayline_schemas.routing.vehicle_routing import (
    VehicleRoutingPlan,
    VehicleRoutingProblem,
)
from drayline_schemas.wording import listing
from drayline_solving.run import Run
from drayline_transport.survey import stoppable_travel, warn_about_places


def solve(problem: VehicleRoutingProblem, run: Run[VehicleRoutingPlan]) -> None:
    run.stage = "measuring distances"
    with stoppable_travel(run, problem.travel, problem.depots[0]):
        instance = build_instance(problem)
        warn_about_places(run, problem.travel, problem.depots, problem.stops)
        if not instance.singles and not instance.pairs:
            run.prove_bound(0)
            run.offer(0, VehicleRoutingPlan(routes=[]))
        elif not run.should_stop():
            run.stage = "searching"
            _search(instance, run)
        _warn_of_unserved(problem, run)


def _search(instance: Instance, run: Run[VehicleRoutingPlan]) -> None:
    model = build_model(instance)
    terms = None if run.should_stop() else plain.plain_terms(model)

    def one_search(seed: int, should_stop: Stop, on_best: Callable[[Solution], None]) -> None:
        start = None
        if terms is not None:
            budget = plain.budget_for(terms, run)
            start = plain.head_start(model.strict, terms, seed, budget, should_stop, on_best)
        if not should_stop():
            search(model, run.initial_plan, start, seed, should_stop, on_best)

    def offer(solution: Solution) -> None:
        tours = tours_of(instance, solution)
        if math.isfinite(cost := price(instance, tours)):
            run.offer(cost, partial(plan_of, instance, tours))

    if not run.should_stop():
        search_in_threads(run, one_search, offer)


def _warn_of_unserved(problem: VehicleRoutingProblem, run: Run[VehicleRoutingPlan]) -> None:
    if run.best is None:
        return
    served = {visit.id for route in run.best.build().routes for visit in route.stops}
    wanted = (stop.id for stop in problem.stops if stop.unserved_penalty is None)
    if left_out := [name for name in wanted if name not in served]:
        run.warn(f"the plan does not serve {listing(left_out)}; `unserved` says why")


def warm_up() -> None:
    annealing.warm_up()
