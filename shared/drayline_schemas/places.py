"""Places, and how to travel between them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Amount, Fault, Id, Model, Number, Positive, table
from drayline_schemas.plausibility.coordinates import globe_warnings, plane_warnings
from drayline_schemas.plausibility.matrices import zero_warnings
from drayline_schemas.roads import RoadClass, RoadEdge, edge_faults
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure

Latitude = Annotated[
    float | None,
    measure("deg", Role.COORDINATE, ge=-90, le=90, description="Latitude, degrees north."),
]
Longitude = Annotated[
    float | None,
    measure("deg", Role.COORDINATE, ge=-180, le=180, description="Longitude, degrees east."),
]
PlanePosition = Annotated[
    Number | None,
    measure("distance", Role.COORDINATE, description="Position on a plane, in distance units."),
]
ProfileName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,40}$")]


class Place(Model):
    """A row that stands somewhere: `lat` and `lon`, or `x` and `y`."""

    id: Id = Field(description="Your name for it, unique in its table.")
    lat: Latitude = None
    lon: Longitude = None
    x: PlanePosition = None
    y: PlanePosition = None


class RoadNode(Place):
    """A junction, or any other point of a road network."""


class Metric(StrEnum):
    """How distances are measured."""

    GREAT_CIRCLE = "great_circle"
    EUCLIDEAN = "euclidean"
    MANHATTAN = "manhattan"
    MATRIX = "matrix"
    ROADS = "roads"
    OSRM = "osrm"


class Travel(Model):
    """Distances and driving times between places."""

    metric: Metric | None = Field(
        default=None,
        description="Default: `matrix` with `distances` or `durations`, `roads` with "
        "`road_nodes`, else `great_circle` (km) with lat and lon, else `euclidean`.",
    )
    detour_factor: float = measure(
        "1", default=1, ge=1, le=100, description="Road distance over straight distance, a ratio."
    )
    speed_kmh: Positive | None = measure(
        "distance/h",
        default=None,
        description="Distance units per hour. Without it and `durations`, a trip takes as many "
        "time units as it has distance units on a plane, and runs at 60 km/h on the globe.",
    )
    decimals: int | None = Field(
        default=None, ge=0, le=9, description="Round each distance to so many decimals, half up."
    )
    ids: list[Id] | None = Field(
        default=None, max_length=1_000_000, description="The place of each row of the matrices."
    )
    to_ids: list[Id] | None = Field(
        default=None, max_length=1_000_000, description="The place of each column. Default: `ids`."
    )
    distances: list[list[Amount | None]] | None = measure(
        "distance",
        default=None,
        description="From row to column, in distance units; null is unreachable.",
    )
    durations: list[list[Amount | None]] | None = measure(
        "h", default=None, description="From row to column, in hours; null is unreachable."
    )
    road_nodes: list[RoadNode] = table("The nodes of metric `roads`.", most=500_000)
    road_edges: list[RoadEdge] = table("The roads between them.", most=1_000_000, key=None)
    road_classes: list[RoadClass] = table("The speed on each kind of road.", most=1_000)
    path_cost_per_distance: Amount = measure(
        "money/distance",
        default=1,
        description="Money per distance unit; `roads` takes the cheapest path.",
    )
    path_cost_per_hour: Amount = measure(
        "money/h", default=0, description="Money per hour; `roads` takes the cheapest path."
    )
    far_snap_distance: Amount = measure(
        "distance",
        default=2,
        description="Warn of a place farther from the roads, in distance units.",
    )
    osrm_profile: ProfileName | None = Field(
        default=None, description="With metric `osrm`, which of the operator's servers to ask."
    )

    @property
    def has_matrix(self) -> bool:
        return self.distances is not None or self.durations is not None

    def metric_for(self, place: Place) -> Metric:
        """The metric that holds, given any one of the problem's places."""
        if self.metric is not None:
            return self.metric
        if self.has_matrix:
            return Metric.MATRIX
        if self.road_nodes:
            return Metric.ROADS
        return Metric.EUCLIDEAN if place.lat is None and place.lon is None else Metric.GREAT_CIRCLE

    def is_on_globe(self, place: Place) -> bool:
        """Whether places are found by `lat` and `lon`, given any one of them."""
        metric = self.metric_for(place)
        if metric is Metric.ROADS and self.road_nodes:
            return self.road_nodes[0].lat is not None
        return metric in (Metric.GREAT_CIRCLE, Metric.OSRM)

    def warnings(self, *tables: Sequence[Place]) -> Iterator[str]:
        """Signs that the places of these tables, or the matrices, cannot be right."""
        rows = [row for rows in tables for row in rows]
        on_globe = [(r.id, (r.lat, r.lon)) for r in rows if r.lat is not None and r.lon is not None]
        yield from globe_warnings(on_globe)
        if rows and not self.has_matrix and not self.is_on_globe(rows[0]):
            yield from plane_warnings(
                [(r.id, (r.x, r.y)) for r in rows if r.x is not None and r.y is not None]
            )
        if rows and self.distances is None and self.durations is not None:
            speed = figure(self.speed_kmh or 1)
            yield f"without `travel.distances`, an hour of driving counts as a distance of {speed}"
        for name in ("distances", "durations") if rows else ():
            yield from zero_warnings(f"travel.{name}", getattr(self, name) or [], self.ids or [])

    def faults(
        self, origins: Mapping[str, Sequence[Place]], destinations: Mapping[str, Sequence[Place]]
    ) -> Iterator[Fault]:
        """What prevents travel from these tables to those, each given by its name."""
        tables = {**origins, **destinations}
        first = next((rows[0] for rows in tables.values() if rows), None)
        if first is None:
            return
        metric = self.metric_for(first)
        if metric is Metric.ROADS:
            yield from self._road_faults()
            tables["travel.road_nodes"] = self.road_nodes
        elif self.road_nodes or self.road_edges:
            yield Fault(path="travel.road_nodes", message=f"has no use with metric {metric}")
        if self.osrm_profile is not None and metric is not Metric.OSRM:
            yield Fault(path="travel.osrm_profile", message=f"has no use with metric {metric}")
        if metric is Metric.MATRIX:
            yield from self._matrix_faults(origins, destinations)
            return
        for name in ("distances", "durations"):
            if getattr(self, name) is not None:
                yield Fault(path=f"travel.{name}", message=f"has no use with metric {metric}")
        yield from _coordinate_faults(metric, self.is_on_globe(first), tables)

    def faults_within(self, tables: Mapping[str, Sequence[Place]], single: str) -> Iterator[Fault]:
        """What prevents travel among all these places. `single` is one place, and not a table."""
        for fault in self.faults(tables, tables):
            yield Fault(path=fault.path.replace(f"{single}[0]", single), message=fault.message)

    def _road_faults(self) -> Iterator[Fault]:
        if not self.road_nodes:
            yield Fault(path="travel", message="metric roads needs `road_nodes` and `road_edges`")
        if not self.path_cost_per_distance and not self.path_cost_per_hour:
            message = "is 0, and so is path_cost_per_distance, so no path is the cheapest"
            yield Fault(path="travel.path_cost_per_hour", message=message)
        nodes = Counter(node.id for node in self.road_nodes)
        classes = Counter(kind.id for kind in self.road_classes)
        for name, counts in (("road_nodes", nodes), ("road_classes", classes)):
            for key, count in counts.items():
                if count > 1:
                    yield Fault(path=f"travel.{name}", message=f"id {key} is repeated")
        yield from edge_faults(self.road_edges, set(nodes), set(classes))

    def _matrix_faults(
        self, origins: Mapping[str, Sequence[Place]], destinations: Mapping[str, Sequence[Place]]
    ) -> Iterator[Fault]:
        if self.ids is None or not self.has_matrix:
            message = "metric matrix needs `ids` and `distances` or `durations`"
            yield Fault(path="travel", message=message)
            return
        columns = self.ids if self.to_ids is None else self.to_ids
        for name, matrix in (("distances", self.distances), ("durations", self.durations)):
            if matrix is not None:
                yield from matrix_faults(f"travel.{name}", matrix, self.ids, len(columns))
        for name, listed in (("ids", self.ids), ("to_ids", self.to_ids or [])):
            for place, count in Counter(listed).items():
                if count > 1:
                    yield Fault(path=f"travel.{name}", message=f"id {place} is repeated")
        for side, known, tables in (
            ("row", set(self.ids), origins),
            ("column", set(columns), destinations),
        ):
            for name, rows in tables.items():
                for index, row in enumerate(rows):
                    if row.id not in known:
                        message = f"{row.id} has no {side} in the travel matrix"
                        yield Fault(path=f"{name}[{index}].id", message=message)


def travel_of(problem: Model) -> Travel | None:
    return getattr(problem, "travel", None)


def matrix_faults(
    path: str, matrix: Sequence[Sequence[object]], row_ids: Sequence[str], columns: int
) -> Iterator[Fault]:
    """Faults of a matrix that should have a row for each id, of `columns` values each."""
    if len(matrix) != len(row_ids):
        yield Fault(path=path, message=f"has {len(matrix)} rows, but needs {len(row_ids)}")
    for index, (row, row_id) in enumerate(zip(matrix, row_ids, strict=False)):
        if len(row) != columns:
            message = f"the row of {row_id} has {len(row)} values, but needs {columns}"
            yield Fault(path=f"{path}[{index}]", message=message)


def _coordinate_faults(
    metric: Metric, on_globe: bool, tables: Mapping[str, Sequence[Place]]
) -> Iterator[Fault]:
    axes = ("lat", "lon") if on_globe else ("x", "y")
    for name, rows in tables.items():
        for index, row in enumerate(rows):
            missing = [axis for axis in axes if getattr(row, axis) is None]
            if missing:
                message = f"{row.id} needs {' and '.join(missing)} for metric {metric}"
                yield Fault(path=f"{name}[{index}].{missing[0]}", message=message)
