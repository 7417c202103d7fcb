"""What a service and its own child processes say to each other, pickled over private sockets."""

import errno
import io
import os
import pickle
import struct
import tempfile
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

from drayline_schemas.jobs import JobError
from drayline_server.spools import PIECE, Body, Spool, pieces_of

OUT_OF_RESOURCES = "out_of_resources"
READ_SIZE = 2**16

_SHORTAGES = {errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EAGAIN, errno.ENOSPC, errno.EDQUOT}
_HEAD = struct.Struct("!BQ")
_MESSAGE, _PIECE, _END_OF_BODY = range(3)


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
    body: Body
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


def shortage(error: BaseException) -> JobError | None:
    """The job's error, if this one says that the machine is short of something."""
    if isinstance(error, OSError) and error.errno in _SHORTAGES:
        lack = os.strerror(error.errno).lower()
    elif isinstance(error, RuntimeError) and "can't start new thread" in str(error):
        lack = "no thread can be started"
    else:
        return None
    return JobError(code=OUT_OF_RESOURCES, message=f"the server is short of resources: {lack}")


def frames(message: object) -> Iterator[bytes]:
    """Large bodies go ahead of the message in pieces, so that neither side need hold them."""
    pickler = _Pickler(text := io.BytesIO())
    pickler.dump(message)
    for body in pickler.bodies:
        for piece in pieces_of(body):
            yield _HEAD.pack(_PIECE, len(piece)) + piece
        yield _HEAD.pack(_END_OF_BODY, 0)
    yield _HEAD.pack(_MESSAGE, text.tell()) + text.getvalue()


class Inbox:
    """Puts frames together. A large body becomes bytes or, with `spooling`, a `Spool`."""

    def __init__(self, spooling: bool) -> None:
        self.messages: deque[object] = deque()
        self._spooling = spooling
        self._data = bytearray()
        self._file: IO[bytes] | None = None
        self._bodies: list[Body] = []

    def feed(self, data: bytes) -> None:
        self._data += data
        while len(self._data) >= _HEAD.size:
            kind, size = _HEAD.unpack_from(self._data)
            if len(self._data) < (end := _HEAD.size + size):
                return
            self._take(kind, self._data[_HEAD.size : end])
            del self._data[:end]

    def _take(self, kind: int, content: bytearray) -> None:
        if kind == _MESSAGE:
            unpickler = _Unpickler(io.BytesIO(content))
            unpickler.bodies, self._bodies = self._bodies, []
            self.messages.append(unpickler.load())
            return
        if self._file is None:
            self._file = tempfile.TemporaryFile() if self._spooling else io.BytesIO()  # noqa: SIM115
        self._file.write(content)
        if kind == _END_OF_BODY:
            with self._file as file:
                self._bodies.append(
                    file.getvalue() if isinstance(file, io.BytesIO) else Spool(file)
                )
            self._file = None


class _Pickler(pickle.Pickler):
    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.bodies: list[Body] = []

    def persistent_id(self, value: object) -> int | None:
        if type(value) is Spool or (type(value) is bytes and len(value) > PIECE):
            self.bodies.append(value)
            return len(self.bodies) - 1
        return None


class _Unpickler(pickle.Unpickler):
    bodies: list[Body]

    def persistent_load(self, number: int) -> Body:
        return self.bodies[number]
