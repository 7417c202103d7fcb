"""Workers, the broker and the database going away, under Celery."""

import signal
import subprocess
import sys
from datetime import UTC, datetime

import kombu
import psycopg
import pytest

from drayline_jobs.dispatch.celery.worker import LaneWorker
from drayline_jobs.dispatch.worker_slot import WorkerSlot
from drayline_jobs.operation import Lane
from drayline_server.settings import Settings
from tests.chassis.requests import DRILL, JOBS, PICK, body, finished, running
from tests.support.cluster import Link, own_cluster, worker
from tests.support.servers import Server, environment_with, is_gone, until

pytestmark = pytest.mark.extended


@pytest.fixture
def settings():
    with own_cluster() as cluster:
        yield cluster | {"long_workers": 1, "lease_s": 3}


def long_worker(settings, **more):
    return worker(DRILL, "--lane", "long", **settings | more)


def ended(http, job_id):
    return http.get(f"{PICK}/{job_id}", params={"wait": 120}).json()


def test_a_job_taken_while_the_broker_is_down_runs_when_it_returns(tmp_path, settings):
    with Link(settings["broker_url"]) as link:
        settings["broker_url"] = link.url
        with Server(tmp_path, DRILL, **settings) as api, long_worker(settings):
            finished(api.http, body())
            link.cut()
            until(lambda: api.http.get("/readyz").json()["services"][0]["broker"] is False)
            assert api.http.get("/readyz").status_code == 503
            assert api.http.get("/readyz?need_broker=false").status_code == 200
            taken = api.http.post(PICK, json=body(), params={"wait": 1})
            assert (taken.status_code, taken.json()["status"]) == (202, "queued")
            api.kill()
            link.restore()
            api.start()
            assert ended(api.http, taken.json()["id"])["status"] == "succeeded"


def test_a_job_whose_row_is_locked_for_a_moment_needs_no_second_message(
    tmp_path, settings, monkeypatch
):
    with (
        Server(tmp_path, DRILL, **settings) as api,
        psycopg.connect(settings["database_url"]) as db,
    ):
        job_id = api.http.post(PICK, json=body()).json()["id"]
        db.execute("SELECT 1 FROM jobs FOR UPDATE")

        def claim_and_unlock(slot):
            claim = slot._store.claim_next(slot.lane, datetime.now(UTC), lambda *_: True)
            db.commit()
            return claim and claim.job_id

        monkeypatch.setattr(WorkerSlot, "run_next", claim_and_unlock)
        LaneWorker(DRILL, Lane.LONG, Settings(**settings)).run_job(job_id)
        assert api.http.get(f"{PICK}/{job_id}").json()["status"] == "running"


def test_a_running_job_outlasts_both_links_and_runs_once(tmp_path, settings):
    with Link(settings["broker_url"]) as broker, Link(settings["database_url"]) as database:
        settings |= {"broker_url": broker.url, "database_url": database.url}
        with Server(tmp_path, DRILL, **settings) as api, long_worker(settings):
            job_id = running(api.http, body(seconds=3))
            broker.cut()
            database.cut()
            refused = api.http.post(PICK, json=body())
            assert (refused.status_code, refused.json()["code"]) == (503, "store_unavailable")
            assert api.http.get("/readyz").json()["services"][0]["database"] is False
            with pytest.raises(subprocess.TimeoutExpired):
                api.process.wait(4)
            broker.restore()
            database.restore()
            job = ended(api.http, job_id)
            assert (job["status"], job["attempts"], job["result"]["objective"]) == (
                "succeeded",
                1,
                3,
            )
            assert finished(api.http, body())["status"] == "succeeded"


def test_a_job_that_loses_its_worker_three_times_fails_with_that_reason(tmp_path, settings):
    with Server(tmp_path, DRILL, **settings) as api, long_worker(settings):
        job = finished(api.http, body("kill_worker", seconds=1.5))
        assert (job["status"], job["attempts"]) == ("failed", 3)
        assert job["error"]["code"] == "worker_lost"
        assert "worker died 3 times" in job["error"]["message"]
        assert job["result"]["plan"]["item"] == "A"
        assert finished(api.http, body())["status"] == "succeeded"


def test_sigterm_lets_a_short_job_end_and_hands_a_long_one_back(tmp_path, settings):
    with Server(tmp_path, DRILL, **settings | {"lease_s": 600}) as api:
        with long_worker(settings, long_workers=2, drain_s=6) as draining:
            long = running(api.http, body(seconds=600))
            short = running(api.http, body(seconds=2))
            family = draining.family()
            draining.process.send_signal(signal.SIGTERM)
            assert draining.process.wait(60) == 0
            assert until(lambda: all(map(is_gone, family)), patience_s=10)
        states = [api.http.get(f"{PICK}/{job_id}").json() for job_id in (short, long)]
        assert [job["status"] for job in states] == ["succeeded", "queued"]
        assert states[1]["result"]["plan"]["item"] == "A"
        with long_worker(settings):
            until(lambda: api.http.get(f"{JOBS}/{long}").json()["attempts"] == 2)
            assert api.http.post(f"{JOBS}/{long}/cancel").json()["result"]["plan"]["item"] == "A"


def test_a_message_that_the_broker_lost_is_sent_again(tmp_path, settings):
    queue = f"{settings['queue_prefix']}.drill.long"
    with (
        Server(tmp_path, DRILL, **settings) as api,
        kombu.Connection(settings["broker_url"]) as link,
    ):
        job_id = api.http.post(PICK, json=body()).json()["id"]
        until(lambda: link.default_channel.queue_purge(queue))
        with long_worker(settings):
            assert ended(api.http, job_id)["status"] == "succeeded"


def test_replicas_share_jobs_and_may_migrate_together(tmp_path, settings):
    command = [sys.executable, "-m", "drayline", "migrate"]
    racing = [subprocess.Popen(command, env=environment_with(**settings)) for _ in range(4)]
    assert [process.wait(120) for process in racing] == [0] * 4
    with (
        Server(tmp_path, DRILL, **settings) as one,
        Server(tmp_path, DRILL, **settings) as other,
        long_worker(settings),
    ):
        job_id = running(one.http, body(seconds=600))
        one.kill()
        other.http.post(f"{JOBS}/{job_id}/cancel")
        job = ended(other.http, job_id)
    assert (job["status"], job["attempts"]) == ("cancelled", 1)
