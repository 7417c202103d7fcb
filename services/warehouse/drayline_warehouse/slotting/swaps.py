"""Simulated annealing on swaps of two slots' contents, for families and for a cap on moves."""

from typing import Any

import numpy as np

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
from drayline_warehouse.slotting.instance import Stock, anchors, cost_of, moved

STEPS_PER_ITEM = 20_000
MOST_ROUNDS = 400


@lean_kernel
def _swap(
    stock: Stock, orders: Ints, anchor: Floats, slot_of: Ints, holder: Ints, settings: Floats,
    rng: RandomGenerator, steps: int,
) -> None:  # fmt: skip
    """`orders` has the slots by cost, each slot's place there, and the same by aisle.

    `settings` has the temperature, the price of a move, and the number of moves made.
    """
    weight, home, family, cost, offset = (
        stock.weight,
        stock.home,
        stock.family,
        stock.cost,
        stock.offset,
    )
    count = len(cost)
    for _ in range(steps):
        item = below(rng, len(slot_of))
        here, kind = slot_of[item], below(rng, 5)
        if kind == 4:
            there = home[item] if home[item] not in (-1, here) else below(rng, count)
        else:
            # Near and far slots are tried alike, on a logarithmic scale.
            jump = int(count ** uniform(rng)) * (1 if kind < 2 else -1)
            row = 2 * (kind & 1)
            there = orders[row, (orders[row + 1, here] + jump) % count]
        if stock.slot_zone[there] != stock.slot_zone[here]:
            continue
        other, change, moves = holder[there], 0.0, 0
        for mover, old, new in ((item, here, there), (other, there, here)):
            if mover >= 0:
                extra = cost[new] - cost[old]
                if family[mover] >= 0:
                    extra += abs(offset[new] - anchor[mover]) - abs(offset[old] - anchor[mover])
                change += weight[mover] * extra
                moves += int(home[mover] == old) - int(home[mover] == new)
        if settings[2] + moves > stock.most_moves:
            continue
        change += settings[1] * moves
        if change < 0 or (
            change < 20 * settings[0] and change < acceptance_threshold(rng, settings[0])
        ):
            slot_of[item], holder[there], holder[here] = there, item, other
            if other >= 0:
                slot_of[other] = here
            settings[2] += moves


def anneal(stock: Stock, start: Ints, run: Run[Any], seconds: float) -> Ints:
    """The price of a move is steered so that the moves stay just within their cap."""
    by_cost = np.lexsort((stock.cost, stock.slot_zone))
    by_aisle = np.lexsort((stock.cost, stock.offset, stock.slot_zone))
    orders = np.array([by_cost, np.argsort(by_cost), by_aisle, np.argsort(by_aisle)])
    slot_of, holder = start.copy(), np.full(len(by_cost), -1)
    holder[slot_of] = np.arange(len(slot_of))
    best, least = start, cost_of(stock, start)
    unit, items = least / len(start), len(start)
    settings = np.array([0.0, 0.01 * unit, moved(stock, start).sum()])
    rng, sizer, started, progress = new_generator(run.seed), ChunkSizer(10_000), run.elapsed_s, 0.0
    steps, anchor, reviewed = STEPS_PER_ITEM * max(items, 20), anchors(stock, slot_of), 0
    hot = unit * min(0.5, 5 / items**0.5)
    while progress < 1 and seconds > 0 and not run.should_stop():
        settings[0] = hot * 0.003**progress
        sizer.take(
            lambda n: _swap(stock, orders, anchor, slot_of, holder, settings, rng, n),
            steps / MOST_ROUNDS,
        )
        is_tight = stock.most_moves < items and settings[2] > stock.most_moves * 0.995 - 2
        settings[1] = np.clip(settings[1] * (1.1 if is_tight else 0.9), 1e-6 * unit, 1e4 * unit)
        progress = max(sizer.done / steps, (run.elapsed_s - started) / seconds)
        run.is_past(started + seconds)
        if progress > 0.95:
            settings[1] *= 0.7
        if sizer.done - reviewed > 50 * items or progress >= 1:
            anchor[:], reviewed = anchors(stock, slot_of), sizer.done
            if (cost := cost_of(stock, slot_of)) < least:
                best, least = slot_of.copy(), cost
    return best
