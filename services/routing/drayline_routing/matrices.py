"""Whole matrices of distances and durations."""

from collections.abc import Callable, Sequence

import numpy as np

from drayline_schemas.places import Place, Travel
from drayline_transport.geometry import Floats
from drayline_transport.network_cache import NETWORK_METRICS

CELLS_AT_ONCE = 500_000

Measure = Callable[[Travel, Sequence[Place], Sequence[Place]], Floats]


def square(measure: Measure, travel: Travel, places: Sequence[Place]) -> Floats:
    """Between all places, with zeros on the diagonal. A few rows at a time spare memory."""
    matrix, step = np.empty((len(places), len(places))), max(1, CELLS_AT_ONCE // len(places))
    if travel.metric_for(places[0]) in NETWORK_METRICS:
        step = len(places)
    for first in range(0, len(places), step):
        matrix[first : first + step] = measure(travel, places[first : first + step], places)
    np.fill_diagonal(matrix, 0)
    return matrix
