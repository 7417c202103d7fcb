"""What is refused, and how clearly."""

import gzip
import json
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drayline_server.request_bodies import Nesting
from tests.chassis.requests import JOBS, PICK, body


def refused(response, status=422):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return {fault["path"]: fault["message"] for fault in response.json()["errors"]}


@pytest.mark.parametrize("padding", [0, 20_000], ids=["small", "large"])
def test_all_faults_come_at_once_with_path_and_id(drill, padding):
    items = [
        {"id": "A", "cost": -1},
        {"id": "B", "cost": float("nan"), "colour": "red"},
        {"id": "A", "cost": 1, "needs": "Z"},
        *({"id": f"pad {n}", "cost": 1} for n in range(padding)),
    ]
    faults = refused(drill.post(PICK, content=json.dumps({"problem": {"items": items}})))
    assert faults == {
        "problem.items[0].cost": "Input should be greater than or equal to 0 (id A)",
        "problem.items[1].cost": "Input should be a finite number (id B)",
        "problem.items[1].colour": "unknown field (id B)",
        "problem.items[2].id": "id A is repeated",
        "problem.items[2].needs": "Z is not an id in items (id A)",
    }


def test_faults_are_capped(drill):
    items = [{"id": "A", "cost": 1}] * 500
    assert len(refused(drill.post(PICK, json={"problem": {"items": items}}))) == 100


def test_a_table_past_its_limit_is_refused(drill):
    items = [{"id": str(n), "cost": 1} for n in range(100_001)]
    assert (
        "100000" in refused(drill.post(PICK, json={"problem": {"items": items}}))["problem.items"]
    )


@pytest.mark.parametrize("text", [b"", b"{", b"[]", b"null", b"\xff\xfe", b'{"problem": 7}'])
def test_what_is_not_a_request_is_refused(drill, text):
    assert refused(drill.post(PICK, content=text))


def test_validate_reports_without_making_a_job(drill):
    before = drill.get(JOBS).json()["jobs"][:1]
    good = drill.post(f"{PICK}/validate", json={"problem": {"items": [{"id": "A", "cost": 0}]}})
    assert good.json() == {"valid": True, "errors": [], "warnings": ["A is free"]}
    bad = drill.post(f"{PICK}/validate", json={"problem": {"items": []}}).json()
    assert (bad["valid"], bad["errors"][0]["path"]) == (False, "problem.items")
    assert [job["id"] for job in drill.get(JOBS).json()["jobs"][:1]] == [j["id"] for j in before]


def test_a_webhook_is_refused_rather_than_ignored(drill):
    request = body(webhook_url="http://127.0.0.1/hook")
    assert "options.webhook_url" in refused(drill.post(PICK, json=request))


def test_bad_parameters_and_routes_are_problem_details_too(drill):
    assert "query.wait" in refused(drill.post(PICK, json=body(), params={"wait": "nan"}))
    assert refused(drill.get(f"{JOBS}/%00"), 404) == {}
    assert refused(drill.get("/v1/drill/nothing"), 404) == {}


@pytest.mark.parametrize(
    ("head", "status"),
    [
        (b"Content-Length: 9000000\r\n\r\n", b"413"),
        (b"Content-Length: 5000000\r\n\r\n" + b"[" * 100, b"422"),
    ],
)
def test_large_and_deep_bodies_are_refused_before_they_have_arrived(drill, head, status):
    with socket.create_connection((drill.base_url.host, drill.base_url.port), 60) as connection:
        connection.sendall(f"POST {PICK} HTTP/1.1\r\nHost: localhost\r\n".encode() + head)
        assert connection.recv(100).split()[1] == status


def test_a_body_of_undeclared_length_is_counted(drill):
    response = drill.post(PICK, content=(b" " * 2**20 for _ in range(9)))
    assert (response.status_code, response.json()["code"]) == (413, "body_too_large")


@pytest.mark.parametrize("header", [{"Host": "site.example"}, {"Origin": "http://site.example"}])
def test_pages_of_other_sites_are_refused(drill, header):
    assert drill.get(JOBS, headers=header).json()["code"] == "foreign_origin"


def depth(value):
    parts = value.values() if isinstance(value, dict) else value
    return 0 if isinstance(value, str) else 1 + max(map(depth, parts), default=0)


texts = st.text('[]{}"\\a\n', max_size=6)
documents = st.recursive(texts, lambda inner: st.lists(inner) | st.dictionaries(texts, inner))


@given(documents, st.integers(1, 9))
def test_depth_ignores_brackets_in_text_wherever_the_body_is_cut(document, size):
    text, nesting = json.dumps(document).encode(), Nesting()
    pieces = [text[start : start + size] for start in range(0, len(text), size)]
    assert max(map(nesting.deepest_in, pieces)) == depth(document)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_marked_or_packed_body_is_read(drill, encoding, pack):
    text = pack(json.dumps(body(label="Łódź"), ensure_ascii=False).encode(encoding))
    pieces = (text[start : start + 3] for start in range(0, len(text), 3))
    job = drill.post(PICK, content=pieces, params={"wait": 60}).json()
    assert (job["label"], job["result"]["objective"]) == ("Łódź", 3)


@pytest.mark.parametrize(
    ("packed", "code"),
    [
        (gzip.compress(b" " * 9 * 2**20), "body_too_large"),
        (gzip.compress(b"[" * 100), "body_too_deep"),
        (gzip.compress(b"{}")[:-4], "invalid_request"),
        (b"\x1f\x8b no gzip at all", "invalid_request"),
    ],
    ids=["large", "deep", "short", "damaged"],
)
def test_the_limits_hold_after_unpacking(drill, packed, code):
    assert drill.post(PICK, content=packed).json()["code"] == code
