"""Simulated annealing on swaps of two slots' contents, priced by routing the orders concerned.

A swap is dropped as soon as a sample of its orders shows it to be bad.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from drayline_schemas.warehouse.slotting import SlottingProblem
from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_solving.random_generator import (
    RandomGenerator,
    acceptance_threshold,
    below,
    new_generator,
    uniform,
)
from drayline_solving.run import Run
from drayline_warehouse.picker_routing.floor import COMBINED, floor_of, points_of
from drayline_warehouse.picker_routing.lengths import Router, length_of, new_router
from drayline_warehouse.picker_routing.ratliff_rosenthal import program_for
from drayline_warehouse.slotting.instance import Stock, anchors, cost_of, moved
from drayline_warehouse.slotting.real_tours import Picks, rule_for

STEPS_PER_ITEM, MOST_ROUNDS = 6_000, 100
# Past this many entries of the program's table, the search learns more from the combined rule.
MOST_PRICING_WORK, MOST_PRICING_WORK_IN_ALL = 3_000, 300_000
SAMPLED_LINES = 300_000
FIRST_SAMPLE = 6
# The first temperature, as a share of what a typical item's tours change by chance.
HOT = 0.5
# Entries of `settings`.
TEMPERATURE, MOVE_PRICE, MOVES = range(3)


class Orders(NamedTuple):
    """Distinct orders. Order o has the rising points `stops[starts[o]:starts[o + 1]]`.

    Item i is in the orders `of_item[item_starts[i]:item_starts[i + 1]]`, which are in random order.
    """

    starts: Ints
    stops: Ints
    copies: Floats
    lengths: Floats
    item_starts: Ints
    of_item: Ints
    #: Scratch: an order after a swap, and each order's length after it.
    changed: Ints
    tried: Floats


class Shelf(NamedTuple):
    """Slots are numbered as the router's points. `by_reach` has them by distance, and ranks."""

    slot_of: Ints
    holder: Ints
    anchor: Floats
    by_reach: Ints
    picked: Ints


@lean_kernel
def _measure(router: Router, orders: Orders, first: int, count: int) -> None:
    for order in range(first, first + count):
        orders.lengths[order] = length_of(
            router, orders.stops[orders.starts[order] : orders.starts[order + 1]]
        )


@lean_kernel
def _replace(stops: Ints, old: int, new: int, changed: Ints) -> bool:
    """False if the order has both slots, so that a swap leaves it as it is."""
    count, is_placed = 0, False
    for stop in stops:
        if stop == new:
            return False
        if stop > new and not is_placed:
            changed[count], count, is_placed = new, count + 1, True
        if stop != old:
            changed[count], count = stop, count + 1
    if not is_placed:
        changed[count] = new
    return True


@lean_kernel
def _walking_change(
    router: Router, orders: Orders, movers: tuple[int, int], slots: tuple[int, int], most: float
) -> float:
    """What the swap adds to all tours; infinity once a sample shows that to be above `most`."""
    sum_0 = sum_1 = square_0 = square_1 = 0.0
    done, sample = 0, FIRST_SAMPLE
    while True:
        estimate, variance, is_whole = 0.0, 0.0, True
        for side in range(2 if movers[1] >= 0 else 1):
            first = orders.item_starts[movers[side]]
            count = orders.item_starts[movers[side] + 1] - first
            total, square = (sum_1, square_1) if side else (sum_0, square_0)
            for order in orders.of_item[first + min(done, count) : first + min(sample, count)]:
                stops = orders.stops[orders.starts[order] : orders.starts[order + 1]]
                orders.tried[order] = orders.lengths[order]
                if _replace(stops, slots[side], slots[1 - side], orders.changed):
                    orders.tried[order] = length_of(router, orders.changed[: len(stops)])
                change = (orders.tried[order] - orders.lengths[order]) * orders.copies[order]
                total, square = total + change, square + change**2
            if side:
                sum_1, square_1 = total, square
            else:
                sum_0, square_0 = total, square
            estimate += total * max(1.0, count / sample)
            if sample < count:
                variance += (square / sample - (total / sample) ** 2) * count * (count / sample - 1)
                is_whole = False
        if is_whole:
            return estimate
        if estimate - 0.8 * math.sqrt(max(variance, 0.0)) > most:
            return np.inf
        done, sample = sample, 2 * sample


