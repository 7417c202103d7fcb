"""Database calls from the event loop, with one deadline for the wait and the call together."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import sqlalchemy as sa

DEADLINE_S = 8
PROBE_DEADLINE_S = 4
THREADS = 12

Result = TypeVar("Result")


class DatabaseThreads:
    def __init__(self, engine: sa.Engine) -> None:
        self._threads = ThreadPoolExecutor(THREADS, thread_name_prefix="database")
        # SQLite has no link that could go silent.
        self._is_remote = engine.dialect.name != "sqlite"

    async def run(
        self, call: Callable[..., Result], *arguments: Any, within_s: float | None = DEADLINE_S
    ) -> Result:
        called = asyncio.wrap_future(self._threads.submit(call, *arguments))
        if not self._is_remote:
            return await called
        try:
            return await asyncio.wait_for(called, within_s)
        except TimeoutError:
            raise sa.exc.TimeoutError from None

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
