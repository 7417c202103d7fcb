"""Zones and primary tours: vehicle routing, with vehicles as small as the formula says."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drayline_routing.delivery_zones import formula
from drayline_routing.delivery_zones.territory import Territory
from drayline_routing.route_search.annealing import Annealing, Lists
from drayline_routing.route_search.routes import LOAD
from drayline_schemas.routing.delivery_zones import ZoneStrategy
from drayline_solving.kernels import Floats

ITERATIONS_PER_CUSTOMER = 400


@dataclass(frozen=True)
class Design:
    """`targets` has an overflow fraction for each customer, and `fractions` one for each zone."""

    strategy: ZoneStrategy
    tours: Lists
    targets: Floats
    fractions: Floats
    predicted_cost: float


def design_zones(
    territory: Territory,
    strategy: ZoneStrategy,
    seed: int,
    seconds: float,
    should_stop: Callable[[], bool],
) -> Design:
    fills, targets = formula.best_fills(territory, strategy)
    stops = territory.arrays.stops.copy()
    stops[1:, LOAD] /= fills
    search = Annealing(territory.arrays._replace(stops=stops), seed)
    search.cool(ITERATIONS_PER_CUSTOMER * len(fills), seconds, should_stop)
    tours = [_directed(territory, tour) for tour in search.best]
    tours.sort(key=lambda tour: territory.arrays.length[0, tour].mean())
    zone = np.zeros(len(fills), dtype=np.int64)
    for number, tour in enumerate(tours):
        zone[np.subtract(tour, 1)] = number
    sizes, demand = (np.bincount(zone, each).astype(float) for each in (None, territory.mean[1:]))
    deviation = np.sqrt(np.bincount(zone, territory.deviation[1:] ** 2))
    penalty, built = territory.problem.late_penalty, (sizes[zone], demand[zone], deviation[zone])
    cost = float(formula.daily_cost(strategy, territory.around, penalty, *built).sum())
    return Design(strategy, tours, targets, formula.overflow_fraction(demand, deviation), cost)


def _directed(territory: Territory, tour: list[int]) -> list[int]:
    """The way round in which those who are likely to be left short are cheaper to reach."""

    def expected_cost(stops: list[int]) -> float:
        arrays, demand = territory.arrays, territory.mean[stops].cumsum()
        deviation = np.sqrt((territory.deviation[stops] ** 2).cumsum())
        left = np.diff(demand * formula.overflow_fraction(demand, deviation), prepend=0)
        sweeping = left @ (arrays.length[0, stops] + arrays.length[stops, 0])
        return float(arrays.length[[0, *stops], [*stops, 0]].sum() + sweeping)

    return min(tour, tour[::-1], key=expected_cost)
