import random
from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from drayline_schemas.warehouse.machine_loading import MachineLoadingProblem
from drayline_solving.run import Run
from drayline_warehouse.column_generation.loop import Generation
from drayline_warehouse.machine_loading.instance import Instance
from drayline_warehouse.machine_loading.modes import Modes
from tests.support.solving import evaluate, faults, solve

NAME = "warehouse/machine-loading"
TWO = {
    "machines": [{"id": "M1", "capacity": 10}, {"id": "M2", "capacity": 10, "speed": 2}],
    "families": [{"id": "A", "setup_time": 1}, {"id": "B", "setup_time": 1}],
    "capabilities": [{"family": "A", "machine": "M2"}, {"family": "B", "machine": "M2"}],
    "jobs": [
        {"id": "a1", "family": "A", "quantity": 4, "due": 9},
        {"id": "a2", "family": "A", "quantity": 2, "due": 4},
        {"id": "b", "family": "B", "quantity": 4, "due": 3},
    ],
}


def random_problem(seed, families=7, machines=3):
    rng = random.Random(seed)
    return {
        "machines": [{"id": f"M{m}", "capacity": rng.randint(12, 22)} for m in range(machines)],
        "families": [{"id": f"F{f}", "quantity": rng.randint(2, 16)} for f in range(families)],
        "capabilities": [
            {
                "family": f"F{f}",
                "machine": f"M{m}",
                "speed": rng.choice([1, 1.5, 2]),
                "setup_cost": rng.randint(10, 90) / 10,
                "setup_time": rng.randint(0, 3),
            }
            for f, m in product(range(families), range(machines))
            if m == f % machines or rng.random() < 0.7
        ],
    }


def best_by_plain_model(problem):
    pairs = problem["capabilities"]
    count, quantity = len(pairs), {f["id"]: f["quantity"] for f in problem["families"]}
    rules = [LinearConstraint(np.hstack([np.eye(count), -np.eye(count)]), ub=0)]
    for name in quantity:
        rules.append(LinearConstraint([p["family"] == name for p in pairs] + [0] * count, 1, 1))
    times = [quantity[p["family"]] / p["speed"] for p in pairs] + [p["setup_time"] for p in pairs]
    for machine in problem["machines"]:
        own = np.tile([p["machine"] == machine["id"] for p in pairs], 2)
        rules.append(LinearConstraint(own * times, ub=machine["capacity"]))
    costs = [0] * count + [pair["setup_cost"] for pair in pairs]
    return milp(costs, constraints=rules, bounds=(0, 1), integrality=[0] * count + [1] * count).fun


@pytest.mark.parametrize("seed", range(14))
def test_against_a_plain_model(seed):
    problem = random_problem(seed)
    result, best = solve(NAME, problem), best_by_plain_model(problem)
    assert result["outcome"] == ("infeasible" if best is None else "optimal")
    assert result["objective"] == pytest.approx(best)


@pytest.mark.parametrize("seed", [1, 3, 4])
def test_column_generation_reaches_its_master_and_stays_below_the_optimum(seed):
    problem = random_problem(seed, families=5)
    shop = Instance(MachineLoadingProblem.model_validate(problem)).shop
    generation, best = (
        Generation(Modes(shop).best, 3, np.ones(5), 1e3),
        best_by_plain_model(problem),
    )
    generation.generate(Run(), 60, 2 * best)
    assert generation.bound == pytest.approx(generation.master().relax().value)
    assert generation.bound <= best + 1e-6


def test_jobs_fill_their_family_time_by_due_date():
    plan = solve(NAME, TWO)["plan"]
    runs = [(run["job"], run["start"], run["end"], run["tardiness"]) for run in plan["runs"]]
    assert (runs, plan["tardy_jobs"]) == ([("b", 1, 3, 0), ("a2", 4, 5, 1), ("a1", 5, 7, 0)], 1)


def test_a_large_job_is_split_over_machines():
    jobs = [{"id": "a", "family": "A", "quantity": 27}]
    result = solve(NAME, TWO | {"capabilities": [], "jobs": jobs})
    made = {run["machine"]: run["quantity"] for run in result["plan"]["runs"]}
    assert (result["objective"], made) == (2, pytest.approx({"M1": 9, "M2": 18}))


def test_a_family_that_does_not_fit_is_named():
    result = solve(NAME, TWO | {"jobs": [{"id": "a", "family": "A", "quantity": 36}]})
    assert result["reasons"] == ["all the machines that can make A have time for only 50% of it"]


def test_nothing_to_make():
    assert solve(NAME, TWO | {"jobs": []})["objective"] == 0


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ({"machine": "M1"}, "M1 cannot make A"),
        ({"share": 0.5}, "shares of A sum to 0.5"),
        ({"share": 3}, "M2 needs 13, above its capacity 10"),
        ({"machine": "M9"}, "unknown"),
    ],
)
def test_broken_plans(load, message):
    loads = [{"family": "A", "machine": "M2"} | load, {"family": "B", "machine": "M2"}]
    assert message in " ".join(evaluate(NAME, TWO, {"loads": loads})["violations"])


def test_a_pair_listed_twice():
    assert "listed twice" in faults(NAME, TWO | {"capabilities": TWO["capabilities"] * 2})[0]
