"""Carriers' tariffs: the bands that cover a load, and what they charge."""

import datetime
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from drayline_cost_model.freight_quotes.adjustments import Adjustments, Priced
from drayline_cost_model.freight_quotes.lanes import SLACK, Lanes
from drayline_cost_model.freight_quotes.offers import (
    DISCOUNTS,
    FREIGHT,
    ITEMS,
    SURCHARGES,
    Loads,
    Offers,
)
from drayline_cost_model.grouping import run_starts
from drayline_schemas.cost_model.freight_quotes import FreightQuotesProblem
from drayline_schemas.cost_model.tariffs import TariffCarrier
from drayline_schemas.wording import figure
from drayline_solving.columns import cells, floats
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_transport.freight import rounded_up
from drayline_transport.tariffs import BandCharges

AXES = {"distance": "km", "pallets": "pallets", "loading_metres": "loading metres"}


class Carriers:
    """`distance` is by shipment, and NaN where unknown."""

    def __init__(
        self, problem: FreightQuotesProblem, distance: Floats, today: datetime.date
    ) -> None:
        self._problem, self._distance = problem, distance
        self.lanes = lanes = Lanes(problem, today)
        bands, self._adjustments = lanes.bands, Adjustments(problem, lanes)
        self._charges = charges = BandCharges(bands)
        self.lightest, self.heaviest = (
            _filled(cells(bands, "min_weight")),
            _filled(cells(bands, "max_weight")),
        )
        self._starts_above = ~np.isnan(floats(bands, "up_to_weight")) & (self.lightest > 0)
        #: By each of `AXES` and band.
        self._least, self._most = (
            np.array([_filled(cells(bands, f"{end}_{axis}")) for axis in AXES])
            for end in ("min", "max")
        )
        rates = np.array([charges.per_km, charges.per_pallet, charges.per_loading_metre])
        self._needs = (self._least > 0) | np.isfinite(self._most) | (rates > 0)
        known = defaultdict(lambda: TariffCarrier(id="usual"), {c.id: c for c in problem.carriers})
        terms = [known[band.carrier] for band in bands]
        self._kg_per = np.array(
            [floats(terms, f"kg_per_{unit}") for unit in ("m3", "pallet", "loading_metre")]
        )
        self.step = np.nan_to_num(floats(terms, "weight_step"))
        self.parcel_weight = _filled(cells(terms, "max_parcel_weight"))
        self._pays_next = np.array(cells(terms, "pay_next_band"), bool)

    def offers(self, loads: Loads) -> Offers:
        """Each mode's cheapest band, for the modes in which some band covers the load."""
        lanes = self.lanes
        fitting = [lanes.bands_for(shipment) for shipment in loads.shipment.tolist()]
        band = np.concatenate(fitting)
        load = np.repeat(np.arange(len(fitting)), [len(bands) for bands in fitting])
        pairs = loads.take(load)
        (weight, parcels), extents = self._chargeable(band, pairs), self._extents(pairs)
        covers = weight * SLACK >= self.lightest[band]
        covers &= ~self._starts_above[band] | (weight > self.lightest[band] * SLACK)
        usable = self._fits(band, extents).all(axis=0) & (weight <= self.heaviest[band] * SLACK)
        usable &= pairs.weight <= parcels * self.parcel_weight[band] * SLACK
        # For a shipment's own service, a band that covers it displaces its carrier's "any".
        is_named, offer = (
            lanes.band_service[band] > 0,
            load * len(lanes.modes) + lanes.carrier[band],
        )
        is_asked = is_named & usable & covers & (lanes.service[pairs.shipment] > 0)
        usable &= is_named | ~np.isin(offer, offer[is_asked])
        keys = load * len(lanes.modes) + lanes.mode[band]
        usable &= _is_latest(keys, lanes.first_day[band], usable & covers)

        rows = np.flatnonzero(usable & (covers | self._pays_next[band]))
        load, band, covers, actual, keys = (
            load[rows],
            band[rows],
            covers[rows],
            weight[rows],
            keys[rows],
        )
        weight, extents = np.where(covers, actual, self.lightest[band]), extents[:, rows]
        priced = Priced(loads.shipment[load], band, weight, parcels[rows])
        items = self._items(priced, extents)
        cost, starts = items.sum(1), run_starts(keys)[:-1]
        # Two bands that merely touch at this load do not disagree: the cheaper holds.
        needs = self._needs[:, band]
        on_top = (actual * SLACK >= self.heaviest[band]) | (
            extents * SLACK >= self._most[:, band]
        ).any(axis=0)
        on_foot = (actual <= self.lightest[band] * SLACK) | (
            needs & (extents <= self._least[:, band] * SLACK)
        ).any(axis=0)
        spread = np.zeros(len(starts))
        for side in (covers & ~on_top, covers & ~on_foot):
            dearest = np.maximum.reduceat(np.where(side, cost, 0), starts)
            cheapest = np.minimum.reduceat(np.where(side, cost, np.inf), starts)
            spread = np.maximum(spread, np.where(dearest > cheapest * SLACK, dearest, 0))
        best = np.lexsort((~covers, cost, keys))[starts]
        band, count = band[best], priced.parcels[best]
        found = Offers(
            load[best], lanes.mode[band], band, weight[best] * count, count, spread, items[best]
        )
        return found.take(np.flatnonzero(np.logical_or.reduceat(covers, starts)))

    def bulk(self, band: Ints, loads: Loads) -> Floats:
        """The chargeable kg of whole loads, before rounding."""
        room = np.nan_to_num(np.array([loads.volume, loads.pallets, loads.loading_metres]))
        return np.asarray(np.maximum(loads.weight, (room * self._kg_per[:, band]).max(axis=0)))

    def reason(self, loads: Loads, shipment: int) -> str:
        """Why no band covers it."""
        if not len(band := self.lanes.bands_for(shipment)):
            return self._why_no_tariff(shipment)
        for axis, (name, unit) in enumerate(AXES.items()):
            extents = self._extents(loads.take(np.full(len(band), shipment)))
            if not len(band := band[self._fits(band, extents)[axis]]):
                if np.isnan(extent := extents[axis, 0]):
                    return f"its tariffs need {'a distance' if name == 'distance' else name}"
                return f"no band covers {figure(extent)} {unit}"
        weight, _ = self._chargeable(band, loads.take(np.full(len(band), shipment)))
        if (weight > self.parcel_weight[band] * SLACK).all():
            return f"a parcel of {figure(weight.min())} kg is above the carrier's max_parcel_weight"
        below = self.heaviest[band][self.heaviest[band] < weight]
        above = self.lightest[band][self.lightest[band] * SLACK >= weight]
        sides = [f"the band below ends at {figure(below.max())} kg"] if len(below) else []
        sides += [f"the band above starts at {figure(above.min())} kg"] if len(above) else []
        return f"no band covers {figure(weight.min())} kg: {' and '.join(sides)}"

    def _why_no_tariff(self, shipment: int) -> str:
        row, lanes = self._problem.shipments[shipment], self.lanes
        carrier, service = lanes.wishes(row)
        if carrier and carrier not in lanes.carriers:
            return f"carrier {carrier} has no tariff"
        if len(lanes.bands_of_any_date(shipment)):
            return f"its tariffs are not valid on {datetime.date.fromordinal(lanes.day[shipment])}"
        end = " ".join(filter(None, (row.destination_country, row.destination_postcode)))
        asked = {
            "of": carrier,
            "for service": service,
            "from": row.origin,
            "to": end or row.destination,
        }
        words = "".join(f" {word} {name}" for word, name in asked.items() if name)
        if lanes.zoned_modes and not any(zone for _, zone in lanes.zones[lanes.route[shipment]]):
            words += ", which is in none of the zones"
        own = self._problem.own_transport and not carrier and not service
        return f"there is no tariff{words}" + ", and no distance for own transport" * own

    def _chargeable(self, band: Ints, loads: Loads) -> tuple[Floats, Floats]:
        """The kg of each parcel, and their number. Goods on pallets are not split."""
        weight, step, most = self.bulk(band, loads), self.step[band], self.parcel_weight[band]
        parcels = np.ones(len(band))
        if len(rows := np.flatnonzero(np.isfinite(most))):
            most, unit = most[rows], np.where(step[rows] > 0, step[rows], most[rows])
            most = np.maximum(np.floor(most / unit * SLACK) * unit, np.minimum(most, unit))
            is_loose = np.isnan(loads.pallets[rows]) & np.isnan(loads.loading_metres[rows])
            fewest = np.maximum(np.ceil(weight[rows] / most / SLACK) * is_loose, 1)
            parcels[rows] = np.where(np.isnan(loads.parcels[rows]), fewest, loads.parcels[rows])
        weight, rows = weight / parcels, np.flatnonzero(step)
        weight[rows] = rounded_up(weight[rows], step[rows])
        return weight, parcels

    def _extents(self, loads: Loads) -> Floats:
        return np.array([self._distance[loads.shipment], loads.pallets, loads.loading_metres])

    def _fits(self, band: Ints, extents: Floats) -> Flags:
        within = (self._least[:, band] <= extents * SLACK) & (
            extents <= self._most[:, band] * SLACK
        )
        return np.asarray(within | ~self._needs[:, band])

    def _items(self, priced: Priced, extents: Floats) -> Floats:
        km, pallets, metres = np.nan_to_num(extents)
        band, parcels, items = priced.band, priced.parcels, np.zeros((len(km), len(ITEMS)))
        gross = parcels * self._charges.of_load(
            band, priced.weight, km, pallets / parcels, metres / parcels
        )
        net = np.maximum(
            gross * (1 - self._adjustments.discount(priced)), parcels * self._charges.minimum[band]
        )
        items[:, FREIGHT], items[:, DISCOUNTS] = gross, net - gross
        items[:, SURCHARGES] = self._adjustments.surcharge(priced, net)
        return items


def _is_latest(keys: Ints, first_day: Ints, covers: Flags) -> Flags:
    """Among equal keys, which are side by side: whether no later issue of the tariff covers it."""
    starts = run_starts(keys)
    latest = np.maximum.reduceat(first_day * covers, starts[:-1])
    return np.asarray(first_day >= np.repeat(latest, np.diff(starts)))


def _filled(values: Iterable[float | None]) -> Floats:
    return np.array([np.inf if value is None else value for value in values], float)
