"""The problem as arrays in the caller's units, without the stops that no plan can serve."""

from dataclasses import dataclass

import numpy as np

from drayline_routing.matrices import square
from drayline_routing.vehicle_routing.legs import longest_usable
from drayline_routing.vehicle_routing.unserved import depots_of, limit, omissions
from drayline_schemas.routing.vehicle_routing import (
    RoutingDepot,
    RoutingPair,
    RoutingStop,
    RoutingVehicle,
    VehicleRoutingProblem,
)
from drayline_transport.geometry import Floats
from drayline_transport.network_cache import NETWORK_METRICS
from drayline_transport.travel import distances, durations

OPEN_END = RoutingDepot(id="end of an open route")


@dataclass(frozen=True)
class Instance:
    """Places are numbered: depots, the free end of open routes, single stops, then pair by pair.

    `bases` holds each vehicle's start and end as place numbers.
    """

    depots: list[RoutingDepot]
    singles: list[RoutingStop]
    pairs: list[RoutingPair]
    places: list[RoutingDepot | RoutingStop]
    vehicles: list[RoutingVehicle]
    bases: list[tuple[int, int]]
    distance: Floats
    hours: Floats
    opens: Floats
    closes: Floats
    service: Floats
    penalty: Floats

    @property
    def first_single(self) -> int:
        return len(self.depots)

    @property
    def stop_count(self) -> int:
        return len(self.places) - len(self.depots)

    @property
    def first_paired(self) -> int:
        return len(self.depots) + len(self.singles)


def build_instance(problem: VehicleRoutingProblem) -> Instance:
    depots = [*problem.depots, OPEN_END]
    given: list[RoutingDepot | RoutingStop] = [*problem.depots, *problem.stops]
    if problem.travel.metric_for(given[0]) in NETWORK_METRICS:
        # The whole table comes first, so that the network is searched only once.
        distances(problem.travel, given, given)
    proofs, penalties = omissions(problem)
    row = {stop.id: len(problem.depots) + index for index, stop in enumerate(problem.stops)}
    pairs = [pair for pair in problem.pairs if pair.pickup_stop not in proofs]
    paired = [name for pair in pairs for name in (pair.pickup_stop, pair.delivery_stop)]
    excluded = {*proofs, *paired}
    singles = [stop for stop in problem.stops if stop.id not in excluded]
    names = [*(stop.id for stop in singles), *paired]
    order = [*range(len(problem.depots)), 0, *(row[name] for name in names)]
    ordered = [given[index] for index in order]
    distance, hours = (square(each, problem.travel, ordered) for each in (distances, durations))
    for matrix in (distance, hours):
        if problem.travel.distances is not None:
            matrix[matrix > longest_usable(matrix, len(depots))] = np.inf
        matrix[:, len(depots) - 1] = matrix[len(depots) - 1] = 0
    places = [*depots, *(given[row[name]] for name in names)]
    vehicles = [vehicle for vehicle in problem.vehicles if vehicle.count]
    number = {id(depot): index for index, depot in enumerate(depots)}
    bases = [depots_of(problem, vehicle) for vehicle in vehicles]
    return Instance(
        depots=depots,
        singles=singles,
        pairs=pairs,
        places=places,
        vehicles=vehicles,
        bases=[(number[id(start)], number[id(end or OPEN_END)]) for start, end in bases],
        distance=distance,
        hours=hours,
        opens=np.array([place.window_start for place in places], dtype=float),
        closes=np.array([limit(place.window_end) for place in places], dtype=float),
        service=np.array(
            [p.service_time if isinstance(p, RoutingStop) else p.loading_time for p in places],
            dtype=float,
        ),
        penalty=np.array([0.0] * len(depots) + [penalties[name] for name in names]),
    )
