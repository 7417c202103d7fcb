"""Carriers' tariffs: the bands that fit a shipment, and what they charge."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np

from drayline_cost_model.freight_quotes.offers import ITEMS, Loads, Offers
from drayline_cost_model.grouping import run_starts
from drayline_schemas.cost_model.freight_quotes import (
    FreightQuotesProblem,
    QuotedShipment,
    TariffBand,
    TariffCarrier,
)
from drayline_schemas.wording import figure
from drayline_solving.columns import looked_up, numbered
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_transport.freight import rounded_up
from drayline_transport.tariffs import Charges

# A weight that is computed, or read from a spreadsheet, may miss a band's end by a rounding.
SLACK = 1 + 1e-12


def mode_of(band: TariffBand) -> str:
    return f"{band.carrier} {band.service}" if band.service else band.carrier


class Carriers:
    """`distance` is by shipment, and NaN where unknown."""

    def __init__(self, problem: FreightQuotesProblem, distance: Floats) -> None:
        self._problem, self._distance, bands = problem, distance, problem.tariffs
        services = {(b.carrier, b.service): mode_of(b) for b in bands}
        #: The names of all modes, the two of own transport first.
        self.modes = ["direct", "network", *services.values()]
        at = {key: index for index, key in enumerate(services, 2)}
        self.mode = np.array([at[b.carrier, b.service] for b in bands], np.int64)
        self._charges = Charges(bands)
        self.lightest, self.heaviest = (
            _filled(b.min_weight for b in bands),
            _filled(b.max_weight for b in bands),
        )
        self._nearest, self._farthest = (
            _filled(b.min_distance for b in bands),
            _filled(b.max_distance for b in bands),
        )
        self._needs_km = (
            (self._nearest > 0) | np.isfinite(self._farthest) | (self._charges.per_km > 0)
        )
        terms = defaultdict(lambda: TariffCarrier(id="usual"), {c.id: c for c in problem.carriers})
        self.kg_per_m3 = _filled(terms[b.carrier].kg_per_m3 for b in bands)
        self.step = _filled(terms[b.carrier].weight_step or 0 for b in bands)
        self._pays_next = np.array([terms[b.carrier].pay_next_band for b in bands], bool)
        self._by_zones: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for index, band in enumerate(bands):
            for carrier in (None, band.carrier):
                self._by_zones[carrier, band.origin, band.destination].append(index)
        self._origins, self._ends = {b.origin for b in bands}, {b.destination for b in bands}
        self._zones_named = np.array([bool(b.origin) + bool(b.destination) for b in bands], int)
        self._known = {band.carrier for band in bands}
        self._fitting: dict[tuple[str | None, ...], Ints] = {}
        zones = {name: n for n, name in enumerate({s.destination for s in problem.surcharges})}
        self._zone = np.array([zones.get(row.destination, -1) for row in problem.shipments])
        kinds = numbered(
            [None, *(b.service for b in bands), *(s.service for s in problem.surcharges)]
        )
        #: The services of each band and of each shipment. 0 is none, and -1 one that is unknown.
        self._band_service = looked_up(kinds, (band.service for band in bands))
        self._service = looked_up(kinds, (self.wishes(row)[1] for row in problem.shipments))
        self._carrier = looked_up(numbered(b.carrier for b in bands), (b.carrier for b in bands))
        self._surcharges = []
        for s in problem.surcharges:
            holds = np.array([False, False, *(s.carrier in (None, c) for c, _ in services)])
            self._surcharges.append((s, holds, kinds[s.service], zones[s.destination]))

    def wishes(self, row: QuotedShipment) -> tuple[str | None, str | None]:
        return (row.carrier, row.service) if self._problem.keep_carriers else (None, None)

    def bands_for(self, shipment: int) -> Ints:
        """Those of its carrier, service and zones. A named zone displaces a mode's "any"."""
        row, bands = self._problem.shipments[shipment], self._problem.tariffs
        carrier, service = self.wishes(row)
        origin = row.origin if row.origin in self._origins else None
        end = row.destination if row.destination in self._ends else None
        if (key := (carrier, service, origin, end)) not in self._fitting:
            zones = product([carrier], {None, origin}, {None, end})
            found = sorted(index for zone in zones for index in self._by_zones.get(zone, ()))
            if service:
                found = [index for index in found if bands[index].service in (None, service)]
            rows, closest = np.array(found, np.int64), np.zeros(len(self.modes), np.int64)
            np.maximum.at(closest, self.mode[rows], self._zones_named[rows])
            rows = rows[self._zones_named[rows] == closest[self.mode[rows]]]
            # `offers` needs the bands of a mode side by side.
            self._fitting[key] = rows[np.argsort(self.mode[rows], kind="stable")]
        return self._fitting[key]

    def offers(self, loads: Loads) -> Offers:
        """Each mode's cheapest band, for the modes in which some band covers the load."""
        fitting = [self.bands_for(shipment) for shipment in loads.shipment.tolist()]
        band = np.concatenate(fitting)
        load = np.repeat(np.arange(len(fitting)), [len(bands) for bands in fitting])
        weight = self._chargeable(band, loads.weight[load], loads.volume[load])
        km = self._distance[loads.shipment[load]]
        covers = weight * SLACK >= self.lightest[band]
        usable = self._reaches(band, km) & (weight <= self.heaviest[band] * SLACK)
        # For a shipment's own service, a band that covers it displaces its carrier's "any".
        is_named, offer = self._band_service[band] > 0, load * len(self.modes) + self._carrier[band]
        is_asked = is_named & usable & covers & (self._service[loads.shipment[load]] > 0)
        usable &= is_named | ~np.isin(offer, offer[is_asked])
        rows = np.flatnonzero(usable & (covers | self._pays_next[band]))
        load, band, covers, actual = load[rows], band[rows], covers[rows], weight[rows]
        weight = np.where(covers, actual, self.lightest[band])
        items = np.zeros((len(band), len(ITEMS)))
        items[:, -2] = self._charges.of(band, weight, np.nan_to_num(km[rows]))
        items[:, -1] = self._added(band, loads.shipment[load], weight, items[:, -2])
        cost, keys = items.sum(1), load * len(self.modes) + self.mode[band]
        starts = run_starts(keys)[:-1]
        # Two bands that merely touch at this weight do not disagree: the cheaper holds.
        on_top = actual * SLACK >= self.heaviest[band]
        on_top |= km[rows] * SLACK >= self._farthest[band]
        on_foot = (actual <= self.lightest[band] * SLACK) | (
            km[rows] <= self._nearest[band] * SLACK
        )
        spread = np.zeros(len(starts))
        for side in (covers & ~on_top, covers & ~on_foot):
            dearest = np.maximum.reduceat(np.where(side, cost, 0), starts)
            cheapest = np.minimum.reduceat(np.where(side, cost, np.inf), starts)
            spread = np.maximum(spread, np.where(dearest > cheapest * SLACK, dearest, 0))
        best = np.lexsort((~covers, cost, keys))[starts]
        found = Offers(
            load[best], self.mode[band[best]], band[best], weight[best], spread, items[best]
        )
        return found.take(np.flatnonzero(np.logical_or.reduceat(covers, starts)))

    def reason(self, shipment: int) -> str:
        """Why no band covers it."""
        row, band = self._problem.shipments[shipment], self.bands_for(shipment)
        (carrier, service), km = self.wishes(row), self._distance[shipment]
        if carrier and carrier not in self._known:
            return f"carrier {carrier} has no tariff"
        if not len(band):
            asked = {
                "of": carrier,
                "for service": service,
                "from": row.origin,
                "to": row.destination,
            }
            words = "".join(f" {word} {name}" for word, name in asked.items() if name)
            own = self._problem.own_transport and not carrier and not service
            return f"there is no tariff{words}" + ", and no distance for own transport" * own
        if not len(band := band[self._reaches(band, np.full(len(band), km))]):
            return (
                "its tariffs need a distance" if np.isnan(km) else f"no band covers {figure(km)} km"
            )
        weight = self._chargeable(
            band, np.full(len(band), row.weight), np.full(len(band), row.volume)
        )
        below = self.heaviest[band][self.heaviest[band] < weight]
        above = self.lightest[band][self.lightest[band] > weight]
        sides = [f"the band below ends at {figure(below.max())} kg"] if len(below) else []
        sides += [f"the band above starts at {figure(above.min())} kg"] if len(above) else []
        return f"no band covers {figure(weight.min())} kg: {' and '.join(sides)}"

    def _chargeable(self, band: Ints, weight: Floats, volume: Floats) -> Floats:
        weight, step = np.maximum(weight, volume * self.kg_per_m3[band]), self.step[band]
        rows = np.flatnonzero(step)
        weight[rows] = rounded_up(weight[rows], step[rows])
        return weight

    def _reaches(self, band: Ints, km: Floats) -> Flags:
        within = (self._nearest[band] <= km * SLACK) & (km <= self._farthest[band] * SLACK)
        return np.asarray(within | ~self._needs_km[band])

    def _added(self, band: Ints, shipment: Ints, weight: Floats, freight: Floats) -> Floats:
        added, mode, zone = np.zeros(len(band)), self.mode[band], self._zone[shipment]
        service = np.where(
            self._band_service[band], self._band_service[band], self._service[shipment]
        )
        for row, holds, own_service, own_zone in self._surcharges:
            applies = holds[mode] & (weight * SLACK >= row.min_weight)
            if row.service:
                applies &= service == own_service
            if row.destination:
                applies &= zone == own_zone
            added += applies * (row.share * freight + row.fixed_charge + row.rate_per_kg * weight)
        return added


def _filled(values: Iterable[float | None]) -> Floats:
    return np.array([np.inf if value is None else value for value in values], float)
