"""Results that are kept for as long as the request that they came from."""

import threading
import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Source = TypeVar("Source")
Result = TypeVar("Result")


def once_per_object(compute: Callable[[Source], Result]) -> Callable[[Source], Result]:
    """Like `functools.cache`, by identity. The result must not refer to its argument."""
    results: dict[int, Result] = {}
    lock = threading.RLock()

    @wraps(compute)
    def recall(source: Source) -> Result:
        with lock:
            if id(source) not in results:
                results[id(source)] = compute(source)
                weakref.finalize(source, results.pop, id(source))
            return results[id(source)]

    return recall
