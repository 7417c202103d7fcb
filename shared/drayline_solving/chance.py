"""Random numbers for kernels, from a state that the caller owns: one search, one stream."""

import math

import numpy as np
from numpy.typing import NDArray

from drayline_solving.kernels import Ints, lean_kernel

Stream = NDArray[np.uint64]


def new_stream(seed: int) -> Stream:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)


@lean_kernel
def uniform(stream: Stream) -> float:
    """In (0, 1), by Vigna's xorshift64*."""
    bits = stream[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    stream[0] = bits
    return (float((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(12)) + 0.5) / 2.0**52


@lean_kernel
def below(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)


@lean_kernel
def allowance(stream: Stream, temperature: float) -> float:
    """By how much a candidate may be worse, and still be accepted by simulated annealing."""
    return -temperature * math.log(uniform(stream))


@lean_kernel
def shuffle(stream: Stream, values: Ints, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(stream, last + 1)
        values[last], values[other] = values[other], values[last]
