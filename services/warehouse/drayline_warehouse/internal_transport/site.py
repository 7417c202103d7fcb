"""The network as distances and lists, and the loads of one replication."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from drayline_schemas.warehouse.internal_transport import (
    DispatchListEntry,
    InternalTransportProblem,
)
from drayline_transport.path_graph import distances_from


@dataclass(frozen=True, slots=True)
class Load:
    release: float
    origin: int
    destination: int


class Site:
    def __init__(self, problem: InternalTransportProblem) -> None:
        self.problem, self.horizon = problem, problem.horizon_s
        self.index = index = {node.id: k for k, node in enumerate(problem.nodes)}
        at, arcs = [(node.x or 0, node.y or 0) for node in problem.nodes], []
        for path in problem.paths:
            a, b = index[path.from_node], index[path.to_node]
            length = math.dist(at[a], at[b]) if path.length is None else path.length
            arcs += [(a, b, length), (b, a, length)][: 1 + path.two_way]
        distance = distances_from([*index.values()], arcs, len(index))
        self.distance: list[list[float]] = distance.tolist()
        self.origins = [index[name] for name in problem.origins()]
        self.parkings = [k for k, node in enumerate(problem.nodes) if node.parking]
        self.nearest_parking = list(range(len(index)))
        if self.parkings:
            self.nearest_parking = np.take(
                self.parkings, distance[:, self.parkings].argmin(1)
            ).tolist()
        self.work_lists = self._ranks(problem.work_lists)
        self.load_lists = self._ranks(problem.load_lists)
        self.loops: dict[str | None, list[int]] = {
            loop.id: [index[name] for name in loop.stations] for loop in problem.loops
        } or {None: self._nearest_first()}
        self._recorded = [
            Load(move.release_s, index[move.origin], index[move.destination])
            for move in problem.moves
        ]

    def drive_s(self, distance: float) -> float:
        """From standstill to standstill; a short drive never reaches full speed."""
        speed, rate = self.problem.speed, self.problem.acceleration
        if rate is None:
            return distance / speed
        if distance * rate < speed * speed:
            return 2 * math.sqrt(distance / rate)
        return distance / speed + speed / rate

    def loads(self, seed: int, replication: int) -> list[Load]:
        """The same for every rule and fleet, which is what makes their differences sharp."""
        problem, rng = self.problem, np.random.default_rng([seed, replication])
        windows: dict[str | None, tuple[float, float]] = {None: (0, problem.day_s)}
        start = 0.0
        for period in problem.periods:
            windows[period.id] = (start, 3600 * period.hours)
            start += 3600 * period.hours
        flows = problem.flows
        counts = rng.poisson([problem.days * flow.loads / flow.batch_size for flow in flows])
        flow_of = np.repeat(np.arange(len(flows)), counts)
        first, length = np.reshape([windows[flow.period] for flow in flows], (-1, 2))[flow_of].T
        days = rng.integers(problem.days, size=len(flow_of))
        times = days * problem.day_s + first + length * rng.random(len(flow_of))
        loads = list(self._recorded)
        for k, time in zip(flow_of.tolist(), times.tolist(), strict=True):
            load = Load(time, self.index[flows[k].origin], self.index[flows[k].destination])
            loads += [load] * flows[k].batch_size
        return sorted(loads, key=lambda load: load.release)

    def _ranks(self, entries: list[DispatchListEntry]) -> dict[int, dict[int, int]]:
        ranks: dict[int, dict[int, int]] = defaultdict(dict)
        for rank, entry in enumerate(entries):
            for name in entry.search:
                ranks[self.index[entry.node]].setdefault(self.index[name], rank)
        return dict(ranks)

    def _nearest_first(self) -> list[int]:
        loop, left = self.origins[:1], self.origins[1:]
        while left:
            loop.append(min(left, key=self.distance[loop[-1]].__getitem__))
            left.remove(loop[-1])
        return loop
