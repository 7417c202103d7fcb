"""What leaving a stop out means: a proof that no plan serves it, or else its price.

This is part of the problem's definition, so the solver reads it as the checker does.
"""

import math
from typing import NamedTuple

import numpy as np

from drayline_routing.vehicle_routing.legs import Ways, longest_usable, ways_of
from drayline_routing.vehicle_routing.proofs import Reach, bases_of, direct_reach, proofs_for
from drayline_routing.vehicle_routing.rules import limit, rules_of
from drayline_schemas.places import Place
from drayline_schemas.routing.vehicle_routing import (
    RoutingVehicle,
    VehicleRoutingProblem,
    Workload,
)
from drayline_transport.geometry import Floats
from drayline_transport.request_cache import once_per_object

# Leaving out a stop of priority 1 costs so many times the dearest trip to a single stop.
TRIPS_PER_PENALTY = 10
# A locked stop has been promised, so it outranks every priority.
LOCKED_PRIORITY = 1_000


class Omissions(NamedTuple):
    """By stop id. A stop with a proof has a penalty of zero, as it is missing from every plan."""

    proofs: dict[str, str]
    penalties: dict[str, float]


@once_per_object
def omissions(problem: VehicleRoutingProblem) -> Omissions:
    direct = {name: direct_reach(problem, ways) for name, ways in ways_of(problem).items()}
    proofs, unit = proofs_for(problem, direct), _unit_penalty(problem, direct)
    locks = rules_of(problem).locks
    penalties = {
        stop.id: unit * (stop.priority + LOCKED_PRIORITY * (stop.id in locks))
        if stop.unserved_penalty is None
        else stop.unserved_penalty
        for stop in problem.stops
    }
    return Omissions(proofs, penalties | dict.fromkeys(proofs, 0.0))


def _unit_penalty(problem: VehicleRoutingProblem, direct: dict[str | None, Reach]) -> float:
    stops, rules = problem.stops, rules_of(problem)
    trips = {
        name: _longest_trip(problem, ways, direct[name]) for name, ways in ways_of(problem).items()
    }
    standing = max(depot.loading_time for depot in problem.depots)
    standing += max((stop.service_time + stop.setup_time for stop in stops), default=0)
    opening = [t for stop in stops for t in (stop.window_start, stop.release_time) if t]
    if opening := opening + [row.start for row in problem.windows if row.start]:
        first = min(max(v.shift_start, rules.home(v).window_start) for v in problem.vehicles)
        standing += max(0, max(opening) - (first or min(opening)))
    late_rate = max((stop.lateness_cost_per_hour or 0 for stop in stops), default=0)
    dearest = max(
        _trip_cost(problem, vehicle, *trips[vehicle.profile], standing, late_rate)
        for vehicle in problem.vehicles
    )
    if dearest < 1e-100:
        return 1.0
    step = 10.0 ** math.floor(math.log10(TRIPS_PER_PENALTY * dearest))
    return math.ceil(TRIPS_PER_PENALTY * dearest / step) * step


def _longest_trip(problem: VehicleRoutingProblem, ways: Ways, direct: Reach) -> tuple[float, float]:
    if not ways.travel.has_matrix:
        return (
            _largest(direct.out) + _largest(direct.back),
            _largest(direct.out_hours) + _largest(direct.back_hours),
        )
    places: list[Place] = [*bases_of(problem), *problem.stops]
    lengths, hours = ways.table(places, places)
    count = len(bases_of(problem))
    return 2 * longest_usable(lengths, count), 2 * longest_usable(hours, count)


def _trip_cost(
    problem: VehicleRoutingProblem,
    vehicle: RoutingVehicle,
    length: float,
    driving: float,
    standing: float,
    late_rate: float,
) -> float:
    """What one more stop can add, on a route of its own or on the longest that there can be."""
    driving, count = driving / vehicle.speed_factor, len(problem.stops)
    hours = driving + standing + sum(row.duration for row in rules_of(problem).breaks(vehicle))
    hours += vehicle.break_duration * driving / limit(vehicle.max_driving_between_breaks)
    longest = limit(vehicle.max_duration, limit(vehicle.shift_end) - vehicle.shift_start)
    step, most = {
        Workload.HOURS: (hours, min(longest, count * hours)),
        Workload.STOPS: (1, limit(vehicle.max_stops, count)),
        Workload.DISTANCE: (length, limit(vehicle.max_distance, count * length)),
    }[problem.balance_by]
    hourly = vehicle.cost_per_hour + vehicle.overtime_cost_per_hour + vehicle.cost_per_service_hour
    return (
        vehicle.fixed_cost
        + vehicle.cost_per_distance * length
        + vehicle.cost_per_driving_hour * driving
        + hourly * hours
        + late_rate * min(longest, count * hours)
        + problem.balance_cost * 2 * step * most
    )


def _largest(values: Floats) -> float:
    return float(values.max(where=np.isfinite(values), initial=0))
