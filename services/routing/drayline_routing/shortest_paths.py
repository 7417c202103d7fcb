"""Least distances by way of any places, since a matrix need not keep the triangle inequality."""

import numpy as np

from drayline_transport.geometry import Floats


def least_from(matrix: Floats, source: int) -> Floats:
    """Dijkstra on a full matrix. Pass its transpose for the ways to `source`."""
    least: Floats = matrix[source].copy()
    least[source] = 0
    done = np.zeros(len(least), dtype=bool)
    for _ in range(len(least)):
        waiting = np.where(done, np.inf, least)
        nearest = int(waiting.argmin())
        if np.isinf(waiting[nearest]):
            break
        done[nearest] = True
        np.minimum(least, least[nearest] + matrix[nearest], out=least)
    return least