@lean_kernel
def _target(stock: Stock, orders: Orders, shelf: Shelf, item: int, rng: RandomGenerator) -> int:
    """Near an item that it is ordered with, near its own slot, or as far from the depot."""
    count, here, kind = len(shelf.holder), shelf.slot_of[item], below(rng, 10)
    jump = int(count ** (uniform(rng) ** 1.5)) * (2 * below(rng, 2) - 1)
    if kind == 0 and stock.home[item] >= 0:
        return int(stock.home[item])
    if kind < 3:
        return int(shelf.by_reach[0, (shelf.by_reach[1, here] + jump) % count])
    first, end = orders.item_starts[item], orders.item_starts[item + 1]
    if kind < 8 and end > first:
        order = orders.of_item[first + below(rng, end - first)]
        here = orders.stops[
            orders.starts[order] + below(rng, orders.starts[order + 1] - orders.starts[order])
        ]
    return int((here + jump) % count)


@lean_kernel
def _swap(
    router: Router, stock: Stock, orders: Orders, shelf: Shelf, settings: Floats,
    rng: RandomGenerator, steps: int,
) -> None:  # fmt: skip
    """`stock.cost` has only what a pick costs beyond the tour."""
    for _ in range(steps):
        item = shelf.picked[below(rng, len(shelf.picked))]
        slots = shelf.slot_of[item], _target(stock, orders, shelf, item, rng)
        movers, change, moves = (item, shelf.holder[slots[1]]), 0.0, 0
        if slots[0] == slots[1] or stock.slot_zone[slots[0]] != stock.slot_zone[slots[1]]:
            continue
        for side in range(2 if movers[1] >= 0 else 1):
            mover, old, new = movers[side], slots[side], slots[1 - side]
            extra, anchor = stock.cost[new] - stock.cost[old], shelf.anchor[mover]
            if stock.family[mover] >= 0:
                extra += abs(stock.offset[new] - anchor) - abs(stock.offset[old] - anchor)
            change += stock.weight[mover] * extra
            moves += int(stock.home[mover] == old) - int(stock.home[mover] == new)
        if settings[MOVES] + moves > stock.most_moves:
            continue
        most = (
            acceptance_threshold(rng, settings[TEMPERATURE]) - change - settings[MOVE_PRICE] * moves
        )
        if _walking_change(router, orders, movers, slots, most) >= most:
            continue
        settings[MOVES] += moves
        for side in range(2):
            mover, old, new = movers[side], slots[side], slots[1 - side]
            shelf.holder[new] = mover
            if mover < 0:
                continue
            shelf.slot_of[mover] = new
            for order in orders.of_item[orders.item_starts[mover] : orders.item_starts[mover + 1]]:
                stops = orders.stops[orders.starts[order] : orders.starts[order + 1]]
                if _replace(stops, old, new, orders.changed):
                    orders.lengths[order] = orders.tried[order]
                    for k in range(len(stops)):
                        stops[k] = orders.changed[k]


