"""Solvers and servers that die, hang or lie."""

import sqlite3
from contextlib import closing

import psutil
import pytest

from drayline_jobs.dispatch.attempt_supervisor import CUT_SHORT, OVERRUN
from drayline_jobs.subprocesses.solve_and_check import UNSOUND_BOUND
from tests.chassis.requests import DRILL, JOBS, PICK, body, finished, running, seconds_run
from tests.support.servers import Server, is_gone, until


def larger(request, count):
    items = request["problem"]["items"] + [{"id": f"I{k}", "cost": 9} for k in range(count)]
    return request | {"problem": request["problem"] | {"items": items}}


@pytest.mark.parametrize(
    ("then", "code"),
    [
        ("crash", "solver_crashed"),
        ("raise", "solver_error"),
        ("freeze", "solver_hung"),
        ("hoard", "memory_limit"),
        ("break_a_rule", "plan_rejected"),
        ("misprice", "plan_rejected"),
    ],
)
def test_a_bad_solver_fails_its_own_job_only_and_the_best_plan_is_kept(drill, then, code):
    request = body(then, seconds=0.1, time_limit_s=0.5 if then == "freeze" else 60)
    bad = drill.post(PICK, json=request).headers["location"]
    assert finished(drill, body())["result"]["outcome"] == "optimal"
    job = drill.get(bad, params={"wait": 100}).json()
    assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", code, 1)
    assert job["result"]["plan"]["item"] == "A"


@pytest.mark.parametrize(("then", "more_items"), [("hang_at_once", 5_000), ("toil", 0)])
def test_a_hang_without_a_plan_fails_after_the_time_limit(drill, then, more_items):
    job = finished(drill, larger(body(then, time_limit_s=1), more_items))
    assert (job["error"]["code"], job["result"]) == ("solver_hung", None)
    assert 1 <= seconds_run(job) < 30


def test_a_large_problem_that_is_still_being_set_up_ends_cleanly(drill):
    job = finished(drill, larger(body("toil", time_limit_s=0.2), 5_000))
    result = job["result"]
    assert (job["status"], result["outcome"]) == ("succeeded", "not_found")
    assert (result["stopped_by"], result["warnings"]) == ("time_limit", [CUT_SHORT])


def test_a_large_request_is_not_read_on_once_its_time_is_up(drill):
    result = finished(drill, larger(body(time_limit_s=0.0001), 60_000))["result"]
    assert (result["outcome"], result["warnings"]) == ("not_found", [CUT_SHORT])
    assert finished(drill, larger(body(), 60_000))["result"]["outcome"] == "optimal"


def test_a_solver_that_overruns_with_a_plan_still_delivers_it(drill):
    job = finished(drill, body("ignore_stop", time_limit_s=0.2))
    assert (job["status"], job["result"]["stopped_by"]) == ("succeeded", "time_limit")
    assert job["result"]["warnings"] == [OVERRUN]


def test_cancel_does_not_need_the_solver_to_listen(drill):
    job_id = running(drill, body("freeze", seconds=0.1))
    job = drill.post(f"{JOBS}/{job_id}/cancel").json()
    assert (job["status"], job["result"]["plan"]["item"]) == ("cancelled", "A")


def test_a_bound_above_the_plan_proves_nothing(drill):
    result = finished(drill, body("overclaim"))["result"]
    assert (result["outcome"], result["bound"]) == ("feasible", None)
    assert result["warnings"] == [UNSOUND_BOUND]


@pytest.mark.parametrize("ending", ["kill", "interrupt"])
def test_every_acknowledged_job_finishes_once_after_a_restart(tmp_path, ending):
    with Server(tmp_path, DRILL, long_workers=1) as server:
        done = finished(server.http, body())
        cut_short = running(server.http, body(seconds=3))
        queued = [server.http.post(PICK, json=body()).json()["id"] for _ in range(5)]
        getattr(server, ending)()
        server.start()
        jobs = [server.http.get(f"{PICK}/{i}?wait=60").json() for i in [cut_short, *queued]]
        assert server.http.get(f"{PICK}/{done['id']}").json() == done
        assert len(server.http.get(JOBS).json()["jobs"]) == 7
    assert [job["status"] for job in jobs] == ["succeeded"] * 6
    assert [job["attempts"] for job in jobs] == [2, 1, 1, 1, 1, 1]
    assert jobs[0]["result"]["plan"] == {"item": "B", "cost": 3, "started_from": "A"}


def test_solvers_die_with_their_service(tmp_path):
    with Server(tmp_path, DRILL) as server:
        running(server.http, body("ignore_stop"))
        family = server.family()
        assert len(family) > 1
        server.process.kill()
        assert until(lambda: all(map(is_gone, family)), patience_s=10)


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux")
def test_a_store_that_cannot_be_written_answers_503_and_loses_nothing(tmp_path):
    with Server(tmp_path, DRILL, long_workers=1) as server:
        done = finished(server.http, body())
        under_way = running(server.http, body(seconds=1))
        process = psutil.Process(server.process.pid)
        usual = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (0, usual[1]))
        for request in (body(), body() | {"padding": " " * 2**21}):
            refused = server.http.post(PICK, json=request)
            assert (refused.status_code, refused.json()["code"]) == (503, "store_unavailable")
            assert refused.headers["retry-after"]
        assert server.http.get(f"{PICK}/{done['id']}").json() == done
        assert server.http.get(f"{PICK}/{under_way}?wait=2").json()["status"] == "running"
        process.rlimit(psutil.RLIMIT_FSIZE, usual)
        job = server.http.get(f"{PICK}/{under_way}?wait=60").json()
        assert (job["status"], job["attempts"], job["result"]["objective"]) == ("succeeded", 1, 3)
        assert len(server.http.get(JOBS).json()["jobs"]) == 2
    with closing(sqlite3.connect(tmp_path / "drill.sqlite3")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_finished_jobs_expire(tmp_path):
    with Server(tmp_path, DRILL, keep_jobs_days=1 / 86_400) as server:
        job_id = finished(server.http, body())["id"]
        assert until(lambda: server.http.get(f"{JOBS}/{job_id}").status_code == 404)
