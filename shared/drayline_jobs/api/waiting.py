"""Waking the requests that wait for a job, from the thread that changed it."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator

from drayline_jobs.store.records import StoredJob

# Changes wake a waiting request at once. Looking again only guards against a missed call.
LOOK_AGAIN_S = 2.0
# Where changes are not heard of, the first look comes after this, and later ones ever more rarely.
FIRST_LOOK_S = 0.02


class Watch:
    def __init__(self, first_look_s: float) -> None:
        #: The ended job, if the thread that ended it had all of it at hand.
        self.ended: StoredJob | None = None
        self.news = asyncio.Event()
        self._look_s = first_look_s

    async def changed(self, timeout_s: float = LOOK_AGAIN_S) -> None:
        """Sleep until the job may have changed since this last returned."""
        alarm = asyncio.get_running_loop().call_later(min(timeout_s, self._look_s), self.news.set)
        try:
            await self.news.wait()
        finally:
            alarm.cancel()
        self.news.clear()
        self._look_s = min(1.5 * self._look_s, LOOK_AGAIN_S)


class JobWaiters:
    def __init__(self) -> None:
        self.hears_changes: Callable[[], bool] = lambda: True
        self._loop = asyncio.get_running_loop()
        self._watches: dict[str, set[Watch]] = {}

    def announce(self, job_id: str, ended: StoredJob | None = None) -> None:
        """Safe on any thread."""
        if job_id in self._watches:
            self._loop.call_soon_threadsafe(self._wake, job_id, ended)

    @contextlib.contextmanager
    def watch(self, job_id: str) -> Iterator[Watch]:
        watch = Watch(LOOK_AGAIN_S if self.hears_changes() else FIRST_LOOK_S)
        self._watches.setdefault(job_id, set()).add(watch)
        try:
            yield watch
        finally:
            self._watches[job_id].remove(watch)
            if not self._watches[job_id]:
                del self._watches[job_id]

    def _wake(self, job_id: str, ended: StoredJob | None) -> None:
        for watch in self._watches.get(job_id, ()):
            watch.ended = watch.ended or ended
            watch.news.set()
