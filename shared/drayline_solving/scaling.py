"""Whole numbers for solvers that take no others, with the factor chosen from the data."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

# A product that is this close to a whole number, relatively, is one: 0.1 × 3 × 10 is 3.
ROUNDING = 1e-12
SAMPLE = 2_000


def integer_scale(values: ArrayLike, most: float, units: tuple[int, ...] = (1,)) -> float:
    """A factor that keeps the finite values at or below `most`.

    It is the least power of ten, times one of `units`, that makes them all whole. Failing that,
    it is the largest power of ten that fits. With `units=(1, 36)`, hours that stand for whole
    minutes or seconds stay exact.
    """
    sizes = np.abs(np.asarray(values, dtype=float)).ravel()
    sizes = sizes[np.isfinite(sizes) & (sizes > 1e-200)]
    if not sizes.size:
        return 1.0
    largest = float(sizes.max())
    finest = math.floor(math.log10(most / largest))
    for unit in units:
        for power in range(-math.ceil(math.log10(largest * unit)), finest + 1):
            scale = unit * 10.0**power
            fits = largest * scale <= most
            if fits and _are_whole(sizes[:SAMPLE] * scale) and _are_whole(sizes * scale):
                return scale
    return 10.0**finest


def scaled_up(values: ArrayLike, scale: float) -> NDArray[np.int64]:
    """Rounded up, for what uses a limit: then what fits in whole numbers fits in truth."""
    return np.asarray(np.ceil(np.multiply(values, scale * (1 - ROUNDING))), dtype=np.int64)


def scaled_down(values: ArrayLike, scale: float) -> NDArray[np.int64]:
    """Rounded down, for the limits themselves."""
    return np.asarray(np.floor(np.multiply(values, scale * (1 + ROUNDING))), dtype=np.int64)


def _are_whole(values: NDArray[np.float64]) -> bool:
    return bool((np.abs(values - np.rint(values)) <= ROUNDING * values).all())
