"""What a job costs beyond its solver, beside a bare FastAPI route that returns the same body."""

import json
import multiprocessing
import statistics
import time

import httpx
import uvicorn
from fastapi import FastAPI

from benchmarks.bench import running_suite
from benchmarks.table import Table
from drayline.supervisor import LOOPBACK, free_ports
from drayline_schemas import suite

SERVICES = ["location"]
ROUNDS = 300
TRIVIAL = {
    "problem": {
        "facilities": [{"id": "A", "fixed_cost": 1}, {"id": "B", "fixed_cost": 2}],
        "customers": [{"id": "C"}],
        "assignment_costs": [[3], [1]],
    }
}
PATH = "/v1/location/facility-location?wait=10"


def _serve_bare(port, answer):
    app = FastAPI()

    @app.post("/")
    def route(request: dict):
        return answer

    uvicorn.run(app, host=LOOPBACK, port=port, log_level="warning")


def _milliseconds(http, url):
    started = time.perf_counter()
    http.post(
        url, content=json.dumps(TRIVIAL), headers={"Content-Type": "application/json"}
    ).raise_for_status()
    return 1000 * (time.perf_counter() - started)


def run(bench):
    [port] = free_ports(1)
    answer = bench.http.post(PATH, json=TRIVIAL).json()
    bare = multiprocessing.get_context("spawn").Process(target=_serve_bare, args=(port, answer))
    bare.start()
    try:
        urls = {
            "A trivial job through the gateway": PATH,
            "Bare FastAPI": f"http://{LOOPBACK}:{port}",
        }
        with httpx.Client(transport=httpx.HTTPTransport(retries=8)) as patient:
            _milliseconds(patient, urls["Bare FastAPI"])
        times = [[_milliseconds(bench.http, url) for url in urls.values()] for _ in range(ROUNDS)]
    finally:
        bare.terminate()
        bare.join()
    started = time.perf_counter()
    with running_suite(suite.SERVICES):
        start_s = time.perf_counter() - started
    note = f"From start until all five services are warm, with cached kernels: {start_s:.1f} s."
    table = Table("Job overhead", ["Request", "Median ms", "p99 ms"], note)
    for name, column in zip(urls, zip(*times, strict=True), strict=True):
        table.add(name, statistics.median(column), statistics.quantiles(column, n=100)[98])
    yield table
