"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from drayline_solving.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile with Numba, cached on disk.

    Kernels release the GIL, so that plans are stored and stop requests heard while they run.
    Division by zero gives infinity or NaN, as in NumPy.
    """
    return _cached(function)


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, which lets them use vector instructions."""
    return _cached(function, fastmath={"reassoc", "nsz"})


def lean_kernel(function: F) -> F:
    """A kernel that neither creates nor returns an array, and so need not count references.

    Otherwise each call counts a reference to every array in its named tuples, which takes longer
    than the work of a small kernel. Numba compiles its own inner loops with the same option.
    """
    return _cached(function, _nrt=False)


def _cached(function: F, **options: object) -> F:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # With NUMBA_DISABLE_JIT, the function stays as it is.
    if dispatcher is not function:
        dispatcher._cache = KernelCache(dispatcher)
    return cast(F, dispatcher)
