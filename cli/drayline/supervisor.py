"""Local processes, restarted when they die."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Self

from drayline_server.logs import log

LOOPBACK = "127.0.0.1"
# A process that lived this long was not dying at start-up.
SETTLED_S = 10
STOP_PATIENCE_S = 8


@dataclass
class _Member:
    name: str
    command: list[str]
    process: "subprocess.Popen[bytes] | None" = None
    started: float = 0
    restart_at: float = 0
    early_deaths: int = 0


def free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        probes = [held.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]


class ProcessGroup:
    """Use it from one long-lived thread: the children die with the thread that starts them."""

    def __init__(
        self,
        commands: Mapping[str, list[str]],
        environment: Mapping[str, str],
        stop_patience_s: float = STOP_PATIENCE_S,
    ) -> None:
        self._members = [_Member(name, command) for name, command in commands.items()]
        self._environment = {**os.environ, **environment}
        self._stop_patience_s = stop_patience_s

    def __enter__(self) -> Self:
        self.tend()
        return self

    def __exit__(self, *_exception: object) -> None:
        running = [member.process for member in self._members if member.process]
        for process in running:
            process.terminate()
        deadline = time.monotonic() + self._stop_patience_s
        for process in running:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))
            process.kill()
            process.communicate()

    def tend(self) -> None:
        """Start what is not running, ever more slowly if it keeps dying at once."""
        now = time.monotonic()
        for member in self._members:
            if member.process and (code := member.process.poll()) is not None:
                member.process.communicate()
                member.process = None
                early = now - member.started < SETTLED_S
                member.early_deaths = member.early_deaths + 1 if early else 0
                member.restart_at = now + min(0.25 * 2 ** min(member.early_deaths, 6), 10)
                log.warning("%s ended with code %s; restarting it", member.name, code)
            if member.process is None and now >= member.restart_at:
                member.started = now
                # In a group of its own, so that Ctrl-C reaches the supervisor alone.
                member.process = subprocess.Popen(
                    member.command, stdin=subprocess.PIPE, env=self._environment, process_group=0
                )

    def tend_until(self, stop: threading.Event) -> None:
        while not stop.wait(0.1):
            self.tend()


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    return stop


def python_module(module: str, *arguments: str) -> list[str]:
    return [sys.executable, "-P", "-m", module, *arguments]


class Supervisor(ProcessGroup):
    """The gateway on the given address, and services behind it on free loopback ports."""

    def __init__(
        self,
        services: Sequence[str],
        host: str,
        port: int,
        *,
        public: bool = False,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        # With a secret, no other program on the machine can go round the gateway's keys.
        secret = os.environ.get("DRAYLINE_GATEWAY_SECRET") or secrets.token_hex(32)
        variables = {"DRAYLINE_GATEWAY_SECRET": secret, **(environment or {})}
        commands = {"gateway": _server("gateway", host, port, public)}
        inner_ports = [free for free in free_ports(len(services) + 1) if free != port]
        for service, inner_port in zip(services, inner_ports, strict=False):
            variable = f"DRAYLINE_{service.upper().replace('-', '_')}_URL"
            variables[variable] = f"http://{LOOPBACK}:{inner_port}"
            commands[service] = _server(service, LOOPBACK, inner_port, public=False)
        super().__init__(commands, variables)


def _server(name: str, host: str, port: int, public: bool) -> list[str]:
    return python_module("drayline.server", name, host, str(port), "public" if public else "local")
