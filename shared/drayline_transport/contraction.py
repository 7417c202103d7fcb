"""Shrinking a road graph without changing the cheapest paths between the nodes that matter."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from drayline_transport.path_graph import Arcs, Ints, cheapest_of_parallel

# A node goes if it takes at most so many shortcuts to bypass it.
MOST_SHORTCUTS = 80


def contract(arcs: Arcs, count: int, needed: Ints, pause: Callable[[], None]) -> tuple[Arcs, Ints]:
    """A smaller graph, and the sorted old numbers of its nodes, which include `needed`."""
    alive = np.ones(count, dtype=bool)
    lots = np.random.default_rng(0).permutation(count)
    while True:
        pause()
        leaving = np.bincount(arcs.tail, minlength=count)
        shortcuts = leaving * np.bincount(arcs.head, minlength=count)
        going = alive & (shortcuts <= MOST_SHORTCUTS)
        going[needed] = False
        # Neighbours cannot go in the same round: the one that needs more shortcuts waits.
        rank = shortcuts * count + lots
        clash = arcs.where(going[arcs.tail] & going[arcs.head])
        going[np.where(rank[clash.tail] > rank[clash.head], clash.tail, clash.head)] = False
        if going.sum() <= 0.01 * alive.sum():
            break
        arcs = _bypass(arcs, going, leaving)
        alive &= ~going
    number = np.cumsum(alive) - 1
    return Arcs(number[arcs.tail], number[arcs.head], arcs.values), np.flatnonzero(alive)


def _bypass(arcs: Arcs, going: NDArray[np.bool_], leaving: Ints) -> Arcs:
    entering = np.flatnonzero(going[arcs.head])
    exits = leaving[arcs.head[entering]]
    first = np.repeat(entering, exits)
    offset = np.arange(len(first)) - np.repeat(np.cumsum(exits) - exits, exits)
    second = (np.cumsum(leaving) - leaving)[arcs.head[first]] + offset
    rest = arcs.where(~going[arcs.tail] & ~going[arcs.head])
    return cheapest_of_parallel(
        Arcs(
            np.r_[rest.tail, arcs.tail[first]],
            np.r_[rest.head, arcs.head[second]],
            np.c_[rest.values, arcs.values[:, first] + arcs.values[:, second]],
        )
    )
