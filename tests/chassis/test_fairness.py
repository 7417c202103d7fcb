"""Jobs that give way, are handed back, or meet a fault of the server."""

import socket
from concurrent.futures import ThreadPoolExecutor

from drayline_jobs.operation import Lane
from drayline_jobs.store.jobs import JobStore
from drayline_jobs.store.records import NewJob
from drayline_server.database import open_database
from tests.chassis.requests import DRILL, JOBS, PICK, body, finished
from tests.support.servers import Server, until

GLANCE = "/v1/drill/glance"


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_quick_job_that_runs_long_moves_to_the_long_lane_with_its_plan(drill):
    slow = drill.post(GLANCE, json=body(seconds=600, time_limit_s=600)).json()["id"]
    until(lambda: drill.get(f"{GLANCE}/{slow}").json()["result"])
    for _ in range(3):
        assert drill.post("/v1/drill/total?wait=100", json=body()).json()["status"] == "succeeded"
    until(lambda: drill.get(f"{JOBS}/{slow}").json()["attempts"] == 2)
    job = drill.get(f"{GLANCE}/{slow}").json()
    assert (job["status"], job["result"]["stopped_by"]) == ("running", None)
    assert drill.post(f"{JOBS}/{slow}/cancel").json()["result"]["plan"]["item"] == "A"


def test_a_job_that_lacked_resources_is_tried_again_but_not_for_ever(drill):
    job = finished(drill, body("starve_once"))
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    job = finished(drill, body("starve"))
    assert (job["attempts"], job["error"]["code"]) == (3, "out_of_resources")
    assert job["result"]["plan"]["item"] == "A"


def test_sigterm_gives_a_waiting_caller_its_job_which_later_has_only_the_time_left(tmp_path):
    with Server(tmp_path, DRILL, long_workers=1) as server, ThreadPoolExecutor(1) as pool:
        request = body(seconds=600, time_limit_s=500)
        waiting = pool.submit(server.http.post, f"{PICK}?wait=600", json=request)
        [job] = until(lambda: server.http.get(JOBS).json()["jobs"])
        until(lambda: server.http.get(f"{PICK}/{job['id']}").json()["result"])
        server.process.terminate()
        answer = waiting.result()
        assert (answer.status_code, answer.headers["location"]) == (202, f"{PICK}/{job['id']}")
        assert answer.json()["result"]["plan"]["item"] == "A"
        server.process.wait(60)
        engine = open_database(f"sqlite:///{tmp_path}/drill.sqlite3")
        with engine.begin() as connection:
            [(status, used_s)] = connection.exec_driver_sql("SELECT status, used_s FROM jobs")
            assert (status, 0 < used_s < 300) == ("queued", True)
            connection.exec_driver_sql("UPDATE jobs SET used_s = 498.5")
        engine.dispose()
        job = server.start().http.get(f"{PICK}/{job['id']}?wait=200").json()
    assert (job["result"]["stopped_by"], job["time_limit_s"]) == ("time_limit", 500)
    assert 1.4 < job["progress"]["elapsed_s"] < 100


def test_a_service_whose_solver_cannot_start_is_not_ready_until_it_can(tmp_path):
    (fault := tmp_path / "fault").touch()
    engine = open_database(f"sqlite:///{tmp_path}/drill.sqlite3")
    job_id = JobStore(engine, "drill").add(NewJob("pick", Lane.LONG, b"{}", 1), 9).status.id
    server = Server(tmp_path, DRILL, long_workers=1, preload=False)
    server.environment["DRILL_BROKEN_WHILE"] = str(fault)
    server.is_warm = lambda: JobStore(engine, "drill").status(job_id).status == "failed"
    with server:
        until(lambda: is_listening(server.port))
        assert server.http.get("/readyz").status_code == 503
        fault.unlink()
        finished(server.http, body())
        assert server.http.get("/readyz").status_code == 200
    engine.dispose()
