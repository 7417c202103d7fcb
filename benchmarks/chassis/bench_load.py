"""Quick jobs and status polls through the gateway, while long jobs use the cores."""

import json
import os
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.client import HTTPConnection

import psycopg

from benchmarks.chassis.cluster import IS_AVAILABLE
from benchmarks.table import Table
from tests.support.cluster import own_cluster, worker
from tests.support.problems import hard_facility_problem
from tests.support.servers import Server, until
from tests.support.solving import operation_of

SERVICES = []
QUICK = "warehouse/pick-routes"
LONG = "/v1/location/facility-location"


def hammer(port, method, path, body, seconds):
    """With the standard library's client, which leaves most of the cores to the suite."""
    connection, times, end = HTTPConnection("127.0.0.1", port), [], time.monotonic() + seconds
    while time.monotonic() < end:
        started = time.perf_counter()
        connection.request(method, path, body)
        with connection.getresponse() as answer:
            text = answer.read()
            assert answer.status == 200, text
        times.append(1000 * (time.perf_counter() - started))
    connection.close()
    return times


def _measure(table, mode, server, seconds):
    quick = ("POST", f"/v1/{QUICK}?wait=60", json.dumps(operation_of(QUICK).example).encode())
    hammer(server.port, *quick, 1)
    request = {"problem": hard_facility_problem(), "options": {"time_limit_s": 600}}
    ids = [server.http.post(LONG, json=request).json()["id"] for _ in range(os.cpu_count())]
    until(lambda: all(server.http.get(f"{LONG}/{job_id}").json()["result"] for job_id in ids))
    poll = ("GET", f"/v1/location/jobs/{ids[0]}", None)
    for name, call in (("Pick route, to its result", quick), ("Status poll", poll)):
        for callers in (1, 8):
            with ThreadPoolExecutor(callers) as pool:
                runs = [pool.submit(hammer, server.port, *call, seconds) for _ in range(callers)]
            times = [milliseconds for done in runs for milliseconds in done.result()]
            p99 = statistics.quantiles(times, n=100, method="inclusive")[98]
            table.add(mode, name, callers, len(times) / seconds, statistics.median(times), p99)
    for job_id in ids:
        server.http.delete(f"/v1/location/jobs/{job_id}")


def run(bench):
    seconds, services = bench.seconds(8), ["location", "warehouse"]
    table = Table(
        "Load while a long job runs on every core",
        ["Dispatch", "Request", "Callers", "A second", "Median ms", "p99 ms"],
        "The callers, the suite, the database and the broker share the machine.",
    )
    for mode in ("Embedded", "Celery")[: 1 + IS_AVAILABLE]:
        with ExitStack() as stack:
            settings = {"long_workers": os.cpu_count(), "preload": False, "drain_s": 0}
            if mode == "Celery":
                settings |= stack.enter_context(own_cluster())
                stack.enter_context(worker("location", "--lane", "long", **settings))
                stack.enter_context(worker("warehouse", "--lane", "quick", **settings))
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            _measure(
                table, mode, stack.enter_context(Server(folder, services, **settings)), seconds
            )
            if mode == "Celery":
                with psycopg.connect(settings["database_url"]) as database:
                    sizes = "+".join(
                        f"pg_total_relation_size('{t}')"
                        for t in ("jobs", "job_requests", "job_plans")
                    )
                    [(each,)] = database.execute(f"SELECT ({sizes}) / count(*) FROM jobs")
                table.note += f" A job takes {each / 1000:.1f} kB in PostgreSQL, with its indexes."
    yield table
