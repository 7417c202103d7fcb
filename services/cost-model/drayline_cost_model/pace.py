"""Long work in pieces, between which a job can be stopped."""

from collections.abc import Iterator
from typing import Any

from drayline_solving.run import Run


class Stopped(Exception):
    """The time is up, or the job was cancelled."""


def pieces(run: Run[Any], count: int, size: int) -> Iterator[slice]:
    for start in range(0, count, size):
        if run.should_stop():
            raise Stopped
        yield slice(start, min(start + size, count))
