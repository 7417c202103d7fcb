"""The customers with demand, and their surroundings. Place 0 is the depot."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drayline_routing.matrices import square
from drayline_routing.route_search.routes import InstanceArrays, new_terms
from drayline_schemas.places import Place
from drayline_schemas.routing.delivery_zones import DeliveryZonesProblem
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Infeasible
from drayline_solving.scaling import tier_tops
from drayline_transport.tours import stop_spacing
from drayline_transport.travel import distances

# A customer's surroundings are about a vehicle's load of its neighbours, within these counts.
FEWEST_NEIGHBOURS, MOST_NEIGHBOURS = 8, 40


class Surroundings(NamedTuple):
    """For each customer, the parameters of the continuum model."""

    #: Money for a tour out to the customer and back, and for the drive to the next one.
    stem_cost: Floats
    hop_cost: Floats
    #: The mean lot size nearby, and its coefficient of variation.
    lot: Floats
    variation: Floats


@dataclass(frozen=True)
class Territory:
    """Quantities are in vehicle loads."""

    problem: DeliveryZonesProblem
    ids: list[str]
    mean: Floats
    deviation: Floats
    arrays: InstanceArrays
    around: Surroundings


def build_territory(problem: DeliveryZonesProblem) -> Territory:
    fleet = problem.vehicles
    rows = [row for row in problem.customers if row.demand]
    places: list[Place] = [problem.depot, *rows]
    length = square(distances, problem.travel, places)
    trips = length[0] + length[:, 0]
    if lost := [places[place].id for place in np.flatnonzero(np.isinf(trips))]:
        raise Infeasible(
            *(f"a tour may end at {name}, but no way leads there and back" for name in lost)
        )
    # Where there is no way, or one of a higher order than all others, it leads past the depot.
    start, end = np.nonzero(length > tier_tops(length)[0])
    length[start, end] = np.minimum(length[start, end], length[start, 0] + length[0, end])
    mean = np.array([0.0, *(max(1e-100, row.demand / fleet.capacity) for row in rows)])
    ratios = [problem.demand_cv if r.demand_sd is None else r.demand_sd / r.demand for r in rows]
    deviation = mean * np.array([0.0, *ratios])
    arrays = new_terms(length, mean, 1 + 1e-9, fleet.fixed_cost, fleet.cost_per_distance)
    count = int(np.clip(1 / mean[1:].mean(), FEWEST_NEIGHBOURS, MOST_NEIGHBOURS))
    near = arrays.near[1:, : count + 1]
    lot = mean[near].mean(axis=1)
    around = Surroundings(
        stem_cost=arrays.fixed_cost + arrays.rate * trips[1:],
        hop_cost=arrays.rate * _spacing(length, near),
        lot=lot,
        variation=np.sqrt((deviation[near] ** 2).mean(axis=1)) / lot,
    )
    return Territory(problem, [place.id for place in places], mean, deviation, arrays, around)


def _spacing(length: Floats, near: Ints) -> Floats:
    """At density δ, a customer's second-nearest neighbour is on average 0.75 / √δ away."""
    second = np.r_[0, length[near[:, 0], near[:, :3][:, -1]]]
    with np.errstate(divide="ignore", over="ignore"):
        return stop_spacing((0.75 / second[near].mean(axis=1)) ** 2)
