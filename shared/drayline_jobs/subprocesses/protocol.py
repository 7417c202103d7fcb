"""What a service and its own child processes say to each other, pickled over private pipes."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

from drayline_schemas.jobs import JobError


@dataclass(frozen=True)
class WarmUp:
    operation: str


@dataclass(frozen=True)
class HelperTask:
    """Call `function`, a `module:name` in this package, with the operation and `arguments`."""

    operation: str
    function: str
    arguments: tuple[object, ...]


@dataclass(frozen=True)
class Solve:
    operation: str
    body: bytes
    started: float
    time_limit_s: float
    earlier_plan: bytes | None
    notes: Sequence[str]
    request_id: str | None


@dataclass(frozen=True)
class Stop:
    """Asks the running solver to return."""


@dataclass(frozen=True)
class Stopping:
    """The process has heard `Stop` and has sent its best plan."""


@dataclass(frozen=True)
class Done:
    """The end of a task that went well; with a job's last snapshot, or a helper's answer."""

    value: object = None


@dataclass(frozen=True)
class Failed:
    error: JobError


def write(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream, protocol=pickle.HIGHEST_PROTOCOL)
    stream.flush()


def read(stream: IO[bytes]) -> object | None:
    """The next message, or None once the other side is gone."""
    try:
        message: object = pickle.load(stream)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None
    return message
