"""Stops that no plan can serve: each vehicle would break a rule even with nothing else to do."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from drayline_routing.shortest_paths import least_from
from drayline_routing.vehicle_routing.legs import Ways, ways_of
from drayline_routing.vehicle_routing.rules import ANYWHERE, limit, rules_of
from drayline_schemas.places import Metric, Place
from drayline_schemas.routing.fleet_faults import MOST_STOPS_IN_A_MATRIX, STRAIGHT_METRICS
from drayline_schemas.routing.vehicle_routing import (
    RoutingDepot,
    RoutingStop,
    RoutingVehicle,
    VehicleRoutingProblem,
)
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import exceeds, is_late
from drayline_transport.geometry import Floats
from drayline_transport.place_checks import distances_from_roads

VEHICLES_NAMED = 3
MOST_STEPS = 20_000
OSRM_SNAP_KM = 5.0


class Reach(NamedTuple):
    """Distances and hours from each base (row) to each stop (column), and back."""

    out: Floats
    back: Floats
    out_hours: Floats
    back_hours: Floats


class _Trip(NamedTuple):
    """The least that a vehicle drives to serve a stop."""

    length: float
    there: float
    back: float


def bases_of(problem: VehicleRoutingProblem) -> list[Place]:
    return [*problem.depots, *problem.positions]


def direct_reach(problem: VehicleRoutingProblem, ways: Ways) -> Reach:
    out, out_hours = ways.table(bases_of(problem), problem.stops)
    back, back_hours = ways.table(problem.stops, bases_of(problem))
    return Reach(out, back.T, out_hours, back_hours.T)


def proofs_for(problem: VehicleRoutingProblem, direct: dict[str | None, Reach]) -> dict[str, str]:
    """By stop id."""
    proofs, ways = _proofs(problem, direct), ways_of(problem)
    travel = problem.travel
    is_straight = travel.metric_for(problem.depots[0]) in STRAIGHT_METRICS and not problem.legs
    if proofs and not (is_straight and travel.decimals is None):
        proofs = _proofs(problem, {name: _by_any_way(problem, ways[name]) for name in ways})
    return _with_pairs(problem, proofs | dict(_off_the_map(problem)))


def _off_the_map(problem: VehicleRoutingProblem) -> Iterator[tuple[str, str]]:
    usual = OSRM_SNAP_KM if problem.travel.metric is Metric.OSRM else None
    most = usual if problem.max_snap_distance is None else problem.max_snap_distance
    if most is None or not problem.stops:
        return
    snaps = [distances_from_roads(ways.travel, problem.stops) for ways in ways_of(problem).values()]
    for stop, away in zip(problem.stops, np.min(snaps, axis=0).tolist(), strict=True):
        if away > most:
            above = f"above the max_snap_distance of {figure(most)}"
            distance = figure(round(away, 2)) + " km" * (stop.lat is not None)
            yield stop.id, f"it is off the map, {distance} from a road, {above}"


def _by_any_way(problem: VehicleRoutingProblem, ways: Ways) -> Reach:
    """A way through other places may be shorter than the direct one."""
    places, count = [*bases_of(problem), *problem.stops], len(bases_of(problem))
    if len(problem.stops) > MOST_STOPS_IN_A_MATRIX:
        return Reach(*[np.zeros((count, len(problem.stops)))] * 4)
    parts = []
    for matrix in ways.table(places, places):
        for legs in (matrix, matrix.T.copy()):
            if count * len(places) <= MOST_STEPS:
                parts.append(np.array([least_from(legs, base)[count:] for base in range(count)]))
                continue
            # One search from all bases at once proves less, but in a fraction of the time.
            legs[0, :count] = 0
            parts.append(np.tile(least_from(legs, 0)[count:], (count, 1)))
    return Reach(*parts)


def _proofs(problem: VehicleRoutingProblem, reach: dict[str | None, Reach]) -> dict[str, str]:
    stops, locks = problem.stops, rules_of(problem).locks
    obstacles: dict[int, list[str]] = {index: [] for index in range(len(stops))}
    for vehicle in (vehicle for vehicle in problem.vehicles if vehicle.count):
        trips, alone = _trips(problem, vehicle, reach[vehicle.profile]), _Alone(problem, vehicle)
        for index in list(obstacles):
            if (lock := locks.get(stops[index].id)) and lock.vehicle != vehicle.id:
                continue
            if found := alone.obstacle(stops[index], _Trip(*trips[index].tolist())):
                obstacles[index][VEHICLES_NAMED:] = [f"{vehicle.id} {found}"]
            else:
                del obstacles[index]
    proofs = {}
    for index, known in obstacles.items():
        more = ["nor can any other"] if len(known) > VEHICLES_NAMED else []
        detail = "; ".join(known[:VEHICLES_NAMED] + more) or "every count is 0"
        lock = locks.get(stops[index].id)
        head = f"it is locked to {lock.vehicle}" if lock else "no vehicle can serve it"
        proofs[stops[index].id] = f"{head}: {detail}"
    return proofs


def _trips(problem: VehicleRoutingProblem, vehicle: RoutingVehicle, reach: Reach) -> Floats:
    """A `_Trip` in each row."""
    rows = {id(base): row for row, base in enumerate(bases_of(problem))}
    start, end = rules_of(problem).ends(vehicle)
    trips = np.zeros((len(problem.stops), 3))
    if start is not ANYWHERE:
        trips[:, 0], trips[:, 1] = reach.out[rows[id(start)]], reach.out_hours[rows[id(start)]]
    if end is not ANYWHERE:
        trips[:, 0] += reach.back[rows[id(end)]]
        trips[:, 2] = reach.back_hours[rows[id(end)]]
    trips[:, 1:] /= vehicle.speed_factor
    return trips


class _Alone:
    """A vehicle that has nothing to do but serve one stop."""

    def __init__(self, problem: VehicleRoutingProblem, vehicle: RoutingVehicle) -> None:
        self._vehicle, self._rules = vehicle, rules_of(problem)
        start, end = self._rules.ends(vehicle)
        self._loading = start.loading_time if isinstance(start, RoutingDepot) else 0.0
        self._starts = max(vehicle.shift_start, self._rules.windows(start)[0].opens)
        self._due = limit(vehicle.shift_end, end.window_end)
        names = ["", "volume ", *(f"{name} " for name in self._rules.dimensions)]
        limits = zip(names, self._rules.capacities(vehicle), strict=True)
        self._limits = [(k, name, most) for k, (name, most) in enumerate(limits) if most < math.inf]

    def obstacle(self, stop: RoutingStop, trip: _Trip) -> str | None:
        vehicle, rules = self._vehicle, self._rules
        if lacking := [skill for skill in stop.skills if skill not in vehicle.skills]:
            return f"lacks the skill {listing(lacking)}"
        if math.isinf(sum(trip)):
            return "has no way there and back"
        if vehicle.max_stops == 0:
            return "has a max_stops of 0"
        delivery, pickup = rules.goods(stop)
        for index, name, most in self._limits:
            if exceeds(load := max(delivery[index], abs(pickup[index])), most):
                return f"would carry {name}{figure(load)}, above its capacity {figure(most)}"
        is_loaded = stop.id in rules.locks and rules.locks[stop.id].on_board
        if (
            vehicle.id in rules.positions
            and any(delivery)
            and not (is_loaded or vehicle.max_reloads)
        ):
            return "is under way without its goods, and may not reload"
        return self._lack_of_time(stop, trip)

    def _lack_of_time(self, stop: RoutingStop, trip: _Trip) -> str | None:
        vehicle, driving = self._vehicle, trip.there + trip.back
        if not (windows := self._rules.windows(stop)):
            return "finds none of its windows between its window_start and window_end"
        hours = self._loading + self._with_rests(driving) + stop.service_time
        # A vehicle that reloads may fetch released goods from a nearer depot.
        starts = self._starts if vehicle.max_reloads else max(self._starts, stop.release_time)
        arrival = max(starts + self._loading + self._with_rests(trip.there), stop.release_time)
        late = partial(is_late, span=hours)
        window = next((w for w in windows if not late(arrival, w.closes)), windows[-1])
        done = max(arrival, window.opens) + stop.service_time + self._with_rests(trip.back)
        for text, amount, passes, most in (
            ("arrives at {} at best, after the window closes at {}", arrival, late, window.closes),
            ("ends at {} at best, but must by {}", max(done, starts + hours), late, self._due),
            ("needs {} hours, above its max_duration {}", hours, exceeds, vehicle.max_duration),
            (
                "must drive {}, above its max_distance {}",
                trip.length,
                exceeds,
                vehicle.max_distance,
            ),
            (
                "must drive for {} hours, above its max_driving_time {}",
                driving,
                exceeds,
                vehicle.max_driving_time,
            ),
        ):
            if most is not None and passes(amount, most):
                rests = self._with_rests(driving) > driving and not text.startswith("must")
                return text.format(figure(amount), figure(most)) + ", with its breaks" * rests
        return None

    def _with_rests(self, driving: float) -> float:
        spells = driving / limit(self._vehicle.max_driving_between_breaks)
        return driving + self._vehicle.break_duration * max(0, math.ceil(spells * (1 - 1e-5)) - 1)


def _with_pairs(problem: VehicleRoutingProblem, proofs: dict[str, str]) -> dict[str, str]:
    rules = rules_of(problem)
    for pair in problem.pairs:
        first, second = rules.stops[pair.pickup_stop], rules.stops[pair.delivery_stop]
        needs = {*first.skills, *second.skills}
        locked = {
            rules.locks[stop.id].vehicle for stop in (first, second) if stop.id in rules.locks
        }
        if lost := [stop.id for stop in (first, second) if stop.id in proofs]:
            reason = f"it is paired with {lost[0]}, which no vehicle can serve"
        elif is_late(
            rules.windows(first)[0].opens + first.service_time,
            rules.windows(second)[-1].closes,
            first.service_time,
        ):
            reason = f"{second.id} closes before {pair.id} can be loaded at {first.id}"
        elif not any(v.count and needs <= set(v.skills) for v in problem.vehicles):
            reason = f"no vehicle has the skills for both {first.id} and {second.id}"
        elif len(locked) > 1:
            reason = f"{first.id} and {second.id} are locked to different vehicles"
        elif pair.max_ride_time is not None and exceeds(
            ride := _shortest_ride(problem, first, second), pair.max_ride_time
        ):
            reason = f"{pair.id} rides for {figure(ride)} hours at best, above its max_ride_time"
        else:
            continue
        proofs.setdefault(first.id, reason)
        proofs.setdefault(second.id, reason)
    return proofs


def _shortest_ride(
    problem: VehicleRoutingProblem, first: RoutingStop, second: RoutingStop
) -> float:
    """A lower bound: by the windows, and by the direct trip where no way round can be faster."""
    rules, travel = rules_of(problem), problem.travel
    ride = rules.windows(second)[0].opens - rules.windows(first)[-1].closes
    ride -= first.service_time + first.setup_time
    if (
        travel.metric_for(first) in STRAIGHT_METRICS
        and travel.decimals is None
        and not problem.legs
    ):
        hours = min(ways.legs([first], [second])[0][1] for ways in ways_of(problem).values())
        ride = max(ride, hours / max(vehicle.speed_factor for vehicle in problem.vehicles))
    return ride
