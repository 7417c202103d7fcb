"""Gamma distributions fitted to two moments, many at a time."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from drayline_solving.kernels import Floats


class Gamma(NamedTuple):
    mean: Floats
    variance: Floats

    def plus(self, mean: Floats, variance: Floats) -> "Gamma":
        return Gamma(self.mean + mean, self.variance + variance)

    def tail(self, level: Floats) -> tuple[Floats, Floats]:
        """P(X > level) and E[max(0, X − level)]."""
        scale = self._scale
        shape, reduced = np.maximum(self.mean / scale, 1e-100), np.maximum(level, 0) / scale
        chance = gammaincc(shape, reduced)
        return chance, np.maximum(0, self.mean * gammaincc(shape + 1, reduced) - level * chance)

    def beyond(self, level: Floats) -> "Gamma":
        """The moments of max(0, X − level)."""
        chance, mean = self.tail(level)
        gap = self.mean - level
        square = (gap**2 + self.variance) * chance + (gap + self._scale) * (mean - gap * chance)
        return Gamma(mean, np.maximum(square - mean**2, 1e-12 * mean**2))

    def left_of(self, level: Floats) -> Floats:
        """E[max(0, level − X)]."""
        return np.maximum(0, level - self.mean + self.tail(level)[1])

    @property
    def _scale(self) -> Floats:
        return np.maximum(self.variance / np.maximum(self.mean, 1e-100), 1e-100)
