"""Refusing oversized and deeply nested bodies as they arrive."""

from collections.abc import AsyncIterator
from itertools import accumulate

from fastapi import Request

from drayline_jobs.settings import MIB
from drayline_jobs.web.errors import Refusal
from drayline_schemas.base import Fault

MOST_DEPTH = 32

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_STEP = [(byte in b"[{") - (byte in b"]}") for byte in range(256)]


class Nesting:
    """Follows the depth of JSON text that comes in pieces, without parsing it."""

    def __init__(self) -> None:
        self._depth = 0
        self._in_text = False
        self._open_escape = b""

    def deepest_in(self, chunk: bytes) -> int:
        unescaped = (self._open_escape + chunk).replace(b"\\\\", b"").replace(b'\\"', b"")
        self._open_escape = b"\\" if unescaped.endswith(b"\\") else b""
        # Dropping adjacent quotes keeps every bracket on its side of them.
        parts = unescaped.translate(None, _NOT_STRUCTURE).replace(b'""', b"").split(b'"')
        brackets = b"".join(parts[self._in_text :: 2])
        self._in_text ^= len(parts) % 2 == 0
        depths = list(accumulate(map(_STEP.__getitem__, brackets), initial=self._depth))
        self._depth = depths[-1]
        return max(depths)


def guarded(request: Request, most_mb: int) -> AsyncIterator[bytes]:
    """The body in pieces. A declared length that is too large is refused before any is read."""
    too_large = Refusal(413, "body_too_large", f"the body is larger than {most_mb} MiB")
    if int(request.headers.get("content-length", 0)) > most_mb * MIB:
        raise too_large

    async def pieces() -> AsyncIterator[bytes]:
        size, nesting = 0, Nesting()
        async for chunk in request.stream():
            size += len(chunk)
            if size > most_mb * MIB:
                raise too_large
            if nesting.deepest_in(chunk) > MOST_DEPTH:
                detail = f"the body is nested more than {MOST_DEPTH} levels deep"
                raise Refusal(422, "body_too_deep", detail, [Fault(path="", message=detail)])
            yield chunk

    return pieces()
