"""Straight lines, on the globe and on a plane."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.places import Place

EARTH_RADIUS_KM = 6371.0088
DEFAULT_SPEED_KMH = 60.0

Floats = NDArray[np.float64]


def points(places: Sequence[Place], on_globe: bool) -> Floats:
    """A row of (lat, lon) or (x, y) for each place."""
    pairs = [(place.lat, place.lon) if on_globe else (place.x, place.y) for place in places]
    return np.array(pairs, dtype=float).reshape(-1, 2)


def straight_line(start: Floats, end: Floats, on_globe: bool) -> Floats:
    """Lengths between arrays of `points` that broadcast against each other; km on the globe."""
    first, second = end[..., 0] - start[..., 0], end[..., 1] - start[..., 1]
    if not on_globe:
        return np.hypot(first, second)
    narrowing = np.cos(np.radians(start[..., 0])) * np.cos(np.radians(end[..., 0]))
    haversine = np.sin(np.radians(first) / 2) ** 2
    haversine += narrowing * np.sin(np.radians(second) / 2) ** 2
    lengths: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return lengths


def in_space(positions: Floats, on_globe: bool) -> Floats:
    """`points` in a space where the nearest by Euclid is the nearest by `straight_line`."""
    if not on_globe:
        return positions
    lat, lon = np.radians(positions).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
