"""The suite as local processes, restarted when they die."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Self

LOOPBACK = "127.0.0.1"
# A server that lived this long was not dying at start-up.
SETTLED_S = 10
STOP_PATIENCE_S = 8


@dataclass
class _Server:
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


class Supervisor:
    """The gateway on the given address, and services behind it on free loopback ports.

    Use it from one long-lived thread: the children die with the thread that starts them.
    """

    def __init__(
        self,
        services: Sequence[str],
        host: str,
        port: int,
        *,
        public: bool = False,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self._environment = {**os.environ, **(environment or {})}
        self._servers = [_server("gateway", host, port, public)]
        inner_ports = [free for free in free_ports(len(services) + 1) if free != port]
        for service, inner_port in zip(services, inner_ports, strict=False):
            variable = f"DRAYLINE_{service.upper().replace('-', '_')}_URL"
            self._environment[variable] = f"http://{LOOPBACK}:{inner_port}"
            self._servers.append(_server(service, LOOPBACK, inner_port, public=False))

    def __enter__(self) -> Self:
        self.tend()
        return self

    def __exit__(self, *_exception: object) -> None:
        running = [server.process for server in self._servers if server.process]
        for process in running:
            process.terminate()
        deadline = time.monotonic() + STOP_PATIENCE_S
        for process in running:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))
            process.kill()
            process.communicate()

    def tend(self) -> None:
        """Start what is not running, ever more slowly if it keeps dying at once."""
        now = time.monotonic()
        for server in self._servers:
            if server.process and (code := server.process.poll()) is not None:
                server.process.communicate()
                server.process = None
                early = now - server.started < SETTLED_S
                server.early_deaths = server.early_deaths + 1 if early else 0
                server.restart_at = now + min(0.25 * 2 ** min(server.early_deaths, 6), 10)
                print(f"{server.name} ended with code {code}; restarting it", file=sys.stderr)
            if server.process is None and now >= server.restart_at:
                server.started = now
                # In a group of its own, so that Ctrl-C reaches the supervisor alone.
                server.process = subprocess.Popen(
                    server.command, stdin=subprocess.PIPE, env=self._environment, process_group=0
                )


def _server(name: str, host: str, port: int, public: bool) -> _Server:
    module = [sys.executable, "-P", "-m", "drayline.server"]
    return _Server(name, [*module, name, host, str(port), "public" if public else "local"])
