"""Large bodies, kept on disk so that only a process with a memory cap ever holds one whole."""

import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import IO

PIECE = 2**20


class Spool:
    """A file without a name. It is gone with the last reference to it, or with its process."""

    def __init__(self, file: IO[bytes]) -> None:
        file.flush()
        self._descriptor = os.dup(file.fileno())
        weakref.finalize(self, os.close, self._descriptor)
        self._size = os.fstat(self._descriptor).st_size

    def __len__(self) -> int:
        return self._size

    def read(self, start: int, size: int) -> bytes:
        return os.pread(self._descriptor, size, start)


Body = bytes | Spool


def gathered(pieces: Iterable[bytes]) -> Body:
    with tempfile.SpooledTemporaryFile(PIECE) as file:
        for piece in pieces:
            file.write(piece)
        return body_in(file)


def body_in(file: IO[bytes]) -> Body:
    """What has been written to a temporary file, which may then be closed."""
    if file.seek(0, os.SEEK_END) > PIECE:
        return Spool(file)
    file.seek(0)
    return file.read()


def pieces_of(*bodies: Body) -> Iterator[bytes]:
    for body in bodies:
        for start in range(0, len(body), PIECE):
            yield (
                body[start : start + PIECE] if isinstance(body, bytes) else body.read(start, PIECE)
            )
