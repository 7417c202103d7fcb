"""Where new depots may stand: anywhere, or in one of the given towns."""

from collections.abc import Sequence
from itertools import count
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from drayline_location.service_areas.barriers import Terrain
from drayline_location.service_areas.medians import axis_medians, weber_points
from drayline_schemas.location.service_areas import AreaDepot, AreaObjective, ServiceAreasProblem
from drayline_schemas.places import Metric, Place
from drayline_solving.kernels import Floats, Ints
from drayline_transport.travel import coordinates, distances

#: A row for each new depot: its coordinates, or the number of its town.
Layout: TypeAlias = NDArray[Any]


class Geography:
    """The distances to the customers, a column for each place."""

    def __init__(self, problem: ServiceAreasProblem) -> None:
        self.problem = problem
        self.power = 1 if problem.objective is AreaObjective.DISTANCE else 2
        self.demand = np.array([customer.demand for customer in problem.customers], dtype=float)
        self.points = coordinates(problem.metric, problem.customers)
        self.terrain = Terrain(problem)
        self.seen = self.terrain.from_waypoints(self.points)

    def from_places(self, places: Sequence[Place]) -> Floats:
        if self.problem.barrier_points:
            return self.from_points(coordinates(self.problem.metric, places))
        return distances(self.problem.travel, places, self.problem.customers).T

    def from_points(self, points: Floats) -> Floats:
        if not len(self.terrain.walls) or not len(points):
            return self.terrain.straight(points[None], self.points[:, None])
        return np.array(
            [self.terrain.trips(point, self.points, self.seen)[0] for point in points]
        ).T


class Sites(Protocol):
    def distances(self, layout: Layout) -> Floats:
        """A row for each customer and a column for each new depot."""

    def near(self, customer: int, others: Layout | None) -> Layout:
        """A layout of one depot, at or near a customer and apart from the `others`."""

    def centred(self, layout: Layout, owner: Ints) -> Layout:
        """The best positions for the areas; `owner` is negative at fixed depots."""

    def candidates(self, most: int, reach: float, random: np.random.Generator) -> Layout:
        """Positions from which to cover the customers within `reach`."""

    def depots(self, layout: Layout) -> list[AreaDepot]:
        """The layout as rows of a plan."""

    def layout(self, depots: Sequence[AreaDepot]) -> Layout:
        """The reverse of `depots`."""


class Anywhere:
    """A depot moves to its area's centre of gravity, or for plain distances to its median."""

    def __init__(self, geography: Geography) -> None:
        self._geography = geography
        self._on_globe = geography.problem.metric is Metric.GREAT_CIRCLE
        self._vectors = self._to_space(geography.points)

    def distances(self, layout: Layout) -> Floats:
        return self._geography.from_points(layout)

    def near(self, customer: int, others: Layout | None) -> Layout:
        return self._geography.points[[customer]]

    def centred(self, layout: Layout, owner: Ints) -> Layout:
        weights = _weights(self._geography.demand, owner, len(layout))
        totals = weights.sum(axis=1)
        pulls = self._pulls(layout, owner) if len(self._geography.terrain.walls) else self._vectors
        centres = weights @ pulls / np.where(totals > 0, totals, 1)[:, None]
        if self._geography.power == 1:
            is_grid, own = self._geography.problem.metric is Metric.MANHATTAN, owner >= 0
            area = pulls[own], self._geography.demand[own], owner[own]
            centres = (axis_medians if is_grid else weber_points)(self._to_space(layout), *area)
        return np.where(totals[:, None] > 0, self._to_places(centres), layout)

    def candidates(self, most: int, reach: float, random: np.random.Generator) -> Layout:
        geography = self._geography
        chosen = random.permutation(len(geography.points))[: most // 2]
        points, vectors = geography.points[chosen], self._vectors[chosen]
        apart = geography.terrain.straight(points[:, None], points[None])
        first, second = np.nonzero(np.triu((apart > reach) & (apart <= 2 * reach)))
        pairs = random.permutation(len(first))[: most - len(chosen)]
        return np.vstack((points, self._to_places((vectors[first] + vectors[second])[pairs] / 2)))

    def depots(self, layout: Layout) -> list[AreaDepot]:
        taken = {depot.id for depot in self._geography.problem.fixed_depots}
        names = (name for number in count(1) if (name := f"D{number}") not in taken)
        if self._on_globe:
            return [AreaDepot(id=next(names), lat=lat, lon=lon) for lat, lon in layout]
        return [AreaDepot(id=next(names), x=x, y=y) for x, y in layout]

    def layout(self, depots: Sequence[AreaDepot]) -> Layout:
        return coordinates(self._geography.problem.metric, depots)

    def _pulls(self, layout: Layout, owner: Ints) -> Floats:
        """A customer behind a barrier pulls toward the way round, as hard as its trip is long."""
        geography, pulls = self._geography, self._vectors.copy()
        for depot, (point, here) in enumerate(zip(layout, self._to_space(layout), strict=True)):
            area = np.flatnonzero(owner == depot)
            lengths, headings = geography.terrain.trips(
                point, geography.points[area], geography.seen[:, area]
            )
            first = geography.terrain.straight(point, headings)
            stretch = np.divide(
                lengths, first, out=np.ones(len(area)), where=(first > 0) & (lengths < np.inf)
            )
            pulls[area] = here + (self._to_space(headings) - here) * stretch[:, None]
        return pulls

    def _to_places(self, vectors: Floats) -> Floats:
        if not self._on_globe:
            return np.clip(vectors, -1e15, 1e15)
        x, y, z = vectors.T
        return np.asarray(np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).T)

    def _to_space(self, points: Floats) -> Floats:
        if not self._on_globe:
            return points
        lat, lon = np.radians(points).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


class InTowns:
    """The areas take the distinct towns that give the least objective."""

    def __init__(self, geography: Geography) -> None:
        self._geography, self._towns = geography, geography.problem.towns
        self._distances = np.ascontiguousarray(geography.from_places(self._towns))
        reachable = np.isfinite(self._distances)
        far = 1e3 * self._distances.max(where=reachable, initial=1.0)
        self._unit_cost = np.where(reachable, self._distances, far) ** geography.power

    def distances(self, layout: Layout) -> Floats:
        return self._distances[:, layout]

    def near(self, customer: int, others: Layout | None) -> Layout:
        away = self._unit_cost[customer].copy()
        if others is not None:
            away[others] = np.inf
        return np.array([away.argmin()])

    def centred(self, layout: Layout, owner: Ints) -> Layout:
        demand = self._geography.demand
        # Customers without demand must still be reachable.
        weights = _weights(demand + 1e-12 * (demand.max() or 1), owner, len(layout))
        return np.asarray(linear_sum_assignment(weights @ self._unit_cost)[1])

    def candidates(self, most: int, reach: float, random: np.random.Generator) -> Layout:
        return np.sort(random.permutation(len(self._towns))[: 3 * most])

    def depots(self, layout: Layout) -> list[AreaDepot]:
        return [AreaDepot(**self._towns[k].model_dump()) for k in layout]

    def layout(self, depots: Sequence[AreaDepot]) -> Layout:
        numbers = {town.id: k for k, town in enumerate(self._towns)}
        return np.array([numbers[depot.id] for depot in depots], dtype=np.int64)


def _weights(demand: Floats, owner: Ints, depots: int) -> Any:
    served = np.flatnonzero(owner >= 0)
    return sparse.csr_array((demand[served], (owner[served], served)), shape=(depots, len(owner)))
