"""Routing many pick lists on a floor of parallel aisles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drayline_schemas.warehouse.racks import PickingProblem
from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Floats, Ints, kernel, lean_kernel
from drayline_warehouse.picker_routing import tsp
from drayline_warehouse.picker_routing.floor import (
    COMBINED,
    OPTIMAL,
    SHORTEST,
    Floor,
    Points,
    leg,
    tour_length,
)
from drayline_warehouse.picker_routing.heuristics import follow_rule, new_subaisles
from drayline_warehouse.picker_routing.ratliff_rosenthal import Program, program_for, shortest_tour

MOST_IN_MATRIX = 2_000


@dataclass
class Tours:
    """List i is `picks[starts[i]:starts[i + 1]]`, with its legs from `via[starts[i] + i]` on."""

    starts: Ints
    picks: Ints
    via: Ints
    lengths: Floats
    is_shortest: bool = False

    def rows(self, names: list[str]) -> list[tuple[list[str], list[int] | None]]:
        """Each tour's `picks` and `via`, as a plan has them."""
        picks, via = np.array(names, object)[self.picks].tolist(), (self.via + 1).tolist()
        starts, rows = self.starts.tolist(), []
        for i in range(len(self.lengths)):
            legs = via[starts[i] + i : starts[i + 1] + i + 1]
            rows.append((picks[starts[i] : starts[i + 1]], legs if any(legs) else None))
        return rows


@lean_kernel
def _by_rule(
    floor: Floor, points: Points, sorted_picks: Ints, rule: int, rows: Ints,
    tours: tuple[Ints, Ints, Ints, Floats],
) -> None:  # fmt: skip
    starts, picks, via, lengths = tours
    for i in range(len(lengths)):
        first, end = starts[i], starts[i + 1]
        if end > first:
            tour, legs = picks[first:end], via[first + i : end + i + 1]
            follow_rule(floor, points, sorted_picks[first:end], rule, rows, tour, legs)
            lengths[i] = tour_length(floor, points, tour, legs)


@lean_kernel
def _exactly(
    floor: Floor, points: Points, sorted_picks: Ints, program: Program,
    tours: tuple[Ints, Ints, Ints, Floats], start: int, count: int,
) -> None:  # fmt: skip
    starts, picks, via, lengths = tours
    for i in range(start, start + count):
        first, end = starts[i], starts[i + 1]
        if end > first:
            shortest_tour(floor, points, sorted_picks[first:end], program, picks[first:end])
            for k in range(first + i, end + i + 1):
                via[k] = SHORTEST
            lengths[i] = tour_length(floor, points, picks[first:end], via[first + i : end + i + 1])


def distance_matrix(floor: Floor, points: Points, picks: Ints) -> Floats:
    """Row and column 0 are the depot."""
    aisle = np.append(floor.depot_aisle, points.aisle[picks])
    return _matrix(floor, aisle, np.append(floor.depot_cross * floor.pitch, points.y[picks]))


@kernel
def _matrix(floor: Floor, aisle: Ints, y: Floats) -> Floats:
    distance = np.empty((len(y), len(y)))
    for a in range(len(y)):
        for b in range(len(y)):
            to_aisle = aisle[a] if b == 0 and floor.open_end else aisle[b]
            distance[a, b] = leg(floor, aisle[a], y[a], to_aisle, y[b], SHORTEST)
    return distance


class PickLists:
    """The points, grouped into `count` lists by `list_of`."""

    def __init__(self, floor: Floor, points: Points, list_of: Ints, count: int) -> None:
        self._floor, self._points = floor, points
        # One key for the whole numbers, since each key is a sort of its own.
        subaisle = (list_of * 1024 + points.aisle) * 64 + points.block
        by_depth = np.argsort(points.y)
        self._sorted = by_depth[np.argsort(subaisle[by_depth], kind="stable")]
        self._sizes = np.bincount(list_of, minlength=count)
        self._starts = np.concatenate([[0], np.cumsum(self._sizes)])

    def route(self, rule: int, seed: int, should_stop: Callable[[], bool]) -> Tours:
        """Lists that the optimal strategy has no time for keep their combined route."""
        count = len(self._sizes)
        via = np.full(len(self._sorted) + count, SHORTEST)
        tours = Tours(self._starts, self._sorted.copy(), via, np.zeros(count))
        rows = new_subaisles(int(self._sizes.max(initial=0)))
        parts = (tours.starts, tours.picks, tours.via, tours.lengths)
        _by_rule(self._floor, self._points, self._sorted, min(rule, COMBINED), rows, parts)
        if rule != OPTIMAL:
            return tours
        aisles = int(self._points.aisle.max(initial=self._floor.depot_aisle)) + 1
        program = program_for(self._floor, aisles)
        # With many blocks, Held and Karp's method is the quicker for short lists.
        most = int(self._sizes.max(initial=0))
        is_short = (
            most <= tsp.MOST_EXACT and program and 2**most * most**2 + 20_000 < program.came.size
        )
        if program is None or is_short:
            tours.is_shortest = self._by_search(tours, seed, should_stop)
            return tours
        sizer = ChunkSizer(max(1, 200_000 // program.came.size))
        floor, points, picks = self._floor, self._points, self._sorted
        while sizer.done < count and not (sizer.done and should_stop()):
            sizer.take(
                lambda n: _exactly(floor, points, picks, program, parts, sizer.done, n),
                count - sizer.done,
            )
        tours.is_shortest = sizer.done == count
        return tours

    def _by_search(self, tours: Tours, seed: int, should_stop: Callable[[], bool]) -> bool:
        floor, points, all_proven = self._floor, self._points, True
        for i in np.flatnonzero(self._sizes):
            if should_stop():
                return False
            first, end = self._starts[i], self._starts[i + 1]
            if end - first > MOST_IN_MATRIX:
                all_proven = False
                continue
            picks = tours.picks[first:end]
            distance, start = distance_matrix(floor, points, picks), np.arange(1, len(picks) + 1)
            tour, proven = tsp.improved_tour(distance, start, seed, should_stop)
            picks[:] = picks[tour - 1]
            tours.via[first + i : end + i + 1] = SHORTEST
            tours.lengths[i] = tsp.length_of(distance, tour)
            all_proven &= proven
        return all_proven


def checking_seconds(problem: PickingProblem, lines: int) -> float:
    """About how long it takes to check and store a plan, which a search must leave free."""
    return lines * (3e-5 if problem.include_path else 6e-6)


def warm_up() -> None:
    tsp.warm_up()
    zeros = np.zeros(1, dtype=np.int64)
    for blocks in (1, 2, 3, 9):
        floor = Floor(blocks, 1.0, 1.0, 0, 0, False)
        lists = PickLists(floor, Points(zeros, zeros, np.zeros(1), zeros), zeros, 1)
        lists.route(OPTIMAL, 0, lambda: False)
