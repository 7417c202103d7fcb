"""Busiest item to cheapest slot, which is optimal without families or a cap on moves."""

import numpy as np

from drayline_solving.kernels import Flags, Floats, Ints
from drayline_warehouse.slotting.instance import Stock


def misplaced(stock: Stock) -> Flags:
    """Items that are in another zone's slot today."""
    return np.asarray((stock.home >= 0) & (stock.slot_zone[stock.home] != stock.zone))


def paired(stock: Stock, items: Ints, slots: Ints) -> Ints:
    """For `items` and `slots`, both sorted by zone first, each zone's first slots in turn."""
    zones = stock.zone[items]
    within = np.arange(len(items)) - np.searchsorted(zones, zones)
    return np.asarray(slots[np.searchsorted(stock.slot_zone[slots], zones) + within])


def ranked(stock: Stock, free: Flags) -> Ints:
    """Place the `free` items, and leave the others at home. Ties are settled for not moving."""
    at_home = (stock.home >= 0) & ~misplaced(stock)
    slot_of, held = stock.home.copy(), np.full(len(stock.cost), -1.0)
    held[stock.home[at_home]] = stock.weight[at_home]
    items = np.flatnonzero(free | ~at_home)
    slots = np.setdiff1d(np.arange(len(held)), np.delete(stock.home, items), assume_unique=True)
    items = items[np.lexsort((-stock.weight[items], stock.zone[items]))]
    slots = slots[np.lexsort((-held[slots], stock.cost[slots], stock.slot_zone[slots]))]
    target = paired(stock, items, slots)
    # Items of one zone and weight can share out their slots in any way.
    zone, weight, home = stock.zone[items], stock.weight[items], stock.home[items]
    tie = np.cumsum((np.diff(zone, prepend=-1) != 0) | (np.diff(weight, prepend=-1) != 0))
    tie_of_slot = np.zeros(len(held), dtype=np.int64)
    tie_of_slot[target] = tie
    stays = at_home[items] & (tie_of_slot[home] == tie)
    slot_of[items[~stays]] = target[~np.isin(target, home[stays])]
    return sent_home(stock, slot_of)


def sent_home(stock: Stock, slot_of: Ints) -> Ints:
    """Items that are never picked move only if their slot is needed."""
    idle = np.flatnonzero((stock.weight == 0) & (stock.home >= 0) & ~misplaced(stock))
    holder = np.full(len(stock.cost), -1)
    holder[slot_of] = np.arange(len(slot_of))
    slot_of = slot_of.copy()
    for item in idle[slot_of[idle] != stock.home[idle]].tolist():
        home, here = stock.home[item], slot_of[item]
        if (other := holder[home]) < 0 or stock.weight[other] == 0:
            slot_of[item], holder[home], holder[here] = home, item, other
            if other >= 0:
                slot_of[other] = here
    return slot_of


class Rents:
    """Slot prices under which each item likes its ranked slot best: the assignment's duals."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._slots = np.lexsort((stock.cost, stock.slot_zone))
        self._items = np.lexsort((-stock.weight, stock.zone))
        self._target = paired(stock, self._items, self._slots)
        held = np.zeros(len(stock.cost))
        held[self._target] = stock.weight[self._items]
        # Going from a zone's dearest slot to its cheapest, rent rises by what the tenant saves.
        zones, cost = stock.slot_zone[self._slots], stock.cost[self._slots]
        rises = np.append(held[self._slots][1:] * np.diff(cost) * (np.diff(zones) == 0), 0)
        rents = np.cumsum(rises[::-1])[::-1]
        self._rents = np.zeros(len(cost))
        self._rents[self._slots] = rents - rents[np.searchsorted(zones, zones, "right") - 1]
        self._weights, ranks = np.unique(-held, return_inverse=True)
        self._keys = zones * (len(cost) + 1) + ranks[self._slots]

    def relaxed(self, share: float) -> tuple[float, Floats]:
        """With `share` of the rents and no limit per slot: a bound, and each item's gain."""
        stock, rents = self._stock, share * self._rents
        zones = stock.slot_zone[self._slots]
        rank = np.searchsorted(self._weights, -stock.weight / share, "right")
        after = np.searchsorted(self._keys, stock.zone * (len(rents) + 1) + rank)
        best = self._slots[np.maximum(after - 1, np.searchsorted(zones, stock.zone))]
        moving = stock.weight * stock.cost[best] + rents[best]
        gain = stock.weight * stock.cost[stock.home] + rents[stock.home] - moving
        forced = misplaced(stock)
        gain[forced | (stock.home < 0)] = 0
        staying = np.sort(gain)[: len(gain) - (stock.most_moves - int(forced.sum()))]
        return float(moving.sum() + staying.sum() - rents.sum()), gain


def by_families(stock: Stock) -> Ints:
    """Families side by side across the aisles, busiest first, and their items ranked in depth."""
    group = np.where(stock.family >= 0, stock.family, -1 - np.arange(len(stock.family)))
    group = np.unique(group, return_inverse=True)[1]
    density = (np.bincount(group, stock.weight) / np.bincount(group))[group]
    aisle = np.unique(
        np.column_stack([stock.slot_zone, stock.offset]), axis=0, return_inverse=True
    )[1]
    reach = (np.bincount(aisle, stock.cost) / np.bincount(aisle))[aisle]
    items = np.lexsort((group, -density, stock.zone))
    slots = np.lexsort((stock.cost, aisle, reach, stock.slot_zone))
    slot_of = np.empty_like(group)
    slot_of[items] = paired(stock, items, slots)
    by_weight = np.lexsort((-stock.weight, aisle[slot_of]))
    slot_of[by_weight] = slot_of[np.lexsort((stock.cost[slot_of], aisle[slot_of]))]
    return slot_of
