"""Shortest distances on a network of one-way arcs."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from drayline_solving.kernels import Floats


def distances_from(
    sources: list[int], arcs: Iterable[tuple[int, int, float]], nodes: int
) -> Floats:
    """A row for each source. Of parallel arcs the shortest counts."""
    table = np.array(list(arcs), dtype=float).reshape(-1, 3)
    table = table[np.argsort(table[:, 2])]
    ends, first = np.unique(table[:, :2].astype(np.int64), axis=0, return_index=True)
    graph = csr_array((table[first, 2], (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))
    return np.asarray(dijkstra(graph, indices=sources))
