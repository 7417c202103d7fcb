"""The fault drill: 500 jobs while processes are killed, and links are cut or go silent."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psycopg

from benchmarks.chassis.cluster import IS_AVAILABLE, cluster
from benchmarks.location.bench_facility_sizes import clustered
from benchmarks.table import Table
from tests.support.problems import hard_facility_problem

SERVICES = []
JOBS = 500
PACE_S = 0.25
PATIENCE_S = 600
PATH = "/v1/location/facility-location"
FAULTS = ["worker killed", "replica killed", "broker cut", "database cut"]
FAULTS += ["broker silent", "database silent", "database silent before a commit"]


def _request(number):
    """One job in five runs to its time limit, so that faults meet running jobs."""
    if number % 5:
        return {"problem": clustered(15, 100, "capacitated", seed=number)}
    return {"problem": hard_facility_problem(), "options": {"time_limit_s": 1, "seed": number}}


def _insist(parts, deadline, method, path, **arguments):
    """As a client would: try the replicas in turn until one gives a real answer."""
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            answer = random.choice(parts.replicas).http.request(method, path, **arguments)
            if answer.status_code != 503:
                return answer.json()
        time.sleep(0.2)
    raise RuntimeError(f"no replica answered {method} {path}")


def _make_trouble(parts, stop, done):
    rng = random.Random(0)
    while not stop.wait(rng.uniform(3, 6)):
        fault = FAULTS[done.total() % len(FAULTS)]
        if link := parts.links.get(fault.split()[0]):
            if fault.endswith("commit"):
                link.silence_at(b"INSERT INTO endings", b"COMMIT")
                while not (link.is_silent or stop.is_set()):
                    time.sleep(0.05)
            else:
                link.cut() if fault.endswith("cut") else link.silence()
            time.sleep(rng.uniform(1, 6))
            link.restore()
        else:
            victim = rng.choice(parts.workers if fault == "worker killed" else parts.replicas)
            victim.kill()
            victim.start()
        done[fault] += 1


def run(bench):
    if not IS_AVAILABLE:
        return
    with cluster("location", through_links=True, lease_s=5, preload=False) as parts:
        started, stop, faults = time.monotonic(), threading.Event(), Counter()
        deadline = started + PATIENCE_S

        def submit(number):
            time.sleep(max(0, started + number * PACE_S - time.monotonic()))
            key = {"Idempotency-Key": str(number)}
            return _insist(parts, deadline, "POST", PATH, json=_request(number), headers=key)["id"]

        def collect(number, job_id):
            job = _insist(parts, deadline, "GET", f"{PATH}/{job_id}?wait=300")
            plan = (job.get("result") or {}).get("plan")
            body = {"problem": _request(number)["problem"], "plan": plan}
            check = plan and _insist(parts, deadline, "POST", f"{PATH}/evaluate", json=body)
            return job, bool(check and check["feasible"])

        trouble = threading.Thread(target=_make_trouble, args=(parts, stop, faults))
        trouble.start()
        try:
            with ThreadPoolExecutor(8) as pool:
                ids = list(pool.map(submit, range(JOBS)))
                ended = list(map(collect, range(JOBS), ids))
        finally:
            stop.set()
            trouble.join()
        with psycopg.connect(parts.direct["database_url"]) as database:
            [(rows, ends)] = database.execute(
                "SELECT count(*), (SELECT coalesce(sum(jobs), 0) FROM tallies)"
                " + (SELECT count(*) FROM endings) FROM jobs"
            )
        lines = [json.loads(n) for n in parts.log.read_text().splitlines() if '"job ended"' in n]

    table = Table("Fault drill", ["Count", "Value"], f"It took {time.monotonic() - started:.0f} s.")
    for fault in FAULTS:
        table.add(fault.capitalize(), faults[fault])
    table.add("Jobs acknowledged", len(set(ids)))
    table.add("Jobs stored", rows)
    table.add("Jobs succeeded", sum(job["status"] == "succeeded" for job, _ in ended))
    table.add(
        "Jobs that took several attempts", sum(job.get("attempts", 0) > 1 for job, _ in ended)
    )
    table.add("Endings committed", int(ends))
    table.add("Jobs that two workers ended", len(lines) - len({line["job_id"] for line in lines}))
    table.add("Plans that pass /evaluate", passed := sum(is_sound for _, is_sound in ended))
    yield table
    if not rows == ends == passed == JOBS:
        raise RuntimeError("the drill lost or repeated a job")
