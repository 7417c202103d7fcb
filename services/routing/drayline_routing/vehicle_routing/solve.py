"""Set aside the stops that no plan can serve, then search, once for each thread."""

from collections.abc import Callable
from functools import partial

from drayline_routing.route_search import annealing
from drayline_routing.route_search.routes import InstanceArrays
from drayline_routing.route_search.threads import Stop, search_in_threads
from drayline_routing.vehicle_routing import cvrp, regions
from drayline_routing.vehicle_routing.instance import Instance, build_instance
from drayline_routing.vehicle_routing.model import build_model
from drayline_routing.vehicle_routing.pricing import Incumbent, Priced, plan_of, tours_in
from drayline_routing.vehicle_routing.search import search
from drayline_schemas.routing.vehicle_routing import VehicleRoutingPlan, VehicleRoutingProblem
from drayline_schemas.wording import listing
from drayline_solving.run import Run
from drayline_transport.job_travel import set_up


def solve(problem: VehicleRoutingProblem, run: Run[VehicleRoutingPlan]) -> None:
    def build() -> tuple[Instance, InstanceArrays | None]:
        instance = build_instance(problem)
        return instance, cvrp.plain_terms(instance) if instance.stop_count else None

    if (built := set_up(run, problem.travel, problem.depots[0], build)) is None:
        return
    if built[0].stop_count:
        run.stage = "searching"
        _search(*built, run)
    else:
        run.prove_bound(0)
        run.offer(0, VehicleRoutingPlan(routes=[]))
    _warn_of_unserved(problem, run)


def _search(
    instance: Instance, arrays: InstanceArrays | None, run: Run[VehicleRoutingPlan]
) -> None:
    def one_search(seed: int, should_stop: Stop, on_best: Callable[[Priced], None]) -> None:
        best = Incumbent(instance, on_best)
        if run.initial_plan is not None:
            best.offer(tours_in(instance, run.initial_plan))
        if arrays is not None:
            budget = cvrp.budget_for(arrays, run)
            cvrp.head_start(instance, arrays, seed, budget, should_stop, best.offer)
        if instance.stop_count >= regions.FEWEST_STOPS:
            regions.search_by_region(best, seed, should_stop)
        elif not should_stop():
            search(build_model(instance), best, seed, should_stop)
        if not best.tours and not should_stop():
            on_best((best.cost, []))

    def offer(found: Priced) -> None:
        run.offer(found[0], partial(plan_of, instance, found[1]))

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
