import math
import random
from itertools import combinations_with_replacement, pairwise, permutations

import numpy as np
import pytest

from drayline_schemas.warehouse.machine_schedule import MachineScheduleProblem
from drayline_solving.run import Run
from drayline_warehouse.column_generation.loop import Generation
from drayline_warehouse.machine_schedule.exact import Exact
from drayline_warehouse.machine_schedule.instance import Instance
from drayline_warehouse.machine_schedule.pricing import Pricing
from tests.support.solving import evaluate, faults, solve

NAME = "warehouse/machine-schedule"
OBJECTIVES = ["tardy_jobs", "weighted_tardiness"]
LINE = {
    "stages": [{"id": "mould"}, {"id": "pack"}],
    "machines": [{"id": "M", "stage": "mould"}, {"id": "P", "stage": "pack", "speed": 2}],
    "families": [{"id": "F", "setup_time": 3}],
    "jobs": [
        {"id": "a", "family": "F", "quantity": 4, "due": 11},
        {"id": "b", "quantity": 2, "due": 3},
        {"id": "c", "quantity": 2, "due": 1, "skip_stages": ["mould"]},
    ],
}


def random_problem(seed, objective, jobs=5):
    rng = random.Random(seed)
    return {
        "objective": objective,
        "machines": [
            {"id": "M0", "family": "A"},
            {"id": "M1", "speed": rng.choice([0.7, 2]), "available_from": rng.randint(0, 4)},
        ],
        "families": [{"id": name, "setup_time": rng.randint(1, 4)} for name in "ABC"],
        "capabilities": [{"family": "C", "machine": "M0"}],
        "jobs": [
            {
                "id": f"J{k}",
                "family": rng.choice("ABC"),
                "quantity": rng.randint(1, 8),
                "release": rng.randint(0, jobs),
                "due": rng.randint(-1, 4 * jobs),
                "weight": rng.randint(1, 4),
            }
            for k in range(jobs)
        ],
    }


def best_by_enumeration(problem):
    setups = {family["id"]: family["setup_time"] for family in problem["families"]}

    def cost(machine, jobs):
        clock, tooled, total = machine.get("available_from", 0), machine.get("family"), 0
        for job in jobs:
            if job["family"] == "C" and machine["id"] != "M0":
                return math.inf
            clock = max(clock + setups[job["family"]] * (job["family"] != tooled), job["release"])
            clock, tooled = clock + job["quantity"] / machine.get("speed", 1), job["family"]
            late = max(0, clock - job["due"])
            total += late > 1e-9 if problem["objective"] == "tardy_jobs" else late * job["weight"]
        return total

    count = len(problem["jobs"])
    return min(
        sum(
            cost(machine, order[a:b])
            for machine, (a, b) in zip(
                problem["machines"], pairwise([0, *cuts, count]), strict=True
            )
        )
        for order in permutations(problem["jobs"])
        for cuts in combinations_with_replacement(range(count + 1), 1)
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(8))
def test_the_job_and_each_bound_against_enumeration(seed, objective):
    problem = random_problem(seed, objective)
    result, best = solve(NAME, problem), best_by_enumeration(problem)
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(best))
    instance, run = Instance(MachineScheduleProblem.model_validate(problem)), Run()
    Exact(instance).optimize(run, lambda schedule: None)
    assert run.bound == pytest.approx(best, abs=1e-5)
    ceiling = 1.0 if instance.counts else 1e4
    generation = Generation(Pricing(instance.steps[0].stage).best, 2, np.full(5, 0.5), ceiling)
    generation.generate(Run(), 60, best + 1)
    assert 0.5 * best - 1e-6 <= generation.bound <= best + 1e-6


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_larger_problem_beats_earliest_due_date_and_claims_no_bound(objective):
    problem = random_problem(1, objective, jobs=80)
    problem["jobs"] = [job | {"due": job["due"] / 2} for job in problem["jobs"]]
    by_due_date = solve(NAME, problem, time_limit_s=1e-6)
    result = solve(NAME, problem, time_limit_s=0.5)
    assert result["objective"] < by_due_date["objective"]
    assert (result["outcome"], result["bound"]) == ("feasible", None)


def test_stages_follow_each_other_and_set_ups_run_ahead():
    result = solve(NAME, LINE)
    tasks = [(t["machine"], t["job"], t["start"], t["end"]) for t in result["plan"]["tasks"]]
    assert result["objective"] == 0
    assert tasks == [
        ("M", "b", 0, 2),
        ("M", "a", 5, 9),
        ("P", "c", 0, 1),
        ("P", "b", 2, 3),
        ("P", "a", 9, 11),
    ]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("jobs", [5, 40])
def test_pulling_stages_beats_earliest_due_date(objective, jobs):
    problem = random_problem(2, objective, jobs) | {"stages": LINE["stages"]}
    problem["machines"] = [m | {"stage": "mould"} for m in problem["machines"]] + LINE["machines"][
        1:
    ]
    result = solve(NAME, problem, time_limit_s=0.5 if jobs > 5 else 30)
    assert jobs > 5 or result["outcome"] == "optimal"
    assert result["objective"] < solve(NAME, problem, time_limit_s=1e-6)["objective"]


@pytest.mark.parametrize(
    ("tasks", "message"),
    [
        ("aM bM aP bP", "c runs 0 times in stage pack"),
        ("aM bM cM aP bP cP", "c runs 1 times in stage mould, not 0"),
        ("aM bM aP bP cP zP", "unknown"),
    ],
)
def test_broken_plans(tasks, message):
    plan = {"tasks": [{"job": job, "machine": machine} for job, machine in tasks.split()]}
    assert message in " ".join(evaluate(NAME, LINE, plan)["violations"])


def test_a_job_on_a_machine_that_cannot_make_it():
    problem = random_problem(0, "tardy_jobs") | {
        "jobs": [{"id": "c", "family": "C", "quantity": 1}]
    }
    found = evaluate(NAME, problem, {"tasks": [{"job": "c", "machine": "M1"}]})
    assert found["violations"] == ["M1 cannot make c of family C"]


def test_a_stage_without_machines():
    assert "pack has no machine" in faults(NAME, LINE | {"machines": LINE["machines"][:1]})[0]
