"""The lot-for-lot policy with the least stock that meets fill-rate targets, by branch and bound.

Raising one critical level lowers that class's fill rate, and raises the other classes' and the
stock on hand. So a box of levels costs at least its lowest corner, and its highest corner can be
lowered until every target holds there or the box is empty.
"""

from collections.abc import Callable

import numpy as np

from drayline_inventory.critical_levels.instance import Item, Policy
from drayline_inventory.critical_levels.loss_system import evaluate
from drayline_solving.kernels import Ints, kernel

STATES_PER_SLICE = 300_000


def optimise(item: Item, shared: Policy, should_stop: Callable[[], bool]) -> tuple[Policy, bool]:
    """The best policy, and whether it is proven. More base stock than `shared` has cannot pay."""
    classes, best = len(item.rates), shared
    least = _least_base_stock(item)
    boxes = np.empty((classes * (shared.reorder_point + 2).bit_length() + 2, 2, classes), np.int64)
    for base_stock in range(least, shared.reorder_point + 1):
        boxes[0], boxes[0, 1, 1:] = 0, base_stock
        depth, levels = 1, np.zeros(classes, np.int64)
        if evaluate(item, base_stock, levels, np.empty(classes)) >= best.cost:
            break
        while depth:
            if should_stop():
                return best, False
            depth, cost = _branch(item, base_stock, boxes, depth, best.cost, levels)
            if cost < best.cost:
                best = Policy(cost, base_stock - 1, 1, levels.copy())
    return best, True


@kernel
def _least_base_stock(item: Item) -> int:
    """No policy serves more demand than one that refuses nobody while there is stock."""
    load, needed = 0.0, 0.0
    for rank in range(len(item.rates)):
        load += item.rates[rank] * item.lead_time
        needed += item.rates[rank] * item.lead_time * item.targets[rank]
    stock, blocked = 0, 1.0
    while stock == 0 or load * (1 - blocked) < needed * (1 - 1e-12):
        stock, blocked = stock + 1, load * blocked / (stock + 1 + load * blocked)
    return stock


@kernel
def _branch(
    item: Item, base_stock: int, boxes: Ints, depth: int, best: float, levels: Ints
) -> tuple[int, float]:
    """Work on the stack of boxes for one slice. Better levels are written to `levels`."""
    misses = np.empty(len(levels))
    for _ in range(1 + STATES_PER_SLICE // (base_stock * len(levels))):
        if depth == 0:
            break
        low, high = boxes[depth - 1, 0], boxes[depth - 1, 1]
        cost, failing = evaluate(item, base_stock, high, misses), -1
        for rank in range(len(levels) - 1, -1, -1):
            if item.targets[rank] > 0 and misses[rank] > 1 - item.targets[rank]:
                failing = rank
        if failing >= 0:
            depth -= not _lower(item, base_stock, low, high, failing)
            continue
        if cost < best:
            best = cost
            for rank in range(len(levels)):
                levels[rank] = high[rank]
        if evaluate(item, base_stock, low, misses) >= best * (1 - 1e-12):
            depth -= 1
        else:
            _split(boxes, depth)
            depth += 1
    return depth, best


@kernel
def _lower(item: Item, base_stock: int, low: Ints, high: Ints, rank: int) -> bool:
    """Lower a failing class's level to where it may succeed; say whether the box still has any."""
    trial, misses = high.copy(), np.empty(len(high))
    passing, failing, step = low[rank] - 1, high[rank], 1
    while failing - passing > 1:
        level = max(failing - step, (passing + failing) // 2)
        for above in range(rank + 1):
            trial[above] = min(high[above], level)
        evaluate(item, base_stock, trial, misses)
        if misses[rank] > 1 - item.targets[rank]:
            failing, step = level, 2 * step
        else:
            passing = level
    for above in range(rank + 1):
        high[above] = min(high[above], passing)
    return bool(passing >= low[rank])


@kernel
def _split(boxes: Ints, depth: int) -> None:
    """Halve the top box along its widest side. Levels never fall from one class to the next."""
    upper, lower = boxes[depth - 1], boxes[depth]
    classes, widest = boxes.shape[2], 0
    for rank in range(classes):
        lower[0, rank], lower[1, rank] = upper[0, rank], upper[1, rank]
        if upper[1, rank] - upper[0, rank] > upper[1, widest] - upper[0, widest]:
            widest = rank
    middle = (upper[0, widest] + upper[1, widest]) // 2
    for rank in range(widest + 1):
        lower[1, rank] = min(lower[1, rank], middle)
    for rank in range(widest, classes):
        upper[0, rank] = max(upper[0, rank], middle + 1)
