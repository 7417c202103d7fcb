"""A floor of parallel aisles as arrays. Aisles, blocks and cross aisles count from 0 here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drayline_schemas.warehouse.racks import (
    PickDeposit,
    PickStrategy,
    RackLayout,
    RackPlace,
    RackSide,
)
from drayline_solving.columns import cells, floats, ints, looked_up
from drayline_solving.kernels import Floats, Ints, lean_kernel

LOCATION_ORDER, S_SHAPE, RETURN, MIDPOINT, LARGEST_GAP, COMBINED, OPTIMAL = range(7)
CODES = {strategy: code for code, strategy in enumerate(PickStrategy)}
SHORTEST = -1


class Floor(NamedTuple):
    """`pitch` is the distance between cross aisles. An `open_end` tour ends at any aisle head."""

    blocks: int
    pitch: float
    spacing: float
    depot_aisle: int
    depot_cross: int
    open_end: bool


class Points(NamedTuple):
    """Places to visit. Kernels take them sorted by aisle, block and y; `rank` is location order."""

    aisle: Ints
    block: Ints
    y: Floats
    rank: Ints

    def take(self, rows: Ints) -> "Points":
        return Points(self.aisle[rows], self.block[rows], self.y[rows], self.rank[rows])


def floor_of(layout: RackLayout, deposit: PickDeposit = PickDeposit.DEPOT) -> Floor:
    return Floor(
        layout.blocks,
        float(layout.aisle_length + layout.cross_aisle_width),
        float(layout.aisle_spacing),
        layout.depot.aisle - 1,
        layout.depot.cross_aisle - 1,
        deposit is PickDeposit.ANY_AISLE_HEAD,
    )


def points_of(layout: RackLayout, places: Sequence[RackPlace], *, ranked: bool = True) -> Points:
    """Only location order needs them `ranked`."""
    aisle, block = ints(places, "aisle") - 1, ints(places, "block") - 1
    y = floats(places, "position")
    y += block * (layout.aisle_length + layout.cross_aisle_width) + layout.cross_aisle_width / 2
    if not ranked:
        return Points(aisle, block, y, np.zeros_like(aisle))
    right = looked_up({RackSide.RIGHT: 1}, cells(places, "side"))
    keys = np.array([y, right, aisle, np.nan_to_num(floats(places, "sequence"), nan=np.inf)])
    order = np.lexsort(keys)
    rank = np.zeros(len(places), dtype=np.int64)
    rank[order[1:]] = np.cumsum((keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0))
    return Points(aisle, block, y, rank)


@lean_kernel
def leg(floor: Floor, aisle: int, y: float, to_aisle: int, to_y: float, via: int) -> float:
    """The walk between two places over cross aisle `via`, or the `SHORTEST`."""
    across = abs(aisle - to_aisle) * floor.spacing
    if via != SHORTEST:
        return across + abs(y - via * floor.pitch) + abs(to_y - via * floor.pitch)
    low, high = min(y, to_y), max(y, to_y)
    front = np.floor(low / floor.pitch) * floor.pitch
    if aisle == to_aisle or high >= front + floor.pitch:
        return across + high - low
    return float(across + min(low + high - 2 * front, 2 * (front + floor.pitch) - low - high))


@lean_kernel
def tour_length(floor: Floor, points: Points, tour: Ints, via: Ints) -> float:
    aisle, y = floor.depot_aisle, floor.depot_cross * floor.pitch
    total = 0.0
    for k in range(len(tour)):
        total += leg(floor, aisle, y, points.aisle[tour[k]], points.y[tour[k]], via[k])
        aisle, y = points.aisle[tour[k]], points.y[tour[k]]
    end = aisle if floor.open_end else floor.depot_aisle
    return total + leg(floor, aisle, y, end, floor.depot_cross * floor.pitch, via[len(tour)])
