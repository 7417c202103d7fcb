"""Distances and driving times between places, under a problem's `travel`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.places import Metric, Place, Travel
from drayline_transport.geometry import DEFAULT_SPEED_KMH, points, straight_line
from drayline_transport.geometry import EARTH_RADIUS_KM as EARTH_RADIUS_KM
from drayline_transport.network_cache import NETWORK_METRICS
from drayline_transport.travel_cache import travel_cache

Floats = NDArray[np.float64]


def distances(travel: Travel, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
    """A row for each origin and a column for each destination; infinite where unreachable."""
    if not origins or not destinations:
        return np.zeros((len(origins), len(destinations)))
    metric = travel.metric_for(origins[0])
    if metric is Metric.MATRIX and travel.distances is None:
        return _rounded(durations(travel, origins, destinations) * (travel.speed_kmh or 1), travel)
    if metric is Metric.MATRIX:
        return _rounded(travel_cache(travel).distances.table(origins, destinations), travel)
    if metric in NETWORK_METRICS:
        return _rounded(travel_cache(travel).network.table(origins, destinations)[0], travel)
    start, end = coordinates(metric, origins), coordinates(metric, destinations)
    return between(travel, metric, start[:, None, :], end[None, :, :])


def durations(travel: Travel, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
    """Driving times laid out as `distances`: hours, or distance units where no speed is known."""
    if not origins or not destinations:
        return np.zeros((len(origins), len(destinations)))
    if travel.durations is not None:
        return travel_cache(travel).durations.table(origins, destinations)
    if travel.metric_for(origins[0]) in NETWORK_METRICS:
        return np.asarray(travel_cache(travel).network.table(origins, destinations)[1])
    return distances(travel, origins, destinations) / speed_of(travel, origins[0])


def leg_distances(
    travel: Travel, origins: Sequence[Place], destinations: Sequence[Place]
) -> Floats:
    """The distance from each origin to the destination at the same position."""
    if not origins:
        return np.zeros(0)
    metric = travel.metric_for(origins[0])
    if metric is Metric.MATRIX and travel.distances is None:
        hours = leg_durations(travel, origins, destinations)
        return _rounded(hours * (travel.speed_kmh or 1), travel)
    if metric is Metric.MATRIX:
        return _rounded(travel_cache(travel).distances.legs(origins, destinations), travel)
    if metric in NETWORK_METRICS:
        return _rounded(travel_cache(travel).network.legs(origins, destinations)[0], travel)
    return between(travel, metric, coordinates(metric, origins), coordinates(metric, destinations))


def leg_durations(
    travel: Travel, origins: Sequence[Place], destinations: Sequence[Place]
) -> Floats:
    """Driving times laid out as `leg_distances`."""
    if not origins:
        return np.zeros(0)
    if travel.durations is not None:
        return travel_cache(travel).durations.legs(origins, destinations)
    if travel.metric_for(origins[0]) in NETWORK_METRICS:
        return np.asarray(travel_cache(travel).network.legs(origins, destinations)[1])
    return leg_distances(travel, origins, destinations) / speed_of(travel, origins[0])


def road_geometry(travel: Travel, places: Sequence[Place]) -> str | None:
    """The way through these places as an encoded polyline, if the metric knows its roads."""
    if len(places) < 2 or travel.metric_for(places[0]) not in NETWORK_METRICS:
        return None
    return travel_cache(travel).network.geometry(places)


def coordinates(metric: Metric, places: Sequence[Place]) -> Floats:
    """A row of (lat, lon) or (x, y) for each place."""
    if metric is Metric.ROADS:
        return points(places, all(None not in (place.lat, place.lon) for place in places))
    return points(places, metric in (Metric.GREAT_CIRCLE, Metric.OSRM))


def between(travel: Travel, metric: Metric, start: Floats, end: Floats) -> Floats:
    """Distances between arrays of `coordinates` that broadcast against each other.

    With `roads` and `osrm` these are straight lines: only `distances` follows the network.
    """
    if metric is Metric.MANHATTAN:
        straight = np.abs(end[..., 0] - start[..., 0]) + np.abs(end[..., 1] - start[..., 1])
    elif metric is Metric.ROADS:
        straight = straight_line(start, end, travel.is_on_globe(travel.road_nodes[0]))
    else:
        straight = straight_line(start, end, metric in (Metric.GREAT_CIRCLE, Metric.OSRM))
    return _rounded(straight * travel.detour_factor, travel)


def speed_of(travel: Travel, place: Place) -> float:
    """Distance units per hour, where neither a matrix nor a network has durations."""
    return travel.speed_kmh or (DEFAULT_SPEED_KMH if travel.is_on_globe(place) else 1.0)


def _rounded(values: Floats, travel: Travel) -> Floats:
    if travel.decimals is None:
        return values
    scale = 10.0**travel.decimals
    # The nudge lifts a decimal half such as 1.005, which binary stores just too low.
    return np.floor(values * scale * (1 + 4e-16) + 0.5) / scale
