"""What holds for every operation, through the gateway."""

import json
from functools import reduce
from operator import getitem

import pytest

from tests.support.problems import manual_blocks
from tests.support.servers import OPERATIONS, ROOT
from tests.support.solving import operation_of

CASES = {path.stem: json.loads(path.read_text()) for path in (ROOT / "tests/cases").glob("*.json")}


def at(result, path):
    steps = (int(step) if step.isdigit() else step for step in path.split("."))
    return reduce(getitem, steps, result)


def result_of(gateway, name, request):
    response = gateway.post(f"/v1/{name}", json=request, params={"wait": 200})
    assert response.status_code == 200, response.text
    job = operation_of(name).job_model.model_validate_json(response.content)
    assert job.status == "succeeded", job.error
    return response.json()["result"]


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_example_gives_a_plan_that_evaluates_to_its_objective(gateway, example_job, name):
    listed = gateway.get("/v1/operations").json()["operations"]
    [operation] = [found for found in listed if f"{found['service']}/{found['name']}" == name]
    example = operation["example"]
    assert gateway.post(f"/v1/{name}/validate", json=example).json()["valid"]
    job = example_job(name)
    result = job["result"]
    assert operation_of(name).job_model.model_validate(job).id == job["id"]
    assert sum(result["costs"].values()) == pytest.approx(result["objective"] or 0)
    if not operation["evaluates"]:
        assert result["outcome"] == "computed"
        return
    assert result["outcome"] in ("optimal", "feasible")
    request = {"problem": example["problem"], "plan": result["plan"]}
    evaluation = gateway.post(f"/v1/{name}/evaluate", json=request).json()
    with_plan = gateway.post(f"/v1/{name}/evaluate?with_plan=true", json=request).json()
    assert with_plan.pop("plan").keys() == result["plan"].keys()
    assert with_plan == evaluation
    assert (evaluation["feasible"], evaluation["violations"]) == (True, [])
    assert evaluation["objective"] == pytest.approx(result["objective"])

    hurried = example | {"initial_plan": result["plan"], "options": {"time_limit_s": 0.05}}
    assert result_of(gateway, name, hurried)["baseline"]["saving"] >= 0


@pytest.mark.parametrize("case", sorted(c for c in CASES if CASES[c]["operation"] in OPERATIONS))
def test_known_answer(gateway, case):
    known = CASES[case]
    result = result_of(gateway, known["operation"], known["request"])
    for path, expected in known.get("expect", {}).items():
        assert at(result, path) == pytest.approx(expected)
    for path, most in known.get("at_most", {}).items():
        assert at(result, path) <= most


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_manual_page_shows_a_request_and_its_true_result(gateway, name):
    request, shown = manual_blocks(name)
    result = result_of(gateway, name, request)
    assert result["outcome"] == shown["outcome"]
    assert (result["objective"] or 0) == pytest.approx(shown.get("objective") or 0, rel=1e-3)