class TourSearch:
    """`stock.cost` has only the slots' extra distances, and `reach` their round trips."""

    def __init__(
        self, problem: SlottingProblem, stock: Stock, reach: Floats, picks: Picks, run: Run[Any]
    ) -> None:
        floor, points = floor_of(problem.layout), points_of(problem.layout, problem.slots)
        self._slots = slots = np.lexsort((points.rank, points.y, points.block, points.aisle))
        self._point_of, self._run = np.argsort(slots), run
        self._stock = stock._replace(
            home=np.where(stock.home < 0, -1, self._point_of[stock.home]),
            cost=stock.cost[slots],
            offset=stock.offset[slots],
            slot_zone=stock.slot_zone[slots],
        )
        by_reach = np.lexsort((reach[slots], self._stock.slot_zone))
        self._by_reach = np.array([by_reach, np.argsort(by_reach)])
        rule = rule_for(problem, picks.orders)
        program = program_for(floor, problem.layout.aisles) if rule > COMBINED else None
        work = program.came.size if program and floor.blocks > 1 else 0
        if work > MOST_PRICING_WORK and work * picks.orders > MOST_PRICING_WORK_IN_ALL:
            rule = COMBINED
        self._router = new_router(floor, points.take(slots), rule, program)
        self._picks, self._copies = _distinct(picks, len(stock.weight), run.seed)

    def estimate(self, slot_of: Ints) -> float:
        """The objective, from a sample of the orders if they are many."""
        points = self._point_of[slot_of]
        orders = self._orders(points, SAMPLED_LINES)
        share = orders.copies.sum() / self._copies.sum()
        return float(orders.lengths @ orders.copies / share) + cost_of(self._stock, points)

    def anneal(self, start: Ints, seconds: float) -> Ints:
        stock, run, started = self._stock, self._run, self._run.elapsed_s
        points, holder = self._point_of[start], np.full(len(self._slots), -1)
        holder[points] = np.arange(len(points))
        orders = self._orders(points, len(self._picks.item))
        by_item = np.argsort(self._picks.item, kind="stable")
        item_starts = np.searchsorted(self._picks.item[by_item], np.arange(len(points) + 1))
        orders = orders._replace(item_starts=item_starts, of_item=self._picks.order[by_item])
        shelf = Shelf(
            points, holder, anchors(stock, points), self._by_reach, np.flatnonzero(stock.weight)
        )
        best, least = points.copy(), orders.lengths @ orders.copies + cost_of(stock, points)
        # The mean walk for one line, and by how much that may change an item's tours by chance.
        unit = least / stock.weight.sum() * math.sqrt(np.median(stock.weight[shelf.picked]))
        settings = np.array([0.0, 0.01 * unit, moved(stock, points).sum()])
        steps, progress = STEPS_PER_ITEM * max(len(shelf.picked), 10), 0.0
        rng, sizer = new_generator(run.seed), ChunkSizer(20)
        while progress < 1 and seconds > 0 and not run.should_stop():
            settings[TEMPERATURE] = HOT * unit * 0.02**progress
            sizer.take(
                lambda n: _swap(self._router, stock, orders, shelf, settings, rng, n),
                steps / MOST_ROUNDS,
            )
            is_tight = settings[MOVES] > stock.most_moves * 0.995 - 2 and stock.most_moves < len(
                points
            )
            price = settings[MOVE_PRICE] * (1.1 if is_tight and progress < 0.95 else 0.85)
            settings[MOVE_PRICE] = min(max(price, 1e-3 * unit), 1e4 * unit)
            progress = max(sizer.done / steps, (run.elapsed_s - started) / seconds)
            run.is_past(started + seconds)
            if (stock.family >= 0).any():
                shelf.anchor[:] = anchors(stock, points)
            if (cost := orders.lengths @ orders.copies + cost_of(stock, points)) < least * (
                1 - 1e-9
            ):
                best, least = points.copy(), cost
        found: Ints = self._slots[best]
        return found

    def _orders(self, points: Ints, lines: int) -> Orders:
        """The first orders, with about so many lines, routed."""
        order, item = self._picks
        count = int(order[min(lines, len(order)) - 1]) + 1
        starts, slots = np.searchsorted(order, np.arange(count + 1)), len(self._slots)
        stops = np.sort(order[: starts[-1]] * slots + points[item[: starts[-1]]]) % slots
        lengths, tried = np.zeros((2, count))
        orders = Orders(
            starts,
            stops,
            self._copies[:count],
            lengths,
            starts,
            stops,
            np.zeros(slots + 1, np.int64),
            tried,
        )
        _measure(self._router, orders, 0, count)
        return orders


def _distinct(picks: Picks, items: int, seed: int) -> tuple[Picks, Floats]:
    """Orders with the same items as one, in random order and without repeats; and their counts."""
    pairs = np.sort(picks.order * items + picks.item)
    order, item = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], items)
    codes = np.random.default_rng(seed).integers(0, 2**63, items)
    keys = np.add.reduceat(codes[item], np.flatnonzero(np.diff(order, prepend=-1)))
    _, firsts, copies = np.unique(keys, return_index=True, return_counts=True)
    number = np.full(picks.orders, -1)
    number[firsts] = np.arange(len(firsts))
    kept = np.flatnonzero(number[order] >= 0)
    kept = kept[np.argsort(number[order[kept]], kind="stable")]
    return Picks(number[order[kept]], item[kept]), copies.astype(np.float64)
