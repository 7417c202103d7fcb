"""Groups of rows in sorted arrays."""

import numpy as np

from drayline_solving.kernels import Ints


def run_starts(keys: Ints) -> Ints:
    """Where each run of equal keys starts, and then the end."""
    if not len(keys):
        return np.zeros(1, np.int64)
    return np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1], [True])))
