"""The random generator of all kernels. Each search owns the state of one."""

import math

import numpy as np
from numpy.typing import NDArray

from drayline_solving.kernels import Ints, lean_kernel

RandomGenerator = NDArray[np.uint64]


def new_generator(seed: int) -> RandomGenerator:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)


@lean_kernel
def next_bits(rng: RandomGenerator) -> np.uint64:
    """64 random bits, by Vigna's xorshift64*."""
    bits: np.uint64 = rng[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    rng[0] = bits
    return bits * np.uint64(0x2545F4914F6CDD1D)


@lean_kernel
def uniform(rng: RandomGenerator) -> float:
    """In (0, 1)."""
    return (float(next_bits(rng) >> np.uint64(12)) + 0.5) / 2.0**52


@lean_kernel
def below(rng: RandomGenerator, count: int) -> int:
    return int(uniform(rng) * count)


@lean_kernel
def acceptance_threshold(rng: RandomGenerator, temperature: float) -> float:
    """By how much a candidate may be worse, and still be accepted by simulated annealing."""
    return -temperature * math.log(uniform(rng))


@lean_kernel
def shuffle(rng: RandomGenerator, values: Ints, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
