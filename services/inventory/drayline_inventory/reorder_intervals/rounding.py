"""Roundy's rounding to powers of two, which keeps the order of the relaxed intervals."""

import math

import numpy as np

from drayline_solving.kernels import Floats


def to_given_base(relaxed: Floats, base: float) -> Floats:
    """At most 6.07% above the relaxed cost."""
    intervals: Floats = base * 2 ** np.floor(np.log2(relaxed / base) + 0.5)
    return intervals


def to_best_base(relaxed: Floats, order_costs: Floats) -> Floats:
    """At most 2.02% above the relaxed cost.

    As the base crosses an octave, the intervals double one after another. At the relaxed optimum
    holding equals ordering, so an interval r times its relaxed value costs (r + 1/r) × K/T.
    """
    mantissas, _ = np.frexp(relaxed)
    distinct, group = np.unique(mantissas, return_inverse=True)
    weights = np.bincount(group, order_costs / relaxed)
    ordering, holding = weights * distinct, weights / distinct
    # Entry j is for halving the groups up to j, whose relaxed intervals are the shortest.
    ordering, holding = ordering.sum() + ordering.cumsum(), holding.sum() - holding.cumsum() / 2
    cut = int(np.argmin(ordering * holding))
    base = math.sqrt(ordering[cut] / holding[cut])
    intervals: Floats = base * (relaxed / mantissas) * np.where(group <= cut, 0.5, 1.0)
    return intervals
