"""Distances around barriers: shortest paths in the visibility graph of their corners.

This defines what a distance is, as `drayline_transport.travel` does, for solver and checker alike.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.location.service_areas import ServiceAreasProblem
from drayline_schemas.places import Metric
from drayline_transport.travel import Floats, between

# Paths clear a corner by this fraction of the barriers' extent.
CLEARANCE = 1e-6


class Terrain:
    """Points are rows of coordinates. Barriers are straight between their corners in these."""

    def __init__(self, problem: ServiceAreasProblem) -> None:
        self._travel, self._metric = problem.travel, problem.metric
        self.walls, self.waypoints = _walls_and_waypoints(problem)
        self._around = self._in_sight(self.waypoints[:, None], self.waypoints[None])
        for k in range(len(self.waypoints)):
            self._around = np.minimum(self._around, self._around[:, k, None] + self._around[k])

    def from_waypoints(self, ends: Floats) -> Floats:
        """Direct distances, a row for each waypoint; infinite where a barrier is in the way."""
        rows = [self._in_sight(waypoint, ends) for waypoint in self.waypoints]
        return np.array(rows).reshape(len(self.waypoints), len(ends))

    def trips(self, start: Floats, ends: Floats, seen: Floats) -> tuple[Floats, Floats]:
        """The length of the trip from `start` to each end, and the point that it first heads for.

        `seen` is `from_waypoints(ends)`.
        """
        lengths, headings = self._in_sight(start, ends), ends.copy()
        if len(self.waypoints) and len(blocked := np.flatnonzero(np.isinf(lengths))):
            onward = self._in_sight(start, self.waypoints)[:, None] + self._around
            totals = onward.min(0)[:, None] + seen[:, blocked]
            lengths[blocked] = totals.min(0)
            headings[blocked] = self.waypoints[onward.argmin(0)[totals.argmin(0)]]
        return lengths, headings

    def straight(self, starts: Floats, ends: Floats) -> Floats:
        return between(self._travel, self._metric, starts, ends)

    def _in_sight(self, starts: Floats, ends: Floats) -> Floats:
        lengths = self.straight(starts, ends)
        for a, b in self.walls:
            # A trip that begins or ends on a barrier does not cross it.
            crosses = _side(a, b, starts) * _side(a, b, ends) < 0
            lengths[crosses & (_side(starts, ends, a) * _side(starts, ends, b) <= 0)] = np.inf
        return lengths


def _side(a: Floats, b: Floats, point: Floats) -> NDArray[np.float64]:
    along, across = b - a, point - a
    return np.asarray(along[..., 0] * across[..., 1] - along[..., 1] * across[..., 0])


def _walls_and_waypoints(problem: ServiceAreasProblem) -> tuple[Floats, Floats]:
    on_globe = problem.metric is Metric.GREAT_CIRCLE
    rows = problem.barrier_points
    corners = np.array([(p.lat, p.lon) if on_globe else (p.x, p.y) for p in rows], float)
    lines: dict[str, list[int]] = {}
    for k, point in enumerate(rows):
        lines.setdefault(point.barrier, []).append(k)
    crossings = {tuple(corners[k]) for k, point in enumerate(rows) if point.crossing}
    walls, waypoints = [], set(crossings)
    for first, second in (pair for line in lines.values() for pair in pairwise(line)):
        ends = corners[[first, second]]
        if not (length := np.hypot(*(ends[1] - ends[0]))):
            continue
        step = (ends[1] - ends[0]) / length * CLEARANCE * np.ptp(corners, axis=0).max()
        for end, outward in zip(ends, (-step, step), strict=True):
            if tuple(end) in crossings:
                end -= outward
            else:
                aside = np.array([-outward[1], outward[0]])
                waypoints |= {tuple(end + outward + aside), tuple(end + outward - aside)}
        walls.append(ends)
    return np.array(walls).reshape(-1, 2, 2), np.array(sorted(waypoints)).reshape(-1, 2)
