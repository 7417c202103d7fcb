"""Waking the requests that wait for a job, from the thread that changed it."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Iterator


class JobWaiters:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._watchers: dict[str, set[asyncio.Event]] = {}

    def announce(self, job_id: str) -> None:
        """Safe on any thread."""
        if job_id in self._watchers:
            self._loop.call_soon_threadsafe(self._wake, job_id)

    @contextlib.contextmanager
    def watch(self, job_id: str) -> Iterator[Callable[[float], Awaitable[None]]]:
        """Gives a function that sleeps until the job has changed since it last returned."""
        event = asyncio.Event()

        async def changed(timeout_s: float) -> None:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await event.wait()
            event.clear()

        self._watchers.setdefault(job_id, set()).add(event)
        try:
            yield changed
        finally:
            self._watchers[job_id].remove(event)
            if not self._watchers[job_id]:
                del self._watchers[job_id]

    def _wake(self, job_id: str) -> None:
        for event in self._watchers.get(job_id, ()):
            event.set()
