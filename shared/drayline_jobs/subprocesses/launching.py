"""Starting a solver process: from the suite's fork server if there is one, and else afresh."""

import os
import select
import signal
import socket
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

# A job uses the cores that its `threads` option asks for, not all that BLAS can find.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
NUMBER = struct.Struct("i")
FORK_PATIENCE_S = 60

_fork_server: socket.socket | None = None
# A child dies with the thread that starts it, and this one lives as long as the process.
_parent_thread = ThreadPoolExecutor(1, thread_name_prefix="parent")


def use_fork_server(requests: socket.socket) -> None:
    global _fork_server
    _fork_server = requests


def launch(service: str, channel: socket.socket) -> "Forked | Spawned":
    """A process that serves `channel`."""
    return Forked(_fork_server, service, channel) if _fork_server else Spawned(service, channel)


class Spawned:
    def __init__(self, service: str, channel: socket.socket) -> None:
        self._process = _parent_thread.submit(
            subprocess.Popen,
            [sys.executable, "-P", "-m", "drayline_jobs.subprocesses.main", service],
            stdin=channel.fileno(),
            env=os.environ | ONE_THREAD,
            process_group=0,
        ).result()
        self.pid: int = self._process.pid

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def end(self) -> int | None:
        """Kill the process, with any that it has started, and give its exit code."""
        if self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)
        return int(self._process.wait())


class Forked:
    """The fork server sends the process's id and, later, its exit code down a link.

    It kills the process once our end of that link closes, as it does when we die.
    """

    def __init__(self, server: socket.socket, service: str, channel: socket.socket) -> None:
        self._link, theirs = socket.socketpair()
        self._link.settimeout(FORK_PATIENCE_S)
        with theirs:
            socket.send_fds(server, [service.encode()], [channel.fileno(), theirs.fileno()])
        if (pid := self._next_number()) is None:
            self._link.close()
            raise ChildProcessError("the fork server has started no process")
        self.pid = pid
        self._news = select.poll()
        self._news.register(self._link, select.POLLIN)

    def has_ended(self) -> bool:
        return bool(self._news.poll(0))

    def end(self) -> int | None:
        """As `Spawned.end`. None if the fork server died, and took the process with it."""
        with self._link:
            with suppress(OSError):
                self._link.shutdown(socket.SHUT_WR)
            return self._next_number()

    def _next_number(self) -> int | None:
        with suppress(OSError, struct.error):
            return int(NUMBER.unpack(self._link.recv(NUMBER.size))[0])
        return None
