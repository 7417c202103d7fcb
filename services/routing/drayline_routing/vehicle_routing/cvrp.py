"""A head start by string removals, where like vehicles have only capacity and distance to mind.

On hundreds of stops, annealing gets much further in a minute than PyVRP's search alone.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_routing.route_search.annealing import Annealing, Budget, Lists
from drayline_routing.route_search.routes import InstanceArrays, new_terms
from drayline_routing.route_search.threads import Stop
from drayline_routing.vehicle_routing.instance import Instance
from drayline_routing.vehicle_routing.pricing import Tour
from drayline_routing.vehicle_routing.unserved import limit
from drayline_solving.run import Run

FEWEST_STOPS = 30
# An insertion scans whole routes, so PyVRP is the faster on very long ones.
LONGEST_ROUTE = 150
# Annealing has converged after so many iterations, times the square of the stops.
ITERATIONS = 100
TIME_SHARE = 0.9


def plain_terms(instance: Instance) -> InstanceArrays | None:
    """None if the problem is not plain."""
    vehicle, stops = instance.vehicles[0], instance.singles
    if (
        len(instance.vehicles) > 1
        or len(stops) < FEWEST_STOPS
        or instance.pairs
        or vehicle.max_reloads
        or vehicle.cost_per_hour
        or not (vehicle.cost_per_distance and vehicle.capacity)
        or (vehicle.shift_end, vehicle.max_duration, vehicle.volume_capacity) != (None, None, None)
        or np.isfinite(instance.closes).any()
        or np.isinf(instance.distance.max() + instance.hours.max())
        or any(stop.pickup or stop.unserved_penalty is not None for stop in stops)
    ):
        return None
    load, capacity = np.array([0.0, *(stop.delivery for stop in stops)]), limit(vehicle.capacity)
    fewest = math.ceil(load.sum() / capacity - 1e-9)
    if fewest > vehicle.count or len(stops) > LONGEST_ROUTE * fewest:
        return None
    (start, end), places = instance.bases[0], range(instance.first_single, len(instance.places))
    length = instance.distance.take([start, *places], axis=0).take([end, *places], axis=1)
    length[0, 0] = 0
    rates = (vehicle.fixed_cost, vehicle.cost_per_distance)
    return new_terms(length, load, capacity * (1 + 1e-11), *rates, limit(vehicle.max_distance))


def budget_for(arrays: InstanceArrays, run: Run[Any]) -> Budget:
    return Budget(ITERATIONS * len(arrays.length) ** 2, TIME_SHARE * run.remaining_s, run.stall_s)


def head_start(
    instance: Instance,
    arrays: InstanceArrays,
    seed: int,
    budget: Budget,
    should_stop: Stop,
    on_best: Callable[[list[Tour]], None],
) -> None:
    """Annealing takes as many vehicles as it likes, and gives up early if there are too few."""
    (start, end), offset = instance.bases[0], instance.first_single - 1
    fits = False

    def on_routes(routes: Lists) -> None:
        nonlocal fits
        if fits := len(routes) <= instance.vehicles[0].count:
            on_best([Tour(0, [start, *(offset + k for k in route), end]) for route in routes])

    Annealing(arrays, seed).search(budget, should_stop, on_routes, lambda: fits)
