"""The life of a job, over HTTP."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.chassis.requests import DRILL, ITEMS, JOBS, PICK, body, finished, running
from tests.support.servers import Server


def test_submit_answers_202_with_the_job_and_its_location(drill):
    response = drill.post(PICK, json=body(label="März"))
    assert response.status_code == 202
    job = drill.get(response.headers["location"], params={"wait": 60}).json()
    assert (job["id"], job["label"]) == (response.json()["id"], "März")
    assert (job["status"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["result"] == {
        "outcome": "optimal",
        "stopped_by": "completed",
        "objective": 3,
        "bound": 3,
        "gap": 0,
        "costs": {"item": 3},
        "baseline": None,
        "warnings": [],
        "reasons": [],
        "plan": {"item": "B", "cost": 3, "started_from": None},
    }
    assert "result" not in drill.get(f"{JOBS}/{job['id']}").json()


@pytest.mark.parametrize(
    ("request_body", "outcome", "stopped_by"),
    [
        (body("stop"), "feasible", "completed"),
        (body("prove_infeasible"), "infeasible", "completed"),
        (body("give_up"), "not_found", "completed"),
        (body("print"), "optimal", "completed"),
        (body(seconds=60, time_limit_s=0.3), "feasible", "time_limit"),
        (body(seconds=60, stall_s=0.2), "feasible", "stall"),
    ],
)
def test_outcome_and_stop_reason(drill, request_body, outcome, stopped_by):
    job = finished(drill, request_body)
    result = job["result"]
    assert job["status"] == "succeeded"
    assert (result["outcome"], result["stopped_by"]) == (outcome, stopped_by)
    assert bool(result["reasons"]) == (result["plan"] is None)


def test_a_calculation_is_computed_and_has_no_evaluate(drill):
    result = drill.post("/v1/drill/total?wait=60", json=body()).json()["result"]
    assert (result["outcome"], result["objective"], result["bound"]) == ("computed", 17, None)
    assert drill.post("/v1/drill/total/evaluate", json=body()).status_code in (404, 405)


def test_cancel_keeps_the_best_plan_and_quick_work_does_not_wait(drill):
    job_id = running(drill, body(seconds=600))
    queued = drill.post(PICK, json=body(), params={"wait": 0.1})
    assert (queued.status_code, queued.json()["status"]) == (202, "queued")
    assert drill.post("/v1/drill/total?wait=60", json=body()).json()["status"] == "succeeded"
    interim = drill.get(f"{PICK}/{job_id}").json()
    assert (interim["status"], interim["result"]["stopped_by"]) == ("running", None)
    assert interim["progress"]["stage"] == "thinking"

    never_run = drill.post(f"{JOBS}/{queued.json()['id']}/cancel").json()
    assert (never_run["status"], never_run["attempts"]) == ("cancelled", 0)
    job = drill.post(f"{JOBS}/{job_id}/cancel").json()
    assert (job["status"], job["result"]["stopped_by"]) == ("cancelled", "cancel")
    assert job["result"]["plan"]["item"] == "A"
    assert drill.post(f"{JOBS}/{job_id}/cancel").json() == job


def test_cancelling_a_finished_job_changes_nothing(drill):
    job = finished(drill, body())
    assert drill.post(f"{JOBS}/{job['id']}/cancel").json() == job


def test_delete_stops_a_running_job_and_frees_its_solver(drill):
    job_id = running(drill, body(seconds=600))
    assert drill.delete(f"{JOBS}/{job_id}").status_code == 204
    assert drill.get(f"{PICK}/{job_id}").json()["code"] == "job_not_found"
    assert drill.delete(f"{JOBS}/{job_id}").status_code == 404
    assert finished(drill, body())["status"] == "succeeded"


def test_a_job_is_not_found_under_another_operation(drill):
    assert drill.get(f"/v1/drill/total/{finished(drill, body())['id']}").status_code == 404


def test_events_arrive_while_the_job_runs(drill):
    job_id = running(drill, body(seconds=600))
    with drill.stream("GET", f"{JOBS}/{job_id}/events") as events:
        assert events.headers["content-type"].startswith("text/event-stream")
        lines = events.iter_lines()
        assert next(lines) == "event: progress"
        assert json.loads(next(lines).removeprefix("data: "))["progress"]["objective"] == 5
        drill.post(f"{JOBS}/{job_id}/cancel")
        *_, name, data = filter(None, lines)
    assert name == "event: done"
    assert json.loads(data.removeprefix("data: "))["status"] == "cancelled"


def test_an_idempotency_key_gives_one_job_even_in_a_race(drill):
    def post(request):
        return drill.post(PICK, content=request, headers={"Idempotency-Key": "order 17"})

    spellings = [json.dumps(body(), indent=n, sort_keys=n % 2) for n in range(8)]
    with ThreadPoolExecutor(8) as pool:
        assert len({response.json()["id"] for response in pool.map(post, spellings)}) == 1
    other = post(json.dumps(body(seed=1)))
    assert (other.status_code, other.json()["code"]) == (409, "idempotency_key_reused")


def test_pages_hold_every_job_once_newest_first(drill):
    made = [finished(drill, body())["id"] for _ in range(5)]
    seen, cursor = [], {}
    while len(seen) < 5:
        page = drill.get(JOBS, params={"limit": 2, "status": "succeeded", **cursor}).json()
        seen += [job["id"] for job in page["jobs"]]
        cursor = {"cursor": page["next_cursor"]}
    assert seen[:5] == made[::-1]


def test_the_result_is_never_worse_than_the_initial_plan(drill):
    stale = {"item": "B", "cost": -1, "started_from": "elsewhere"}
    result = finished(drill, body("stop") | {"initial_plan": stale})["result"]
    assert result["plan"] == {"item": "B", "cost": 3, "started_from": None}
    assert result["baseline"]["saving"] == 0


def test_the_saving_is_stated_against_the_initial_plan(drill):
    result = finished(drill, body() | {"initial_plan": {"item": "C"}})["result"]
    assert result["plan"]["started_from"] == "C"
    assert result["baseline"] == {
        "feasible": True,
        "objective": 9,
        "violations": [],
        "saving": 6,
        "saving_share": pytest.approx(2 / 3),
    }


def test_an_infeasible_initial_plan_is_named_and_not_used(drill):
    result = finished(drill, body() | {"initial_plan": {"item": "Z"}})["result"]
    assert (result["objective"], result["baseline"]["feasible"]) == (3, False)
    assert "no item Z" in result["warnings"][0]


def test_evaluate_ignores_derived_figures(drill):
    request = {"problem": {"items": ITEMS}, "plan": {"item": "C", "cost": 1}}
    answer = drill.post(f"{PICK}/evaluate", json=request).json()
    assert answer == {"feasible": True, "objective": 9, "costs": {"item": 9}, "violations": []}


def test_a_full_queue_answers_429(tmp_path):
    with Server(tmp_path, DRILL, long_workers=1, max_queued_jobs=1) as server:
        running(server.http, body(seconds=600))
        assert server.http.post(PICK, json=body()).status_code == 202
        refused = server.http.post(PICK, json=body())
    assert (refused.status_code, refused.json()["code"]) == (429, "queue_full")
    assert int(refused.headers["retry-after"]) > 0
