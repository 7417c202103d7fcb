"""The places for one pick list: a heuristic on any floor, and then an exact search in aisles."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from drayline_schemas.warehouse.racks import PickingProblem, RackPlace
from drayline_solving.kernels import Floats, Ints
from drayline_solving.random_generator import new_generator
from drayline_warehouse.picker_routing.floor import Floor, Points, floor_of, points_of
from drayline_warehouse.picker_routing.graph import graph_distances
from drayline_warehouse.picker_routing.ratliff_rosenthal import program_for
from drayline_warehouse.picker_routing.routing import distance_matrix
from drayline_warehouse.scattered_storage.branch_and_bound import BranchAndBound
from drayline_warehouse.scattered_storage.covering_tour import CoveringTour

MOST_IN_MATRIX = 1_500
# Entries in the dynamic program's table, above which a node of the exact search is too slow.
MOST_DECISIONS = 150_000
FIRST_STEPS_PER_ITEM, STEPS_PER_ITEM = 20, 600
FIRST_NODES, LAST_NODES = 400, 12_000
NEIGHBOURHOOD_NODES, IDLE_NEIGHBOURHOODS = 40, 150


class Offers(NamedTuple):
    """Rows by rising `item`: a place, and its supply as a share of what the list needs."""

    item: Ints
    place: Ints
    supply: Floats


class Chosen(NamedTuple):
    """Rows of the offers, and a length that no tour of the list is below."""

    rows: Ints
    length: float
    bound: float


class PlaceChooser:
    """For the lists of one problem, whose offers name rows of `places`."""

    def __init__(self, problem: PickingProblem, places: Sequence[RackPlace], seed: int) -> None:
        any_floor: Any = problem
        self._seed, self._floor, self._program = seed, None, None
        if layout := any_floor.layout:
            self._floor = floor = floor_of(layout, problem.deposit)
            self._points = points = points_of(layout, places, ranked=False)
            across = abs(points.aisle - floor.depot_aisle) * floor.spacing
            self.round_trip: Floats = 2 * (across + abs(points.y - floor.depot_cross * floor.pitch))
            program = program_for(floor, layout.aisles) if floor.blocks < 5 else None
            self._program = program if program and program.came.size <= MOST_DECISIONS else None
        else:
            distance, self._stop_of = graph_distances(any_floor, places)  # type: ignore[arg-type]
            self.round_trip = (distance[0] + distance[:, 0])[self._stop_of]
            longest = distance[np.isfinite(distance)].max() + 1
            self._distance = np.minimum(distance, 1e4 * longest)

    def nearest(self, offers: Offers, spare: int = 0) -> Ints:
        """For each item, the places nearest to the depot that cover it, and `spare` more."""
        order = np.lexsort((self.round_trip[offers.place], offers.item))
        firsts = np.searchsorted(offers.item, offers.item)
        before = np.cumsum(offers.supply[order]) - offers.supply[order]
        is_needed = before - before[firsts] < 1 - 1e-13 * len(order)
        needed = np.bincount(offers.item, is_needed)[offers.item]
        found: Ints = order[np.arange(len(order)) - firsts < needed + spare]
        return found

    def choose(self, offers: Offers, should_stop: Callable[[], bool]) -> Chosen:
        items, rows = int(offers.item[-1]) + 1, np.arange(len(offers.item))
        if len(rows) > MOST_IN_MATRIX:
            rows = self.nearest(offers, max(1, MOST_IN_MATRIX // items - 1))
        if len(rows) > 2 * MOST_IN_MATRIX:
            return Chosen(self.nearest(offers), np.inf, 0.0)
        distance, rng = self._matrix(offers.place[rows]), new_generator(self._seed)
        tour = CoveringTour(distance, offers.item[rows], offers.supply[rows], rng)
        tour.anneal(FIRST_STEPS_PER_ITEM * items, should_stop)
        if not (self._floor and self._program):
            tour.anneal(STEPS_PER_ITEM * items, should_stop)
            return Chosen(rows[tour.places], tour.length, 0.0)
        points = self._points.take(offers.place)
        exact = BranchAndBound(self._floor, points, offers.item, offers.supply, self._program)
        exact.offer(tour.length, rows[tour.places])
        if not exact.prove(FIRST_NODES, should_stop):
            tour.anneal(STEPS_PER_ITEM * items, should_stop)
            exact.offer(tour.length, rows[tour.places])
            _search_on(exact, np.random.default_rng(self._seed), should_stop)
        return Chosen(exact.places, exact.length, exact.bound)

    def _matrix(self, places: Ints) -> Floats:
        if self._floor:
            return distance_matrix(self._floor, self._points, places)
        stops = np.append(0, self._stop_of[places])
        matrix: Floats = self._distance[np.ix_(stops, stops)]
        return np.ascontiguousarray(matrix)


def _search_on(
    exact: BranchAndBound, rng: np.random.Generator, should_stop: Callable[[], bool]
) -> None:
    idle = 0
    while idle < IDLE_NEIGHBOURHOODS and not should_stop():
        before = exact.length
        exact.improve(rng, NEIGHBOURHOOD_NODES, should_stop)
        idle = 0 if exact.length < before else idle + 1
    exact.prove(LAST_NODES, should_stop)


def warm_up() -> None:
    floor, zeros, ones = Floor(1, 2.0, 1.0, 0, 0, False), np.zeros(1, np.int64), np.ones(1)
    points, program = Points(zeros, zeros, ones, zeros), program_for(floor, 1)
    assert program
    CoveringTour(distance_matrix(floor, points, zeros), zeros, ones, new_generator(0))
    exact = BranchAndBound(floor, points, zeros, ones, program)
    exact.offer(2.0, zeros)
    exact.prove(1, lambda: False)
