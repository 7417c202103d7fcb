"""Distances and driving times between places, under a problem's `travel`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.places import Metric, Place, Travel

EARTH_RADIUS_KM = 6371.0088
DEFAULT_SPEED_KMH = 60.0

Floats = NDArray[np.float64]


def distances(travel: Travel, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
    """A row for each origin and a column for each destination; infinite where unreachable."""
    if not origins or not destinations:
        return np.zeros((len(origins), len(destinations)))
    metric = travel.metric_for(origins[0])
    if metric is Metric.MATRIX:
        return _rounded(_look_up(travel, travel.distances, origins, destinations), travel)
    start, end = coordinates(metric, origins), coordinates(metric, destinations)
    return between(travel, metric, start[:, None, :], end[None, :, :])


def durations(travel: Travel, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
    """Driving times laid out as `distances`: hours, or distance units where no speed is known."""
    if travel.durations is not None:
        return _look_up(travel, travel.durations, origins, destinations)
    on_globe = bool(origins) and travel.metric_for(origins[0]) is Metric.GREAT_CIRCLE
    speed = travel.speed_kmh or (DEFAULT_SPEED_KMH if on_globe else 1.0)
    return distances(travel, origins, destinations) / speed


def leg_distances(
    travel: Travel, origins: Sequence[Place], destinations: Sequence[Place]
) -> Floats:
    """The distance from each origin to the destination at the same position."""
    if not origins:
        return np.zeros(0)
    metric = travel.metric_for(origins[0])
    if metric is not Metric.MATRIX:
        start, end = coordinates(metric, origins), coordinates(metric, destinations)
        return between(travel, metric, start, end)
    assert travel.distances is not None
    pairs = zip(*_positions(travel, origins, destinations), strict=True)
    legs = np.array([travel.distances[row][column] for row, column in pairs], dtype=float)
    return _rounded(np.where(np.isnan(legs), np.inf, legs), travel)


def coordinates(metric: Metric, places: Sequence[Place]) -> Floats:
    """A row of (lat, lon) or (x, y) for each place."""
    if metric is Metric.GREAT_CIRCLE:
        return np.array([(place.lat, place.lon) for place in places], dtype=float).reshape(-1, 2)
    return np.array([(place.x, place.y) for place in places], dtype=float).reshape(-1, 2)


def between(travel: Travel, metric: Metric, start: Floats, end: Floats) -> Floats:
    """Distances between arrays of `coordinates` that broadcast against each other."""
    first, second = end[..., 0] - start[..., 0], end[..., 1] - start[..., 1]
    if metric is Metric.GREAT_CIRCLE:
        narrowing = np.cos(np.radians(start[..., 0])) * np.cos(np.radians(end[..., 0]))
        haversine = np.sin(np.radians(first) / 2) ** 2
        haversine += narrowing * np.sin(np.radians(second) / 2) ** 2
        straight = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    elif metric is Metric.MANHATTAN:
        straight = np.abs(first) + np.abs(second)
    else:
        straight = np.hypot(first, second)
    return _rounded(straight * travel.detour_factor, travel)


def _rounded(values: Floats, travel: Travel) -> Floats:
    if travel.decimals is None:
        return values
    scale = 10.0**travel.decimals
    # The nudge lifts a decimal half such as 1.005, which binary stores just too low.
    return np.floor(values * scale * (1 + 4e-16) + 0.5) / scale


def _positions(
    travel: Travel, origins: Sequence[Place], destinations: Sequence[Place]
) -> tuple[list[int], list[int]]:
    assert travel.ids is not None
    rows = {place: index for index, place in enumerate(travel.ids)}
    columns = {place: index for index, place in enumerate(travel.to_ids or travel.ids)}
    return [rows[place.id] for place in origins], [columns[place.id] for place in destinations]


def _look_up(
    travel: Travel,
    matrix: list[list[float | None]] | None,
    origins: Sequence[Place],
    destinations: Sequence[Place],
) -> Floats:
    assert matrix is not None
    rows, columns = _positions(travel, origins, destinations)
    values = np.array([matrix[row] for row in rows], dtype=float)[:, columns]
    return np.ascontiguousarray(np.where(np.isnan(values), np.inf, values))
