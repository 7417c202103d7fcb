"""`drayline serve` and `drayline worker`."""

import json
import os
import socket
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlsplit

from drayline.configuration import database, read_settings
from drayline.exits import CommandError, Exit
from drayline.supervisor import (
    LOOPBACK,
    STOP_PATIENCE_S,
    ProcessGroup,
    python_module,
    start_suite,
    stop_on_signals,
)
from drayline_schemas.suite import SERVICES
from drayline_server.logs import log_as_json
from drayline_server.settings import Settings, is_loopback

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
        from drayline.server import run_alone

        print(f"Drayline {alone} listens on {_url(host, port)}", flush=True)
        run_alone(alone, host, port, public=public, settings=settings)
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
    stop = stop_on_signals()
    with ProcessGroup(settings.drain_s + STOP_PATIENCE_S) as group:
        for lane in lanes:
            command = python_module("drayline_jobs.dispatch.celery.worker", service, lane, *file)
            group.start(f"the {lane} lane", partial(os.execv, command[0], command))
        group.tend_until(stop.is_set)


def are_ready(host: str, port: int, services: Sequence[str]) -> bool:
    try:
        with closing(HTTPConnection(host, port, timeout=15)) as connection:
            connection.request("GET", "/readyz")
            states = json.load(connection.getresponse()).get("services", ())
    except (OSError, HTTPException, ValueError):
        return False
    return {state["service"] for state in states if state["ready"]}.issuperset(services)


def _require_protection(alone: str | None, host: str, settings: Settings) -> None:
    if alone and not settings.gateway_secret:
        remedy = "give the gateway and the services the same DRAYLINE_GATEWAY_SECRET"
    elif alone in SERVICES or settings.require_keys:
        return
    else:
        from drayline_server.api_keys import KeyStore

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
    own = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    print("Starting Drayline. Ctrl-C stops it.", flush=True)
    with ProcessGroup() as group:
        start_suite(group, services, host, port, public)
        group.tend_until(lambda: stop.is_set() or are_ready(own, port, services))
        if not stop.is_set():
            url = _url(own, port)
            print(f"Drayline is ready at {url} (API docs at {url}/docs)", flush=True)
        group.tend_until(stop.is_set)


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        message = f"cannot listen on {host} port {port}: {error.strerror}; try another --port"
        raise CommandError(message, Exit.FAILURE) from None
