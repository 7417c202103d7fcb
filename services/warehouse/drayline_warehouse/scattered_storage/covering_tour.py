"""The travelling purchaser problem on any floor, by ruin and recreate. Place 0 is the depot."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Flags, Floats, Ints, lean_kernel
from drayline_solving.random_generator import (
    RandomGenerator,
    acceptance_threshold,
    below,
    shuffle,
    uniform,
)

# Supplies are shares of an item's need, so that each is covered at 1, which its places can do.
COVERED = 1 - 1e-11
CURRENT, TRIAL, BEST = range(3)


class Purchase(NamedTuple):
    """Item i is at the places from `starts[i]` up to `starts[i + 1]`. `tours[k, 0]` is a length."""

    distance: Floats
    item: Ints
    supply: Floats
    starts: Ints
    tours: Ints
    lengths: Floats
    held: Floats
    is_in: Flags
    turn: Ints


@lean_kernel
def _insert_cheapest(purchase: Purchase, first: int, end: int, rng: RandomGenerator) -> None:
    """Of the places from `first` up to `end`, the one with the least detour for what it brings."""
    distance, tour = purchase.distance, purchase.tours[TRIAL]
    count, best, best_at, least = tour[0], -1, 0, np.inf
    for place in range(first, end):
        if not purchase.is_in[place]:
            lacking = max(1 - purchase.held[purchase.item[place]], 1e-9)
            weight = (1 + 0.3 * uniform(rng)) / min(purchase.supply[place], lacking)
            for at in range(count + 1):
                before, after = tour[at] if at else 0, tour[at + 1] if at < count else 0
                detour = distance[before, place] + distance[place, after] - distance[before, after]
                if best < 0 or (detour + 1e-9) * weight < least:
                    best, best_at, least = place, at + 1, (detour + 1e-9) * weight
    if best < 0:
        return
    for at in range(count, best_at - 1, -1):
        tour[at + 1] = tour[at]
    tour[best_at], tour[0], purchase.is_in[best] = best, count + 1, True
    purchase.held[purchase.item[best]] += purchase.supply[best]


@lean_kernel
def _search(purchase: Purchase, temperature: float, rng: RandomGenerator, steps: int) -> None:
    distance, item, supply, starts, tours, lengths, held, is_in, turn = purchase
    current, trial = tours[CURRENT], tours[TRIAL]
    for _ in range(steps):
        count, radius = current[0], -1.0
        centre, start, span = 0, below(rng, count + 1), below(rng, 4 + count // 4)
        if count:
            centre = current[1 + below(rng, count)]
            radius = distance[centre, current[1 + below(rng, count)]] * uniform(rng)
        held[:], is_in[:], trial[0] = 0.0, False, 0
        for at in range(1, count + 1):
            place = current[at]
            if distance[centre, place] > radius and not 0 <= at - start < span:
                trial[0] += 1
                trial[trial[0]], is_in[place] = place, True
                held[item[place]] += supply[place]
        if uniform(rng) < 0.4:
            place = 1 + below(rng, len(item) - 1)
            _insert_cheapest(purchase, place, place + 1, rng)
        shuffle(rng, turn, len(turn))
        for wanted in turn:
            while held[wanted] < COVERED:
                _insert_cheapest(purchase, starts[wanted], starts[wanted + 1], rng)
        count, kept, length, before = trial[0], 0, 0.0, 0
        for at in range(1, count + 1):
            place, after = trial[at], trial[at + 1] if at < count else 0
            detour = distance[before, place] + distance[place, after] - distance[before, after]
            is_spare = held[item[place]] - supply[place] >= COVERED
            if is_spare and (detour > 1e-9 or uniform(rng) < 0.3):
                held[item[place]] -= supply[place]
            else:
                kept, length, before = kept + 1, length + distance[before, place], place
                trial[kept] = place
        trial[0], length = kept, length + distance[before, 0]
        for row in (CURRENT, BEST):
            if length < lengths[row] + (0 if row else acceptance_threshold(rng, temperature)):
                lengths[row] = length
                for at in range(kept + 1):
                    tours[row, at] = trial[at]


class CoveringTour:
    """`item` rises, and has each place's item; `distance` has the depot before them."""

    def __init__(self, distance: Floats, item: Ints, supply: Floats, rng: RandomGenerator) -> None:
        items, places = int(item[-1]) + 1, len(distance)
        self._purchase = Purchase(
            distance,
            np.append(-1, item),
            np.append(0, supply),
            1 + np.searchsorted(item, np.arange(items + 1)),
            np.zeros((3, places + 1), np.int64),
            np.full(3, np.inf),
            np.zeros(items),
            np.zeros(places, np.bool_),
            np.arange(items),
        )
        self._rng = rng
        _search(self._purchase, 0.0, rng, 1)

    @property
    def length(self) -> float:
        return float(self._purchase.lengths[BEST])

    @property
    def places(self) -> Ints:
        tour = self._purchase.tours[BEST]
        found: Ints = tour[1 : tour[0] + 1] - 1
        return found

    def anneal(self, steps: int, should_stop: Callable[[], bool]) -> None:
        sizer, temperature = ChunkSizer(50), 0.0
        while sizer.done < steps and not should_stop():
            temperature = self.length * 0.03 * 0.05 ** (sizer.done / steps)
            sizer.take(lambda n: _search(self._purchase, temperature, self._rng, n), steps / 8)  # noqa: B023
