"""Processes that read large requests, evaluate plans and write files, beside the API."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

from drayline_jobs.workers.child import Child, ChildLost
from drayline_jobs.workers.messages import Done, Errand, Failed

CLERKS = 2
PATIENCE_S = 300
IDLE_MEMORY_MB = 1024


class Desk:
    def __init__(self, service: str, memory_limit_mb: int) -> None:
        self._service = service
        self._memory_limit_mb = memory_limit_mb
        self._threads = ThreadPoolExecutor(CLERKS, thread_name_prefix="desk")
        self._idle: list[Child] = []
        self._closed = False

    async def run(self, task: Errand) -> object:
        """Raises `ChildLost` if the process fails."""
        return await asyncio.wrap_future(self._threads.submit(self._run, task))

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(cancel_futures=True)
        for child in self._idle:
            child.kill()

    def _run(self, task: Errand) -> object:
        child = self._take()
        child.send(task)
        deadline = time.monotonic() + PATIENCE_S
        while (reply := child.receive()) is None:
            if self._closed or time.monotonic() > deadline:
                child.kill()
                raise ChildLost("too_slow", f"the request was not read within {PATIENCE_S} s")
        if child.memory_mb() > IDLE_MEMORY_MB:
            child.kill()
        else:
            self._idle.append(child)
        if isinstance(reply, Failed):
            raise ChildLost(reply.error.code, reply.error.message)
        assert isinstance(reply, Done)
        return reply.value

    def _take(self) -> Child:
        try:
            while not (child := self._idle.pop()).is_alive:
                child.kill()
        except IndexError:
            return Child(self._service, self._memory_limit_mb)
        return child
