"""The products as arrays, and plans from arrays."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drayline_schemas.inventory.shipment_schedule import (
    ScheduledProduct,
    ScheduledShipment,
    ShipmentMode,
    ShipmentSchedulePlan,
    ShipmentScheduleProblem,
)
from drayline_solving.kernels import Floats


class Departure(NamedTuple):
    mode: ShipmentMode
    day: float
    interval: float


@dataclass(frozen=True)
class Instance:
    """Products in falling order of holding cost per capacity unit.

    `volume` and `holding` are those of one day's demand. Their running sums from zero,
    `volume_sums` and `holding_sums`, trace a concave curve: the holding cost of the most
    expensive volume.
    """

    problem: ShipmentScheduleProblem
    order: list[int]
    demand: Floats
    volume: Floats
    holding: Floats
    volume_sums: Floats
    holding_sums: Floats

    @classmethod
    def of(cls, problem: ShipmentScheduleProblem) -> "Instance":
        rows = np.array([(p.demand_rate, p.volume, p.holding_cost) for p in problem.products])
        order = np.argsort(-rows[:, 2] / rows[:, 1], kind="stable")
        demand, size, cost = rows[order].T
        volume, holding = demand * size, demand * cost
        sums = [np.concatenate(([0.0], np.cumsum(part))) for part in (volume, holding)]
        return cls(problem, order.tolist(), demand, volume, holding, *sums)

    @property
    def total_volume(self) -> float:
        return float(self.volume_sums[-1])

    @property
    def total_holding(self) -> float:
        return float(self.holding_sums[-1])

    def carriage(self, mode: ShipmentMode) -> float:
        """The daily cost of a mode that no schedule changes."""
        return mode.transit_time * self.total_holding + mode.cost_per_volume * self.total_volume

    def shares_of_bands(self, tops: Floats) -> Floats:
        """The share of each product (row) in each band of daily volume; the last band is open."""
        starts, widths = self.volume_sums[:-1, None], np.maximum(self.volume, 1e-100)[:, None]
        below = np.clip((tops[None, :-1] - starts) / widths, 0, 1)
        return np.diff(below, axis=1, prepend=0.0, append=1.0)

    def vehicles(self, departures: list[Departure], cover: Floats) -> list[int]:
        """The vehicles for departures that carry `cover` days of demand of each product."""
        return [
            math.ceil(load / departure.mode.vehicle_capacity * (1 - 5e-7))
            for departure, load in zip(departures, self.volume @ cover, strict=True)
        ]

    def transport(self, departures: list[Departure], cover: Floats) -> float:
        """The daily cost of the vehicles and of the chosen modes."""
        counts = zip(departures, self.vehicles(departures, cover), strict=True)
        modes = {departure.mode.id: departure.mode for departure in departures}
        trips = sum(count * row.mode.shipment_cost / row.interval for row, count in counts)
        return trips + sum(map(self.carriage, modes.values()))

    def plan(self, departures: list[Departure], cover: Floats) -> ShipmentSchedulePlan:
        counts = self.vehicles(departures, cover)
        used = [index for index, count in enumerate(counts) if count]
        quantities = np.empty((len(self.order), len(used)))
        quantities[self.order] = cover[:, used] * self.demand[:, None]
        shipments = [
            ScheduledShipment(
                link=mode.link,
                mode=mode.id if self.problem.modes else None,
                day=day,
                interval=interval,
                vehicles=count,
            )
            for (mode, day, interval), count in zip(departures, counts, strict=True)
            if count
        ]
        rows = zip(self.problem.products, quantities.tolist(), strict=True)
        products = [ScheduledProduct(id=product.id, quantities=row) for product, row in rows]
        return ShipmentSchedulePlan(shipments=shipments, products=products)
