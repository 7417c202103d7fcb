"""What makes a vehicle routing problem contradictory, or too large."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from drayline_schemas.base import Fault
from drayline_schemas.places import Metric, Place
from drayline_schemas.routing.fleet_tables import MOST_SKILLS, RoutingDepot, RoutingVehicle
from drayline_schemas.wording import figure

if TYPE_CHECKING:
    from drayline_schemas.routing.vehicle_routing import VehicleRoutingProblem

MOST_STOPS_IN_A_MATRIX = 5_000
MOST_PROFILE_CELLS = 60_000_000
MOST_BREAKS = 30
MOST_WINDOWS = 100
MOST_LOAD_CELLS = 2_000_000
# Of a rest after driving. Shorter spells would give a route thousands of breaks.
SHORTEST_DRIVING_H = 0.01
STRAIGHT_METRICS = (Metric.GREAT_CIRCLE, Metric.EUCLIDEAN, Metric.MANHATTAN)


def fleet_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    places: dict[str, Sequence[Place]]
    places = {"depots": problem.depots, "stops": problem.stops, "positions": problem.positions}
    yield from problem.travel.faults(places, places)
    if len({skill for stop in problem.stops for skill in stop.skills}) > MOST_SKILLS:
        yield Fault(path="stops", message=f"need more than {MOST_SKILLS} different skills")
    yield from _size_faults(problem)
    yield from _window_faults(problem)
    yield from _vehicle_faults(problem)
    yield from _pair_faults(problem)
    yield from _break_faults(problem)
    yield from _load_faults(problem)
    yield from _profile_faults(problem)
    yield from _position_faults(problem)
    yield from _lock_faults(problem)


def _size_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    count = len(problem.stops)
    if problem.travel.metric_for(problem.depots[0]) in STRAIGHT_METRICS and not problem.legs:
        return
    profiles = len({vehicle.profile for vehicle in problem.vehicles})
    if count > MOST_STOPS_IN_A_MATRIX:
        message = f"has {count:,} rows; a matrix or roads allow {MOST_STOPS_IN_A_MATRIX:,}"
        yield Fault(path="stops", message=message)
    elif (cells := profiles * count**2) > MOST_PROFILE_CELLS:
        message = f"profiles × stops × stops is {cells:,}, above {MOST_PROFILE_CELLS:,}"
        yield Fault(path="profiles", message=message)


def _window_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    for name in ("depots", "stops"):
        for index, row in enumerate(getattr(problem, name)):
            if row.window_end is not None and row.window_end < row.window_start:
                message = f"{row.id} closes before it opens at {figure(row.window_start)}"
                yield Fault(path=f"{name}[{index}].window_end", message=message)
    for index, stop in enumerate(problem.stops):
        if stop.max_lateness and stop.lateness_cost_per_hour is None and stop.max_lateness < 1e5:
            message = f"{stop.id} may be late only if it has a lateness_cost_per_hour"
            yield Fault(path=f"stops[{index}].max_lateness", message=message)
    for index, window in enumerate(problem.windows):
        if window.end is not None and window.end < window.start:
            message = f"a window of {window.stop} ends before it starts at {figure(window.start)}"
            yield Fault(path=f"windows[{index}].end", message=message)
    for name, count in Counter(window.stop for window in problem.windows).items():
        if count > MOST_WINDOWS:
            yield Fault(path="windows", message=f"{name} has more than {MOST_WINDOWS}")


def _vehicle_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    depots: dict[str | None, RoutingDepot] = {depot.id: depot for depot in problem.depots}
    under_way = {position.vehicle for position in problem.positions}
    for index, vehicle in enumerate(problem.vehicles):
        path = f"vehicles[{index}]"
        if vehicle.open_route and vehicle.end_depot is not None:
            message = f"{vehicle.id} has an open route, which ends at no depot"
            yield Fault(path=f"{path}.end_depot", message=message)
        yield from _half_rules(path, vehicle)
        shift_end = inf if vehicle.shift_end is None else vehicle.shift_end
        if shift_end < vehicle.shift_start:
            message = f"the shift of {vehicle.id} ends before it starts"
            yield Fault(path=f"{path}.shift_end", message=message)
            continue
        start = depots.get(vehicle.depot, problem.depots[0])
        bases = [depots.get(vehicle.end_depot, start)]
        bases += [] if vehicle.open_start or vehicle.id in under_way else [start]
        for depot in {depot.id: depot for depot in bases}.values():
            closes = inf if depot.window_end is None else depot.window_end
            if max(depot.window_start, vehicle.shift_start) > min(closes, shift_end):
                message = f"{depot.id} is closed throughout the shift of {vehicle.id}"
                yield Fault(path=f"{path}.shift_start", message=message)


def _pair_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    loaded = {
        stop.id
        for stop in problem.stops
        if stop.delivery or stop.pickup or stop.delivery_volume or stop.pickup_volume
    }
    first_stops = {pair.pickup_stop for pair in problem.pairs}
    loaded |= {
        row.stop
        for row in problem.loads
        if row.delivery or (row.pickup and row.stop not in first_stops)
    }
    seen = set()
    for index, pair in enumerate(problem.pairs):
        for column in ("pickup_stop", "delivery_stop"):
            stop = getattr(pair, column)
            if stop in seen or stop in loaded:
                other = "is already part of a pair" if stop in seen else "has loads of its own"
                message = f"{stop} {other}; add another stop at that place for {pair.id}"
                yield Fault(path=f"pairs[{index}].{column}", message=message)
            seen.add(stop)


def _half_rules(path: str, vehicle: RoutingVehicle) -> Iterator[Fault]:
    spell = vehicle.max_driving_between_breaks
    if spell is not None and spell < SHORTEST_DRIVING_H:
        message = f"is below {SHORTEST_DRIVING_H} hours for {vehicle.id}"
        yield Fault(path=f"{path}.max_driving_between_breaks", message=message)
    elif spell is not None and spell < 1e5 and not vehicle.break_duration:
        message = f"{vehicle.id} has max_driving_between_breaks, so it needs a break_duration"
        yield Fault(path=f"{path}.break_duration", message=message)
    if vehicle.overtime_cost_per_hour and vehicle.overtime_after is None:
        message = f"{vehicle.id} has a price for overtime, so it needs overtime_after"
        yield Fault(path=f"{path}.overtime_after", message=message)


def _break_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    for index, row in enumerate(problem.breaks):
        if row.earliest is None or row.latest is None:
            missing = "earliest" if row.earliest is None else "latest"
            if getattr(row, f"{missing}_at") is None:
                message = f"a break of {row.vehicle} needs {missing} or {missing}_at"
                yield Fault(path=f"breaks[{index}].{missing}", message=message)
        elif row.latest < row.earliest:
            message = f"is before {figure(row.earliest)}, the earliest for {row.vehicle}"
            yield Fault(path=f"breaks[{index}].latest", message=message)
    for name, count in Counter(row.vehicle for row in problem.breaks).items():
        if count > MOST_BREAKS:
            yield Fault(path="breaks", message=f"{name} has more than {MOST_BREAKS}")


def _load_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    dimensions = {row.dimension for row in problem.capacities}
    if (cells := len(dimensions) * len(problem.stops)) > MOST_LOAD_CELLS:
        message = f"dimensions × stops is {cells:,}, above {MOST_LOAD_CELLS:,}"
        yield Fault(path="capacities", message=message)
    yield from _repeats("capacities", problem.capacities, "vehicle", "dimension")
    yield from _repeats("loads", problem.loads, "stop", "dimension")
    for index, load in enumerate(problem.loads):
        if load.dimension not in dimensions:
            message = f"{load.dimension} is no dimension in capacities (stop {load.stop})"
            yield Fault(path=f"loads[{index}].dimension", message=message)
    under_way = {position.vehicle for position in problem.positions}
    for index, row in enumerate(problem.capacities):
        if row.collected and row.vehicle not in under_way:
            message = f"{row.vehicle} has no row in positions, so it has collected nothing yet"
            yield Fault(path=f"capacities[{index}].collected", message=message)


def _profile_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    metric = problem.travel.metric_for(problem.depots[0])
    idle = {
        "osrm_profile": metric is not Metric.OSRM,
        "speed_kmh": metric is Metric.OSRM or problem.travel.durations is not None,
        "detour_factor": metric in (Metric.OSRM, Metric.MATRIX),
    }
    for index, profile in enumerate(problem.profiles):
        for column in (name for name in idle if idle[name] and getattr(profile, name)):
            message = f"has no use with this travel of metric {metric} (id {profile.id})"
            yield Fault(path=f"profiles[{index}].{column}", message=message)
    known = {place.id for place in problem.travel_places()} if problem.legs else set()
    for index, leg in enumerate(problem.legs):
        if leg.origin not in known or leg.destination not in known:
            column = "destination" if leg.origin in known else "origin"
            message = f"{getattr(leg, column)} is no depot, stop or position"
            yield Fault(path=f"legs[{index}].{column}", message=message)
    yield from _repeats("legs", problem.legs, "profile", "origin", "destination")


def _position_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    yield from _repeats("positions", problem.positions, "vehicle")
    fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
    for index, position in enumerate(problem.positions):
        vehicle = fleet.get(position.vehicle)
        if vehicle and (vehicle.count > 1 or vehicle.open_start):
            message = f"{vehicle.id} is under way, so it needs a count of 1 and no open_start"
            yield Fault(path=f"positions[{index}].vehicle", message=message)


def _lock_faults(problem: "VehicleRoutingProblem") -> Iterator[Fault]:
    yield from _repeats("locks", problem.locks, "stop")
    counts = {vehicle.id: vehicle.count for vehicle in problem.vehicles}
    for index, lock in enumerate(problem.locks):
        if lock.number and lock.number > counts.get(lock.vehicle, lock.number):
            message = f"is above the count of {lock.vehicle} (stop {lock.stop})"
            yield Fault(path=f"locks[{index}].number", message=message)


def _repeats(name: str, rows: Sequence[Any], *columns: str) -> Iterator[Fault]:
    seen, key_of = set(), attrgetter(*columns)
    for index, row in enumerate(rows):
        if (key := key_of(row)) in seen:
            words = ", ".join(f"{column} {getattr(row, column)}" for column in columns)
            yield Fault(path=f"{name}[{index}].{columns[-1]}", message=f"{words} is repeated")
        seen.add(key)
