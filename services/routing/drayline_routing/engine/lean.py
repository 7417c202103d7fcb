"""Kernels that allocate nothing, and so need not count references."""

from typing import cast

import numba

from drayline_solving.kernels import F


def lean_kernel(function: F) -> F:
    """A `kernel` that neither creates nor returns an array.

    Otherwise each call counts a reference to every array in its named tuples, which takes longer
    than the work of a small kernel. Numba compiles its own inner loops with the same option.
    """
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}
    return cast(F, numba.njit(**options)(function))
