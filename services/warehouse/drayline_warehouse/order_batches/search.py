"""Large-neighbourhood search: take orders out of a few related batches, and put them back."""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_solving.random_generator import RandomGenerator, acceptance_threshold, below, uniform
from drayline_warehouse.order_batches.pool import Pool, keep
from drayline_warehouse.order_batches.pricing import SIZE, Wave, price

# Rows of `Carts.links`: by order, its batch and the next order in it; by batch, the rest.
BATCH, NEXT, HEAD, KEY, COUNT, LISTED = range(6)
# Rows of `Carts.figures`, by batch. OLD is the cost before this step, or −1 if untouched.
COST, LOAD, OLD = range(3)
MOST_REMOVED = 24
MOST_LISTED = 40
SKIP_CHANCE = 0.03


class Carts(NamedTuple):
    """There are as many batches as orders, most of them empty. `totals` are current and best."""

    links: Ints
    figures: Floats
    members: Ints
    totals: Floats
    best: Ints
    listed: Ints
    removed: Ints


@lean_kernel
def _gather(links: Ints, batch: int, members: Ints) -> int:
    count, order = 0, links[HEAD, batch]
    while order >= 0:
        members[count], count, order = order, count + 1, links[NEXT, order]
    return count


@lean_kernel
def _put(links: Ints, figures: Floats, order: int, batch: int, code: int, size: float) -> None:
    links[BATCH, order], links[NEXT, order], links[HEAD, batch] = batch, links[HEAD, batch], order
    links[KEY, batch] ^= code
    links[COUNT, batch] += 1
    figures[LOAD, batch] += size


@lean_kernel
def _take(links: Ints, figures: Floats, order: int, code: int, size: float) -> None:
    batch = links[BATCH, order]
    row, at = HEAD, batch
    while links[row, at] != order:
        row, at = NEXT, links[row, at]
    links[row, at], links[BATCH, order] = links[NEXT, order], -1
    links[KEY, batch] ^= code
    links[COUNT, batch] -= 1
    figures[LOAD, batch] = figures[LOAD, batch] - size if links[COUNT, batch] else 0.0


@lean_kernel
def _fill(wave: Wave, pool: Pool, carts: Carts, batch_of: Ints) -> None:
    links, figures = carts.links, carts.figures
    for order in range(len(batch_of)):
        _put(links, figures, order, batch_of[order], pool.codes[order], wave.orders[order, SIZE])
    for batch in range(len(batch_of)):
        count = _gather(links, batch, carts.members)
        if count:
            figures[COST, batch] = price(wave, carts.members[:count])
            keep(pool, carts.members[:count], figures[COST, batch])


def carts_of(wave: Wave, pool: Pool, batch_of: Ints) -> Carts:
    count = len(batch_of)
    links, figures = np.zeros((6, count), dtype=np.int64), np.zeros((3, count))
    links[HEAD], figures[OLD] = -1, -1
    carts = Carts(
        links,
        figures,
        np.zeros(count + 1, dtype=np.int64),
        np.zeros(2),
        batch_of.copy(),
        np.zeros(MOST_LISTED + MOST_REMOVED, dtype=np.int64),
        np.zeros((MOST_REMOVED, 2), dtype=np.int64),
    )
    _fill(wave, pool, carts, batch_of)
    carts.totals[:] = figures[COST].sum()
    return carts


