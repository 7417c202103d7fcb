"""A head start by string removals, where like vehicles have only capacity and distance to mind.

On hundreds of stops, annealing gets much further in a minute than PyVRP's search alone.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp
from pyvrp import Solution

from drayline_routing.engine.annealing import Annealing, Budget, Lists
from drayline_routing.engine.routes import Terms, new_terms
from drayline_routing.engine.threads import Stop
from drayline_routing.vehicle_routing.model import Model
from drayline_solving.run import Run

FEWEST_STOPS = 30
# An insertion scans whole routes, so PyVRP is the faster on very long ones.
LONGEST_ROUTE = 150
# Annealing has converged after so many iterations, times the square of the stops.
ITERATIONS = 100
TIME_SHARE = 0.9


def plain_terms(model: Model) -> Terms | None:
    """The problem in PyVRP's own whole numbers, or None if it is not plain."""
    instance, data = model.instance, model.strict
    vehicle, kind, clients = instance.vehicles[0], data.vehicle_type(0), data.clients()
    if (
        len(instance.vehicles) > 1
        or data.num_load_dimensions != 1
        or len(clients) < FEWEST_STOPS
        or instance.pairs
        or vehicle.max_reloads
        or vehicle.cost_per_hour
        or not vehicle.cost_per_distance
        or (vehicle.shift_end, vehicle.max_duration) != (None, None)
        or np.isfinite(instance.closes).any()
        or np.isinf(instance.distance.max() + instance.hours.max())
        or any(client.pickup[0] or not client.required for client in clients)
    ):
        return None
    load = np.array([0, *(client.delivery[0] for client in clients)], dtype=float)
    fewest = math.ceil(load.sum() / max(1, kind.capacity[0]))
    if fewest > kind.num_available or len(clients) > LONGEST_ROUTE * fewest:
        return None
    stops = range(instance.first_single, instance.first_paired)
    length = data.distance_matrix(0)[np.ix_([kind.start_depot, *stops], [kind.end_depot, *stops])]
    length[0, 0] = 0
    rates = (kind.fixed_cost, kind.unit_distance_cost)
    return new_terms(length, load, kind.capacity[0], *rates, kind.max_distance)


def budget_for(terms: Terms, run: Run[Any]) -> Budget:
    return Budget(ITERATIONS * len(terms.length) ** 2, TIME_SHARE * run.remaining_s, run.stall_s)


def head_start(
    data: pyvrp.ProblemData,
    terms: Terms,
    seed: int,
    budget: Budget,
    should_stop: Stop,
    on_best: Callable[[Solution], None],
) -> Solution | None:
    """Annealing takes as many vehicles as it likes, so this is None if there are too few."""
    best = None

    def on_routes(routes: Lists) -> None:
        nonlocal best
        if len(routes) <= data.num_vehicles:
            solution = Solution(data, [[place - 1 for place in route] for route in routes])
            if solution.is_feasible():
                on_best(best := solution)

    search = Annealing(terms, seed)
    search.search(budget, should_stop, on_routes, lambda: best is not None)
    return best
