"""The gateway or one service: `python -m drayline.server PART HOST PORT AUDIENCE`."""

import gc
import sys
from importlib import import_module

from drayline_server.http_server import HttpServer
from drayline_server.logs import log_as_json
from drayline_server.loopback_guard import LocalOnly
from drayline_server.parent_watchdog import die_with_parent
from drayline_server.settings import Settings


def run_alone(part: str, host: str, port: int, *, public: bool, settings: Settings) -> None:
    # What is imported and built here lives as long as the process, so no collection can free it.
    gc.disable()
    run_server(part, server_for(part, host, port, public=public, settings=settings), settings)


def run_server(part: str, server: HttpServer, settings: Settings) -> None:
    log_as_json(part, settings.log_level)
    gc.freeze()
    gc.enable()
    server.run()


def server_for(part: str, host: str, port: int, *, public: bool, settings: Settings) -> HttpServer:
    # Each may be installed without what the other imports.
    if part == "gateway":
        app = import_module("drayline_gateway.app").create_app(settings)
    else:
        app = import_module("drayline_jobs.api.app").create_app(part, settings)
    guarded = app if public else LocalOnly(app)
    return HttpServer(guarded, host, port, settings, closing=app.state.closing.trigger)


if __name__ == "__main__":
    die_with_parent()
    part, host, port, audience = sys.argv[1:]
    run_alone(part, host, int(port), public=audience == "public", settings=Settings())
