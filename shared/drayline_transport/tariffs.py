"""What carriers' tariffs charge."""

from collections.abc import Sequence

import numpy as np

from drayline_schemas.cost_model.network_scenarios import ScenarioBand
from drayline_schemas.cost_model.rates import TariffCharges
from drayline_schemas.cost_model.tariffs import TariffBand
from drayline_transport.freight import full_loads, rounded_up
from drayline_transport.tours import Floats, Values


class Charges:
    """The charges of some bands, as arrays."""

    def __init__(self, bands: Sequence[TariffCharges]) -> None:
        rows = [(b.fixed_charge, b.rate_per_kg, b.rate_per_km, b.minimum_charge) for b in bands]
        columns = np.array(rows, float).reshape(-1, 4).T.copy()
        self.fixed, self.per_kg, self.per_km, self.minimum = columns

    def of(self, band: np.ndarray, weight: Values, distance: Values, extra: Values = 0) -> Floats:
        charge = self.fixed[band] + self.per_kg[band] * weight + self.per_km[band] * distance
        return np.asarray(np.maximum(charge + extra, self.minimum[band]))


class StepTariff:
    """Bands "up to so many km and kg". What is heavier goes as full loads and a remnant."""

    def __init__(self, bands: Sequence[ScenarioBand]) -> None:
        reach = np.array([np.inf if b.max_distance is None else b.max_distance for b in bands])
        self._limit = np.array([band.max_weight for band in bands], float)
        self._charges = Charges(bands)
        self._reaches, self._weights = np.unique(reach), np.unique(self._limit)
        self._grid = np.zeros((len(self._reaches), len(self._weights)), np.int64)
        for row, km in zip(self._grid, self._reaches, strict=True):
            own = np.flatnonzero(reach == km)
            own = own[np.argsort(self._limit[own])]
            row[:] = own[np.searchsorted(self._limit[own[:-1]], self._weights)]

    def cost(self, weight: Floats, distance: Floats) -> Floats:
        zone = np.searchsorted(self._reaches[:-1], distance)
        top = self._grid[zone, -1]
        most = self._limit[top]
        full, remnant = full_loads(weight, most)
        band = self._grid[zone, np.searchsorted(self._weights[:-1], remnant * (1 - 1e-12))]
        cost = self._charges.of(band, remnant, distance)
        heavy = np.flatnonzero(full)
        cost[heavy] += full[heavy] * self._charges.of(top[heavy], most[heavy], distance[heavy])
        return cost


class BandCharges(Charges):
    """With the rates that only carriers' own bands have."""

    def __init__(self, bands: Sequence[TariffBand]) -> None:
        super().__init__(bands)
        rows = [
            (
                b.rate_per_pallet,
                b.rate_per_loading_metre,
                b.rate_per_further_kg,
                b.min_weight if b.included_weight is None else b.included_weight,
                b.further_weight_step or 0,
            )
            for b in bands
        ]
        columns = np.array(rows, float).reshape(-1, 5).T.copy()
        self.per_pallet, self.per_loading_metre, self._per_further, self._included, self._step = (
            columns
        )

    def of_load(
        self, band: np.ndarray, weight: Floats, distance: Floats, pallets: Floats, metres: Floats
    ) -> Floats:
        further, step = np.maximum(weight - self._included[band], 0), self._step[band]
        rows = np.flatnonzero(step)
        # The difference of two decimals may lie a rounding above a whole step.
        further[rows] = rounded_up(np.maximum(further - 1e-12 * weight, 0)[rows], step[rows])
        extra = self.per_pallet[band] * pallets + self.per_loading_metre[band] * metres
        return self.of(band, weight, distance, extra + self._per_further[band] * further)
