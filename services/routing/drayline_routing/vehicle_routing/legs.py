"""Which legs of a matrix are real, where huge numbers stand for "never"."""

import numpy as np
from numpy.typing import NDArray

from drayline_solving.scaling import tier_tops
from drayline_transport.geometry import Floats


def longest_usable(matrix: Floats, depots: int) -> float:
    """The longest leg of the lowest orders of magnitude that link as many places as all legs do.

    The first `depots` places are the depots.
    """
    *lower, top = tier_tops(matrix)
    if not lower:
        return top
    linked = _linked(matrix <= top, depots)
    return next((most for most in lower if _linked(matrix <= most, depots) == linked), top)


def _linked(legs: NDArray[np.bool_], depots: int) -> int:
    """How many places can be reached from a depot, plus how many lead to one."""
    count = 0
    for ways in (legs, legs.T):
        reached = frontier = np.arange(len(legs)) < depots
        while frontier.any():
            frontier = ways[frontier].any(axis=0) & ~reached
            reached = reached | frontier
        count += int(reached.sum())
    return count
