"""What a benchmark is given: a warm suite to call, the data folder, and the run's flags."""

import csv
import json
import os
import platform
import re
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import psutil

from drayline.supervisor import LOOPBACK, Supervisor, free_ports
from drayline_tables.instances import read_instance
from drayline_tables.text import decode


@dataclass(frozen=True)
class Measured:
    """`seconds` runs from sending the request to having the answer."""

    job: dict[str, Any]
    seconds: float
    peak_mb: float

    @property
    def result(self) -> dict[str, Any]:
        return self.job["result"]


class Bench:
    def __init__(self, url: str, data: Path, only: str, seconds: float | None, peers: bool) -> None:
        self.http = httpx.Client(base_url=url, timeout=4000, trust_env=False)
        self.data = data
        self.peers = peers
        self._only = only
        self._seconds = seconds

    def wants(self, instance: str) -> bool:
        return re.search(self._only, instance) is not None

    def seconds(self, usual: float) -> float:
        return self._seconds or usual

    def best_known(
        self, folder: str, file: str = "best_known.csv", prefix: str = ""
    ) -> dict[str, float]:
        """The published values of the instances that are wanted, by `prefix` and name."""
        with (self.data / folder / file).open(newline="", encoding="utf-8") as lines:
            rows = [row for row in csv.DictReader(lines) if self.wants(prefix + row["instance"])]
        return {row["instance"]: float(row["value"]) for row in rows}

    def read(self, operation: str, file: str, **settings: str) -> dict[str, Any]:
        """A problem from a benchmark file, as `drayline solve` reads it."""
        text = decode((self.data / file).read_bytes())
        return read_instance(operation.split("/")[1], text, settings)

    def solve(self, operation: str, problem: dict[str, Any], **options: Any) -> Measured:
        """Run a job through the gateway. `peak_mb` is that of the suite's largest process."""
        body = json.dumps({"problem": problem, "options": options}).encode()
        with _peak_memory() as peaks:
            started = time.perf_counter()
            response = self.http.post(f"/v1/{operation}", content=body, params={"wait": 3600})
            seconds = time.perf_counter() - started
        job = response.json()
        if job["status"] != "succeeded":
            raise RuntimeError(f"{operation}: {job.get('error') or job}")
        self.http.delete(f"/v1/{job['service']}/jobs/{job['id']}")
        return Measured(job, seconds, max(peaks) / 2**20)


@contextmanager
def running_suite(services: Sequence[str]) -> Iterator[str]:
    [port] = free_ports(1)
    url = f"http://{LOOPBACK}:{port}"
    with (
        tempfile.TemporaryDirectory() as folder,
        Supervisor(
            services,
            LOOPBACK,
            port,
            environment={"DRAYLINE_DATA_DIR": folder, "DRAYLINE_LOG_LEVEL": "warning"},
        ),
    ):
        deadline = time.monotonic() + 900
        while not _are_warm(url, services):
            if time.monotonic() > deadline:
                raise RuntimeError("the suite did not start")
            time.sleep(0.1)
        yield url


def machine() -> str:
    memory = psutil.virtual_memory().total / 2**30
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{os.cpu_count()} cores, {memory:.0f} GiB, {system}; load {os.getloadavg()[0]:.1f}."


def _are_warm(url: str, services: Sequence[str]) -> bool:
    try:
        states = httpx.get(f"{url}/readyz", timeout=30, trust_env=False).json()["services"]
    except httpx.TransportError:
        return False
    return all(state["warm"] for state in states if state["service"] in services)


@contextmanager
def _peak_memory() -> Iterator[list[int]]:
    peaks, done = [0], threading.Event()
    processes = psutil.Process().children(recursive=True)

    def sample() -> None:
        for process in processes:
            with suppress(psutil.Error):
                peaks.append(process.memory_info().rss)

    def watch() -> None:
        while not done.wait(0.05):
            sample()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()
        sample()
