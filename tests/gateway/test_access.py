"""Keys, tenants, limits and logs."""

import json
import re
from types import SimpleNamespace

import httpx
import psutil
import pytest

from tests.support.servers import Server, drayline, environment_with, until
from tests.support.solving import operation_of

NAME = "location/facility-location"
EXAMPLE = operation_of(NAME).example


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    log = folder / "log"
    with Server(folder, ["location"], log, log_level="debug", preload=False) as server:

        def keys(*arguments):
            done = drayline("keys", *arguments, environment=server.environment)
            assert done.returncode == 0, done.stderr
            return done.stdout.strip()

        def tenant(name, *limits):
            headers = {"Authorization": f"Bearer {keys('create', name, *limits)}"}
            return httpx.Client(base_url=server.url, headers=headers, timeout=120, trust_env=False)

        before = server.http.post(f"/v1/{NAME}?wait=120", json=EXAMPLE).json()
        yield SimpleNamespace(
            server=server,
            folder=folder,
            keys=keys,
            tenant=tenant,
            before=before,
            north=tenant("north"),
            south=tenant("south"),
            document=server.http.get("/openapi.json").json(),
        )


def routes(document):
    return [(method, path) for path, item in document["paths"].items() for method in item]


def test_every_api_route_needs_a_key_once_there_is_one(guarded):
    http = guarded.server.http
    until(lambda: http.get("/v1/jobs").status_code == 401)
    wrong = guarded.north.headers["authorization"][:-8] + "0" * 8
    for method, path in [*routes(guarded.document), ("get", "/metrics")]:
        for headers in ({}, {"Authorization": wrong}):
            response = http.request(method, path, headers=headers)
            assert (response.status_code == 401) == (path not in ("/healthz", "/readyz")), path
    assert http.get("/v1/jobs").headers["www-authenticate"] == "Bearer"


def test_the_job_of_another_tenant_is_not_found_on_any_route(guarded):
    job = guarded.north.post(f"/v1/{NAME}?wait=120", json=EXAMPLE).json()
    forged = {"X-Drayline-Tenant": json.dumps({"name": "north"})}
    by_id = [route for route in routes(guarded.document) if "{id}" in route[1]]
    assert {"events", "export", "request", "cancel"} <= {path.split("/")[-1] for _, path in by_id}
    for method, path in by_id:
        response = guarded.south.request(method, path.format(id=job["id"]), headers=forged)
        assert response.json()["code"] == "job_not_found", path
    for path in ("/v1/jobs", "/v1/location/jobs"):
        assert job["id"] not in guarded.south.get(path, headers=forged).text
        assert job["id"] in guarded.north.get(path).text
    assert guarded.north.get(f"/v1/{NAME}/{job['id']}").json() == job


def test_idempotency_keys_are_per_tenant(guarded):
    ids = [
        caller.post(f"/v1/{NAME}", json=EXAMPLE, headers={"Idempotency-Key": "1"}).json()["id"]
        for caller in (guarded.north, guarded.south, guarded.north)
    ]
    assert ids[0] == ids[2] != ids[1]


def test_jobs_from_before_the_first_key_belong_to_the_default_tenant(guarded):
    path = f"/v1/{NAME}/{guarded.before['id']}"
    assert guarded.north.get(path).status_code == 404
    assert guarded.tenant("default").get(path).json() == guarded.before


def test_a_service_answers_only_the_gateway(guarded):
    sockets = guarded.server.member("location").net_connections()
    [port] = [end.laddr.port for end in sockets if end.status == psutil.CONN_LISTEN]
    url = f"http://127.0.0.1:{port}"
    for headers in ({}, {"X-Drayline-Secret": "a guess", "X-Drayline-Tenant": '{"name": "north"}'}):
        response = httpx.get(f"{url}/v1/jobs", headers=headers, trust_env=False)
        assert (response.status_code, response.json()["code"]) == (403, "untrusted_caller")


def test_a_revoked_key_stops_working_and_no_key_is_stored(guarded):
    caller = guarded.tenant("brief", "--name", "[bold]ERP")
    key = caller.headers["authorization"].split()[1]
    assert guarded.server.http.get("/v1/jobs", headers={"X-API-Key": key}).status_code == 200
    assert "[bold]ERP" in guarded.keys("list")
    [row] = [row for row in json.loads(guarded.keys("list", "--json")) if row["tenant"] == "brief"]
    guarded.keys("revoke", row["id"])
    assert until(lambda: caller.get("/v1/jobs").status_code == 401)
    for file in guarded.folder.iterdir():
        assert key[-64:].encode() not in file.read_bytes()


def test_limits_on_time_and_rate(guarded):
    caller = guarded.tenant("small", "--max-time-limit-s", "5", "--requests-per-minute", "3")
    greedy = caller.post(f"/v1/{NAME}", json=EXAMPLE | {"options": {"time_limit_s": 6}})
    assert greedy.json()["detail"] == "options.time_limit_s: is above your limit of 5 s"
    usual = caller.post(f"/v1/{NAME}", json={"problem": EXAMPLE["problem"]})
    assert usual.json()["time_limit_s"] == 5
    refused = [caller.get("/v1/jobs") for _ in range(3)][-1]
    assert (refused.status_code, refused.json()["code"]) == (429, "rate_limited")
    assert 0 < int(refused.headers["retry-after"]) <= 20
    assert guarded.north.get("/v1/jobs").status_code == 200
    guarded.keys("limit", "small", "--requests-per-minute", "0")
    assert until(lambda: all(caller.get("/v1/jobs").is_success for _ in range(5)))


def test_logs_follow_a_request_to_its_worker_and_hold_nothing_of_the_caller(guarded):
    request = EXAMPLE | {"options": {"label": "confidential"}}
    answer = guarded.north.post(
        f"/v1/{NAME}?wait=120", json=request, headers={"X-Request-Id": "erp-17"}
    )
    assert answer.headers["x-request-id"] == "erp-17"
    guarded.north.post(f"/v1/{NAME}", json={"problem": {"confidential": 1}})

    def heard():
        lines = map(json.loads, (guarded.folder / "log").read_text().splitlines())
        return {(n["part"], n["message"]) for n in lines if n.get("request_id") == "erp-17"}

    until(lambda: ("location", "job ended") in heard())
    assert heard() >= {("gateway", "request"), ("location", "request"), ("location", "job started")}
    town = EXAMPLE["problem"]["customers"][0]["id"]
    assert not re.search(f"confidential|dl_|{town}", (guarded.folder / "log").read_text())


@pytest.mark.parametrize("part", [[], ["gateway"], ["location"]])
def test_no_other_address_is_served_without_protection(tmp_path, part):
    done = drayline(
        "serve", *part, "--host", "0.0.0.0", environment=environment_with(data_dir=tmp_path)
    )
    assert done.returncode == 2
    assert "--allow-unauthenticated" in done.stderr
