"""Long work in pieces, between which a job can be stopped."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from drayline_solving.run import Run

SLICE_S = 0.04


class Stopped(Exception):
    """The time is up, or the job was cancelled."""


def chunks(run: Run[Any], count: int, size: int) -> Iterator[slice]:
    for start in range(0, count, size):
        if run.should_stop():
            raise Stopped
        yield slice(start, min(start + size, count))


class ChunkSizer:
    """Sizes the calls of a kernel so that each returns within a fraction of a second."""

    def __init__(self, steps: int = 1) -> None:
        self.steps = steps
        self.done = 0

    def take(self, work: Callable[[int], object], most: float = math.inf) -> None:
        steps = max(1, int(min(self.steps, most)))
        started = time.monotonic()
        work(steps)
        self.done += steps
        factor = SLICE_S / max(time.monotonic() - started, 1e-6)
        self.steps = max(1, int(steps * min(factor, 4)))
