"""Random numbers for kernels (Steele, Lea and Flood's SplitMix), and pacing of kernel calls."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from drayline_solving.kernels import lean_kernel

Dice = NDArray[np.uint64]

SLICE_S = 0.04


def new_dice(seed: int) -> Dice:
    return np.array([seed], dtype=np.uint64)


@lean_kernel
def uniform(dice: Dice) -> float:
    """Between 0 and 1, and never either."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    z = (dice[0] ^ (dice[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((np.int64(z >> np.uint64(12)) + 0.5) * 2.0**-52)


@lean_kernel
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


class Pace:
    """Sizes the calls of a kernel so that each returns within a fraction of a second."""

    def __init__(self, steps: int = 1) -> None:
        self.steps = steps
        self.done = 0

    def take(self, work: Callable[[int], object], most: float = np.inf) -> None:
        steps = max(1, int(min(self.steps, most)))
        started = time.monotonic()
        work(steps)
        self.done += steps
        factor = SLICE_S / max(time.monotonic() - started, 1e-6)
        self.steps = max(1, int(steps * min(factor, 4)))