@lean_kernel
def _list_batches(links: Ints, neighbours: Ints, rng: RandomGenerator, listed: Ints) -> int:
    """The batches of one step: those of a random order's neighbours, and a few others."""
    orders, count = len(neighbours), 0
    centre = order = below(rng, orders)
    for _ in range(MOST_LISTED - MOST_REMOVED // 2):
        if not links[LISTED, links[BATCH, order]]:
            listed[count], links[LISTED, links[BATCH, order]] = links[BATCH, order], 1
            count += 1
        order = neighbours[centre, below(rng, neighbours.shape[1])]
        if uniform(rng) < 0.3:
            order = neighbours[order, below(rng, neighbours.shape[1])]
        elif uniform(rng) < 0.15:
            order = below(rng, orders)
    return count


@lean_kernel
def _ruin(
    wave: Wave, pool: Pool, carts: Carts, listed: Ints, rng: RandomGenerator, removed: Ints
) -> int:
    """Fill `removed` with orders and the batches they left, in the order to put them back."""
    links, figures, members = carts.links, carts.figures, carts.members
    count, ruined = 0, min(len(listed), 2 + below(rng, 3))
    for batch in listed[:ruined]:
        size = _gather(links, batch, members)
        for _ in range(min(1 + below(rng, min(size, 2 + below(rng, 8))), MOST_REMOVED - count)):
            k = below(rng, size)
            order, size = members[k], size - 1
            members[k] = members[size]
            _take(links, figures, order, pool.codes[order], wave.orders[order, SIZE])
            removed[count, 0], removed[count, 1], count = order, batch, count + 1
        figures[OLD, batch] = figures[COST, batch]
        figures[COST, batch] = price(wave, members[:size])
    by_size = uniform(rng) < 0.5
    for k in range(count - 1):
        first = k + below(rng, count - k)
        for other in range(k, count if by_size else k):
            if wave.orders[removed[other, 0], SIZE] > wave.orders[removed[first, 0], SIZE]:
                first = other
        for part in range(2):
            removed[k, part], removed[first, part] = removed[first, part], removed[k, part]
    return count


@lean_kernel
def _reinsert(
    wave: Wave, pool: Pool, carts: Carts, listed: Ints, count: int, order: int, alone: float,
    rng: RandomGenerator,
) -> int:  # fmt: skip
    """Put `order` where it adds least, which may list a new batch. Returns how many are listed."""
    links, figures, members = carts.links, carts.figures, carts.members
    size, code = wave.orders[order, SIZE], pool.codes[order]
    keys, prices = pool.known_keys, pool.known_prices
    best, least, cost, empty = -1, alone, alone, -1
    for batch in listed[:count]:
        if links[COUNT, batch] == 0:
            empty = batch
        elif figures[LOAD, batch] + size <= wave.cart.capacity:
            if links[COUNT, batch] >= wave.cart.most_orders or uniform(rng) < SKIP_CHANCE:
                continue
            key = links[KEY, batch] ^ code
            at = key & (len(keys) - 1)
            if keys[at] != key:
                held = _gather(links, batch, members)
                members[held] = order
                keys[at], prices[at] = key, price(wave, members[: held + 1])
            if prices[at] - figures[COST, batch] <= least:
                best, least, cost = batch, prices[at] - figures[COST, batch], prices[at]
    if best < 0 <= empty:
        best = empty
    elif best < 0:
        best = below(rng, links.shape[1])
        while links[COUNT, best]:
            best = (best + 1) % links.shape[1]
        listed[count], count = best, count + 1
    if figures[OLD, best] < 0:
        figures[OLD, best] = figures[COST, best]
    figures[COST, best] = cost
    _put(links, figures, order, best, code, size)
    return count


@lean_kernel
def anneal(
    wave: Wave, pool: Pool, carts: Carts, neighbours: Ints, alone: Floats, rng: RandomGenerator,
    temperature: float, steps: int,
) -> None:  # fmt: skip
    """Batches of steps that are accepted, or nearly so, go to the pool."""
    links, figures, totals = carts.links, carts.figures, carts.totals
    listed, removed = carts.listed, carts.removed
    for _ in range(steps):
        count = _list_batches(links, neighbours, rng, listed)
        out = _ruin(wave, pool, carts, listed[:count], rng, removed)
        for order in removed[:out, 0]:
            count = _reinsert(wave, pool, carts, listed, count, order, alone[order], rng)
        change = 0.0
        for batch in listed[:count]:
            change += figures[COST, batch] - figures[OLD, batch] if figures[OLD, batch] >= 0 else 0
        accepted = change < acceptance_threshold(rng, temperature)
        for batch in listed[:count]:
            if figures[OLD, batch] >= 0:
                if change < 5 * temperature and links[COUNT, batch]:
                    size = _gather(links, batch, carts.members)
                    keep(pool, carts.members[:size], figures[COST, batch])
                figures[COST, batch] = figures[COST if accepted else OLD, batch]
            figures[OLD, batch], links[LISTED, batch] = -1.0, 0
        if accepted:
            totals[0] += change
            if totals[0] < totals[1] * (1 - 1e-10):
                totals[1] = totals[0]
                for order in range(len(alone)):
                    carts.best[order] = links[BATCH, order]
            continue
        for k in range(out):
            order = removed[k, 0]
            _take(links, figures, order, pool.codes[order], wave.orders[order, SIZE])
            _put(links, figures, order, removed[k, 1], pool.codes[order], wave.orders[order, SIZE])
