"""A service's handle on one solver process."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
import time

import psutil

from drayline_jobs.subprocesses import protocol
from drayline_schemas.jobs import JobError
from drayline_server.settings import MIB

# A job uses the cores that its `threads` option asks for, not all that BLAS can find.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ChildLost(Exception):
    """The process died, or was killed for passing its memory cap."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.error = JobError(code=code, message=message)


class ChildProcess:
    """Pipes are served by threads, so that a frozen process never blocks its owner."""

    def __init__(self, service: str, memory_limit_mb: int) -> None:
        self._limit_mb = memory_limit_mb
        self._killed = False
        self._inbox: queue.SimpleQueue[object | None] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[object | None] = queue.SimpleQueue()
        self._descendants: list[psutil.Process] = []
        self._next_weighing = self._next_census = time.monotonic() + 0.1
        spawned: queue.SimpleQueue[subprocess.Popen[bytes] | OSError] = queue.SimpleQueue()
        threading.Thread(target=self._spawn_and_read, args=(service, spawned), daemon=True).start()
        if isinstance(process := spawned.get(), OSError):
            raise process
        self._process = process
        threading.Thread(target=self._write, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    @property
    def has_spoken(self) -> bool:
        return not self._inbox.empty()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def receive(self, timeout_s: float = 0.05) -> object | None:
        """The next message, or None if there is none in time. Enforces the memory cap."""
        if time.monotonic() >= self._next_weighing and self.memory_mb() > self._limit_mb:
            self.kill()
            message = f"the solver passed its memory cap of {self._limit_mb:,} MB"
            raise ChildLost("memory_limit", f"{message} (DRAYLINE_MEMORY_LIMIT_MB)")
        try:
            received = self._inbox.get(timeout=timeout_s)
        except queue.Empty:
            return None
        if received is None:
            self.kill()
            raise ChildLost("solver_crashed", f"the solver process {self._cause_of_death()}")
        return received

    def memory_mb(self) -> float:
        """Resident memory of the process, and of any that it has started."""
        now, total = time.monotonic(), 0
        self._next_weighing = now + 0.05
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            total += process.memory_info().rss
            if now >= self._next_census:
                self._descendants, self._next_census = process.children(recursive=True), now + 2
            total += sum(child.memory_info().rss for child in self._descendants)
        return total / MIB

    def cpu_s(self) -> float:
        with contextlib.suppress(psutil.Error):
            return float(sum(psutil.Process(self._process.pid).cpu_times()[:2]))
        return 0.0

    def kill(self) -> None:
        self._killed = True
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._outbox.put(None)

    def _cause_of_death(self) -> str:
        code = self._process.wait()
        return f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"

    def _spawn_and_read(
        self, service: str, spawned: "queue.SimpleQueue[subprocess.Popen[bytes] | OSError]"
    ) -> None:
        # The child dies with the thread that starts it, and this thread outlives it.
        try:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "drayline_jobs.subprocesses.main", service],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                process_group=0,
            )
        except OSError as failure:
            spawned.put(failure)
            return
        spawned.put(process)
        assert process.stdout is not None
        with process.stdout:
            while (message := protocol.read(process.stdout)) is not None:
                self._inbox.put(message)
        self._inbox.put(None)
        process.wait()

    def _write(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin:
            while (message := self._outbox.get()) is not None:
                protocol.write(self._process.stdin, message)
                del message
