"""Tours on a matrix of distances, which need not be symmetric. Place 0 is the depot."""

from collections.abc import Callable

import numpy as np

from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Floats, Ints, kernel
from drayline_solving.random_generator import RandomGenerator, below, new_generator

MOST_EXACT = 15


@kernel
def _held_karp(distance: Floats, tour: Ints) -> None:
    count = len(tour)
    cost = np.full((1 << count, count), np.inf)
    for visited in range(1, 1 << count):
        for last in range(count):
            before = visited ^ (1 << last)
            if before == 0:
                cost[visited, last] = distance[0, last + 1]
            elif before < visited:
                for other in range(count):
                    through = cost[before, other] + distance[other + 1, last + 1]
                    cost[visited, last] = min(cost[visited, last], through)
    visited, following = (1 << count) - 1, 0
    for position in range(count - 1, -1, -1):
        best, least = -1, np.inf
        for last in range(count):
            through = cost[visited, last] + distance[last + 1, following]
            if visited >> last & 1 and (best < 0 or through < least):
                best, least = last, through
        tour[position], following, visited = best + 1, best + 1, visited ^ (1 << best)


@kernel
def _rebuild(
    distance: Floats, best: Ints, tour: Ints, lengths: Floats, rng: RandomGenerator, n: int
) -> None:
    """Ruin and recreate, `n` times. `lengths` has those of `best` and `tour`, and a tolerance."""
    count = len(tour)
    trial, out = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    for _ in range(n):
        centre = tour[below(rng, count)]
        radius = min(
            distance[centre, tour[below(rng, count)]],
            distance[centre, tour[below(rng, count)]],
        )
        start, span, kept, removed = below(rng, count), below(rng, 8), 0, 0
        for k in range(count):
            if removed < 20 and (distance[centre, tour[k]] <= radius or 0 <= k - start < span):
                out[removed], removed = tour[k], removed + 1
            else:
                trial[kept], kept = tour[k], kept + 1
        while removed:
            chosen = below(rng, removed)
            place = out[chosen]
            removed -= 1
            out[chosen] = out[removed]
            at, least = 0, np.inf
            for k in range(kept + 1):
                a = trial[k - 1] if k else 0
                b = trial[k] if k < kept else 0
                extra = distance[a, place] + distance[place, b] - distance[a, b]
                if extra < least:
                    at, least = k, extra
            for k in range(kept, at, -1):
                trial[k] = trial[k - 1]
            trial[at], kept = place, kept + 1
        length = distance[0, trial[0]] + distance[trial[count - 1], 0]
        for k in range(1, count):
            length += distance[trial[k - 1], trial[k]]
        if length < lengths[1] + lengths[2] * below(rng, 100):
            lengths[1], improved = length, length < lengths[0]
            lengths[0] = min(lengths[0], length)
            for k in range(count):
                tour[k], best[k] = trial[k], trial[k] if improved else best[k]


def length_of(distance: Floats, tour: Ints) -> float:
    stops = np.concatenate([[0], tour, [0]])
    return float(distance[stops[:-1], stops[1:]].sum())


def improved_tour(
    distance: Floats, tour: Ints, seed: int, should_stop: Callable[[], bool]
) -> tuple[Ints, bool]:
    """A tour that is no longer than `tour`, and whether it is proven shortest."""
    best = tour.copy()
    if len(tour) <= MOST_EXACT:
        _held_karp(distance, best)
        return best, True
    length, rounds = length_of(distance, tour), 60 * len(tour)
    lengths, current = np.array([length, length, 0.0]), tour.copy()
    rng, sizer = new_generator(seed), ChunkSizer(50)
    while sizer.done < rounds and not should_stop():
        lengths[2] = lengths[0] / len(tour) * (1 - sizer.done / rounds) / 100
        sizer.take(lambda n: _rebuild(distance, best, current, lengths, rng, n), rounds / 10)
    return best, False


def warm_up() -> None:
    for count in (2, MOST_EXACT + 1):
        improved_tour(np.ones((count + 1, count + 1)), np.arange(1, count + 1), 0, lambda: False)
