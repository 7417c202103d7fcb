"""What a benchmark is given: a warm suite to call, the data folder, and the run's flags."""

import csv
import json
import os
import platform
import re
import threading
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import httpx
import psutil

from drayline.local import private_suite
from drayline_tables.instances import read_instance
from drayline_tables.text import decode

IDLE_S = 0.015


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
    def __init__(self, url: str, flags: Namespace) -> None:
        self.http = httpx.Client(base_url=url, timeout=4000, trust_env=False)
        self.data: Path = flags.data
        self.peers: bool = not flags.no_peers
        self.threads: int = flags.threads
        self._only: str = flags.only
        self._seconds: float | None = flags.seconds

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
        found = self.run(operation, problem, **options)
        if found.job["status"] != "succeeded":
            raise RuntimeError(f"{operation}: {found.job['error']}")
        return found

    def median_of(self, runs: int, operation: str, problem: dict[str, Any]) -> Measured:
        """For jobs so short that one run says little."""
        found = [self.solve(operation, problem) for _ in range(runs)]
        return sorted(found, key=lambda one: one.seconds)[runs // 2]

    def run(self, operation: str, problem: dict[str, Any], **options: Any) -> Measured:
        """Run a job through the gateway. `peak_mb` is that of the largest process at work."""
        options = {"threads": self.threads} | options
        body = json.dumps({"problem": problem, "options": options}).encode()
        with _peak_memory() as peaks:
            started = time.perf_counter()
            response = self.http.post(f"/v1/{operation}", content=body, params={"wait": 3600})
            seconds = time.perf_counter() - started
        job = response.json()
        if not response.is_success:
            raise RuntimeError(f"{operation}: {job}")
        self.http.delete(f"/v1/{job['service']}/jobs/{job['id']}")
        return Measured(job, seconds, max(peaks) / 2**20)


@contextmanager
def running_suite(services: Sequence[str]) -> Iterator[str]:
    with private_suite(services, preload=True) as url:
        deadline = time.monotonic() + 900
        with httpx.Client(base_url=url, timeout=30, trust_env=False) as http:
            while not _are_warm(http, services):
                if time.monotonic() > deadline:
                    raise RuntimeError("the suite did not start")
                time.sleep(0.2)
        yield url


def machine() -> str:
    memory = psutil.virtual_memory().total / 2**30
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{os.cpu_count()} cores, {memory:.0f} GiB, {system}; load {os.getloadavg()[0]:.1f}."


def _are_warm(http: httpx.Client, services: Sequence[str]) -> bool:
    try:
        states = http.get("/readyz").json()["services"]
    except httpx.TransportError:
        return False
    return all(state["warm"] for state in states if state["service"] in services)


def _cpu_s(process: psutil.Process) -> float:
    with suppress(psutil.Error):
        return sum(process.cpu_times()[:2])
    return 0


@contextmanager
def _peak_memory() -> Iterator[list[int]]:
    peaks, done = [0], threading.Event()
    family, looks = psutil.Process().children(recursive=True), count(1)
    idle_s = {process: _cpu_s(process) + IDLE_S for process in family}

    def sample() -> None:
        if next(looks) % 20 == 0:
            family[:] = psutil.Process().children(recursive=True)
        for process in family:
            with suppress(psutil.Error):
                if _cpu_s(process) > idle_s.get(process, 0):
                    peaks.append(process.memory_info().rss)

    def watch() -> None:
        while not done.wait(0.1):
            sample()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()
        sample()
