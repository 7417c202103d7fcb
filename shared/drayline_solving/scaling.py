"""Numbers at the scales that solvers need, with the factors chosen from the data."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

# A product that is this close to a whole number, relatively, is one: 0.1 × 3 × 10 is 3.
ROUNDING = 1e-12
SAMPLE = 2_000
# Values that are this many times all the smaller ones are of another order.
TIER_GAP = 1e3

Floats = NDArray[np.float64]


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


def since(origin: float, moments: ArrayLike) -> Floats:
    """Without the digits that a large clock reading never had: 499448.6 is 0.6 after 499448."""
    spans = np.subtract(moments, origin, dtype=float)
    return np.asarray(spans.round(15 - math.ceil(math.log10(origin))) if origin > 100 else spans)


def close_gaps(values: Floats, base: float, headroom: float) -> Floats:
    """`values`, lowered until none is more than `headroom` times the next below, or `base`.

    Order stays, and so do the ratios of values that have no such gap between them.
    """
    levels, level_of = np.unique(np.maximum(values, base), return_inverse=True)
    below = np.r_[base, levels[:-1]]
    return np.asarray(values * np.minimum(headroom * below / levels, 1).cumprod()[level_of])


def tier_tops(values: Floats) -> list[float]:
    """The largest finite value before each wide gap, and then the largest of all.

    Gaps in the lowest tenth do not count: a few values near zero are no order of their own.
    """
    sizes = values[np.isfinite(values) & (values > 0)]
    if not sizes.size:
        return [0.0]
    low = float(np.quantile(sizes[:: 1 + sizes.size // SAMPLE], 0.1, method="lower"))
    if (top := float(sizes.max())) < TIER_GAP * low:
        return [top]
    levels = np.unique(sizes[sizes >= low])
    return [*levels[:-1][levels[1:] >= TIER_GAP * levels[:-1]].tolist(), top]


def _are_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= ROUNDING * values).all())
