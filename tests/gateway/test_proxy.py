"""The gateway and the supervisor, when parts of the suite come and go."""

import gzip
import json
import re

from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from drayline_gateway.app import create_app
from drayline_server.settings import Settings
from tests.support.servers import Server, is_gone, until
from tests.support.solving import operation_of

NAME = "location/facility-location"
EXAMPLE = operation_of(NAME).example


def test_a_dead_service_is_a_503_until_it_is_restarted_and_ctrl_c_leaves_nothing(tmp_path):
    with Server(tmp_path, ["location", "inventory"], preload=False) as server:
        http = server.http
        job = http.post(f"/v1/{NAME}?wait=120", json=EXAMPLE).json()
        service = server.member("location")
        supervisor = server.family()[0]
        supervisor.suspend()
        try:
            service.kill()
            until(lambda: is_gone(service))
            down = http.post(f"/v1/{NAME}", json=EXAMPLE)
            assert (down.status_code, down.json()["code"]) == (503, "service_unavailable")
            assert down.headers["retry-after"]
            assert http.get("/v1/inventory/jobs").status_code == 200
            assert "location" in http.get("/v1/jobs").json()["unavailable"]
            assert 'drayline_service_up{service="location"} 0' in http.get("/metrics").text
        finally:
            supervisor.resume()
        until(server.is_warm)
        assert http.get(f"/v1/{NAME}/{job['id']}").json() == job
        family = server.family()
        server.interrupt()
        assert until(lambda: all(map(is_gone, family)), patience_s=10)


def test_a_large_packed_body_and_its_events_pass_through(gateway):
    text = json.dumps(EXAMPLE).encode("utf-16") + " ".encode("utf-16-le") * 2**21
    headers = {"Content-Encoding": "gzip"}
    job = gateway.post(f"/v1/{NAME}", content=gzip.compress(text), headers=headers).json()
    with gateway.stream("GET", f"/v1/location/jobs/{job['id']}/events") as events:
        *_, name, data = filter(None, events.iter_lines())
    assert (name, json.loads(data[6:])["status"]) == ("event: done", "succeeded")
    assert gateway.get("/v1/jobs", params={"limit": 1}).json()["jobs"][0]["id"] == job["id"]
    assert gateway.get(f"/v1/{NAME}/{job['id']}/request").json() == EXAMPLE


def test_metrics_count_a_job_even_after_it_is_deleted(gateway):
    def samples():
        families = text_string_to_metric_families(gateway.get("/metrics").text)
        return {
            (sample.name, sample.labels.get("outcome") or sample.labels.get("le")): sample.value
            for family in families
            for sample in family.samples
            if sample.labels.get("operation") == "facility-location"
        }

    before = samples()
    job = gateway.post(f"/v1/{NAME}?wait=120", json=EXAMPLE).json()
    gateway.delete(f"/v1/location/jobs/{job['id']}")
    after = samples()
    for key in [
        ("drayline_jobs_ended_total", "optimal"),
        ("drayline_job_wait_seconds_bucket", "+Inf"),
        ("drayline_job_solve_seconds_count", None),
    ]:
        assert after[key] == before.get(key, 0) + 1
    assert 'drayline_queue_depth{lane="long",service="location"} 0' in gateway.get("/metrics").text


def test_the_api_docs_load_nothing_from_elsewhere(gateway):
    links = re.findall(r'(?:src|href)="([^"]+)"', gateway.get("/docs").text)
    assert len(links) == 3
    assert all("//" not in link and gateway.get(f"/{link}").is_success for link in links)


def test_only_the_operators_tile_host_is_let_into_the_console(tmp_path):
    tiles = "https://{s}.tiles.example/{z}/{x}/{y}.png"
    with TestClient(create_app(Settings(data_dir=tmp_path, tile_url=tiles, services=""))) as http:
        policy = http.get("/").headers["content-security-policy"]
        assert http.get("/console/settings.json").json()["tile_url"] == tiles
    assert "img-src 'self' data: https://*.tiles.example;" in policy
    assert policy.count("example") == 1
