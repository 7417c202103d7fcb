"""`drayline serve`: time to start, memory when idle, and pick routes a second.

DRAYLINE_BENCH_BASELINE names another release's checkout, with compiled kernels, to run beside it.
"""

import json
import os
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.chassis.bench_load import QUICK, hammer
from benchmarks.table import Table
from drayline_schemas import suite
from tests.support.servers import ROOT, Server
from tests.support.solving import operation_of

SERVICES = []
ROUNDS = 3
CALLERS = 8


def _cpu_s(family):
    return sum(sum(process.cpu_times()[:2]) for process in family)


def _measure(root, folder, seconds):
    server = Server(folder, suite.SERVICES, Path(folder, "log"), log_level="info")
    sources = [root / "cli", root / "gateway", root / "shared", *root.glob("services/*")]
    server.environment["PYTHONPATH"] = os.pathsep.join(map(str, sources))
    started = time.perf_counter()
    with server:
        start_s, family = time.perf_counter() - started, server.family()
        memory_mb = sum(process.memory_full_info().pss for process in family) / 1e6
        call = ("POST", f"/v1/{QUICK}?wait=60", json.dumps(operation_of(QUICK).example).encode())
        hammer(server.port, *call, 0.5)
        before_s = _cpu_s(family)
        with ThreadPoolExecutor(CALLERS) as pool:
            runs = [pool.submit(hammer, server.port, *call, seconds) for _ in range(CALLERS)]
        jobs = sum(len(done.result()) for done in runs)
        cpu_ms = 1000 * (_cpu_s(family) - before_s) / jobs
    return len(family), memory_mb, start_s, jobs / seconds, cpu_ms


def run(bench):
    roots = {"This tree": ROOT}
    if baseline := os.environ.get("DRAYLINE_BENCH_BASELINE"):
        roots["Baseline"] = Path(baseline)
    figures = {name: [] for name in roots}
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(ROUNDS):
            for name, root in roots.items():
                Path(folder, name).mkdir(exist_ok=True)
                figures[name].append(_measure(root, Path(folder, name), bench.seconds(4)))
    table = Table(
        "The whole suite on one machine",
        [
            "Release",
            "Processes",
            "Idle MB (PSS)",
            "Start to warm, s",
            "Pick routes/s",
            "CPU ms each",
        ],
        f"Medians of {ROUNDS} rounds in turn, with {CALLERS} callers through the gateway.",
    )
    for name, rounds in figures.items():
        table.add(name, *map(statistics.median, zip(*rounds, strict=True)))
    yield table
