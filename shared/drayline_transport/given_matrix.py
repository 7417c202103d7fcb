"""A request's own matrix of distances or durations, looked up by the ids of places."""

from collections.abc import Sequence

import numpy as np

from drayline_schemas.places import Place, Travel
from drayline_transport.geometry import Floats


class GivenMatrix:
    """A null cell is infinite. Each row becomes an array once, when it is first needed."""

    def __init__(self, travel: Travel, cells: list[list[float | None]] | None) -> None:
        assert travel.ids is not None
        assert cells is not None
        self._cells = cells
        self._row = {place: index for index, place in enumerate(travel.ids)}
        self._column = {place: index for index, place in enumerate(travel.to_ids or travel.ids)}
        self._arrays: dict[int, Floats] = {}

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        columns = np.array([self._column[place.id] for place in destinations])
        values = np.empty((len(origins), len(columns)))
        for index, place in enumerate(origins):
            values[index] = self._array(self._row[place.id])[columns]
        return values

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        pairs = zip(origins, destinations, strict=True)
        return _floats([self._cells[self._row[a.id]][self._column[b.id]] for a, b in pairs])

    def _array(self, row: int) -> Floats:
        if row not in self._arrays:
            self._arrays[row] = _floats(self._cells[row])
        return self._arrays[row]


def _floats(cells: list[float | None]) -> Floats:
    values = np.array(cells, dtype=float)
    return np.where(np.isnan(values), np.inf, values)
