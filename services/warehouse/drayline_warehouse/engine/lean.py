"""Kernels without reference counting."""

from typing import cast

import numba

from drayline_solving.kernels import F


def lean_kernel(function: F) -> F:
    """A `kernel` that neither allocates nor returns an array.

    Numba otherwise counts a reference to each array of a tuple at each call, atomically, which
    costs more than pricing a tour does.
    """
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}
    return cast(F, numba.njit(**options)(function))
