"""Links that neither answer nor close."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime

import psycopg
import pytest

from drayline_jobs.operation import Lane
from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.store.jobs import JobStore
from drayline_jobs.store.records import NewJob
from drayline_schemas.jobs import Progress, Status
from drayline_server.database import open_database
from tests.chassis.requests import DRILL, PICK, body, finished
from tests.support.cluster import Link, own_cluster, worker
from tests.support.servers import Server, until

pytestmark = pytest.mark.extended


@pytest.fixture
def settings():
    with own_cluster() as cluster:
        yield cluster | {"long_workers": 1, "lease_s": 2}


def test_a_worker_that_is_silent_before_its_commit_blocks_nobody(tmp_path, settings):
    with ExitStack() as stack:
        link = stack.enter_context(Link(settings["database_url"]))
        api = stack.enter_context(Server(tmp_path, DRILL, **settings))
        linked = settings | {"database_url": link.url}
        stack.enter_context(worker(DRILL, "--lane", "long", **linked))
        link.silence_at(b"INSERT INTO endings", b"COMMIT")
        stuck = api.http.post(PICK, json=body()).json()["id"]
        until(lambda: link.is_silent)
        until(lambda: api.http.get(f"{PICK}/{stuck}").json()["status"] == "queued")
        link.restore()
        job = api.http.get(f"{PICK}/{stuck}?wait=120").json()
        assert (job["status"], job["attempts"]) == ("succeeded", 2)
        assert 'outcome="optimal",service="drill"} 1.0' in api.http.get("/metrics").text


def test_locked_rows_are_skipped_and_no_job_waits_for_the_counters(settings):
    engine = open_database(settings["database_url"])
    store, attempts = JobStore(engine, "drill"), ClaimStore(engine, "drill")
    ids = [store.add(NewJob("pick", Lane.LONG, b"{}", 1), 9).status.id for _ in range(4)]

    def claim():
        return attempts.claim_next(Lane.LONG, datetime.now(UTC), lambda *_: True)

    claim(), claim()
    with psycopg.connect(settings["database_url"]) as silent:
        silent.execute("SELECT 1 FROM jobs WHERE id = ANY(%s) FOR UPDATE", [ids[::2]])
        silent.execute("LOCK tallies")
        last = claim()
        assert last.job_id == ids[3]
        assert attempts.save(last, Snapshot(Progress()), Status.FAILED)
        assert attempts.recover(most_lost=3, silent_s=0) == [ids[1]]
    engine.dispose()


def test_without_a_broker_a_lost_claim_runs_and_callers_are_refused_together(tmp_path, settings):
    with (
        Link(settings["database_url"]) as link,
        Server(tmp_path, DRILL, database_url=link.url, long_workers=1) as api,
        ThreadPoolExecutor(60) as pool,
    ):
        link.silence_at(b"SET status='running'", b"COMMIT", arrives=True)
        api.http.post(PICK, json=body())
        until(lambda: link.is_silent)
        begun = time.monotonic()
        probe = pool.submit(api.http.get, "/readyz")
        answers = list(pool.map(lambda _: api.http.post(PICK, json=body()), range(59)))
        # In turn, they would take minutes.
        assert time.monotonic() - begun < 20
        assert {answer.json()["code"] for answer in answers} == {"store_unavailable"}
        assert probe.result().json()["services"][0]["database"] is False
        link.restore()
        until(lambda: api.http.get("/readyz").is_success)
        finished(api.http, body())
        first = api.http.get("/v1/jobs?limit=500").json()["jobs"][-1]
        assert (first["status"], first["attempts"]) == ("succeeded", 2)


def test_a_worker_and_a_replica_get_over_a_silent_broker(tmp_path, settings):
    with Link(settings["broker_url"]) as link:
        settings["broker_url"] = link.url
        with (
            Server(tmp_path, DRILL, **settings) as api,
            worker(DRILL, "--lane", "long", **settings),
        ):
            finished(api.http, body())
            link.silence()
            until(lambda: api.http.get("/readyz").json()["services"][0]["broker"] is False)
            link.restore()
            assert finished(api.http, body())["status"] == "succeeded"
