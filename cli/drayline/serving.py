"""`drayline serve` and `drayline worker`."""

import os
import socket
import threading
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from drayline.configuration import database, read_settings
from drayline.exits import CommandError, Exit
from drayline.supervisor import (
    LOOPBACK,
    STOP_PATIENCE_S,
    ProcessGroup,
    Supervisor,
    python_module,
    stop_on_signals,
)
from drayline_schemas.suite import SERVICES
from drayline_server.api_keys import KeyStore
from drayline_server.logs import log_as_json
from drayline_server.loopback_guard import is_loopback
from drayline_server.settings import Settings

GATEWAY_PORT = 8000


def serve(parts: list[str], host: str, port: int | None, public: bool) -> None:
    """One part runs in this process; several run as children, behind the gateway."""
    settings = read_settings()
    if unknown := set(parts) - {"gateway", *SERVICES}:
        raise CommandError(f"{min(unknown)} is not one of gateway, {', '.join(SERVICES)}")
    alone = parts[0] if len(parts) == 1 else None
    if not public and not is_loopback(host):
        _require_protection(alone, host, settings)
        os.environ["DRAYLINE_REQUIRE_KEYS"] = "true"
        settings, public = read_settings(), True
    elif alone not in SERVICES and settings.require_keys:
        # Behind a proxy on this machine, requests come under the proxy's name.
        public = True
    if alone in SERVICES:
        port = port or urlsplit(settings.service_url(alone)).port
    port = port or GATEWAY_PORT
    _require_free(host, port)
    if alone:
        from drayline.server import run_server

        print(f"Drayline {alone} listens on {_url(host, port)}", flush=True)
        run_server(alone, host, port, public=public, settings=settings)
    else:
        log_as_json("supervisor", settings.log_level)
        _supervise([name for name in SERVICES if name in parts or not parts], host, port, public)


def work(service: str, lanes: list[str], heartbeat: Path | None) -> None:
    """A Celery worker for each lane, so that quick jobs never wait for a long one's process."""
    settings = read_settings()
    if service not in SERVICES and ":" not in service:
        raise CommandError(f"{service} is not one of {', '.join(SERVICES)}")
    if not settings.broker_url:
        raise CommandError("a worker needs DRAYLINE_BROKER_URL and DRAYLINE_DATABASE_URL")
    log_as_json(f"{service} worker", settings.log_level)
    file = [str(heartbeat)] if heartbeat else []
    commands = {
        f"the {lane} lane": python_module(
            "drayline_jobs.dispatch.celery.worker", service, lane, *file
        )
        for lane in lanes
    }
    stop = stop_on_signals()
    with ProcessGroup(commands, {}, settings.drain_s + STOP_PATIENCE_S) as group:
        group.tend_until(stop)


def are_ready(url: str, services: list[str]) -> bool:
    try:
        states = httpx.get(f"{url}/readyz", timeout=15, trust_env=False).json()["services"]
    except httpx.TransportError:
        return False
    return all(state["ready"] for state in states if state["service"] in services)


def _require_protection(alone: str | None, host: str, settings: Settings) -> None:
    if alone and not settings.gateway_secret:
        remedy = "give the gateway and the services the same DRAYLINE_GATEWAY_SECRET"
    elif alone in SERVICES or settings.require_keys:
        return
    else:
        with database(settings, "gateway") as engine:
            if KeyStore(engine).ring().any:
                return
        remedy = "make a key with `drayline keys create TENANT`"
    raise CommandError(
        f"anyone who reaches {host} could read and run jobs; {remedy}, or, if the network is "
        "trusted, pass --allow-unauthenticated"
    )


def _supervise(services: list[str], host: str, port: int, public: bool) -> None:
    stop = stop_on_signals()
    url = _url(LOOPBACK if host in ("0.0.0.0", "::") else host, port)

    def announce() -> None:
        while not stop.wait(0.3):
            if are_ready(url, services):
                print(f"Drayline is ready at {url} (API docs at {url}/docs)", flush=True)
                return

    print("Starting Drayline. Ctrl-C stops it.", flush=True)
    with Supervisor(services, host, port, public=public) as supervisor:
        threading.Thread(target=announce, daemon=True).start()
        supervisor.tend_until(stop)


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        message = f"cannot listen on {host} port {port}: {error.strerror}; try another --port"
        raise CommandError(message, Exit.FAILURE) from None
