"""Confidence intervals for simulations."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from drayline_schemas.estimates import Estimate


def estimate(samples: ArrayLike) -> Estimate:
    """Student's 95% interval for the mean of one or more independent samples."""
    values = np.asarray(samples, dtype=float)
    half_width = None
    if len(values) > 1:
        standard_error = values.std(ddof=1) / np.sqrt(len(values))
        half_width = float(stdtrit(len(values) - 1, 0.975) * standard_error)
    return Estimate(mean=float(values.mean()), half_width=half_width)
