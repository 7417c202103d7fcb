"""Travel on a network, remembered, so that a job's solver and checker search each path once."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from drayline_schemas import polyline
from drayline_schemas.places import Metric, Place, Travel
from drayline_solving.chunking import Stopped
from drayline_solving.run import JobFailure
from drayline_transport.geometry import Floats, points

NETWORK_METRICS = (Metric.ROADS, Metric.OSRM)
TABLES_KEPT = 6
PATHS_KEPT = 2_000

Point = tuple[float, ...]
Pause = Callable[[], None]

#: Asked between the steps of this thread's searches, which end in `Stopped` once it holds.
stop_rule: ContextVar[Callable[[], bool]] = ContextVar("stop_rule", default=lambda: False)


class Network(Protocol):
    """Roads, wherever they are kept. Positions are rows of `points`."""

    on_globe: bool
    #: How many separate legs are worth finding as the diagonal of one table.
    legs_at_once: int

    def table(self, start: Floats, end: Floats, pause: Pause) -> Floats:
        """Distances in [0] and hours in [1]. `pause` is called between steps, and may raise."""

    def check_places(self, positions: Floats, pause: Pause) -> tuple[Floats, NDArray[np.bool_]]:
        """How far each is from a road, and whether it is cut off from most of the others."""

    def snaps(self, positions: Floats, pause: Pause) -> Floats:
        """How far each is from a road."""

    def path(self, positions: Floats) -> list[Point] | None:
        """The way through all of them, as (lat, lon) or (y, x); None if it cannot be had."""


class PointRefused(JobFailure):
    """The network cannot use a point. The message has `{place}` for the name of what is there."""

    def __init__(self, code: str, message: str, point: Point) -> None:
        super().__init__(code, message)
        self.point = point


class _Table(NamedTuple):
    rows: dict[Point, int]
    columns: dict[Point, int]
    values: Floats


class NetworkCache:
    """Answers with distances in [0] and hours in [1]."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._tables: deque[_Table] = deque(maxlen=TABLES_KEPT)
        self._legs: dict[tuple[Point, Point], Floats] = {}
        self._paths: dict[tuple[Point, ...], str | None] = {}
        self._lock = threading.Lock()

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        starts, ends = self._points(origins), self._points(destinations)
        with self._lock, self._naming(origins, destinations):
            for known in self._tables:
                if known.rows.keys() >= set(starts) and known.columns.keys() >= set(ends):
                    break
            else:
                known = self._find(starts, ends)
                self._tables.append(known)
        rows, columns = [known.rows[p] for p in starts], [known.columns[p] for p in ends]
        return known.values.take(rows, axis=1).take(columns, axis=2)

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        pairs = list(zip(self._points(origins), self._points(destinations), strict=True))
        with self._lock, self._naming(origins, destinations):
            missing = sorted({pair for pair in pairs if self._recall(*pair) is None})
            for first in range(0, len(missing), self.network.legs_at_once):
                batch = missing[first : first + self.network.legs_at_once]
                found = self._find(*zip(*batch, strict=True))
                for start, end in batch:
                    leg = found.values[:, found.rows[start], found.columns[end]]
                    self._legs[start, end] = leg.copy()
            return np.array([self._recall(*pair) for pair in pairs]).T.copy()

    def check_places(self, places: Sequence[Place]) -> tuple[Floats, NDArray[np.bool_]]:
        with self._naming(places):
            return self.network.check_places(points(places, self.network.on_globe), self._pause)

    def snaps(self, places: Sequence[Place]) -> Floats:
        with self._naming(places):
            return self.network.snaps(points(places, self.network.on_globe), self._pause)

    def geometry(self, places: Sequence[Place]) -> str | None:
        """The way through these places as an encoded polyline."""
        key = tuple(self._points(places))
        with self._lock:
            if key not in self._paths:
                if len(self._paths) >= PATHS_KEPT:
                    del self._paths[next(iter(self._paths))]
                path = self.network.path(np.array(key))
                self._paths[key] = polyline.encode(path) if path else None
            return self._paths[key]

    @contextmanager
    def _naming(self, *tables: Sequence[Place]) -> Iterator[None]:
        try:
            yield
        except PointRefused as refusal:
            places = [place for rows in tables for place in rows]
            name = places[self._points(places).index(refusal.point)].id
            raise JobFailure(refusal.code, str(refusal).replace("{place}", name)) from None

    def _recall(self, start: Point, end: Point) -> Floats | None:
        for known in self._tables:
            if start in known.rows and end in known.columns:
                return known.values[:, known.rows[start], known.columns[end]]
        return self._legs.get((start, end))

    def _find(self, starts: Sequence[Point], ends: Sequence[Point]) -> _Table:
        rows, columns = (
            {point: index for index, point in enumerate(dict.fromkeys(side))}
            for side in (starts, ends)
        )
        values = self.network.table(np.array(list(rows)), np.array(list(columns)), self._pause)
        return _Table(rows, columns, values)

    def _pause(self) -> None:
        if stop_rule.get()():
            raise Stopped

    def _points(self, places: Sequence[Place]) -> list[Point]:
        return [tuple(point) for point in points(places, self.network.on_globe).tolist()]


def open_network(travel: Travel) -> NetworkCache:
    """For a `travel` whose metric is one of `NETWORK_METRICS`."""
    # Imported here, to spare the other metrics the start-up time of SciPy and httpx.
    if travel.metric is Metric.OSRM:
        from drayline_transport.osrm import OsrmServer

        return NetworkCache(OsrmServer(travel.osrm_profile))
    from drayline_transport.roads import RoadGraph

    return NetworkCache(RoadGraph(travel))
