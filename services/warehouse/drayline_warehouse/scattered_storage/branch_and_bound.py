"""The shortest tour that covers all items in parallel aisles, by Lagrangian branch and bound.

Each item's need is relaxed into a prize, which leaves a dynamic program. The prizes come from the
volume algorithm (Barahona and Anbil), and a branch says whether the tour passes one place or not.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Flags, Floats, Ints, lean_kernel
from drayline_warehouse.picker_routing.floor import Floor, Points
from drayline_warehouse.picker_routing.ratliff_rosenthal import Program
from drayline_warehouse.scattered_storage.prize_tour import (
    BACK_SUPPLY,
    BANNED,
    FORCED,
    FREE,
    FRONT_SUPPLY,
    ITEM,
    PLACE,
    STATUS,
    Stops,
    Y,
    prize_tour,
)

MOST_DEPTH = 120
ROOT_ITERATIONS, NODE_ITERATIONS = 150, 20
# Rows of `Tree.by_item`.
LACKING, COVER, DIRECTION, TRIED = range(4)
# Entries of `Tree.figures`. A depth of −1 means that the search is over.
SHORTEST, LEAST_GAIN, ROOT_BOUND, DEPTH, IS_CUT_OFF = range(5)


class Tree(NamedTuple):
    """By place, in the order of `Stops`: `sub` to `best`. `path[depth]` is a place and tries."""

    sub: Ints
    y: Floats
    item: Ints
    supply: Floats
    status: Ints
    passing: Floats
    best: Flags
    by_item: Floats
    prizes: Floats
    path: Ints
    figures: Floats


@lean_kernel
def _list_stops(floor: Floor, tree: Tree, stops: Stops) -> int:
    """Fill `stops` for the present node. Returns the last aisle that the tour has to reach."""
    lacking, left = tree.by_item[LACKING], tree.by_item[COVER]
    lacking[:], must_reach = 1.0, floor.depot_aisle
    for place in range(len(tree.y)):
        if tree.status[place] == FORCED:
            rest = lacking[tree.item[place]] - tree.supply[place]
            lacking[tree.item[place]] = rest if rest > 1e-11 else 0.0
            must_reach = max(must_reach, tree.sub[place] // floor.blocks)
    rows, place = 0, 0
    for sub in range(len(stops.moves)):
        first = stops.starts[sub] = rows
        while place < len(tree.y) and tree.sub[place] == sub:
            if tree.status[place] != FREE or lacking[tree.item[place]] > 0:
                stops.labels[rows, PLACE], stops.labels[rows, ITEM] = place, tree.item[place]
                stops.labels[rows, STATUS], stops.figures[rows, Y] = (
                    tree.status[place],
                    tree.y[place],
                )
                rows += 1
            place += 1
        # One entry into a sub-aisle earns no more of an item than is lacking.
        for column in (FRONT_SUPPLY, BACK_SUPPLY):
            for row in range(first, rows):
                left[stops.labels[row, ITEM]] = lacking[stops.labels[row, ITEM]]
            for k in range(first, rows):
                row = k if column == FRONT_SUPPLY else first + rows - 1 - k
                item, supply = stops.labels[row, ITEM], tree.supply[stops.labels[row, PLACE]]
                share = min(supply, left[item]) * (stops.labels[row, STATUS] == FREE)
                stops.figures[row, column], left[item] = share, left[item] - share
    stops.starts[len(stops.moves)] = rows
    return must_reach


@lean_kernel
def _follow_tour(tree: Tree, stops: Stops, weight: float, is_best: bool) -> None:
    """Add up what the last tour covers, and blend the places that it passes into their means."""
    cover = tree.by_item[COVER]
    cover[:] = 0.0
    for sub in range(len(stops.moves)):
        front_end, back_start = (
            stops.reach[sub, stops.moves[sub], 0],
            stops.reach[sub, stops.moves[sub], 1],
        )
        for row in range(stops.starts[sub], stops.starts[sub + 1]):
            place, is_passed = stops.labels[row, PLACE], row < front_end or row >= back_start
            tree.passing[place] += weight * (is_passed - tree.passing[place])
            if is_passed:
                column = FRONT_SUPPLY if row < front_end else BACK_SUPPLY
                cover[stops.labels[row, ITEM]] += stops.figures[row, column]
                tree.best[place] |= is_best


@lean_kernel
def _bound(
    floor: Floor, tree: Tree, stops: Stops, program: Program, depth: int, iterations: int
) -> float:
    """Raises the node's bound, starting from its prizes. Tours that cover all are kept if best."""
    must_reach, figures, prizes = _list_stops(floor, tree, stops), tree.figures, tree.prizes[depth]
    lacking, cover = tree.by_item[LACKING], tree.by_item[COVER]
    direction, tried = tree.by_item[DIRECTION], tree.by_item[TRIED]
    best, pace = -np.inf, 0.5
    for item in range(len(prizes)):
        tried[item] = prizes[item] if lacking[item] else 0.0
    for iteration in range(iterations):
        value = prize_tour(floor, stops, tried, must_reach, program)
        if value == np.inf:
            return np.inf
        weight = max(1 / (1 + iteration), 0.15)
        _follow_tour(tree, stops, weight, False)
        bound, length, is_covered = value, value, True
        for item in range(len(prizes)):
            bound, length = bound + tried[item] * lacking[item], length + tried[item] * cover[item]
            is_covered &= cover[item] >= lacking[item] - 1e-11
            direction[item] += weight * (lacking[item] - cover[item] - direction[item])
        if is_covered and length < figures[SHORTEST] - figures[LEAST_GAIN] / 2:
            figures[SHORTEST], tree.best[:] = length, False
            _follow_tour(tree, stops, 0.0, True)
        is_better, norm = bound > best, 1e-9
        best, pace = max(best, bound), min(pace * (1.2 if is_better else 0.85), 2.0)
        if best > figures[SHORTEST] - figures[LEAST_GAIN]:
            break
        for item in range(len(prizes)):
            prizes[item] = tried[item] if is_better else prizes[item]
            norm += direction[item] ** 2 * (direction[item] > 0 or prizes[item] > 0)
        for item in range(len(prizes)):
            step = pace * (figures[SHORTEST] - best) * direction[item] / max(norm, 0.05)
            tried[item] = max(0.0, prizes[item] + step)
    return float(best)


