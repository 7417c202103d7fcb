"""Each point's fraction of its supplier's shortage, by the rules that Tüshaus and Wahl compare."""

import numpy as np

from drayline_inventory.echelon_policy.instance import Forest
from drayline_schemas.inventory.echelon_policy import EchelonRationing
from drayline_solving.kernels import Floats, kernel


def fractions(forest: Forest, rule: EchelonRationing) -> Floats:
    mean, variance = forest.mean, forest.variance

    def shares(weights: Floats) -> Floats:
        return weights / forest.among_siblings(weights)

    match rule:
        case EchelonRationing.BALANCED_STOCK:
            return shares(_balanced_stock(forest))
        case EchelonRationing.BS2:
            return (shares(variance) + shares(np.ones_like(mean))) / 2
        case EchelonRationing.PROPORTIONAL:
            return shares(mean)
        case EchelonRationing.VARIANCE:
            return shares(variance)
        case EchelonRationing.INVERSE_CV:
            return shares(mean**2 / variance)
        case EchelonRationing.WEIGHTED_INVERSE_CV:
            return shares(mean**3 / variance)
        case EchelonRationing.MULTIPLE_CRITERIA:
            return 0.56 * shares(mean) + 0.37 * shares(variance) + 0.07 * shares(mean**3 / variance)


def _balanced_stock(forest: Forest) -> Floats:
    """Van der Heijden's fractions, at which every sibling's mean imbalance has the same slope."""
    review, group = forest.review_period, forest.supplier + 1
    total = forest.among_siblings(forest.variance)
    overlap = np.clip(forest.lead_time[forest.supplier], 1, review).astype(float)
    drift, own = review * forest.mean / np.sqrt(total), forest.variance / total
    # Slopes span thousands of orders of magnitude, so the search is over asinh of their logarithm.
    low, high = np.full(group.max() + 1, -120.0), np.full(group.max() + 1, 5.0)
    for _ in range(36):
        middle = (low + high) / 2
        found = _fractions_at(np.sinh(middle)[group], drift, own, overlap, review)
        too_much = np.bincount(group, found) > 1
        low, high = np.where(too_much, low, middle), np.where(too_much, middle, high)
    return _fractions_at(np.sinh(high)[group], drift, own, overlap, review)


@kernel
def _fractions_at(
    slopes: Floats, drift: Floats, own: Floats, overlap: Floats, review: int
) -> Floats:
    """Solve ln((2q − v)·φ(μ/σ)/σ) = slope for q, with σ² = (R − 2qT)·v + 2q²T."""
    found = np.empty(len(slopes))
    for point in range(len(slopes)):
        low, high, share = own[point] / 2, 1.0, own[point]
        for _ in range(34):
            fraction = (low + high) / 2
            spread = review * share + 2 * overlap[point] * fraction * (fraction - share)
            slope = (np.log((2 * fraction - share) ** 2 / spread) - drift[point] ** 2 / spread) / 2
            low, high = (fraction, high) if slope < slopes[point] else (low, fraction)
        found[point] = high
    return found
