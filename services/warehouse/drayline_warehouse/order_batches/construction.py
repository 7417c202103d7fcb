"""First come first served, seed and savings batching (de Koster, van der Poort and Wolters).

Each gives every order a batch number. Orders that there is no time for stay alone.
"""

from collections.abc import Callable, Iterator

import numpy as np

from drayline_solving.kernels import Floats, Ints
from drayline_warehouse.order_batches.pricing import DUE, SIZE, ZONE, Wave, price, prices_with

Stop = Callable[[], bool]

NEIGHBOURS = 24


def first_come_first_served(wave: Wave, should_stop: Stop) -> Ints:
    batch_of = np.arange(len(wave.orders))
    carts: dict[float, Ints] = {}
    for order, zone in enumerate(wave.orders[:, ZONE].tolist()):
        if should_stop():
            break
        cart = np.append(carts.get(zone, batch_of[:0]), order)
        carts[zone] = cart if price(wave, cart) < np.inf else cart[-1:]
        batch_of[order] = carts[zone][0]
    return batch_of


def groups_of(wave: Wave, most: int) -> list[Ints]:
    """Sets of at most `most` orders of one zone, alike in due time and in the aisles they span."""
    aisles = np.append(wave.router.points.aisle[wave.stops], 0)
    left, right = aisles[wave.starts[:-1]], aisles[wave.starts[1:] - 1]
    zones = wave.orders[:, ZONE]
    ranked = np.lexsort((left, right, wave.orders[:, DUE], zones))
    by_zone = np.split(ranked, np.flatnonzero(np.diff(zones[ranked])) + 1)
    return [group for zone in by_zone for group in np.array_split(zone, -(-len(zone) // most))]


def _prices(wave: Wave, cart: Ints, candidates: Ints, should_stop: Stop) -> Floats:
    found = np.full(len(candidates), np.inf)
    step = max(1, 1_000_000 // (int((wave.starts[cart + 1] - wave.starts[cart]).sum()) + 1000))
    for first in range(0, len(candidates), step):
        if not should_stop():
            found[first : first + step] = prices_with(wave, cart, candidates[first : first + step])
    return found


def seed(wave: Wave, alone: Floats, groups: list[Ints], should_stop: Stop) -> Ints:
    """A cart starts with the longest order left, and takes the order that saves most."""
    batch_of = np.arange(len(alone))
    for group in groups:
        left = group[np.argsort(-alone[group], kind="stable")]
        while len(left) and not should_stop():
            cart, left = left[:1], left[1:]
            while len(left):
                extra = _prices(wave, cart, left, should_stop) - alone[left]
                if extra[best := int(extra.argmin())] == np.inf:
                    break
                cart, left = np.append(cart, left[best]), np.delete(left, best)
            batch_of[cart] = cart[0]
    return batch_of


def savings(wave: Wave, alone: Floats, groups: list[Ints], should_stop: Stop) -> tuple[Ints, Ints]:
    """The batches, and for each order those whose tours are most like its own."""
    batch_of = np.arange(len(alone))
    neighbours = np.repeat(batch_of[:, None], NEIGHBOURS, axis=1)
    for group in groups:
        if should_stop():
            break
        together = np.full((len(group), len(group)), np.inf)
        for k in range(len(group) - 1):
            row = _prices(wave, group[k : k + 1], group[k + 1 :], should_stop)
            together[k, k + 1 :] = together[k + 1 :, k] = row
        saved = alone[group, None] + alone[group] - together
        _join(wave, group, saved, batch_of, should_stop)
        count = min(NEIGHBOURS, len(group))
        nearest = np.argpartition(together - saved, count - 1, axis=1)[:, :count]
        neighbours[group] = group[nearest[:, np.arange(NEIGHBOURS) % count]]
    return batch_of, neighbours


def _best_pairs(saved: Floats) -> Iterator[tuple[Ints, Ints]]:
    pairs = np.flatnonzero(np.triu(saved >= 0, 1))
    pairs = pairs[np.argsort(-saved.ravel()[pairs])]
    for first in range(0, len(pairs), 2048):
        yield np.divmod(pairs[first : first + 2048], len(saved))


def _join(wave: Wave, group: Ints, saved: Floats, batch_of: Ints, should_stop: Stop) -> None:
    """Pairs in order of saving: two free orders start a cart, and a free order joins a cart."""
    size, cart = wave.orders[group, SIZE], wave.cart
    load, count, head = size.copy(), np.ones(len(group)), np.arange(len(group))
    carts = {k: group[k : k + 1] for k in range(len(group))}
    for firsts, seconds in _best_pairs(saved):
        a, b = head[firsts], head[seconds]
        fits = (load[a] + load[b] <= cart.capacity) & (count[a] + count[b] <= cart.most_orders)
        fits &= np.minimum(count[a], count[b]) == 1
        for first, second in zip(firsts[fits].tolist(), seconds[fits].tolist(), strict=True):
            host, free = head[first], head[second]
            if count[free] > 1:
                host, free = free, host
            if count[free] > 1 or load[host] + size[free] > cart.capacity:
                continue
            if should_stop():
                return
            joined = np.append(carts[host], group[free])
            if price(wave, joined) < np.inf:
                carts[host], head[free], batch_of[group[free]] = joined, host, group[host]
                load[host] += size[free]
                count[host] += 1