@lean_kernel
def _branching_place(tree: Tree, stops: Stops, prizes: Floats) -> int:
    """The free place that is most in doubt and worth most; −1 if some item can no longer be had."""
    lacking, offered = tree.by_item[LACKING], tree.by_item[COVER]
    offered[:], best, highest = 0.0, -1, -1.0
    for row in range(stops.starts[len(stops.moves)]):
        if stops.labels[row, STATUS] == FREE:
            place, item = stops.labels[row, PLACE], stops.labels[row, ITEM]
            offered[item] += tree.supply[place]
            doubt = tree.passing[place] * (1 - tree.passing[place]) + 1e-3
            score = doubt * (prizes[item] + 1e-9) * min(tree.supply[place], lacking[item])
            if score > highest:
                best, highest = place, score
    for item in range(len(lacking)):
        if offered[item] < lacking[item] - 1e-11:
            return -1
    return best


@lean_kernel
def _explore(
    floor: Floor, tree: Tree, stops: Stops, program: Program, root_iterations: int, nodes: int
) -> None:
    """Depth first, going on where the last call stopped."""
    figures, path, depth = tree.figures, tree.path, int(tree.figures[DEPTH])
    for _ in range(nodes):
        if depth < 0:
            break
        bound = _bound(
            floor, tree, stops, program, depth, NODE_ITERATIONS if depth else root_iterations
        )
        figures[ROOT_BOUND] = figures[ROOT_BOUND] if depth else bound
        place = -1
        if bound <= figures[SHORTEST] - figures[LEAST_GAIN]:
            place = _branching_place(tree, stops, tree.prizes[depth])
        if place >= 0 and depth < MOST_DEPTH:
            path[depth, 0], path[depth, 1], tree.status[place] = place, 1, FORCED
        else:
            figures[IS_CUT_OFF] += place >= 0
            depth -= 1
            while depth >= 0 and path[depth, 1] == 2:
                tree.status[path[depth, 0]], depth = FREE, depth - 1
            if depth < 0:
                break
            path[depth, 1], tree.status[path[depth, 0]] = 2, BANNED
        depth += 1
        for item in range(tree.prizes.shape[1]):
            tree.prizes[depth, item] = tree.prizes[depth - 1, item]
    figures[DEPTH] = depth


