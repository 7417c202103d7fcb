"""The problem as terms for the search. Place 0 is the origin; only demand makes a place."""

from dataclasses import dataclass

import numpy as np

from drayline_routing.matrices import square
from drayline_routing.route_search.routes import (
    CALLS,
    COST,
    HOLDING,
    LOAD,
    LONGEST,
    InstanceArrays,
    new_terms,
)
from drayline_schemas.places import Place
from drayline_schemas.routing.periodic_distribution import (
    PeriodicDestination,
    PeriodicDistributionProblem,
    ShippingStrategy,
)
from drayline_solving.kernels import Floats
from drayline_transport.travel import distances

# Lets a load such as 3 × 0.1 fit a capacity of 0.3.
SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Instance:
    """`length` is infinite for a missing arc, where `arrays` has a prohibitive length."""

    problem: PeriodicDistributionProblem
    destinations: list[PeriodicDestination]
    length: Floats
    arrays: InstanceArrays

    def length_of(self, route: list[int]) -> float:
        return float(self.length[[0, *route], [*route, 0]].sum())

    def best_interval(self, route: list[int]) -> tuple[float, int]:
        """Money per period, and the interval. The money is infinite if a limit is broken."""
        arrays, length = self.arrays, self.length_of(route)
        if length > arrays.max_length or np.isinf(length) or len(route) > arrays.max_stops:
            return np.inf, 1
        sums = arrays.stops[route].sum(axis=0)
        sums[LONGEST] = arrays.stops[route, LONGEST].min()
        costs = interval_costs(arrays, sums[None], np.array([length]), alone=len(route) == 1)[0]
        return float(costs.min()), int(arrays.intervals[costs.argmin()])


def interval_costs(arrays: InstanceArrays, sums: Floats, lengths: Floats, *, alone: bool) -> Floats:
    """Money per period of [route, interval]. Only a destination `alone` gets several vehicles."""
    vehicles = np.maximum(1, np.ceil(sums[:, [LOAD]] * arrays.intervals / arrays.capacity - 1e-11))
    trip = arrays.fixed_cost + arrays.rate * lengths + sums[:, CALLS]
    costs = vehicles * trip[:, None] / arrays.intervals + sums[:, [HOLDING]] * arrays.intervals
    allowed = (arrays.intervals <= sums[:, [LONGEST]]) & ((vehicles == 1) | alone)
    return np.where(allowed, costs, np.inf)


def build_instance(problem: PeriodicDistributionProblem) -> Instance:
    """At least one destination must have demand."""
    fleet, rows = problem.vehicles, [row for row in problem.destinations if row.demand]
    places: list[Place] = [problem.origin, *rows]
    length = square(distances, problem.travel, places)
    missing = np.isinf(length)
    beyond = 4 * len(places) * length.max(where=~missing, initial=1)
    is_direct = problem.strategy is ShippingStrategy.DIRECT
    arrays = new_terms(
        np.where(missing, beyond, length) if missing.any() else length,
        np.array([0.0, *(row.demand for row in rows)]),
        fleet.capacity * SLACK,
        fleet.fixed_cost,
        fleet.cost_per_distance,
        min(beyond / 2, np.inf if fleet.max_distance is None else fleet.max_distance * SLACK),
    )._replace(
        intervals=np.unique(problem.intervals).astype(float),
        max_stops=1 if is_direct else fleet.max_stops or len(places),
    )
    for stop, row in zip(arrays.stops[1:], rows, strict=True):
        stop[HOLDING] = row.demand * (row.holding_cost + problem.origin.holding_cost) / 2
        stop[CALLS], stop[LONGEST] = row.stop_cost, row.max_interval or np.inf
        if row.max_stock is not None:
            stop[LONGEST] = min(stop[LONGEST], row.max_stock / row.demand * SLACK)
    trips = arrays.length[0] + arrays.length[:, 0]
    alone = interval_costs(arrays, arrays.stops, trips, alone=True).min(axis=1)
    # A destination that cannot be supplied directly is priced so that any shared route is better.
    arrays.stops[:, COST] = np.where(trips > arrays.max_length, 2 * alone.sum() + 1, alone)
    return Instance(problem, rows, length, arrays)
