"""Servers that a command starts for its own use, with stores that are thrown away."""

import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drayline.configuration import read_settings
from drayline.exits import CommandError, Exit
from drayline.server import server_for
from drayline.serving import are_ready
from drayline.supervisor import LOOPBACK, Supervisor, free_ports
from drayline_schemas.suite import SERVICES

START_PATIENCE_S = 120


@contextmanager
def private_service(service: str) -> Iterator[str]:
    """One service, on a thread of this process."""
    with tempfile.TemporaryDirectory(prefix="drayline-") as folder:
        private = {"data_dir": Path(folder), "preload": False, "webhook_hosts": ""}
        private |= dict.fromkeys(("database_url", "broker_url", "gateway_secret"))
        settings = read_settings().model_copy(update=private)
        server = server_for(service, LOOPBACK, 0, public=False, settings=settings)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            while not server.started:
                thread.join(0.01)
                if not thread.is_alive():
                    raise CommandError(f"the {service} service did not start", Exit.FAILURE)
            yield f"http://{LOOPBACK}:{server.servers[0].sockets[0].getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def private_suite() -> Iterator[str]:
    """The gateway and all services, as `drayline serve` runs them."""
    [port] = free_ports(1)
    url = f"http://{LOOPBACK}:{port}"
    with tempfile.TemporaryDirectory(prefix="drayline-") as folder:
        environment = {
            "DRAYLINE_DATA_DIR": folder,
            "DRAYLINE_DATABASE_URL": "",
            "DRAYLINE_BROKER_URL": "",
            "DRAYLINE_REQUIRE_KEYS": "false",
            "DRAYLINE_LOG_LEVEL": "warning",
            "DRAYLINE_PRELOAD": "false",
        }
        with Supervisor(SERVICES, LOOPBACK, port, environment=environment):
            deadline = time.monotonic() + START_PATIENCE_S
            while not are_ready(url, list(SERVICES)):
                if time.monotonic() > deadline:
                    raise CommandError("the suite did not start", Exit.FAILURE)
                time.sleep(0.2)
            yield url
