"""What leaving a stop out means: a proof that no plan serves it, or else its price.

This is part of the problem's definition, so the solver reads it as the checker does.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from drayline_routing.shortest_paths import least_from
from drayline_routing.vehicle_routing.legs import longest_usable
from drayline_schemas.places import Metric, Place
from drayline_schemas.routing.vehicle_routing import (
    RoutingDepot,
    RoutingVehicle,
    VehicleRoutingProblem,
)
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import exceeds, is_late
from drayline_transport.geometry import Floats
from drayline_transport.request_cache import once_per_object
from drayline_transport.travel import distances, durations

# Leaving out a stop of priority 1 costs so many times the dearest trip to a single stop.
TRIPS_PER_PENALTY = 10
VEHICLES_NAMED = 3
MOST_STEPS = 20_000


class Omissions(NamedTuple):
    """By stop id. A stop with a proof has a penalty of zero, as it is missing from every plan."""

    proofs: dict[str, str]
    penalties: dict[str, float]


class _Reach(NamedTuple):
    """Distances and hours from each depot (row) to each stop (column), and back."""

    out: Floats
    back: Floats
    out_hours: Floats
    back_hours: Floats


def depots_of(
    problem: VehicleRoutingProblem, vehicle: RoutingVehicle
) -> tuple[RoutingDepot, RoutingDepot | None]:
    """Where the vehicle starts, and where it ends unless its route is open."""
    start = next((d for d in problem.depots if d.id == vehicle.depot), problem.depots[0])
    end = next((d for d in problem.depots if d.id == vehicle.end_depot), start)
    return start, None if vehicle.open_route else end


def limit(*values: float | None) -> float:
    """The tightest of some limits, each of which may be absent."""
    return min((value for value in values if value is not None), default=math.inf)


@once_per_object
def omissions(problem: VehicleRoutingProblem) -> Omissions:
    travel, depots, stops = problem.travel, problem.depots, problem.stops
    direct = _Reach(
        distances(travel, depots, stops),
        distances(travel, stops, depots).T,
        durations(travel, depots, stops),
        durations(travel, stops, depots).T,
    )
    proofs = _proofs(problem, direct)
    straight = (Metric.GREAT_CIRCLE, Metric.EUCLIDEAN, Metric.MANHATTAN)
    if proofs and (travel.metric_for(depots[0]) not in straight or travel.decimals is not None):
        proofs = _proofs(problem, _by_any_way(problem))
    unit = _unit_penalty(problem, direct)
    penalties = {
        stop.id: unit * stop.priority if stop.unserved_penalty is None else stop.unserved_penalty
        for stop in stops
    }
    return Omissions(proofs, penalties | dict.fromkeys(proofs, 0.0))


def _by_any_way(problem: VehicleRoutingProblem) -> _Reach:
    """A way through other places may be shorter than the direct one."""
    places: list[Place] = [*problem.depots, *problem.stops]
    count, parts = len(problem.depots), []
    for measure in (distances, durations):
        matrix = measure(problem.travel, places, places)
        for ways in (matrix, matrix.T.copy()):
            if count * len(places) <= MOST_STEPS:
                parts.append(np.array([least_from(ways, depot)[count:] for depot in range(count)]))
                continue
            # One search from all depots at once proves less, but in a fraction of the time.
            ways[0, :count] = 0
            parts.append(np.tile(least_from(ways, 0)[count:], (count, 1)))
    return _Reach(*parts)


def _unit_penalty(problem: VehicleRoutingProblem, direct: _Reach) -> float:
    travel, stops = problem.travel, problem.stops
    length, hours = (
        _largest(direct.out) + _largest(direct.back),
        _largest(direct.out_hours) + _largest(direct.back_hours),
    )
    if travel.distances is not None:
        places: list[Place] = [*problem.depots, *stops]
        length, hours = (
            2 * longest_usable(measure(travel, places, places), len(problem.depots))
            for measure in (distances, durations)
        )
    hours += max(depot.loading_time for depot in problem.depots)
    hours += max((stop.service_time for stop in stops), default=0)
    if opening := [stop.window_start for stop in stops if stop.window_start]:
        first = min(
            max(v.shift_start, depots_of(problem, v)[0].window_start) for v in problem.vehicles
        )
        hours += max(0, max(opening) - (first or min(opening)))
    dearest = max(
        v.fixed_cost + v.cost_per_distance * length + v.cost_per_hour * hours
        for v in problem.vehicles
    )
    if dearest < 1e-100:
        return 1.0
    step = 10.0 ** math.floor(math.log10(TRIPS_PER_PENALTY * dearest))
    return math.ceil(TRIPS_PER_PENALTY * dearest / step) * step


def _largest(values: Floats) -> float:
    return float(values.max(where=np.isfinite(values), initial=0))


def _proofs(problem: VehicleRoutingProblem, reach: _Reach) -> dict[str, str]:
    """A stop is out of reach if each vehicle would break a rule even with nothing else to do."""
    stops = problem.stops
    carried = {stop.id: (0.0, 0.0) for stop in stops}
    for pair in problem.pairs:
        carried[pair.pickup_stop] = carried[pair.delivery_stop] = (pair.quantity, pair.volume)
    obstacles: dict[int, list[str]] = {index: [] for index in range(len(stops))}
    for vehicle in (vehicle for vehicle in problem.vehicles if vehicle.count):
        found = dict(_obstacles(problem, vehicle, reach, list(obstacles), carried))
        obstacles = {
            index: [*known[:VEHICLES_NAMED], f"{vehicle.id} {found[index]}"]
            for index, known in obstacles.items()
            if index in found
        }
    proofs = {}
    for index, known in obstacles.items():
        more = ["nor can any other"] if len(known) > VEHICLES_NAMED else []
        detail = "; ".join(known[:VEHICLES_NAMED] + more) or "every count is 0"
        proofs[stops[index].id] = f"no vehicle can serve it: {detail}"
    return _with_pairs(problem, proofs)


def _obstacles(
    problem: VehicleRoutingProblem,
    vehicle: RoutingVehicle,
    reach: _Reach,
    suspects: list[int],
    carried: dict[str, tuple[float, float]],
) -> Iterator[tuple[int, str]]:
    start, end = depots_of(problem, vehicle)
    home = problem.depots.index(start)
    length, there, back = reach.out[home], reach.out_hours[home], np.zeros(len(problem.stops))
    if end is not None:
        last = problem.depots.index(end)
        length, back = length + reach.back[last], reach.back_hours[last]
    leaves = max(vehicle.shift_start, start.window_start) + start.loading_time
    due = limit(vehicle.shift_end, end.window_end if end else None)
    skills = set(vehicle.skills)
    for index in suspects:
        stop = problem.stops[index]
        arrival, rest = leaves + there[index], stop.service_time + back[index]
        load = max(stop.delivery, stop.pickup, carried[stop.id][0])
        volume = max(stop.delivery_volume, stop.pickup_volume, carried[stop.id][1])
        hours = start.loading_time + there[index] + rest
        if lacking := [skill for skill in stop.skills if skill not in skills]:
            yield index, f"lacks the skill {listing(lacking)}"
            continue
        if math.isinf(length[index] + hours):
            yield index, "has no way there and back"
            continue
        late, done = partial(is_late, span=hours), max(arrival, stop.window_start) + rest
        for text, amount, passes, most in (
            ("would carry {}, above its capacity {}", load, exceeds, vehicle.capacity),
            ("would carry volume {}, above its {}", volume, exceeds, vehicle.volume_capacity),
            (
                "arrives at {} at best, after the window closes at {}",
                arrival,
                late,
                stop.window_end,
            ),
            ("ends at {} at best, but must by {}", done, late, due),
            ("needs {} hours, above its max_duration {}", hours, exceeds, vehicle.max_duration),
            (
                "must drive {}, above its max_distance {}",
                length[index],
                exceeds,
                vehicle.max_distance,
            ),
        ):
            if most is not None and passes(amount, most):
                yield index, text.format(figure(amount), figure(most))
                break


def _with_pairs(problem: VehicleRoutingProblem, proofs: dict[str, str]) -> dict[str, str]:
    stops = {stop.id: stop for stop in problem.stops}
    for pair in problem.pairs:
        first, second = stops[pair.pickup_stop], stops[pair.delivery_stop]
        needs = {*first.skills, *second.skills}
        if lost := [stop.id for stop in (first, second) if stop.id in proofs]:
            reason = f"it is paired with {lost[0]}, which no vehicle can serve"
        elif is_late(
            first.window_start + first.service_time, limit(second.window_end), first.service_time
        ):
            reason = f"{second.id} closes before {pair.id} can be loaded at {first.id}"
        elif not any(v.count and needs <= set(v.skills) for v in problem.vehicles):
            reason = f"no vehicle has the skills for both {first.id} and {second.id}"
        else:
            continue
        proofs.setdefault(first.id, reason)
        proofs.setdefault(second.id, reason)
    return proofs
