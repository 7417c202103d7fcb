"""A process that imports the solvers' libraries once, so that its forks share them."""

import gc
import os
import selectors
import signal
import socket
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from drayline_jobs.operation import load_service
from drayline_jobs.subprocesses.launching import NUMBER, ONE_THREAD
from drayline_server.logs import log

# None of these starts a thread, which a fork would lose.
LIBRARIES = ("drayline_jobs.subprocesses.main", "drayline_solving.kernels", "scipy.linalg")


def serve(requests: socket.socket, services: Sequence[str]) -> NoReturn:
    """Fork a solver process for each request of `launching.Forked`.

    The solvers of `services` are imported here too. Their kernels are loaded after the fork, side
    by side, since that may mean compiling them.
    """
    # Services hand their jobs back before they end their solvers.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    os.environ.update(ONE_THREAD)
    gc.disable()
    # What fails here fails again in the solver process, which reports it.
    with suppress(Exception):
        _preload(services)
    gc.freeze()
    _ForkServer(requests).run()


def _preload(services: Sequence[str]) -> None:
    for name in LIBRARIES:
        import_module(name)
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    for service in services:
        for operation in load_service(service).operations:
            import_module(f"{operation.package}.solve")


class _ForkServer:
    def __init__(self, requests: socket.socket) -> None:
        self._requests = requests
        self._links: dict[int, socket.socket] = {}
        self._deaths, self._bell = socket.socketpair()
        self._bell.setblocking(False)
        self._selector = selectors.PollSelector()
        for source in (requests, self._deaths):
            self._selector.register(source, selectors.EVENT_READ)

    def run(self) -> NoReturn:
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(self._bell.fileno())
        while True:
            key, _ = self._selector.select()[0]
            if key.fileobj is self._requests:
                self._fork()
            elif key.fileobj is self._deaths:
                self._deaths.recv(4096)
                self._report_deaths()
            else:
                self._selector.unregister(key.fileobj)
                _kill(key.data)

    def _fork(self) -> None:
        service, descriptors, _, _ = socket.recv_fds(self._requests, 1024, 2)
        ends = [socket.socket(fileno=descriptor) for descriptor in descriptors]
        try:
            channel, link = ends
            pid = os.fork()
        except (OSError, ValueError):
            for end in ends:
                end.close()
            return
        if pid == 0:
            link.close()
            self._become_solver(service.decode(), channel)
        channel.close()
        self._links[pid] = link
        self._selector.register(link, selectors.EVENT_READ, pid)
        with suppress(OSError):
            os.setpgid(pid, pid)
        with suppress(OSError):
            link.send(NUMBER.pack(pid))

    def _become_solver(self, service: str, channel: socket.socket) -> NoReturn:
        try:
            signal.set_wakeup_fd(-1)
            for number in (signal.SIGCHLD, signal.SIGTERM):
                signal.signal(number, signal.SIG_DFL)
            for end in (self._requests, self._deaths, self._bell, *self._links.values()):
                end.close()
            import_module(LIBRARIES[0]).main(service, channel)
        except BaseException:
            log.exception("a solver process has failed")
        os._exit(1)

    def _report_deaths(self) -> None:
        while self._links and (death := os.waitpid(-1, os.WNOHANG))[0]:
            pid, status = death
            _kill(pid)
            with self._links.pop(pid) as link:
                with suppress(KeyError):
                    self._selector.unregister(link)
                with suppress(OSError):
                    link.send(NUMBER.pack(os.waitstatus_to_exitcode(status)))


def _kill(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)
