"""Distances on a floor of nodes and edges."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from drayline_schemas.warehouse.pick_routes import PickLine, PickRoutesProblem, PickSlot
from drayline_schemas.warehouse.racks import PickDeposit
from drayline_solving.kernels import Floats, Ints
from drayline_transport.path_graph import distances_from


def graph_distances(
    problem: PickRoutesProblem, places: Sequence[PickLine | PickSlot]
) -> tuple[Floats, Ints]:
    """A matrix of the depot and then the places' nodes in table order, and each place's row."""
    index = {node.id: k for k, node in enumerate(problem.nodes)}
    nodes = np.array([index[place.node or ""] for place in places], np.int64)
    used, stop_of = np.unique(nodes, return_inverse=True)
    sources = [index[problem.depot_node or ""], *used.tolist()]
    reach = distances_from(sources, _arcs(problem, index), len(index))
    distance = reach[:, sources]
    if problem.deposit is PickDeposit.ANY_AISLE_HEAD:
        ends = [sources[0], *(k for k, node in enumerate(problem.nodes) if node.deposit)]
        distance[:, 0] = reach[:, ends].min(axis=1)
    return distance, stop_of + 1


def _arcs(problem: PickRoutesProblem, index: dict[str, int]) -> Iterator[tuple[int, int, float]]:
    at = [(node.x or 0, node.y or 0) for node in problem.nodes]
    for edge in problem.edges:
        a, b = index[edge.from_node], index[edge.to_node]
        length = math.dist(at[a], at[b]) if edge.length is None else edge.length
        yield a, b, length
        if not edge.one_way:
            yield b, a, length
