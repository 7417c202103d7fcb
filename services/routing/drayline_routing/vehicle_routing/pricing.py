"""Between PyVRP's solutions and plans, with costs in the caller's units."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyvrp
from pyvrp import Activity, ActivityType

from drayline_routing.vehicle_routing.instance import Instance
from drayline_routing.vehicle_routing.unserved import limit
from drayline_schemas.routing.vehicle_routing import (
    RouteVisit,
    UnservedStop,
    VehicleRoute,
    VehicleRoutingPlan,
)
from drayline_solving.kernels import Ints

# Both are tighter than what the checker allows.
SLACK, CLOCK_SLACK = 1 + 1e-9, 1 + 4e-15


class Tour(NamedTuple):
    """A vehicle's number, and the numbers of its places from depot to depot."""

    vehicle: int
    places: list[int]


Priced = tuple[float, list[Tour]]


class Incumbent:
    """The best tours of one search, which are none at first. `on_best` gets each better set."""

    def __init__(
        self, instance: Instance, on_best: Callable[[Priced], None] = lambda _: None
    ) -> None:
        self.instance = instance
        self.tours: list[Tour] = []
        self.cost = float(instance.penalty.sum())
        self._on_best = on_best
        self._known: dict[tuple[int, ...], float] = {}

    def offer(self, tours: list[Tour]) -> None:
        """The tours must keep the limits on load. Most have been priced before."""
        keys = [(tour.vehicle, *tour.places) for tour in tours]
        costs = {
            key: self._known.get(key) or _tour_cost(self.instance, tour)
            for key, tour in zip(keys, tours, strict=True)
        }
        cost = math.fsum(costs.values()) + float(self.instance.penalty[self.left_out(tours)].sum())
        if cost <= self.cost:
            self.cost, self.tours, self._known = cost, tours, costs
            self._on_best((cost, tours))

    def left_out(self, tours: list[Tour] | None = None) -> Ints:
        waiting = np.arange(len(self.instance.places)) >= self.instance.first_single
        waiting[
            [place for tour in (self.tours if tours is None else tours) for place in tour.places]
        ] = False
        return np.flatnonzero(waiting)


def tours_of(instance: Instance, solution: pyvrp.Solution) -> list[Tour]:
    offsets = {
        ActivityType.DEPOT: (0, 1),
        ActivityType.CLIENT: (instance.first_single, 1),
        ActivityType.PICKUP: (instance.first_paired, 2),
        ActivityType.DELIVERY: (instance.first_paired + 1, 2),
    }
    tours = []
    for route in solution.routes():
        calls = [offsets[step.type][0] + offsets[step.type][1] * step.idx for step in route]
        # A plan names a reload only on the way to a stop.
        inner = [
            place
            for place, following in pairwise(calls[1:])
            if max(place, following) >= instance.first_single
        ]
        if inner:
            tours.append(Tour(route.vehicle_type(), [calls[0], *inner, calls[-1]]))
    return tours


def _tour_cost(instance: Instance, tour: Tour) -> float:
    """Infinite if rounding has let through a broken limit on time or distance."""
    vehicle, places = instance.vehicles[tour.vehicle], np.array(tour.places)
    length = float(instance.distance[places[:-1], places[1:]].sum())
    steps = instance.service[places[:-1]] + instance.hours[places[:-1], places[1:]]
    busy = np.concatenate(([0.0], np.cumsum(steps)))
    if math.isinf(length + busy[-1]):
        return math.inf
    opens, closes = instance.opens[places], instance.closes[places]
    opens[0] = max(opens[0], vehicle.shift_start)
    closes[-1] = min(closes[-1], limit(vehicle.shift_end))
    # Each window, less the work before it, is a window on the start of a tour that never waits.
    earliest = np.maximum.accumulate(opens - busy)
    duration = float(busy[-1] + max(0.0, earliest[-1] - (closes - busy).min()))
    if (
        (earliest + busy > closes * CLOCK_SLACK + busy * (SLACK - 1)).any()
        or duration > limit(vehicle.max_duration) * SLACK + earliest[-1] * (CLOCK_SLACK - 1)
        or length > limit(vehicle.max_distance) * SLACK
    ):
        return math.inf
    return (
        vehicle.fixed_cost + vehicle.cost_per_distance * length + vehicle.cost_per_hour * duration
    )


def plan_of(instance: Instance, tours: list[Tour]) -> VehicleRoutingPlan:
    routes = []
    for vehicle, places in tours:
        visits, reload = [], None
        for place in places[1:-1]:
            name = instance.places[place].id
            if place >= instance.first_single:
                visits.append(RouteVisit(id=name, reload_before=reload))
            reload = name if place < instance.first_single else None
        routes.append(VehicleRoute(vehicle=instance.vehicles[vehicle].id, stops=visits))
    served = {place for tour in tours for place in tour.places}
    left_out = sorted(set(range(instance.first_single, len(instance.places))) - served)
    unserved = [UnservedStop(id=instance.places[place].id) for place in left_out]
    return VehicleRoutingPlan(routes=routes, unserved=unserved)


def tours_in(instance: Instance, plan: VehicleRoutingPlan) -> list[Tour]:
    """`plan` must be feasible."""
    vehicles = {vehicle.id: index for index, vehicle in enumerate(instance.vehicles)}
    depots = {depot.id: index for index, depot in enumerate(instance.depots[:-1])}
    stops = {place.id: k for k, place in enumerate(instance.places) if k >= instance.first_single}
    tours = []
    for route in (route for route in plan.routes if route.stops):
        vehicle, calls = vehicles[route.vehicle], []
        for visit in route.stops:
            calls += [] if visit.reload_before is None else [depots[visit.reload_before]]
            calls.append(stops[visit.id])
        start, end = instance.bases[vehicle]
        tours.append(Tour(vehicle, [start, *calls, end]))
    return tours


def solution_of(instance: Instance, data: pyvrp.ProblemData, tours: list[Tour]) -> pyvrp.Solution:
    def activity(place: int) -> Activity:
        if place < instance.first_single:
            return Activity(ActivityType.DEPOT, place)
        if place < instance.first_paired:
            return Activity(ActivityType.CLIENT, place - instance.first_single)
        pair, is_second = divmod(place - instance.first_paired, 2)
        return Activity(ActivityType.DELIVERY if is_second else ActivityType.PICKUP, pair)

    routes = [pyvrp.Route(data, [*map(activity, calls[1:-1])], kind) for kind, calls in tours]
    return pyvrp.Solution(data, routes)
