"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile with Numba, cached on disk.

    Kernels release the GIL, so that plans are stored and stop requests heard while they run.
    Division by zero gives infinity or NaN, as in NumPy.
    """
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, which lets them use vector instructions."""
    options = {"cache": True, "nogil": True, "error_model": "numpy"}
    return cast(F, numba.njit(fastmath={"reassoc", "nsz"}, **options)(function))


def lean_kernel(function: F) -> F:
    """A kernel that neither creates nor returns an array, and so need not count references.

    Otherwise each call counts a reference to every array in its named tuples, which takes longer
    than the work of a small kernel. Numba compiles its own inner loops with the same option.
    """
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}
    return cast(F, numba.njit(**options)(function))
