"""Servers that a command starts for its own use, with stores that are thrown away."""

import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from drayline.configuration import read_settings
from drayline.exits import CommandError, Exit
from drayline.server import server_for
from drayline.serving import are_ready
from drayline.supervisor import LOOPBACK, free_ports, python_module
from drayline_schemas.suite import SERVICES
from drayline_server.parent_watchdog import die_with_parent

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
def private_suite(services: Sequence[str] = SERVICES, preload: bool = False) -> Iterator[str]:
    """The gateway and services, as `drayline serve` runs them."""
    [port] = free_ports(1)
    with tempfile.TemporaryDirectory(prefix="drayline-") as folder:
        environment = {
            "DRAYLINE_DATA_DIR": folder,
            "DRAYLINE_DATABASE_URL": "",
            "DRAYLINE_BROKER_URL": "",
            "DRAYLINE_REQUIRE_KEYS": "false",
            "DRAYLINE_LOG_LEVEL": "warning",
            # An empty setting would mean all of them.
            "DRAYLINE_SERVICES": ",".join(services) or ",",
            "DRAYLINE_PRELOAD": str(preload),
        }
        suite = subprocess.Popen(
            python_module("drayline", "serve", "gateway", *services, "--port", str(port)),
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            process_group=0,
            preexec_fn=die_with_parent,
        )
        try:
            deadline = time.monotonic() + START_PATIENCE_S
            while not are_ready(LOOPBACK, port, services):
                if time.monotonic() > deadline or suite.poll() is not None:
                    raise CommandError("the suite did not start", Exit.FAILURE)
                time.sleep(0.1)
            yield f"http://{LOOPBACK}:{port}"
        finally:
            suite.terminate()
            suite.wait()
