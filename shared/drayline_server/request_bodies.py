"""Bodies as they arrive: unpacked, decoded, and refused once too large or too deeply nested."""

import codecs
import json
import zlib
from collections.abc import AsyncIterator
from itertools import accumulate

from fastapi import Request

from drayline_schemas.base import Fault
from drayline_server.errors import Refusal
from drayline_server.settings import MIB

MOST_DEPTH = 32

# Enough to tell gzip, and the encodings of JSON, apart.
_FORMAT_BYTES = 4
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_STEP = [(byte in b"[{") - (byte in b"]}") for byte in range(256)]


class Nesting:
    """Follows the depth of JSON text that comes in pieces, without parsing it."""

    def __init__(self) -> None:
        self._depth = 0
        self._in_text = False
        self._open_escape = b""

    def deepest_in(self, chunk: bytes) -> int:
        unescaped = self._open_escape + chunk
        if b"\\" in unescaped:
            unescaped = unescaped.replace(b"\\\\", b"").replace(b'\\"', b"")
        self._open_escape = b"\\" if unescaped.endswith(b"\\") else b""
        # Dropping adjacent quotes keeps every bracket on its side of them.
        parts = unescaped.translate(None, _NOT_STRUCTURE).replace(b'""', b"").split(b'"')
        # From one row of a table to the next, the depth is as it was.
        brackets = b"".join(parts[self._in_text :: 2]).replace(b"}{", b"")
        self._in_text ^= len(parts) % 2 == 0
        depths = list(accumulate(map(_STEP.__getitem__, brackets), initial=self._depth))
        self._depth = depths[-1]
        return max(depths)


def limited(request: Request, most_mb: int) -> AsyncIterator[bytes]:
    """The body in pieces. A declared length that is too large is refused before any is read."""
    if int(request.headers.get("content-length", 0)) > most_mb * MIB:
        raise _too_large(most_mb)
    return _counted(request.stream(), most_mb)


def json_text(request: Request, most_mb: int) -> AsyncIterator[bytes]:
    """A JSON body as pieces of UTF-8. The size limit holds again once it is unpacked."""
    return _shallow(_counted(_in_utf8(_unpacked(limited(request, most_mb))), most_mb))


def _too_large(most_mb: int) -> Refusal:
    return Refusal(413, "body_too_large", f"the body is larger than {most_mb} MiB")


def _unreadable(code: str, detail: str) -> Refusal:
    return Refusal(422, code, detail, [Fault(path="", message=detail)])


async def _counted(pieces: AsyncIterator[bytes], most_mb: int) -> AsyncIterator[bytes]:
    size = 0
    async for piece in pieces:
        if (size := size + len(piece)) > most_mb * MIB:
            raise _too_large(most_mb)
        yield piece


async def _shallow(pieces: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    nesting = Nesting()
    async for piece in pieces:
        if nesting.deepest_in(piece) > MOST_DEPTH:
            detail = f"the body is nested more than {MOST_DEPTH} levels deep"
            raise _unreadable("body_too_deep", detail)
        yield piece


async def peek(pieces: AsyncIterator[bytes], size: int) -> tuple[bytes, AsyncIterator[bytes]]:
    """The first `size` bytes, or all if there are fewer; and all pieces from the start."""
    head = b""
    while len(head) < size and (piece := await anext(pieces, None)) is not None:
        head += piece

    async def whole() -> AsyncIterator[bytes]:
        yield head
        async for piece in pieces:
            yield piece

    return head[:size], whole()


async def _unpacked(pieces: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    head, pieces = await peek(pieces, _FORMAT_BYTES)
    if not head.startswith(b"\x1f\x8b"):
        async for piece in pieces:
            yield piece
        return
    inflater = zlib.decompressobj(wbits=31)
    try:
        async for piece in pieces:
            while piece:
                if inflater.eof:
                    inflater = zlib.decompressobj(wbits=31)
                yield inflater.decompress(piece, MIB // 4)
                piece = inflater.unused_data or inflater.unconsumed_tail
    except zlib.error:
        raise _unreadable("invalid_request", "the gzip data is damaged") from None
    if not inflater.eof:
        raise _unreadable("invalid_request", "the gzip data is cut short")


async def _in_utf8(pieces: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    head, pieces = await peek(pieces, _FORMAT_BYTES)
    encoding = json.detect_encoding(head)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        async for piece in pieces:
            yield piece if encoding == "utf-8" else decoder.decode(piece).encode()
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise _unreadable("invalid_request", f"the body is not valid {encoding}") from None