class BranchAndBound:
    """`points` are the places, `item` numbers their items from 0, and an item is covered at 1."""

    def __init__(
        self, floor: Floor, points: Points, item: Ints, supply: Floats, program: Program
    ) -> None:
        left = min(int(points.aisle.min()), floor.depot_aisle)
        subs = (max(int(points.aisle.max()), floor.depot_aisle) + 1 - left) * floor.blocks
        self._floor, self._program = floor._replace(depot_aisle=floor.depot_aisle - left), program
        sub = (points.aisle - left) * floor.blocks + points.block
        self._order = order = np.lexsort((points.y, sub))
        count, items = len(order), int(item.max()) + 1
        self._stops = Stops(
            np.zeros((count, 3)),
            np.zeros((count, 3), np.int64),
            np.zeros(subs + 1, np.int64),
            np.zeros((subs, 6, 2), np.int64),
            np.zeros(subs, np.int64),
            np.zeros(len(program.came), np.int64),
        )
        self._tree = Tree(
            sub[order],
            points.y[order],
            item[order],
            supply[order],
            np.zeros(count, np.int64),
            np.zeros(count),
            np.zeros(count, np.bool_),
            np.zeros((4, items)),
            np.zeros((MOST_DEPTH + 1, items)),
            np.zeros((MOST_DEPTH + 1, 2), np.int64),
            np.array([np.inf, _granule(floor, points), 0, 0, 0]),
        )
        # A place without which its item cannot be covered.
        self._is_needed = (np.bincount(item, supply)[item] - supply < 1 - 1e-11)[order]
        self.bound = 0.0

    @property
    def length(self) -> float:
        return float(self._tree.figures[SHORTEST])

    @property
    def places(self) -> Ints:
        found: Ints = self._order[self._tree.best]
        return found

    def offer(self, length: float, places: Ints) -> None:
        if length < self.length:
            self._tree.figures[SHORTEST], self._tree.best[:] = length, np.isin(self._order, places)
            least = self._tree.figures[LEAST_GAIN]
            self._tree.figures[LEAST_GAIN] = max(least, 1e-7 * length + 1e-12)

    def prove(self, nodes: int, should_stop: Callable[[], bool]) -> bool:
        """Whether the best tour is proven shortest within so many nodes."""
        is_done = self._search(self._is_needed, ROOT_ITERATIONS, nodes, should_stop)
        self.bound = self.length if is_done else max(self.bound, self._tree.figures[ROOT_BOUND])
        return is_done

    def improve(
        self, rng: np.random.Generator, nodes: int, should_stop: Callable[[], bool]
    ) -> None:
        """Keeps the places that the best tour needs outside a few aisles, and searches the rest."""
        tree = self._tree
        aisle = tree.sub // self._floor.blocks
        used = np.unique(aisle[tree.best])
        freed = rng.choice(used, min(len(used), int(rng.integers(2, 6))), replace=False)
        if rng.random() < 0.5:
            freed = used[np.argsort(abs(used - freed[0]))[: len(freed)]]
        kept = rng.permutation(np.flatnonzero(tree.best & ~np.isin(aisle, freed)))
        held, is_forced = np.zeros(tree.prizes.shape[1]), self._is_needed.copy()
        for place in kept[rng.random(len(kept)) < rng.uniform(0.5, 1)]:
            is_forced[place] |= held[tree.item[place]] < 1 - 1e-11
            held[tree.item[place]] += tree.supply[place]
        self._search(is_forced, 2 * NODE_ITERATIONS, nodes, should_stop)

    def _search(
        self, is_forced: Flags, root_iterations: int, nodes: int, should_stop: Callable[[], bool]
    ) -> bool:
        tree, sizer = self._tree, ChunkSizer(4)
        tree.status[:], tree.figures[ROOT_BOUND:] = is_forced * FORCED, 0
        parts = (self._floor, tree, self._stops, self._program, root_iterations)
        while tree.figures[DEPTH] >= 0 and sizer.done < nodes and not should_stop():
            sizer.take(lambda count: _explore(*parts, count), nodes - sizer.done)
        return bool(tree.figures[DEPTH] < 0 and not tree.figures[IS_CUT_OFF])


def _granule(floor: Floor, points: Points) -> float:
    """Just under a length of which all tours are multiples, if there is one; or else 0."""
    across = floor.spacing * (1 if floor.open_end else 2)
    parts = 1_000 * np.append(2 * points.y, (2 * floor.pitch, across))
    if np.abs(parts - parts.round()).max() > 1e-7:
        return 0.0
    return math.gcd(*np.unique(parts.round()).astype(np.int64).tolist()) / 1_000 * 0.999
