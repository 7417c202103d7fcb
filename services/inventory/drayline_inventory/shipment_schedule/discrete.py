"""Fleischmann's strategies S(k, T): k vehicles spread evenly over T days.

Let C(L) be the least capacity that leaves in any L − 1 days in a row. Products with daily volumes
w and s days of stock can be shipped exactly if Σ w·max(0, L − s) ≤ C(L) for every L, since each
unit must leave within s days of being made (Hall's condition). Even spreading makes every C(L) as
large as k and T allow, so no other cycle is better. The linear program that splits the stock over
products is solved by the lower convex hull of C: the volume between the slopes on either side of
a corner L holds L days of stock, the most expensive volume first.
"""

import math
from typing import NamedTuple

import numpy as np

from drayline_inventory.shipment_schedule.instance import Departure, Instance
from drayline_schemas.inventory.shipment_schedule import ShipmentMode
from drayline_solving.kernels import Floats, Ints, kernel


class Strategy(NamedTuple):
    cost: float
    vehicles: int
    days: int


def best_strategy(instance: Instance, mode: ShipmentMode, days: int) -> Strategy:
    """The best number of vehicles for a cycle of `days`."""
    loads = instance.volume_sums / mode.vehicle_capacity
    cost, vehicles = _best_count(loads, instance.holding_sums, mode.shipment_cost, days)
    return Strategy(cost + instance.carriage(mode), vehicles, days)


def schedule(
    instance: Instance, mode: ShipmentMode, strategy: Strategy
) -> tuple[list[Departure], Floats]:
    """The departures, and the days of demand of each product that they carry."""
    _, vehicles, days = strategy
    stock_days, tops = _bands(vehicles, days, instance.total_volume / mode.vehicle_capacity)
    leaving = np.diff(np.arange(days + 1) * vehicles // days)
    cover = _load_by_due_day(stock_days, np.diff(tops, prepend=0.0), leaving)
    used = np.flatnonzero(leaving)
    departures = [Departure(mode, float(day - used[0]), days) for day in used]
    return departures, instance.shares_of_bands(tops * mode.vehicle_capacity) @ cover[:, used]


@kernel
def _best_count(loads: Floats, holding: Floats, trip_cost: float, days: int) -> tuple[float, int]:
    daily = loads[-1] * (1 - 1e-12)
    best, best_count = math.inf, 0
    for count in range(math.ceil(daily * days), math.ceil(daily) * days + 1):
        cost = trip_cost * count / days
        if math.gcd(count, days) > 1 or cost + holding[-1] * math.ceil(days / count) >= best:
            continue
        stock_days, tops = _bands(count, days, loads[-1])
        below = 0.0
        for band in range(len(tops)):
            upto = holding[-1] if band == len(tops) - 1 else _curve(loads, holding, tops[band])
            cost += stock_days[band] * (upto - below)
            below = upto
        if cost < best:
            best, best_count = cost, count
    return best, best_count


@kernel
def _curve(loads: Floats, holding: Floats, load: float) -> float:
    low, high = 0, len(loads) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if loads[middle] <= load else (low, middle)
    share = (load - loads[low]) / (loads[high] - loads[low])
    return float(holding[low] + share * (holding[high] - holding[low]))


@kernel
def _bands(count: int, days: int, daily: float) -> tuple[Ints, Floats]:
    """Days of stock in each band of daily volume, and the bands' tops in vehicle loads."""
    stock_days, tops = np.empty(days + 1, np.int64), np.empty(days + 1)
    bands, corner = 0, (days - 1) // count
    while True:
        slope, following = math.inf, corner
        for window in range(corner + 1, days):
            rise = (window * count // days - corner * count // days) / (window - corner)
            if rise <= slope:
                slope, following = rise, window
        stock_days[bands], tops[bands] = corner + 1, min(slope, daily)
        bands, corner = bands + 1, following
        if slope >= daily * (1 - 1e-12):
            return stock_days[:bands], tops[:bands]


def _load_by_due_day(stock_days: Ints, widths: Floats, leaving: Ints) -> Floats:
    """Fill each departure with what is due first. The origin is empty when the cycle ends."""
    cover = np.zeros((len(widths), len(leaving)))
    waiting: list[tuple[int, int, float]] = []
    for day, count in enumerate(leaving):
        waiting += [(day + int(stock), band, 1.0) for band, stock in enumerate(stock_days)]
        waiting.sort(reverse=True)
        room = math.inf if day == len(leaving) - 1 else count * (1 + 1e-11)
        # What the allowance for rounding leaves is no room for another product.
        while waiting and room > 2e-11 * count:
            due, band, share = waiting.pop()
            if share * widths[band] > room:
                waiting.append((due, band, share - room / widths[band]))
                share, room = room / widths[band], 0.0
            else:
                room -= share * widths[band]
            cover[band, day] += share
    return cover
