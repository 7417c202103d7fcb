"""`drayline serve`."""

import os
import signal
import socket
import threading
from urllib.parse import urlsplit

import httpx
from pydantic import ValidationError

from drayline.exits import CommandError, Exit
from drayline.supervisor import LOOPBACK, Supervisor
from drayline_jobs.settings import Settings
from drayline_jobs.web.local import is_loopback
from drayline_schemas.suite import SERVICES

GATEWAY_PORT = 8000


def serve(parts: list[str], host: str, port: int | None, public: bool) -> None:
    """One part runs in this process; several run as children, behind the gateway."""
    settings = read_settings()
    if unknown := set(parts) - {"gateway", *SERVICES}:
        raise CommandError(f"{min(unknown)} is not one of gateway, {', '.join(SERVICES)}")
    if not public and not is_loopback(host):
        raise CommandError(
            f"anyone who reaches {host} could read and run jobs; if the network is trusted, "
            "pass --allow-unauthenticated"
        )
    alone = parts[0] if len(parts) == 1 else None
    if alone in SERVICES:
        port = port or urlsplit(settings.service_url(alone)).port
    port = port or GATEWAY_PORT
    _require_free(host, port)
    if alone:
        from drayline.server import server_for

        print(f"Drayline {alone} listens on {_url(host, port)}", flush=True)
        server_for(alone, host, port, public=public, settings=settings).run()
    else:
        _supervise([name for name in SERVICES if name in parts or not parts], host, port, public)


def read_settings() -> Settings:
    if os.environ.get("DRAYLINE_BROKER_URL"):
        raise CommandError("DRAYLINE_BROKER_URL is set, but this release runs without a broker")
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"DRAYLINE_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        raise CommandError("; ".join(faults)) from None


def are_ready(url: str, services: list[str]) -> bool:
    try:
        states = httpx.get(f"{url}/readyz", timeout=15, trust_env=False).json()["services"]
    except httpx.TransportError:
        return False
    return all(state["ready"] for state in states if state["service"] in services)


def _supervise(services: list[str], host: str, port: int, public: bool) -> None:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    url = _url(LOOPBACK if host in ("0.0.0.0", "::") else host, port)

    def announce() -> None:
        while not stop.wait(0.3):
            if are_ready(url, services):
                print(f"Drayline is ready at {url} (API docs at {url}/docs)", flush=True)
                return

    print("Starting Drayline. Ctrl-C stops it.", flush=True)
    with Supervisor(services, host, port, public=public) as supervisor:
        threading.Thread(target=announce, daemon=True).start()
        while not stop.wait(0.1):
            supervisor.tend()


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        message = f"cannot listen on {host} port {port}: {error.strerror}; try another --port"
        raise CommandError(message, Exit.FAILURE) from None
