"""Independent searches side by side. Numba kernels release the GIL."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any, TypeVar

from drayline_solving.run import Run

POLL_S = 0.05
# A search that takes longer to stop is not waited for.
GRACE_S = 0.2

Found = TypeVar("Found")
Stop = Callable[[], bool]


def search_in_threads(
    run: Run[Any],
    search: Callable[[int, Stop, Callable[[Found], None]], None],
    offer: Callable[[Found], object],
) -> None:
    """Run `search(seed, should_stop, on_best)` on each of the run's threads.

    Only the calling thread touches the run: it passes the latest find of each search to `offer`.
    """
    stop, pool = threading.Event(), ThreadPoolExecutor(run.threads)
    latest: dict[int, Found] = {}

    def collect() -> None:
        for seed in sorted(latest.copy()):
            offer(latest.pop(seed))

    seeds = [(run.seed + 7919 * number) % 2**31 for number in range(run.threads)]
    searches = [pool.submit(search, s, stop.is_set, partial(latest.__setitem__, s)) for s in seeds]
    try:
        while wait(searches, min(POLL_S, run.remaining_s)).not_done:
            collect()
            if run.should_stop() or run.is_proven:
                break
    finally:
        stop.set()
        pool.shutdown(wait=False)
    for finished in wait(searches, GRACE_S).done:
        finished.result()
    collect()
