"""The slotting problem as arrays."""

from typing import NamedTuple

import numpy as np

from drayline_schemas.warehouse.slotting import SlottingBasis, SlottingObjective, SlottingProblem
from drayline_solving.columns import cells, floats, looked_up, numbered
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_warehouse.picker_routing.floor import floor_of, points_of


class Stock(NamedTuple):
    """By item: `weight` to `zone`, with −1 for no home or family. By slot: the rest.

    `cost` is that of one pick, and `offset` the family cost of one pick from the first aisle.
    """

    weight: Floats
    home: Ints
    family: Ints
    zone: Ints
    cost: Floats
    offset: Floats
    slot_zone: Ints
    most_moves: int


class History(NamedTuple):
    """By line."""

    order: Ints
    item: Ints
    volume: Floats
    is_held_back: Flags


def history_of(problem: SlottingProblem) -> History:
    owners = cells(problem.lines, "order")
    orders = numbered(owners)
    order = looked_up(orders, owners)
    item = looked_up(numbered(cells(problem.items, "id")), cells(problem.lines, "item"))
    volume = floats(problem.items, "unit_volume")[item] * floats(problem.lines, "quantity")
    return History(order, item, volume, order >= len(orders) - problem.held_back_of(len(orders)))


def stock_of(problem: SlottingProblem, history: History) -> Stock:
    items, slots = problem.items, problem.slots
    floor, points = floor_of(problem.layout), points_of(problem.layout, slots)
    distance = abs(points.aisle - floor.depot_aisle) * floor.spacing
    distance += abs(points.y - floor.depot_cross * floor.pitch)
    weight = np.bincount(history.item[~history.is_held_back], minlength=len(items)).astype(float)
    if (
        problem.assign_by is SlottingBasis.CLASS
        and problem.objective is not SlottingObjective.TOURS
    ):
        weight = _class_means(weight, problem.class_shares)
    slot_index: dict[str | None, int] = {slot.id: k for k, slot in enumerate(slots)}
    zones: dict[str | None, int] = {}
    families: dict[str | None, int] = {None: -1}
    return Stock(
        weight,
        np.array([slot_index.get(item.slot, -1) for item in items]),
        np.array([families.setdefault(item.family, len(families) - 1) for item in items]),
        np.array([zones.setdefault(item.zone, len(zones)) for item in items]),
        2 * distance + [slot.extra_distance for slot in slots],
        points.aisle * floor.spacing * problem.family_weight,
        np.array([zones.get(slot.zone, len(zones)) for slot in slots]),
        len(items) if problem.max_moves is None else min(problem.max_moves, len(items)),
    )


def _class_means(picks: Floats, shares: list[float]) -> Floats:
    ranked = np.argsort(-picks, kind="stable")
    limits = np.cumsum(shares[:-1]) * picks.sum() - 1e-6
    class_of = np.empty_like(ranked)
    class_of[ranked] = np.searchsorted(limits, np.cumsum(picks[ranked]) - picks[ranked], "right")
    return np.asarray(np.bincount(class_of, picks)[class_of] / np.bincount(class_of)[class_of])


def anchors(stock: Stock, slot_of: Ints) -> Floats:
    """For each item, the offset of its family's weighted median aisle."""
    offset = stock.offset[slot_of]
    order = np.lexsort((offset, stock.family))
    running = np.cumsum(stock.weight[order])
    family = stock.family[order]
    first = np.flatnonzero(np.diff(family, prepend=-2))
    last = np.append(first[1:], len(order)) - 1
    half = (running[first] - stock.weight[order[first]] + running[last]) / 2
    medians = offset[order[np.searchsorted(running, half).clip(first, last)]]
    return np.asarray(medians[np.searchsorted(family[first], stock.family)])


def cost_of(stock: Stock, slot_of: Ints) -> float:
    away = abs(stock.offset[slot_of] - anchors(stock, slot_of)) * (stock.family >= 0)
    return float(stock.weight @ (stock.cost[slot_of] + away))


def moved(stock: Stock, slot_of: Ints) -> Flags:
    return np.asarray((stock.home >= 0) & (stock.home != slot_of))
