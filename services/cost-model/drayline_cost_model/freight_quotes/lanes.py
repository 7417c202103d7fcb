"""The bands that a shipment's carrier, service, zones and date allow."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from drayline_cost_model.freight_quotes.zones import End, Zones, ends_of
from drayline_schemas.cost_model.freight_quotes import FreightQuotesProblem, QuotedShipment
from drayline_schemas.cost_model.tariffs import TariffAdjustment, TariffBand
from drayline_solving.columns import looked_up, numbered
from drayline_solving.kernels import Ints

# A weight that is computed, or read from a spreadsheet, may miss a band's end by a rounding.
SLACK = 1 + 1e-12
#: For each mode that has zones by postcode, those of a shipment's origin and destination.
Route = tuple[tuple[str | None, str | None], ...]


def mode_of(band: TariffBand) -> str:
    return f"{band.carrier} {band.service}" if band.service else band.carrier


def days_of(rows: Sequence[TariffBand | TariffAdjustment]) -> tuple[Ints, Ints]:
    """The first and the last day of each, as ordinals. The first is 0 where there is none."""
    firsts = [row.valid_from.toordinal() if row.valid_from else 0 for row in rows]
    lasts = [(row.valid_to or datetime.date.max).toordinal() for row in rows]
    return np.array(firsts, np.int64), np.array(lasts, np.int64)


class Lanes:
    def __init__(self, problem: FreightQuotesProblem, today: datetime.date) -> None:
        self._problem, self.bands = problem, (bands := problem.bands())
        self._owners = owners = list(dict.fromkeys((b.carrier, b.service) for b in bands))
        names = {(b.carrier, b.service): mode_of(b) for b in bands}
        #: The names of all modes, the two of own transport first.
        self.modes = ["direct", "network", *names.values()]
        self.mode = 2 + looked_up(numbered(owners), ((b.carrier, b.service) for b in bands))
        self.carriers = numbered(band.carrier for band in bands)
        self.carrier = looked_up(self.carriers, (band.carrier for band in bands))
        named = (
            row.service for rows in (bands, problem.surcharges, problem.discounts) for row in rows
        )
        self.services = numbered([None, *named])
        #: The services of each band and of each shipment. 0 is none, and -1 one that is unknown.
        self.band_service = looked_up(self.services, (band.service for band in bands))
        self.service = looked_up(self.services, (self.wishes(row)[1] for row in problem.shipments))
        self.day = np.array([(row.date or today).toordinal() for row in problem.shipments])
        self.first_day, self.last_day = days_of(bands)
        changes = np.unique(np.append(self.first_day, self.last_day + 1))
        self._era = np.searchsorted(changes, self.day, "right").tolist()

        self.charts = Zones(problem.zones)
        self.zoned_modes = [
            n for n, (carrier, _) in enumerate(owners, 2) if self.charts.has_chart(carrier)
        ]
        routes = self._routes()
        self.zones: list[Route] = list(numbers := numbered(routes))
        self.route = looked_up(numbers, routes)

        self._by_zones: dict[tuple[str | int | None, ...], list[int]] = defaultdict(list)
        for index, (band, mode) in enumerate(zip(bands, self.mode.tolist(), strict=True)):
            for owner in () if band.is_free else (None, band.carrier, mode):
                self._by_zones[owner, band.origin, band.destination].append(index)
        self._origins, self._ends = {b.origin for b in bands}, {b.destination for b in bands}
        self._zones_named = np.array([bool(b.origin) + bool(b.destination) for b in bands], int)
        self._fitting: dict[tuple[object, ...], Ints] = {}

    def wishes(self, row: QuotedShipment) -> tuple[str | None, str | None]:
        return (row.carrier, row.service) if self._problem.keep_carriers else (None, None)

    def zone_of(self, shipment: int, mode: int) -> str | None:
        """Of its destination, if the mode found one by postcode."""
        if mode not in self.zoned_modes:
            return None
        return self.zones[int(self.route[shipment])][self.zoned_modes.index(mode)][1]

    def bands_for(self, shipment: int) -> Ints:
        """A named zone displaces a mode's "any". The bands of a mode are side by side."""
        row = self._problem.shipments[shipment]
        origin = row.origin if row.origin in self._origins else None
        end = row.destination if row.destination in self._ends else None
        key = (self.wishes(row), origin, end, self.route[shipment], self._era[shipment])
        if key not in self._fitting:
            rows, day = self.bands_of_any_date(shipment), self.day[shipment]
            rows = rows[(self.first_day[rows] <= day) & (day <= self.last_day[rows])]
            closest = np.zeros(len(self.modes), np.int64)
            np.maximum.at(closest, self.mode[rows], self._zones_named[rows])
            rows = rows[self._zones_named[rows] == closest[self.mode[rows]]]
            self._fitting[key] = rows[np.argsort(self.mode[rows], kind="stable")]
        return self._fitting[key]

    def bands_of_any_date(self, shipment: int) -> Ints:
        row = self._problem.shipments[shipment]
        carrier, service = self.wishes(row)
        keys: list[tuple[str | int | None, ...]] = [
            *product([carrier], {None, row.origin}, {None, row.destination})
        ]
        for mode, (start, end) in zip(
            self.zoned_modes, self.zones[self.route[shipment]], strict=True
        ):
            if carrier in (None, self._owners[mode - 2][0]):
                keys += product([mode], {None, row.origin, start}, {None, row.destination, end})
        found = sorted({index for key in keys for index in self._by_zones.get(key, ())})
        if service:
            found = [index for index in found if self.bands[index].service in (None, service)]
        return np.array(found, np.int64)

    def _routes(self) -> list[Route]:
        if not self.zoned_modes:
            return [()] * len(self._problem.shipments)
        owners = [self._owners[mode - 2] for mode in self.zoned_modes]

        @cache
        def zones(end: End, wanted: str | None) -> list[str | None]:
            return [
                self.charts.zone(carrier, service or wanted, end) for carrier, service in owners
            ]

        @cache
        def route(ends: tuple[End, End], wanted: str | None) -> Route:
            return tuple(zip(zones(ends[0], wanted), zones(ends[1], wanted), strict=True))

        return [route(ends_of(row), self.wishes(row)[1]) for row in self._problem.shipments]
