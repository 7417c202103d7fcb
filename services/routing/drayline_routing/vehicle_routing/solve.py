"""Set aside the stops that no plan can serve, search, and solve a small problem exactly."""

import time
from functools import partial

from drayline_routing.fleet_search import enumeration
from drayline_routing.fleet_search.annealing import Search
from drayline_routing.fleet_search.gathering import gathered
from drayline_routing.fleet_search.loading import Solution
from drayline_routing.vehicle_routing.instance import Instance, build_instance
from drayline_routing.vehicle_routing.plans import plan_of, tours_in
from drayline_schemas.routing.vehicle_routing import VehicleRoutingPlan, VehicleRoutingProblem
from drayline_schemas.wording import listing
from drayline_solving.run import Run
from drayline_transport.job_travel import set_up

EXACT_SHARE = 0.6
GATHERING_S = 0.1


def solve(problem: VehicleRoutingProblem, run: Run[VehicleRoutingPlan]) -> None:
    built = set_up(run, problem.travel, problem.depots[0], lambda: [build_instance(problem)])
    if built is None:
        return
    if built[0] is None:
        run.prove_bound(0)
        run.offer(0, VehicleRoutingPlan(routes=[]))
    else:
        run.stage = "searching"
        _search(built[0], run)
    _warn_of_unserved(problem, run)


def _search(instance: Instance, run: Run[VehicleRoutingPlan]) -> None:
    def offer(found: Solution) -> None:
        run.offer(found.cost, partial(plan_of, instance, found.tours))

    search, start = Search(instance.terms, run, offer), run.initial_plan or run.infeasible_plan
    search.build(tours_in(instance, start) if start else [])
    search.settle()
    if len(search.searcher.stops) <= enumeration.MOST_STOPS:
        _prove(instance, search, run)
    if not run.is_proven:
        search.improve()
    ends = time.monotonic() + max(GATHERING_S, run.remaining_s)
    offer(gathered(search.searcher, search.best, lambda: time.monotonic() > ends))


def _prove(instance: Instance, search: Search, run: Run[VehicleRoutingPlan]) -> None:
    is_past = partial(run.is_past, run.elapsed_s + EXACT_SHARE * run.remaining_s)
    if solved := enumeration.solve_exactly(search.searcher, search.best.cost, is_past):
        search.offer(solved[0])
        run.prove_bound(min(solved[1], instance.least_dropped))


def _warn_of_unserved(problem: VehicleRoutingProblem, run: Run[VehicleRoutingPlan]) -> None:
    if run.best is None:
        return
    served = {visit.id for route in run.best.build().routes for visit in route.stops}
    wanted = (stop.id for stop in problem.stops if stop.unserved_penalty is None)
    if left_out := [name for name in wanted if name not in served]:
        run.warn(f"the plan does not serve {listing(left_out)}; `unserved` says why")


def warm_up() -> None:
    place = {"id": "A", "x": 0, "y": 0}
    tables = {"depots": [place], "vehicles": [{"id": "van"}], "stops": [place | {"x": 1}]}
    solve(VehicleRoutingProblem.model_validate(tables), Run())
