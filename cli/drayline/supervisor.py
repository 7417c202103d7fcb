"""Local processes, forked so that they share what is imported, and restarted when they die."""

import gc
import multiprocessing
import os
import secrets
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from multiprocessing.process import BaseProcess
from typing import Self

from drayline_schemas.suite import SERVICES
from drayline_server.logs import log
from drayline_server.parent_watchdog import die_with_parent, name_process
from drayline_server.settings import Settings

LOOPBACK = "127.0.0.1"
# A process that lived this long was not dying at start-up.
SETTLED_S = 10
STOP_PATIENCE_S = 12

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@dataclass
class _Member:
    name: str
    work: Callable[[], object]
    stops_last: bool
    process: BaseProcess | None = None
    started: float = 0
    restart_at: float = 0
    early_deaths: int = 0


def free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        probes = [held.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]


class ProcessGroup:
    """For a process with no other thread, since a fork would not take that along."""

    def __init__(self, stop_patience_s: float = STOP_PATIENCE_S) -> None:
        self._members: list[_Member] = []
        self._stop_patience_s = stop_patience_s

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        running = [member.process for member in self._members if member.process]
        first = [m.process for m in self._members if m.process and not m.stops_last]
        for process in first:
            process.terminate()
        deadline = time.monotonic() + self._stop_patience_s
        for process in first:
            process.join(max(0, deadline - time.monotonic()))
        for process in running:
            process.kill()
            process.join()

    def start(self, name: str, work: Callable[[], object], *, stops_last: bool = False) -> None:
        self._members.append(_Member(name, work, stops_last))
        self.tend()

    def tend(self) -> None:
        """Start what is not running, ever more slowly if it keeps dying at once."""
        now = time.monotonic()
        for member in self._members:
            if member.process and (code := member.process.exitcode) is not None:
                member.process = None
                early = now - member.started < SETTLED_S
                member.early_deaths = member.early_deaths + 1 if early else 0
                member.restart_at = now + min(0.25 * 2 ** min(member.early_deaths, 6), 10)
                log.warning("%s ended with code %s; restarting it", member.name, code)
            if member.process is None and now >= member.restart_at:
                # A collection in the child would write to every shared page.
                gc.freeze()
                member.started = now
                member.process = multiprocessing.get_context("fork").Process(
                    target=_as_child, args=(member.name, member.work)
                )
                member.process.start()

    def tend_until(self, is_done: Callable[[], bool]) -> None:
        while not is_done():
            self.tend()
            time.sleep(0.1)


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    return stop


def python_module(module: str, *arguments: str) -> list[str]:
    return [sys.executable, "-P", "-m", module, *arguments]


def start_suite(
    group: ProcessGroup, services: Sequence[str], host: str, port: int, public: bool
) -> None:
    """The gateway on the given address, and services behind it on free loopback ports."""
    free = [other for other in free_ports(len(services) + 1) if other != port]
    ports = dict(zip(services, free, strict=False))
    os.environ.update(_variables(ports, os.environ))
    gc.disable()
    launching = import_module("drayline_jobs.subprocesses.launching")
    fork_server = import_module("drayline_jobs.subprocesses.fork_server")
    ours, theirs = socket.socketpair(type=socket.SOCK_DGRAM)
    launching.use_fork_server(ours)
    # First, so that it imports the solvers' libraries while we import the servers'.
    settings = Settings()
    preloaded = services if settings.preload else ()
    group.start("forks", partial(fork_server.serve, theirs, preloaded), stops_last=True)
    for name in _shared_imports(settings):
        import_module(name)
    # Built here, since what a fork only reads is not copied.
    server = import_module("drayline.server")
    addresses = {service: (LOOPBACK, ports[service], False) for service in services}
    for part, (at, number, is_public) in (addresses | {"gateway": (host, port, public)}).items():
        built = server.server_for(part, at, number, public=is_public, settings=settings)
        group.start(part, partial(server.run_server, part, built, settings))
    gc.enable()


def _variables(ports: dict[str, int], given: Mapping[str, str]) -> dict[str, str]:
    names = {service: f"DRAYLINE_{service.upper().replace('-', '_')}_URL" for service in SERVICES}
    variables = {names[service]: f"http://{LOOPBACK}:{port}" for service, port in ports.items()}
    members = [service for service in SERVICES if service in ports or given.get(names[service])]
    return variables | {
        "DRAYLINE_SERVICES": ",".join(members),
        # With a secret, no other program on the machine can go round the gateway's keys.
        "DRAYLINE_GATEWAY_SECRET": given.get("DRAYLINE_GATEWAY_SECRET") or secrets.token_hex(32),
    }


def _shared_imports(settings: Settings) -> list[str]:
    """What every server would otherwise import for itself, once it runs."""
    if settings.database_url:
        return ["uvloop", "drayline_server.postgres", "sqlalchemy.dialects.postgresql"]
    is_new = not any(settings.data_dir.glob("*.sqlite3"))
    return ["uvloop", "sqlalchemy.dialects.sqlite", *["alembic.command"] * is_new]


def _as_child(name: str, work: Callable[[], object]) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    # In a group of its own, so that Ctrl-C reaches the supervisor alone.
    os.setpgid(0, 0)
    die_with_parent()
    name_process(name)
    if sys.platform != "linux":
        threading.Thread(target=_end_with_parent, daemon=True).start()
    elif (parent := multiprocessing.parent_process()) and parent.pid != os.getppid():
        return
    work()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
