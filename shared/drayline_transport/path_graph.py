"""A directed graph of paths, for roads and for warehouse floors, and its shortest distances."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from drayline_transport.geometry import Floats

Ints = NDArray[np.int64]


class Arcs(NamedTuple):
    """The first row of `values` is the cost. Roads have two more: distance and hours."""

    tail: Ints
    head: Ints
    values: Floats

    def where(self, chosen: Ints | NDArray[np.bool_]) -> "Arcs":
        return Arcs(self.tail[chosen], self.head[chosen], self.values[:, chosen])


def cheapest_of_parallel(arcs: Arcs) -> Arcs:
    """The arcs without loops or more expensive parallels, in order of tail and head."""
    arcs = arcs.where(arcs.tail != arcs.head)
    pair = arcs.tail << 32 | arcs.head
    order = np.lexsort((arcs.values[0], pair))
    return arcs.where(order[np.diff(pair[order], prepend=-1) != 0])


def as_sparse(arcs: Arcs, count: int, values: Floats | Ints | None = None) -> csr_array:
    """`arcs` must be as `cheapest_of_parallel` returns them."""
    starts = np.searchsorted(arcs.tail, np.arange(count + 1)).astype(np.int32)
    weights = arcs.values[0] if values is None else values
    return csr_array((weights, arcs.head.astype(np.int32), starts), shape=(count, count))


def distances_from(
    sources: list[int], arcs: Iterable[tuple[int, int, float]], count: int
) -> Floats:
    """A row for each source, from arcs of (tail, head, length) between `count` nodes."""
    tail, head, length = np.array(list(arcs), dtype=float).reshape(-1, 3).T
    graph = cheapest_of_parallel(Arcs(tail.astype(np.int64), head.astype(np.int64), length[None]))
    return np.asarray(dijkstra(as_sparse(graph, count), indices=sources))
