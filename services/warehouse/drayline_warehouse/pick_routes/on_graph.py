"""Pick lists on an irregular floor."""

from collections.abc import Callable

import numpy as np

from drayline_schemas.warehouse.pick_routes import PickRoutesProblem
from drayline_schemas.wording import listing
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Infeasible
from drayline_warehouse.picker_routing.floor import OPTIMAL, SHORTEST
from drayline_warehouse.picker_routing.graph import graph_distances
from drayline_warehouse.picker_routing.routing import Tours
from drayline_warehouse.picker_routing.tsp import improved_tour


class GraphLists:
    """Location order is by `sequence`, and then by the order of the `nodes` table."""

    def __init__(self, problem: PickRoutesProblem, list_of: Ints) -> None:
        self._problem = problem
        places = problem.places()
        self._distance, self._stop_of = graph_distances(problem, places)
        numbers = np.nan_to_num(np.array([p.sequence for p in places], dtype=float), nan=np.inf)
        self._sorted = np.lexsort((self._stop_of, numbers, list_of))
        self._starts = np.concatenate([[0], np.cumsum(np.bincount(list_of))])
        stranded = np.isinf(self._distance[0] + self._distance[:, 0])[self._stop_of]
        if stranded.any():
            lines = listing(problem.lines[row].id for row in np.flatnonzero(stranded))
            raise Infeasible(f"no way leads from the depot to {lines} and on to a tour's end")

    def route(self, rule: int, seed: int, should_stop: Callable[[], bool]) -> Tours:
        count = len(self._starts) - 1
        via = np.full(len(self._sorted) + count, SHORTEST)
        tours = Tours(self._starts, self._sorted.copy(), via, np.zeros(count))
        tours.lengths = self._lengths(tours.picks)
        if rule != OPTIMAL:
            return tours
        tours.is_shortest = True
        for i in range(count):
            is_late = bool(i) and should_stop()
            tours.is_shortest &= not is_late
            if not is_late or np.isinf(tours.lengths[i]):
                picks = tours.picks[self._starts[i] : self._starts[i + 1]]
                tours.is_shortest &= self._improve(picks, seed, should_stop)
        tours.lengths = self._lengths(tours.picks)
        return tours

    def _lengths(self, picks: Ints) -> Floats:
        stops, first = self._stop_of[picks], self._starts[:-1]
        before = np.roll(stops, 1)
        before[first] = 0
        legs = np.add.reduceat(self._distance[before, stops], first)
        return np.asarray(legs + self._distance[stops[self._starts[1:] - 1], 0])

    def _improve(self, picks: Ints, seed: int, should_stop: Callable[[], bool]) -> bool:
        stops = np.array([0, *dict.fromkeys(self._stop_of[picks].tolist())])
        distance = self._distance[np.ix_(stops, stops)]
        # Where one-way edges allow no way back, a stop that reaches more must come earlier.
        start = 1 + np.argsort(np.isinf(distance[1:, 1:]).sum(axis=1), kind="stable")
        if np.isinf(distance[start[:-1], start[1:]]).any():
            order = self._problem.lines[picks[0]].order
            raise Infeasible(f"the one-way edges allow no tour through all lines of order {order}")
        tour, proven = improved_tour(distance, start, seed, should_stop)
        position = {stop: k for k, stop in enumerate(stops[tour].tolist())}
        picks[:] = sorted(picks, key=lambda pick: position[self._stop_of[pick]])
        return proven
