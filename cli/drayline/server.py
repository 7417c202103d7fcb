"""One HTTP server: the gateway or a service. The supervisor runs this module as a child."""

import gc
import os
import signal
import sys
import threading

import uvicorn
from starlette.types import ASGIApp

from drayline_server.logs import log_as_json
from drayline_server.loopback_guard import LocalOnly
from drayline_server.parent_watchdog import die_with_parent
from drayline_server.settings import Settings


def run_server(part: str, host: str, port: int, *, public: bool, settings: Settings) -> None:
    log_as_json(part, settings.log_level)
    # What is imported and built here lives as long as the process, so no collection can free it.
    gc.disable()
    server = server_for(part, host, port, public=public, settings=settings)
    gc.freeze()
    gc.enable()
    server.run()


def server_for(
    part: str, host: str, port: int, *, public: bool, settings: Settings | None = None
) -> uvicorn.Server:
    app: ASGIApp
    if part == "gateway":
        from drayline_gateway.app import create_app as create_gateway

        app = create_gateway(settings)
    else:
        from drayline_jobs.api.app import create_app

        app = create_app(part, settings)
    config = uvicorn.Config(
        app if public else LocalOnly(app),
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        lifespan="on",
        ws="none",
        # Longer than any client keeps an idle connection, so the client is the one to close it.
        timeout_keep_alive=75,
        # Waiting requests and event streams can simply ask again.
        timeout_graceful_shutdown=1,
    )
    return uvicorn.Server(config)


def _end_with_standard_input() -> None:
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    die_with_parent()
    threading.Thread(target=_end_with_standard_input, daemon=True).start()
    part, host, port, audience = sys.argv[1:]
    run_server(part, host, int(port), public=audience == "public", settings=Settings())
