"""Fill rates and stock by formula, under the balance assumption.

A point's position falls short of its level by its fraction of whatever its supplier's own shortfall
and lead-time demand exceed the supplier's `max_stock`. Each such sum is fitted by a gamma.
"""

from dataclasses import dataclass

import numpy as np

from drayline_inventory.echelon_policy.gamma import Gamma
from drayline_inventory.echelon_policy.instance import Forest
from drayline_solving.kernels import Floats


@dataclass(frozen=True)
class Policy:
    """`kept` is the max_stock of a supplying point, and the order-up-to level of an end point.

    `drawn` is what has been drawn from `kept` when a delivery arrives.
    """

    forest: Forest
    fractions: Floats
    kept: Floats
    drawn: Gamma

    def fill_rates(self) -> Floats:
        """Of the end points."""
        ends = self.forest.ends
        return 1 - _unfilled(self.forest, _at_ends(self.forest, self.drawn), self.kept[ends])[0]

    def stock(self) -> Floats:
        """Mean units on hand at the end of a day."""
        forest, ends = self.forest, self.forest.ends
        stock = self.drawn.left_of(self.kept)
        days = np.arange(1, forest.review_period + 1)[:, None]
        by_day = _at_ends(forest, self.drawn).plus(
            days * forest.mean[ends], days * forest.variance[ends]
        )
        stock[ends] = by_day.left_of(self.kept[ends]).mean(axis=0)
        return stock


def meet_targets(forest: Forest, fractions: Floats, cover: Floats) -> Policy:
    """Supplying points keep what is drawn from them, `cover` standard deviations above its mean."""
    drawn = Gamma(forest.lead_time * forest.mean, forest.lead_time * forest.variance)
    kept = np.zeros(len(cover))
    for stage in forest.stages:
        if stage is not forest.stages[0]:
            suppliers, each = np.unique(forest.supplier[stage], return_inverse=True)
            short = Gamma(drawn.mean[suppliers], drawn.variance[suppliers]).beyond(kept[suppliers])
            drawn.mean[stage] += fractions[stage] * short.mean[each]
            drawn.variance[stage] += fractions[stage] ** 2 * short.variance[each]
        chosen = np.maximum(0, drawn.mean[stage] + cover[stage] * np.sqrt(drawn.variance[stage]))
        given = forest.given_max_stock[stage]
        kept[stage] = np.where(np.isnan(given), chosen, given)
    given = forest.given_level[forest.ends]
    kept[forest.ends] = np.where(np.isnan(given), _levels(forest, _at_ends(forest, drawn)), given)
    return Policy(forest, fractions, kept, drawn)


def _at_ends(forest: Forest, drawn: Gamma) -> Gamma:
    return Gamma(drawn.mean[forest.ends], drawn.variance[forest.ends])


def _unfilled(forest: Forest, drawn: Gamma, levels: Floats) -> tuple[Floats, Floats]:
    """The growth of backorders over a review period as a share of its demand, and its slope."""
    demand = forest.review_period * forest.mean[forest.ends]
    later = drawn.plus(demand, forest.review_period * forest.variance[forest.ends])
    (short_first, first), (short_last, last) = drawn.tail(levels), later.tail(levels)
    return np.clip((last - first) / demand, 1e-300, 1), (short_first - short_last) / demand


def _levels(forest: Forest, drawn: Gamma) -> Floats:
    """Newton's method on the logarithm of the unfilled share, within a shrinking bracket."""
    ends, review = forest.ends, forest.review_period
    allowed = 1 - forest.target[ends]
    spread = np.sqrt(drawn.variance + review * forest.variance[ends])
    levels = drawn.mean + review * forest.mean[ends] * (1 - allowed) + spread
    low, high = np.zeros(len(ends)), np.full(len(ends), np.inf)
    for _ in range(80):
        unfilled, slope = _unfilled(forest, drawn, levels)
        error = np.log(unfilled / allowed)
        settled = (abs(error) < 1e-6) | (high - low < 1e-12 * levels)
        if settled.all():
            break
        low, high = np.where(error > 0, levels, low), np.where(error > 0, high, levels)
        newton = levels - error * unfilled / np.minimum(slope, -1e-200)
        inside = (low < newton) & (newton < np.minimum(high, 4 * levels))
        fallback = np.minimum((low + high) / 2, 2 * levels)
        levels = np.where(settled, levels, np.where(inside, newton, fallback))
    return levels
