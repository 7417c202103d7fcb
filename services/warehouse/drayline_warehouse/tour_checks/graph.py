"""The length and the path of tours on a floor of nodes and edges."""

import math
from collections.abc import Sequence

from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from drayline_schemas.warehouse.pick_routes import PickRoutesProblem
from drayline_schemas.warehouse.racks import PickDeposit, PickPathPoint
from drayline_warehouse.tour_checks.tours import Measures, Walk


def measure(problem: PickRoutesProblem, walks: Sequence[Walk]) -> Measures:
    nodes = problem.nodes
    index = {node.id: k for k, node in enumerate(nodes)}
    depot = index[problem.depot_node or ""]
    node_of = [index[place.node or ""] for place in problem.places()]
    sources = {node: k for k, node in enumerate({depot, *node_of})}
    distance, before = dijkstra(
        _graph(problem, index), indices=[*sources], return_predecessors=True
    )
    ends = [depot]
    if problem.deposit is PickDeposit.ANY_AISLE_HEAD:
        ends += [k for k, node in enumerate(nodes) if node.deposit]
    found = Measures([], [] if problem.include_path else None)
    for walk in walks:
        if walk.via and any(walk.via):
            found.violations.append(f"tour {walk.name} has via, but the floor has no cross aisles")
        here, total = depot, 0.0
        passed: list[tuple[int, str | None]] = [(depot, None)]
        for row in [*walk.lines, None]:
            reach = distance[sources[here]]
            to = ends[reach[ends].argmin()] if row is None else node_of[row]
            if math.isinf(reach[to]):
                found.violations.append(f"no way leads from {nodes[here].id} to {nodes[to].id}")
            else:
                total += float(reach[to])
            if found.path is not None:
                between, step = [], before[sources[here], to]
                while step >= 0 and step != here:
                    between.append((int(step), None))
                    step = before[sources[here], step]
                passed += [*between[::-1], (to, None if row is None else problem.lines[row].id)]
            here = to
        found.distances.append(total)
        if found.path is not None:
            found.path += [
                PickPathPoint(
                    tour=walk.name, x=nodes[k].x, y=nodes[k].y, line=line, node=nodes[k].id
                )
                for k, line in passed
            ]
    return found


def _graph(problem: PickRoutesProblem, index: dict[str, int]) -> csr_array:
    arcs: dict[tuple[int, int], float] = {}
    for edge in problem.edges:
        a, b, length = index[edge.from_node], index[edge.to_node], edge.length
        if length is None:
            start, end = problem.nodes[a], problem.nodes[b]
            length = math.dist((start.x or 0, start.y or 0), (end.x or 0, end.y or 0))
        for arc in [(a, b)] if edge.one_way else [(a, b), (b, a)]:
            arcs[arc] = min(length, arcs.get(arc, math.inf))
    ends = ([a for a, _ in arcs], [b for _, b in arcs])
    return csr_array((list(arcs.values()), ends), shape=(len(index), len(index)), dtype=float)
