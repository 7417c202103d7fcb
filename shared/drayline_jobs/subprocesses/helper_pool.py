"""Processes that read large requests, evaluate plans and write files, beside the API."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

from drayline_jobs.subprocesses.child_process import ChildLost, ChildProcess
from drayline_jobs.subprocesses.protocol import Done, Failed, HelperTask

HELPERS = 2
PATIENCE_S = 300
IDLE_MEMORY_MB = 1024


class HelperPool:
    def __init__(self, service: str, memory_limit_mb: int) -> None:
        self._service = service
        self._memory_limit_mb = memory_limit_mb
        self._threads = ThreadPoolExecutor(HELPERS, thread_name_prefix="helper")
        self._idle: list[ChildProcess] = []
        self._closed = False

    async def run(self, task: HelperTask) -> object:
        """Raises `ChildLost` if the process fails. Large bytes in the answer are `Spool`s."""
        return await asyncio.wrap_future(self._threads.submit(self._run, task))

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(cancel_futures=True)
        for child in self._idle:
            child.kill()

    def _run(self, task: HelperTask) -> object:
        child = self._take()
        deadline = time.monotonic() + PATIENCE_S
        try:
            child.send(task)
            while (reply := child.receive()) is None:
                if self._closed or time.monotonic() > deadline:
                    raise ChildLost("too_slow", f"the request was not read within {PATIENCE_S} s")
        except BaseException:
            child.kill()
            raise
        if child.memory_mb() > IDLE_MEMORY_MB:
            child.kill()
        else:
            self._idle.append(child)
        if isinstance(reply, Failed):
            raise ChildLost(reply.error.code, reply.error.message)
        assert isinstance(reply, Done)
        return reply.value

    def _take(self) -> ChildProcess:
        try:
            while not (child := self._idle.pop()).is_alive:
                child.kill()
        except IndexError:
            return ChildProcess(self._service, self._memory_limit_mb, spooling=True)
        return child
