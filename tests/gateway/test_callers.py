"""Callers that leave, stall, crowd or send much, and a suite that stops under them."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.client import HTTPResponse
from pathlib import Path

import pytest

from tests.support.cluster import Link
from tests.support.problems import hard_facility_problem
from tests.support.servers import Server, is_gone, until
from tests.support.solving import operation_of

pytestmark = pytest.mark.xdist_group("callers")

PATH = "/v1/location/facility-location"
EXAMPLE = operation_of("location/facility-location").example
ENDLESS = {"problem": hard_facility_problem(), "options": {"time_limit_s": 600}}
MOST = 40


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    settings = {"preload": False, "client_timeout_s": 2, "max_connections": MOST}
    with Server(tmp_path_factory.mktemp("callers"), ["location"], **settings) as server:
        yield server


def caller(server, text):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    connection.sendall(text.encode())
    return connection


def refusal_on(connection):
    with connection, HTTPResponse(connection) as response:
        response.begin()
        return response.status, json.load(response)["code"]


def open_sockets(process):
    return len(process.net_connections())


def test_a_suite_of_some_services_is_ready_and_names_only_them(server):
    ready = server.http.get("/readyz")
    assert (ready.status_code, len(ready.json()["services"])) == (200, 1)
    assert server.http.get("/v1/jobs").json()["unavailable"] == []
    assert "runs no routing service" in server.http.get("/v1/routing/jobs").json()["detail"]


def test_a_crowd_is_refused_clearly_and_callers_who_leave_are_freed(server):
    job_id = server.http.post(PATH, json=ENDLESS).json()["id"]
    gateway, service = server.member("gateway"), server.member("location")
    waits = [f"{PATH}/{job_id}?wait=600", f"/v1/location/jobs/{job_id}/events"]
    with ExitStack() as crowd:
        for path in waits * (MOST // 2 - 2):
            crowd.enter_context(caller(server, f"GET {path} HTTP/1.1\r\n\r\n"))
        until(lambda: open_sockets(service) >= MOST - 4)
        for _ in range(4):
            crowd.enter_context(caller(server, f"GET {waits[0]} HTTP/1.1\r\n\r\n"))
        late = caller(server, "GET /v1/jobs HTTP/1.1\r\n\r\n")
        assert refusal_on(late) == (503, "too_many_connections")
        with caller(server, "GET /healthz HTTP/1.1\r\n\r\n") as probe:
            assert probe.recv(99).startswith(b"HTTP/1.1 200")
    assert until(lambda: max(map(open_sockets, (gateway, service))) < 10, patience_s=30)
    assert server.http.post(f"/v1/location/jobs/{job_id}/cancel").json()["status"] == "cancelled"


def test_stalled_headers_and_bodies_time_out(server):
    post = f"POST {PATH} HTTP/1.1\r\nContent-Length: 999999\r\n"
    mute = caller(server, "")
    stalled = [caller(server, post + rest) for rest in ("", "\r\n{", "\r\n{" + " " * 99_999)]
    assert [refusal_on(connection) for connection in stalled] == [(408, "request_timeout")] * 3
    with mute:
        assert mute.recv(1) == b""


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux")
def test_no_server_process_holds_a_large_body(server):
    def peak_mb(name):
        status = Path(f"/proc/{server.member(name).pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    server.http.post(f"{PATH}?wait=120", json=EXAMPLE)
    before = {name: peak_mb(name) for name in ("gateway", "location")}
    text = json.dumps(EXAMPLE).encode() + b" " * 2**26
    job = server.http.post(f"{PATH}?wait=120", content=text).json()
    assert job["status"] == "succeeded"
    assert server.http.get(f"{PATH}/{job['id']}/request").content == text
    assert server.http.get(f"{PATH}/{job['id']}/export?format=csv").is_success
    assert server.http.post(f"{PATH}/convert", files={"files": ("big.json", text)}).is_success
    assert all(peak_mb(name) - peak < 48 for name, peak in before.items())


@pytest.mark.parametrize(("part", "ending"), [("gateway", "terminate"), ("location", "kill")])
def test_a_waiting_post_gets_its_job_whichever_part_stops(server, part, ending):
    def running():
        jobs = server.http.get("/v1/jobs?status=running").json()["jobs"]
        return jobs and jobs[0]["progress"]["elapsed_s"] > 1 and jobs[0]

    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(server.http.post, f"{PATH}?wait=600", json=ENDLESS)
        job, process = until(running), server.member(part)
        solvers = server.member("forks").children()
        getattr(process, ending)()
        answer = waiting.result()
    assert (answer.status_code, answer.json()["id"]) == (202, job["id"])
    assert answer.headers["location"] == f"{PATH}/{job['id']}"
    until(lambda: is_gone(process) and (part == "gateway" or all(map(is_gone, solvers))))
    until(server.is_warm)
    assert server.http.delete(f"/v1/location/jobs/{job['id']}").status_code == 204


def test_a_job_outlives_the_fork_server(server):
    job_id = server.http.post(PATH, json=ENDLESS).json()["id"]
    until(lambda: server.http.get(f"{PATH}/{job_id}").json()["result"])
    server.member("forks").kill()
    until(lambda: server.http.get(f"{PATH}/{job_id}").json()["attempts"] == 2)
    assert server.http.post(f"/v1/location/jobs/{job_id}/cancel").json()["result"]["plan"]


@pytest.mark.extended
def test_a_silent_link_to_a_service_is_a_503(tmp_path):
    with Server(tmp_path, "location", preload=False) as service, Link(service.url) as link:
        settings = {"services": "location", "location_url": link.url}
        with Server(tmp_path, "gateway", **settings) as gateway:
            link.silence()
            answer = gateway.http.post(f"{PATH}?wait=600", json=EXAMPLE, timeout=30)
            assert (answer.status_code, answer.json()["code"]) == (503, "service_unavailable")
            link.restore()
            assert until(lambda: gateway.http.get("/readyz").is_success)
