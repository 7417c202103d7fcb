"""Ending a request's wait early: its caller has left, or the server is closing."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from starlette.requests import ClientDisconnect, Request


class Interrupted(Exception):
    """The block was ended from outside."""


class Interruption:
    """Ends the blocks that it guards when it is triggered."""

    def __init__(self) -> None:
        self.is_triggered = False
        self._blocks: set[asyncio.Timeout] = set()

    def trigger(self) -> None:
        self.is_triggered = True
        for block in self._blocks:
            if not block.expired():
                block.reschedule(0)

    @asynccontextmanager
    async def guard(self) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(0 if self.is_triggered else None) as block:
                with self._listing(block):
                    yield
        except TimeoutError:
            if block.expired():
                raise Interrupted from None
            raise

    @contextmanager
    def _listing(self, block: asyncio.Timeout) -> Iterator[None]:
        self._blocks.add(block)
        try:
            yield
        finally:
            self._blocks.discard(block)


@asynccontextmanager
async def while_connected(
    request: Request, after: asyncio.Event | None = None
) -> AsyncIterator[None]:
    """Raises `ClientDisconnect` as soon as the caller leaves.

    The body must have been read, or else `after` be set when it is.
    """
    left = Interruption()

    async def watch() -> None:
        if after:
            await after.wait()
        while (await request.receive())["type"] != "http.disconnect":
            pass
        left.trigger()

    watcher = asyncio.create_task(watch())
    try:
        async with left.guard():
            yield
    except Interrupted:
        if left.is_triggered:
            raise ClientDisconnect from None
        raise
    finally:
        watcher.cancel()
