"""One search: serve every stop if that can be done, and else those that matter most."""

from collections.abc import Callable

import pyvrp
from pyvrp import Solution

from drayline_routing.engine.iterated_search import IteratedSearch
from drayline_routing.vehicle_routing.model import Model
from drayline_routing.vehicle_routing.pricing import solution_of
from drayline_schemas.routing.vehicle_routing import VehicleRoutingPlan

# Iterations that each model gets in its turn, until the strict one has a feasible solution.
FIRST_TURN = 500


def search(
    model: Model,
    initial: VehicleRoutingPlan | None,
    head_start: Solution | None,
    seed: int,
    should_stop: Callable[[], bool],
    on_best: Callable[[Solution], None],
) -> None:
    instance, data = model.instance, model.strict
    patience = 1_000 + 15 * (data.num_clients + 2 * data.num_shipments) ** 2
    strict = IteratedSearch(data, seed, on_best)
    starts = [solution_of(instance, data, initial)] if initial else []
    starts += [head_start] if head_start else []
    cost = pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).cost
    start = strict.descend(min(starts, key=cost, default=None))
    if not start.is_feasible() and not should_stop():
        found = _make_feasible(model, strict, start, initial, seed, patience, should_stop, on_best)
        if found is None:
            return
        start = found
    strict.improve(start, patience, should_stop)


def _make_feasible(
    model: Model,
    strict: IteratedSearch,
    broken: Solution,
    initial: VehicleRoutingPlan | None,
    seed: int,
    patience: int,
    should_stop: Callable[[], bool],
    on_best: Callable[[Solution], None],
) -> Solution | None:
    """Repair a plan that serves all, and fill up one that keeps the limits, by turns."""
    data = model.lenient()
    lenient = IteratedSearch(data, seed, on_best)
    partial = solution_of(model.instance, data, initial or VehicleRoutingPlan(routes=[]))
    on_best(partial)
    if (filled := lenient.descend(partial)).is_feasible():
        partial = filled
    turn, idle = FIRST_TURN, 0
    while idle < patience and not should_stop():
        if (complete := _recast(partial, model.strict)).is_feasible():
            return complete
        if _may_fit(model.strict):
            broken = strict.improve(broken, patience, _after(turn // 2, should_stop))
            if broken.is_feasible():
                return broken
        better = lenient.improve(partial, patience, _after(turn, should_stop))
        idle = idle + turn if better == partial else 0
        partial, turn = better, 2 * turn
    return None


def _may_fit(data: pyvrp.ProblemData) -> bool:
    """Whether the fleet has room for all required deliveries, and for all required returns."""
    required = [client for client in data.clients() if client.required]
    return all(
        max(sum(c.delivery[kind] for c in required), sum(c.pickup[kind] for c in required))
        <= sum(v.num_available * v.max_trips * v.capacity[kind] for v in data.vehicle_types())
        for kind in range(data.num_load_dimensions)
    )


def _recast(solution: Solution, data: pyvrp.ProblemData) -> Solution:
    routes = [pyvrp.Route(data, [*list(r)[1:-1]], r.vehicle_type()) for r in solution.routes()]
    return Solution(data, routes)


def _after(iterations: int, should_stop: Callable[[], bool]) -> Callable[[], bool]:
    left = iter(range(iterations, 0, -1))
    return lambda: not next(left, 0) or should_stop()
