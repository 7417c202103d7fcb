"""Discounts and surcharges on the charges of bands."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from drayline_cost_model.freight_quotes.lanes import SLACK, Lanes, days_of
from drayline_schemas.cost_model.freight_quotes import FreightQuotesProblem
from drayline_schemas.cost_model.tariffs import TariffAdjustment
from drayline_solving.columns import looked_up, numbered
from drayline_solving.kernels import Flags, Floats, Ints

Row = TypeVar("Row", bound=TariffAdjustment)


class Priced(NamedTuple):
    """Pairs of a shipment and a band. `weight` is the chargeable kg of each of the `parcels`."""

    shipment: Ints
    band: Ints
    weight: Floats
    parcels: Floats


class Adjustments:
    def __init__(self, problem: FreightQuotesProblem, lanes: Lanes) -> None:
        self._problem, self._lanes = problem, lanes
        rows = (*problem.surcharges, *problem.discounts)
        self._zones = numbered(row.destination for row in rows if row.destination)
        self._named = looked_up(self._zones, (row.destination for row in problem.shipments))  # type: ignore[misc]
        zones = (zone for route in lanes.zones for _, zone in route)
        shape = (len(lanes.zones), len(lanes.zoned_modes))
        # The last column stands for the modes without zones.
        self._zoned = np.full((shape[0], shape[1] + 1), -1)
        self._zoned[:, :-1] = looked_up(self._zones, zones).reshape(shape)  # type: ignore[misc]
        self._column = looked_up(numbered(lanes.zoned_modes), range(len(lanes.modes)))

    def discount(self, priced: Priced) -> Floats:
        """The share of the band's charge."""
        by_name: dict[str, Floats] = defaultdict(lambda: np.zeros(len(priced.band)))
        for row, applies in self._applying(self._problem.discounts, priced):
            by_name[row.name] = np.maximum(by_name[row.name], applies * row.share)
        return sum(by_name.values(), np.zeros(len(priced.band)))

    def surcharge(self, priced: Priced, net: Floats) -> Floats:
        added, weight = np.zeros(len(net)), priced.weight * priced.parcels
        for row, applies in self._applying(self._problem.surcharges, priced):
            by_load = row.rate_per_kg * weight + row.rate_per_parcel * priced.parcels
            added += applies * (row.share * net + row.fixed_charge + by_load)
        return added

    def _applying(self, rows: Sequence[Row], priced: Priced) -> Iterator[tuple[Row, Flags]]:
        """A row gives way to a later issue of itself, such as next month's fuel surcharge."""
        if not rows:
            return
        lanes, shipment = self._lanes, priced.shipment
        mode, day, named = lanes.mode[priced.band], lanes.day[shipment], self._named[shipment]
        zoned = self._zoned[lanes.route[shipment], self._column[mode]]
        carrier, service = lanes.carrier[priced.band], lanes.band_service[priced.band]
        service = np.where(service, service, lanes.service[shipment])
        firsts, lasts = days_of(rows)
        latest: dict[tuple[object, ...], Ints] = {}
        for number in np.argsort(-firsts, kind="stable"):
            row = rows[number]
            applies = (firsts[number] <= day) & (day <= lasts[number])
            applies &= priced.weight * SLACK >= row.min_weight
            if row.carrier:
                applies &= carrier == lanes.carriers[row.carrier]
            if row.service:
                applies &= service == lanes.services[row.service]
            if row.destination:
                applies &= (named == self._zones[row.destination]) | (
                    zoned == self._zones[row.destination]
                )
            if firsts.any():
                key = row.name, row.carrier, row.service, row.destination, row.min_weight
                applies &= firsts[number] >= (newer := latest.get(key, 0 * day))
                latest[key] = np.where(applies, firsts[number], newer)
            yield row, applies
