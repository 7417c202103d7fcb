"""Days of deliveries under one design. Quantities are in vehicle loads."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drayline_routing.delivery_zones.design import Design
from drayline_routing.delivery_zones.territory import Territory
from drayline_routing.route_search.annealing import Annealing, Lists
from drayline_routing.route_search.routes import new_terms
from drayline_schemas.routing.delivery_zones import ZoneStrategy
from drayline_solving.kernels import Floats

ITERATIONS_PER_CUSTOMER = 15
FULL = 1 + 1e-9


class Sweep(NamedTuple):
    """A sweeper tour, driven so many times."""

    stops: list[int]
    trips: int
    load: float
    distance: float


class Day(NamedTuple):
    """Money for three parts, and then what else is measured."""

    primary: float
    sweeper: float
    late_penalty: float
    distance: float
    sweeper_tours: int
    late_customers: int


def draw_lots(territory: Territory, random: np.random.Generator) -> Floats:
    """Independent and gamma distributed, so that none is negative."""
    lots, varies = territory.mean.copy(), territory.deviation > 1e-9 * territory.mean
    shape = (lots[varies] / territory.deviation[varies]) ** 2
    lots[varies] *= random.gamma(shape) / shape
    return lots


class Simulation:
    """A primary vehicle turns for home once it is empty. Sweepers know what is left to deliver."""

    def __init__(self, territory: Territory, design: Design) -> None:
        self.design = design
        self.days: list[Day] = []
        self.first_sweeps: list[Sweep] = []
        #: For each place, summed over the days.
        self.wanted, self.left, self.late = np.zeros((3, len(territory.mean)))
        self._territory = territory
        length, tours = territory.arrays.length, design.tours
        # A row for each zone, filled up with the depot.
        self._stops = np.zeros((len(tours), max(map(len, tours))), dtype=np.int64)
        for row, tour in zip(self._stops, tours, strict=True):
            row[: len(tour)] = tour
        before = np.c_[np.zeros(len(tours), dtype=np.int64), self._stops[:, :-1]]
        self._turning = length[before, self._stops].cumsum(axis=1) + length[self._stops, 0]

    def live(self, lots: Floats, seed: int, should_stop: Callable[[], bool]) -> None:
        stops, arrays = self._stops, self._territory.arrays
        excess = lots[stops].cumsum(axis=1) - 1
        is_short = excess > FULL - 1
        left = np.zeros(len(lots))
        left[stops[is_short]] = np.minimum(excess, lots[stops])[is_short]
        last = np.minimum((excess < 1 - FULL).sum(axis=1), stops.shape[1] - 1)
        primary = float(self._turning[np.arange(len(stops)), last].sum())
        sweeps = self._sweep(left, seed, should_stop)
        trips = sum(sweep.trips for sweep in sweeps)
        sweeping = sum(sweep.trips * sweep.distance for sweep in sweeps)
        late = int(np.count_nonzero(left))
        self.first_sweeps = self.first_sweeps if self.days else sweeps
        self.wanted, self.left, self.late = (
            self.wanted + lots,
            self.left + left,
            self.late + (left > 0),
        )
        self.days.append(
            Day(
                primary=arrays.fixed_cost * len(stops) + arrays.rate * primary,
                sweeper=arrays.fixed_cost * trips + arrays.rate * sweeping,
                late_penalty=self._territory.problem.late_penalty * late,
                distance=primary + sweeping,
                sweeper_tours=trips,
                late_customers=late,
            )
        )

    def _sweep(self, left: Floats, seed: int, should_stop: Callable[[], bool]) -> list[Sweep]:
        """Full loads go straight to their customer, and the rest is routed."""
        length, full = self._territory.arrays.length, np.floor(left * FULL)
        rest = np.where((full > 0) & (left - full < 1e-9), 0, left - full)
        if self.design.strategy is ZoneStrategy.SWEEPER_PER_ZONE:
            tours = self._within_zones(rest)
        else:
            tours = self._across_zones(rest, seed, should_stop)
        runs = [([place], int(full[place]), 1.0) for place in np.flatnonzero(full).tolist()]
        runs += [(tour, 1, float(rest[tour].sum())) for tour in tours]
        return [
            Sweep(s, trips, load, float(length[[0, *s], [*s, 0]].sum())) for s, trips, load in runs
        ]

    def _across_zones(self, left: Floats, seed: int, should_stop: Callable[[], bool]) -> Lists:
        places, arrays = np.r_[0, np.flatnonzero(left)], self._territory.arrays
        if len(places) < 3:
            return [[place] for place in places[1:].tolist()]
        length = arrays.length[np.ix_(places, places)]
        search = Annealing(
            new_terms(length, left[places], FULL, arrays.fixed_cost, arrays.rate), seed
        )
        search.cool(ITERATIONS_PER_CUSTOMER * len(places), math.inf, should_stop)
        return [places[tour].tolist() for tour in search.best]

    def _within_zones(self, left: Floats) -> Lists:
        """A zone's sweeper takes up its primary tour where that broke off."""
        tours: Lists = []
        for row in self._stops[(left[self._stops] > 0).any(axis=1)]:
            load = math.inf
            for place in row[left[row] > 0].tolist():
                if load + left[place] > FULL:
                    tours.append([])
                    load = 0.0
                tours[-1].append(place)
                load += left[place]
        return tours
