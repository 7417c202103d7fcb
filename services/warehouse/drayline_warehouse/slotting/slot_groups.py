"""The slots by zone and aisle, cheapest first, and filling them at given rents."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Floats, Ints, kernel
from drayline_warehouse.slotting.instance import Stock


class Bands(NamedTuple):
    """Runs of like slots, by zone, aisle and band: how many, and their mean cost."""

    size: Floats
    cost: Floats


class SlotGroups:
    """A shelf is a zone's part of an aisle. Zones without items have none."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self.offsets, aisle = np.unique(stock.offset, return_inverse=True)
        self._shape = (int(stock.zone.max()) + 1, len(self.offsets))
        usable = np.flatnonzero(stock.slot_zone < self._shape[0])
        shelf = (stock.slot_zone * len(self.offsets) + aisle)[usable]
        order = np.lexsort((stock.cost[usable], shelf))
        self._slots, self._shelf = usable[order], shelf[order]
        self._cost = stock.cost[self._slots]

    def bands(self, count: int) -> Bands:
        """Bands are short where slots are cheap, since rents fall fastest there."""
        cell, cells = self._cells(count), self._shape[0] * self._shape[1] * count
        size = np.bincount(cell, minlength=cells).astype(float)
        cost = np.bincount(cell, self._cost, cells) / np.maximum(size, 1)
        return Bands(size.reshape(*self._shape, count), cost.reshape(*self._shape, count))

    def by_slot(self, bands: Bands, rents: Floats) -> Floats:
        """The bands' rents, interpolated by cost within each shelf."""
        count, filled = bands.size.shape[-1], np.flatnonzero(bands.size)
        cell, starts, cost = self._cells(count), self._starts, bands.cost.ravel()
        first, last = cell[starts[self._shelf]], cell[starts[self._shelf + 1] - 1]
        span = 2 * np.ptp(self._cost) + 1
        at = self._shelf * span + self._cost.clip(cost[first], cost[last])
        slots = np.zeros(len(self._stock.cost))
        known = filled // count * span + cost[filled]
        slots[self._slots] = np.interp(at, known, rents.ravel()[filled])
        return slots

    def least_outlay(self, zone: Ints, weight: Floats, rents: Floats) -> Floats:
        """For each zone and weight, the least cost and rent in each aisle."""
        outlay = np.full((len(zone), len(self.offsets)), np.inf)
        _least(self._starts, self._cost, rents[self._slots], zone, weight, outlay)
        return outlay

    def filled(self, rents: Floats, anchor: Floats) -> Ints:
        """Busiest first, each item takes the free slot where it pays least."""
        stock = self._stock
        places = _fill(
            stock,
            np.lexsort((stock.family, -stock.weight)),
            anchor,
            self.offsets,
            self._starts,
            self._cost,
            rents[self._slots],
        )
        return self._slots[places]

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self._shelf, np.arange(self._shape[0] * self._shape[1] + 1))

    def _cells(self, count: int) -> Ints:
        starts = self._starts
        depth = (np.arange(len(self._shelf)) - starts[self._shelf]) / np.diff(starts)[self._shelf]
        return np.asarray(self._shelf * count + (count * np.sqrt(depth)).astype(np.int64))


@kernel
def _least(
    starts: Ints, cost: Floats, rents: Floats, zone: Ints, weight: Floats, outlay: Floats
) -> None:
    kinds, aisles = outlay.shape
    for kind in range(kinds):
        for aisle in range(aisles):
            shelf = zone[kind] * aisles + aisle
            for k in range(starts[shelf], starts[shelf + 1]):
                outlay[kind, aisle] = min(outlay[kind, aisle], weight[kind] * cost[k] + rents[k])


@kernel
def _fill(
    stock: Stock, items: Ints, anchor: Floats, offsets: Floats, starts: Ints, cost: Floats,
    rents: Floats,
) -> Ints:  # fmt: skip
    places, free = np.empty(len(items), np.int64), starts[:-1].copy()
    for item in items:
        first = stock.zone[item] * len(offsets)
        pull = stock.weight[item] * (stock.family[item] >= 0)
        best, least = first, np.inf
        for aisle in range(len(offsets)):
            k = free[first + aisle]
            if k < starts[first + aisle + 1]:
                outlay = stock.weight[item] * cost[k] + pull * abs(offsets[aisle] - anchor[item])
                if outlay + rents[k] < least:
                    best, least = first + aisle, outlay + rents[k]
        places[item] = free[best]
        free[best] += 1
    return places
