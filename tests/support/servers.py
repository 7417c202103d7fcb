"""Real servers on loopback, started and ended by the tests."""

import os
import signal
import subprocess
import sys
import time
from contextlib import nullcontext, suppress
from pathlib import Path

import httpx
import psutil

from drayline.supervisor import free_ports
from drayline_jobs.operation import load_service
from drayline_schemas.suite import SERVICES

ROOT = Path(__file__).parents[2]

# DRAYLINE_TEST_SERVICES=routing,inventory narrows the suite-wide tests to those services.
TESTED = os.environ.get("DRAYLINE_TEST_SERVICES", ",".join(SERVICES)).split(",")
OPERATIONS = [f"{s}/{operation.name}" for s in TESTED for operation in load_service(s).operations]


def until(condition, patience_s=120):
    """The first true value of `condition`."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def environment_with(**settings):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("DRAYLINE_")}
    settings = {"log_level": "warning"} | settings
    environment |= {f"DRAYLINE_{name.upper()}": str(value) for name, value in settings.items()}
    return environment | {"PYTHONPATH": str(ROOT)}


def drayline(*arguments, cwd=None, environment=None):
    """Run the command to its end."""
    return subprocess.run(
        [sys.executable, "-m", "drayline", *map(str, arguments)],
        cwd=cwd,
        env=environment or environment_with(),
        capture_output=True,
        text=True,
        timeout=300,
    )


class Process:
    """A command of ours that runs until it is ended. `log` is a file for its standard error."""

    def __init__(self, arguments, environment, log=None):
        self.arguments, self.environment, self.log = arguments, environment, log

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.interrupt()

    def start(self):
        with open(self.log, "ab") if self.log else nullcontext() as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", *self.arguments],
                env=self.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        return self

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def member(self, name):
        """A process that the supervisor has forked."""
        [found] = [p for p in self.family()[0].children() if p.name() == f"dl-{name}"]
        return found

    def interrupt(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            self.process.wait(60)
        self.process.stdin.close()

    def kill(self):
        """`kill -9` of the server and all that it started."""
        family = self.family()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.communicate()
        until(lambda: all(map(is_gone, family)))


class Server(Process):
    """`drayline serve` for a list of services, or one part alone, also as `module:attribute`."""

    def __init__(self, data_dir, services, /, log=None, **settings):
        self.services = services
        self.log = log
        self.environment = environment_with(data_dir=data_dir, **settings)
        [self.port] = free_ports(1)
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=300, trust_env=False)
        if isinstance(services, str):
            self.arguments = ["drayline.server", services, "127.0.0.1", str(self.port), "local"]
        else:
            self.arguments = ["drayline", "serve", "gateway", *services, "--port", str(self.port)]

    def __exit__(self, *_):
        self.interrupt()
        self.http.close()

    def start(self):
        super().start()
        try:
            until(self.is_warm, patience_s=500)
        except BaseException:
            self.interrupt()
            raise
        return self

    def is_warm(self):
        assert self.process.poll() is None, "the server ended"
        try:
            states = self.http.get("/readyz").json()["services"]
        except httpx.TransportError:
            return False
        if self.services == "gateway":
            return True
        alone = isinstance(self.services, str)
        return all(
            s["ready"] and s["warm"] for s in states if alone or s["service"] in self.services
        )
