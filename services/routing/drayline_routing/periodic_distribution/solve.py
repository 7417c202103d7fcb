"""Direct shipping, then peddling: exactly for a few destinations, and else by annealing."""

import math
from collections.abc import Callable
from functools import partial

from drayline_routing.periodic_distribution import bounds, exact
from drayline_routing.periodic_distribution.instance import Instance, build_instance
from drayline_routing.periodic_distribution.phasing import first_periods
from drayline_routing.route_search import annealing
from drayline_routing.route_search.annealing import Annealing, Budget, Lists
from drayline_routing.route_search.routes import LOAD
from drayline_routing.route_search.threads import Stop, search_in_threads
from drayline_schemas.routing.periodic_distribution import (
    PeriodicDistributionPlan,
    PeriodicDistributionProblem,
    PeriodicRoute,
    PeriodicStop,
)
from drayline_solving.run import Infeasible, Run
from drayline_transport.job_travel import set_up

# The search has converged after so many iterations, times the square of the destinations.
ITERATIONS = 100
NO_ROUTES = "no set of routes reaches every destination on the given roads and within the limits"


def solve(problem: PeriodicDistributionProblem, run: Run[PeriodicDistributionPlan]) -> None:
    if not any(row.demand for row in problem.destinations):
        run.prove_bound(0)
        run.offer(0, PeriodicDistributionPlan(routes=[]))
        return
    if (built := set_up(run, problem.travel, problem.origin, partial(_build, problem))) is None:
        return
    instance, bound = built
    count = len(instance.destinations)
    direct = _offer(instance, run, [[place] for place in range(1, count + 1)])
    if instance.arrays.max_stops == 1:
        run.prove_bound(direct)
    elif count <= exact.MOST_DESTINATIONS:
        if (routes := exact.best_routes(instance)) is None:
            raise Infeasible(NO_ROUTES)
        run.prove_bound(_offer(instance, run, routes))
    else:
        run.prove_bound(bound)
        run.stage = "searching"
        _search(instance, run)


def _build(problem: PeriodicDistributionProblem) -> tuple[Instance, float]:
    instance = build_instance(problem)
    trips = bounds.round_trips(instance)
    if reasons := list(bounds.obstacles(instance, trips)):
        raise Infeasible(*reasons)
    return instance, bounds.lower_bound(instance, trips)


def _search(instance: Instance, run: Run[PeriodicDistributionPlan]) -> None:
    number = {row.id: place for place, row in enumerate(instance.destinations, 1)}
    given = run.initial_plan.routes if run.initial_plan else []
    start = [[number[stop.id] for stop in route.stops] for route in given if route.stops]

    def search(seed: int, should_stop: Stop, on_best: Callable[[Lists], None]) -> None:
        budget = Budget(ITERATIONS * len(number) ** 2, run.remaining_s, run.stall_s)
        Annealing(instance.arrays, seed, start).search(budget, should_stop, on_best)

    search_in_threads(run, search, partial(_offer, instance, run))


def _offer(instance: Instance, run: Run[PeriodicDistributionPlan], routes: Lists) -> float:
    costs, intervals = zip(*map(instance.best_interval, routes), strict=True)
    if math.isfinite(cost := math.fsum(costs)):
        run.offer(cost, partial(_plan, instance, routes, list(intervals)))
    return cost


def _plan(instance: Instance, routes: Lists, intervals: list[int]) -> PeriodicDistributionPlan:
    arrays = instance.arrays
    loads = [
        arrays.stops[route, LOAD].sum() * t for route, t in zip(routes, intervals, strict=True)
    ]
    vehicles = [math.ceil(load / arrays.capacity - 1e-11) for load in loads]
    rows = zip(intervals, first_periods(intervals, vehicles, loads), routes, strict=True)
    return PeriodicDistributionPlan(
        routes=[
            PeriodicRoute(
                stops=[PeriodicStop(id=instance.destinations[place - 1].id) for place in route],
                interval=interval,
                first_period=first,
            )
            for interval, first, route in sorted(rows)
        ]
    )


def warm_up() -> None:
    annealing.warm_up()
    problem = {
        "origin": {"id": "O", "x": 0, "y": 0},
        "destinations": [{"id": name, "x": 1, "y": 1, "demand": 1} for name in "AB"],
        "vehicles": {"capacity": 4},
    }
    exact.best_routes(build_instance(PeriodicDistributionProblem.model_validate(problem)))
