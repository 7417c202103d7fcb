"""A service's handle on one solver process."""

import contextlib
import select
import socket
import time
from collections import deque
from collections.abc import Iterator

import psutil

from drayline_jobs.subprocesses import protocol
from drayline_jobs.subprocesses.launching import launch
from drayline_schemas.jobs import JobError
from drayline_server.settings import MIB

WEIGH_EVERY_S = 0.05
CENSUS_EVERY_S = 2


class ChildLost(Exception):
    """The process died, or was killed for passing its memory cap."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.error = JobError(code=code, message=message)


class ChildProcess:
    """For one thread at a time, which a frozen process never blocks.

    With `spooling`, the large byte strings in its messages arrive as `Spool`s.
    """

    def __init__(self, service: str, memory_limit_mb: int, *, spooling: bool = False) -> None:
        self._limit_mb = memory_limit_mb
        self._channel, theirs = socket.socketpair()
        with theirs:
            self._process = launch(service, theirs)
        self._channel.setblocking(False)
        self._poll = select.poll()
        self._inbox = protocol.Inbox(spooling)
        self._outbox: deque[Iterator[bytes]] = deque()
        self._unsent = memoryview(b"")
        self._killed = self._was_speaking = False
        self._exit_code: int | None = None
        self._family: list[psutil.Process] = []
        self._memory_mb = self._next_weighing = self._next_census = 0.0

    @property
    def is_alive(self) -> bool:
        return not self._killed and not self._process.has_ended()

    @property
    def has_spoken(self) -> bool:
        """Whether a message is waiting or on its way."""
        return bool(self._inbox.messages) or self._was_speaking or self._exchange(0)

    def send(self, message: object) -> None:
        """What does not fit the channel goes out during `receive`."""
        self._outbox.append(protocol.frames(message))
        self._write()

    def receive(self, timeout_s: float = 0.05) -> object | None:
        """The next message, or None if there is none in time. Enforces the memory cap."""
        if self.memory_mb() > self._limit_mb:
            self.kill()
            message = f"the solver passed its memory cap of {self._limit_mb:,} MB"
            raise ChildLost("memory_limit", f"{message} (DRAYLINE_MEMORY_LIMIT_MB)")
        deadline, self._was_speaking = time.monotonic() + timeout_s, False
        while not self._inbox.messages and (left_s := deadline - time.monotonic()) > 0:
            self._was_speaking |= self._exchange(left_s)
        return self._inbox.messages.popleft() if self._inbox.messages else None

    def memory_mb(self) -> float:
        """Resident memory of the process, and of any that it has started, a moment ago."""
        if (now := time.monotonic()) >= self._next_weighing:
            self._next_weighing = now + WEIGH_EVERY_S
            with contextlib.suppress(psutil.Error, OSError):
                if now >= self._next_census:
                    own = psutil.Process(self._process.pid)
                    self._family = [own, *own.children(recursive=True)]
                    self._next_census = now + CENSUS_EVERY_S
                self._memory_mb = sum(map(_resident, self._family)) / MIB
        return self._memory_mb

    def cpu_s(self) -> float:
        with contextlib.suppress(psutil.Error, OSError):
            return float(sum(psutil.Process(self._process.pid).cpu_times()[:2]))
        return 0.0

    def kill(self) -> None:
        if not self._killed:
            self._killed = True
            self._exit_code = self._process.end()
            self._channel.close()
            self._outbox.clear()

    def _exchange(self, timeout_s: float) -> bool:
        """Write and read what the channel allows. True if anything was read."""
        if self._killed:
            raise self._death()
        self._poll.register(self._channel, select.POLLIN | (select.POLLOUT if self._outbox else 0))
        if not self._poll.poll(1000 * timeout_s):
            return False
        self._write()
        try:
            data = self._channel.recv(protocol.READ_SIZE)
        except BlockingIOError:
            return False
        except ConnectionError:
            data = b""
        if not data:
            self.kill()
            raise self._death()
        self._inbox.feed(data)
        return True

    def _write(self) -> None:
        # That the process has died is found out by reading.
        with contextlib.suppress(BlockingIOError, ConnectionError):
            while self._outbox:
                if self._unsent:
                    self._unsent = self._unsent[self._channel.send(self._unsent) :]
                elif frame := next(self._outbox[0], None):
                    self._unsent = memoryview(frame)
                else:
                    self._outbox.popleft()

    def _death(self) -> ChildLost:
        if (code := self._exit_code) is None:
            return ChildLost(protocol.OUT_OF_RESOURCES, "the solver's parent process died")
        how = f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
        return ChildLost("solver_crashed", f"the solver process {how}")


def _resident(process: psutil.Process) -> int:
    with contextlib.suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0
