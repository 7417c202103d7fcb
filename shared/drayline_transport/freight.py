"""Process costs of shuttles, line hauls, deliveries and handling (Feige, Klaus and Werr, 3.2).

Weights are kg and distances km, as arrays that broadcast against each other.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from drayline_schemas.cost_model.rates import HandlingRates, RatedProblem, TruckRates
from drayline_transport.tours import (
    Floats,
    Leg,
    Values,
    leg_cost,
    round_trip,
    share_of_tour,
    stops_per_tour,
)

#: Illustrative rows of (from km, km/h, cost factor), and of (kg, hours).
SPEEDS = ((0, 40, 1.2), (25, 50, 1.2), (100, 60, 1.1), (250, 65, 1.05), (500, 68, 1))
STOP_TIMES = ((0, 0.12), (100, 0.17), (500, 0.3), (2_500, 0.65), (24_000, 1.5))


class Haul(NamedTuple):
    """`vehicles` counts trucks, or shares of a tour; `km` is the part of their way paid for."""

    cost: Floats
    vehicles: Floats
    km: Floats


def rounded_up(weight: Values, step: Values) -> Floats:
    """To a multiple of `step`. The nudge keeps a sum of decimals at the step that it reaches."""
    return np.asarray(np.ceil(np.asarray(weight) / step * (1 - 1e-12)) * step)


def full_loads(weight: Floats, most: Values) -> tuple[Floats, Floats]:
    """The number of loads of `most` before the last one, and the weight of that last one."""
    full = np.maximum(np.ceil(weight / most * (1 - 1e-12)) - 1, 0)
    return full, np.minimum(weight - full * most, most)


def handling_cost(rates: HandlingRates, weight: Values, shipments: Values, days: Values) -> Floats:
    """Money for `days` working days of a site, with their weight and shipments in total."""
    variable = rates.cost_per_100_kg * weight / 100 + rates.cost_per_shipment * shipments
    return np.asarray(rates.cost_per_day * days + variable)


class FreightModel:
    """The formulas, under one problem's rates."""

    def __init__(self, rates: RatedProblem) -> None:
        self.rates = rates
        speeds = sorted((r.from_distance, r.speed_kmh, r.cost_factor) for r in rates.speeds)
        self._starts, self._speeds, self._factors = np.array(speeds or SPEEDS, float).T
        times = sorted((row.weight, row.hours) for row in rates.stop_times)
        self._weights, self._hours = np.array(times or STOP_TIMES, float).T

    def drive(self, distance: Floats) -> Leg:
        return Leg(distance, distance / self._speeds[self._band(distance)])

    def hops(self, classes: Iterable[str | None]) -> tuple[Floats, Floats]:
        """Km and hours between stops, for each of these area classes."""
        usual = self.rates.delivery
        known = {row.id: (row.stop_spacing, row.speed_kmh) for row in self.rates.area_classes}
        pairs = [known[name] if name else (usual.stop_spacing, usual.speed_kmh) for name in classes]
        spacing, speed = np.array(pairs, float).reshape(-1, 2).T
        return spacing.copy(), spacing / speed

    def shuttle(self, weight: Floats, distance: Floats) -> Haul:
        """A whole period's weight in full trucks; a last tenth of a load needs no trip."""
        rates = self.rates.shuttle
        trips = np.floor(weight / rates.capacity + 0.9 + 1e-12)
        cost, km = self._own_trip(rates, distance)
        return Haul(trips * cost, trips, trips * km)

    def shuttle_share(self, weight: Floats, distance: Floats) -> Floats:
        """Money for one shipment's part of a full truck."""
        return (
            self._own_trip(self.rates.shuttle, distance)[0] * weight / self.rates.shuttle.capacity
        )

    def line_haul(self, weight: Floats, distance: Floats) -> Haul:
        """One day's load on a lane: full trucks, and a remnant that may pay a part of a trip."""
        rates = self.rates.line_haul
        trip, km = self._own_trip(rates, distance)
        trip = np.maximum(trip * self._factors[self._band(distance)], rates.minimum_charge)
        load = rounded_up(weight, rates.weight_step)
        full, remnant = full_loads(load, rates.capacity * (1 + rates.overload))
        part = np.clip(remnant / (rates.capacity * rates.full_charge_from), 0, 1)
        used = weight > 0
        cost = full * trip + rates.minimum_charge + (trip - rates.minimum_charge) * part
        return Haul(cost * used, full + used, (full + part) * km)

    def delivery(self, weight: Floats, stem: Leg, hop: Leg) -> Haul:
        """A stop's share of a tour of like stops (Fleischmann's ring model), or its own trips."""
        rates = self.rates.delivery
        trips = full_loads(weight, rates.capacity)[0] + 1
        drop = weight / trips
        stop_time = np.interp(drop, self._weights, self._hours)
        stops = stops_per_tour(
            stem_time=stem.time,
            hop_time=hop.time,
            stop_time=stop_time,
            max_duration=rates.max_hours,
            drop_size=drop,
            capacity=rates.capacity,
        )
        stops[(weight > rates.direct_above) | (trips > 1)] = 1
        share = share_of_tour(stem, hop, stops, stop_time)
        cost = leg_cost(share, rates.cost_per_km, rates.cost_per_hour)
        return Haul(trips * cost, trips / stops, trips * share.distance)

    def _own_trip(self, rates: TruckRates, distance: Floats) -> tuple[Floats, Floats]:
        trip = round_trip(self.drive(distance), rates.loading_hours)
        own = 1 - rates.back_haul / 2
        cost = leg_cost(trip, rates.cost_per_km, rates.cost_per_hour)
        return own * cost, own * np.asarray(trip.distance)

    def _band(self, distance: Floats) -> np.ndarray:
        return np.searchsorted(self._starts[1:], distance, side="right")
