"""For checkers: the shares of demand within a distance, from the last legs of a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.location.coverage import DistanceBand, ServiceShare, ServiceTarget
from drayline_schemas.wording import figure
from drayline_solving.verdict import TOLERANCE

MOST_BANDS = 10


@dataclass(frozen=True)
class Legs:
    """Served demand. `total` includes what is not served."""

    quantity: NDArray[np.float64]
    distance: NDArray[np.float64]
    duration: NDArray[np.float64] | None
    total: float

    @property
    def mean_distance(self) -> float | None:
        known = np.isfinite(self.distance)
        weight = self.quantity[known].sum()
        return float(self.quantity[known] @ self.distance[known] / weight) if weight else None


def service_share(target: ServiceTarget, legs: Legs, product: str | None = None) -> ServiceShare:
    within = np.ones(len(legs.quantity), bool)
    for limit, lengths in ((target.distance, legs.distance), (target.duration, legs.duration)):
        if limit is not None and lengths is not None:
            within &= lengths <= limit * (1 + 1e-9)
    return ServiceShare(
        distance=target.distance,
        duration=target.duration,
        product=product,
        target=target.share,
        share=min(float(legs.quantity[within].sum()) / legs.total, 1) if legs.total else 1,
    )


def missed(target: ServiceTarget, reached: ServiceShare) -> list[str]:
    if reached.share >= target.share - TOLERANCE:
        return []
    what = f"demand for {reached.product}" if reached.product else "demand"
    return [
        f"{figure(100 * reached.share)}% of {what} is within {target.reach}, below the target of "
        f"{figure(100 * target.share)}%"
    ]


def distance_bands(ends: Sequence[float], legs: Legs) -> list[DistanceBand]:
    """With a last band for whatever lies beyond the given ends."""
    known = np.isfinite(legs.distance)
    distance, quantity = legs.distance[known], legs.quantity[known]
    if not quantity.sum() or not legs.total:
        return []
    longest = float(distance.max())
    edges = sorted(set(ends)) or _round_steps(longest)
    if longest > edges[-1] * (1 + 1e-9):
        edges.append(longest)
    band = np.searchsorted(np.array(edges) * (1 + 1e-9), distance)
    amounts = np.bincount(band, quantity, len(edges))
    return [
        DistanceBand(
            up_to=edge,
            quantity=amount,
            share=amount / legs.total,
            cumulative_share=so_far / legs.total,
        )
        for edge, amount, so_far in zip(
            edges, amounts.tolist(), amounts.cumsum().tolist(), strict=True
        )
    ]


def _round_steps(longest: float) -> list[float]:
    if longest < 1e-300:
        return [longest]
    power = 10.0 ** math.floor(math.log10(longest / MOST_BANDS))
    step = next(k * power for k in (1, 2, 5, 10, 20) if longest <= MOST_BANDS * k * power)
    return [float(f"{k * step:.12g}") for k in range(1, math.ceil(longest / step) + 1)]
