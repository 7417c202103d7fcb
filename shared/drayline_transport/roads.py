"""Metric `roads`: cheapest paths by a distance and a time rate (Engeler, Klose and Stähly)."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from drayline_schemas.places import Travel
from drayline_transport.contraction import contract
from drayline_transport.geometry import DEFAULT_SPEED_KMH, Floats, in_space, points, straight_line
from drayline_transport.path_graph import Arcs, Ints, as_sparse, cheapest_of_parallel

# Paths of equal cost are told apart by distance and time, so every query picks the same one.
TIE_BREAK = 1e-9
WORTH_CONTRACTING = 50
CELLS_AT_ONCE = 200_000


class RoadGraph:
    """A `Network` from the request's own tables. Places stand at their nearest node."""

    legs_at_once = 2_000

    def __init__(self, travel: Travel) -> None:
        self.on_globe = travel.is_on_globe(travel.road_nodes[0])
        self._nodes = points(travel.road_nodes, self.on_globe)
        self._tree = cKDTree(in_space(self._nodes, self.on_globe))
        self._arcs = self._read_arcs(travel)
        self._ways: dict[tuple[int, int], list[int]] = {}

    def table(self, start: Floats, end: Floats, pause: Callable[[], None]) -> Floats:
        sources, rows = np.unique(self._snap(start), return_inverse=True)
        targets, columns = np.unique(self._snap(end), return_inverse=True)
        arcs, count = self._arcs, len(self._nodes)
        if min(len(sources), len(targets)) >= WORTH_CONTRACTING:
            arcs, kept = contract(arcs, count, np.union1d(sources, targets), pause)
            sources, targets = np.searchsorted(kept, sources), np.searchsorted(kept, targets)
            count = len(kept)
        if len(sources) <= len(targets):
            values = _paths(arcs, count, sources, targets, pause)
        else:
            backwards = cheapest_of_parallel(Arcs(arcs.head, arcs.tail, arcs.values))
            values = _paths(backwards, count, targets, sources, pause).transpose(0, 2, 1)
        # The order of summing depends on the query, and must not show after `decimals`.
        values[0] = values[0].round(9)
        return values.take(rows, axis=1).take(columns, axis=2)

    def check_places(
        self, positions: Floats, pause: Callable[[], None]
    ) -> tuple[Floats, NDArray[np.bool_]]:
        nodes = self._snap(positions)
        graph = as_sparse(self._arcs, len(self._nodes))
        parts = connected_components(graph, connection="strong")[1]
        # The part with most places, and among those the one with most nodes.
        places = np.bincount(parts[nodes], minlength=parts.max() + 1)
        main = np.lexsort((np.bincount(parts), places))[-1]
        return self.snaps(positions, pause), parts[nodes] != main

    def snaps(self, positions: Floats, pause: Callable[[], None]) -> Floats:
        return straight_line(positions, self._nodes[self._snap(positions)], self.on_globe)

    def path(self, positions: Floats) -> list[tuple[float, ...]] | None:
        calls = self._snap(positions).tolist()
        graph, nodes = as_sparse(self._arcs, len(self._nodes)), calls[:1]
        for start, end in pairwise(calls):
            if (start, end) not in self._ways:
                before, way = dijkstra(graph, indices=start, return_predecessors=True)[1], [end]
                while way[-1] != start:
                    if before[way[-1]] < 0:
                        return None
                    way.append(int(before[way[-1]]))
                self._ways[start, end] = way[-2::-1]
            nodes += self._ways[start, end]
        found = self._nodes[nodes] if self.on_globe else self._nodes[nodes, ::-1]
        return [tuple(point) for point in found.tolist()]

    def _snap(self, positions: Floats) -> Ints:
        return np.asarray(self._tree.query(in_space(positions, self.on_globe))[1], dtype=np.int64)

    def _read_arcs(self, travel: Travel) -> Arcs:
        edges = travel.road_edges
        position = {node.id: index for index, node in enumerate(travel.road_nodes)}
        tail = np.array([position[edge.from_node] for edge in edges], dtype=np.int64)
        head = np.array([position[edge.to_node] for edge in edges], dtype=np.int64)
        straight = straight_line(self._nodes[tail], self._nodes[head], self.on_globe)
        given = np.array([edge.length for edge in edges], dtype=float)
        length = np.where(np.isnan(given), straight * travel.detour_factor, given)
        speeds: dict[str | None, float] = {kind.id: kind.speed_kmh for kind in travel.road_classes}
        speeds[None] = travel.speed_kmh or (DEFAULT_SPEED_KMH if self.on_globe else 1.0)
        hours = length / np.array([speeds[edge.road_class] for edge in edges])
        cost = travel.path_cost_per_distance * length + travel.path_cost_per_hour * hours
        if cost.any():
            cost = cost / cost.max() + TIE_BREAK * (length / length.max() + hours / hours.max())
        values = np.array([cost, length, hours])
        back = np.array([not edge.one_way for edge in edges], dtype=bool)
        return cheapest_of_parallel(
            Arcs(np.r_[tail, head[back]], np.r_[head, tail[back]], np.c_[values, values[:, back]])
        )


def _paths(
    arcs: Arcs, count: int, sources: Ints, targets: Ints, pause: Callable[[], None]
) -> Floats:
    graph = as_sparse(arcs, count)
    numbers = as_sparse(arcs, count, np.arange(len(arcs.tail)))
    # Distance and time are summed in one pass, as the two halves of a complex number.
    both = arcs.values[1] + 1j * arcs.values[2]
    found = np.empty((2, len(sources), len(targets)))
    step = max(1, CELLS_AT_ONCE // count)
    for first in range(0, len(sources), step):
        pause()
        rows = slice(first, first + step)
        cost, before = dijkstra(graph, indices=sources[rows], return_predecessors=True)
        tree, node = np.nonzero(before >= 0)
        sums = np.zeros(before.shape, dtype=complex)
        if len(node):
            sums[tree, node] = both[numbers[before[tree, node], node]]
        totals = _sum_to_root(before, sums)[:, targets]
        found[:, rows] = np.where(np.isinf(cost[:, targets]), np.inf, [totals.real, totals.imag])
    return found


def _sum_to_root(before: Ints, last_arc: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Pointer jumping: each pass doubles the stretch of its path that a node has summed."""
    own = np.arange(before.size).reshape(before.shape)
    up = np.where(before >= 0, before + own[:, :1], own).ravel()
    sums = last_arc.ravel()
    while not np.array_equal(further := up.take(up), up):
        sums += sums.take(up)
        up = further
    return sums.reshape(before.shape)
