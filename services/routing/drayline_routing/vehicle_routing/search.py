"""One search on PyVRP: serve every stop if that can be done, and else those that matter most."""

import pyvrp
from pyvrp import Solution

from drayline_routing.route_search.threads import Stop
from drayline_routing.vehicle_routing.iterated_search import IteratedSearch
from drayline_routing.vehicle_routing.model import Model
from drayline_routing.vehicle_routing.pricing import Incumbent, solution_of, tours_of

# Iterations that each model gets in its turn, until the strict one has a feasible solution.
FIRST_TURN = 500


def search(model: Model, best: Incumbent, seed: int, should_stop: Stop) -> None:
    """From the tours of `best`, which gets every better plan."""
    data = model.strict
    strict = _search_on(data, best, seed)
    start = strict.descend(solution_of(best.instance, data, best.tours) if best.tours else None)
    if start.is_feasible():
        strict.improve(start, _patience(data), should_stop)
    elif (found := _make_feasible(model, strict, start, best, seed, should_stop)) is not None:
        strict.improve(found, _patience(data), should_stop)


def after(iterations: int, should_stop: Stop) -> Stop:
    """Also holds once it has been asked so many times."""
    left = iter(range(iterations, 0, -1))
    return lambda: not next(left, 0) or should_stop()


def _search_on(data: pyvrp.ProblemData, best: Incumbent, seed: int) -> IteratedSearch:
    return IteratedSearch(data, seed, lambda found: best.offer(tours_of(best.instance, found)))


def _patience(data: pyvrp.ProblemData) -> int:
    """A search has converged after so many iterations without a better solution."""
    return 1_000 + 15 * (data.num_clients + 2 * data.num_shipments) ** 2


def _make_feasible(
    model: Model,
    strict: IteratedSearch,
    broken: Solution,
    best: Incumbent,
    seed: int,
    should_stop: Stop,
) -> Solution | None:
    """Repair a plan that serves all, and fill up one that keeps the limits, by turns."""
    data = model.lenient()
    lenient, patience = _search_on(data, best, seed), _patience(data)
    partial = solution_of(best.instance, data, best.tours)
    if (filled := lenient.descend(partial)).is_feasible():
        partial = filled
    turn, idle = FIRST_TURN, 0
    while idle < patience and not should_stop():
        complete = solution_of(best.instance, model.strict, tours_of(best.instance, partial))
        if complete.is_feasible():
            return complete
        better = lenient.improve(partial, patience, after(turn, should_stop))
        idle = idle + turn if better == partial else 0
        if _may_fit(model.strict):
            broken = strict.improve(broken, patience, after(turn // 2, should_stop))
            if broken.is_feasible():
                return broken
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
