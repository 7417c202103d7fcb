import itertools
import random

import pytest

from tests.support.solving import evaluate, faults, solve

NAME = "inventory/reorder-intervals"
SYSTEMS = ["joint", "warehouse_retailers", "serial"]


def random_problem(system, seed, count):
    draw = random.Random(seed)
    costs = sorted(draw.uniform(1, 4) for _ in range(count))
    items = [
        {
            "id": f"I{index}",
            "demand_rate": 2 if system == "serial" else draw.uniform(0.3, 5),
            "order_cost": draw.lognormvariate(3, 1.3),
            "holding_cost": cost,
        }
        for index, cost in enumerate(costs)
    ]
    shared = 0 if system == "serial" else draw.choice([0, 10, 200])
    return {
        "system": system,
        "items": items,
        "shared_order_cost": shared,
        "warehouse_holding_cost": 0.8,
    }


def plan_of(problem, shared, *intervals):
    rows = [{"id": f"I{index}", "interval": days} for index, days in enumerate(intervals)]
    return {"shared_interval": None if problem["system"] == "serial" else shared, "intervals": rows}


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(("base", "guarantee"), [(None, 0.98), (0.01, 0.94), (3, 0.94)])
def test_roundys_guarantees(system, base, guarantee):
    for seed in range(40):
        result = solve(NAME, random_problem(system, seed, 1 + seed % 9) | {"base_period": base})
        assert guarantee <= result["bound"] / result["objective"] <= 1


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("seed", range(4))
def test_no_other_powers_of_two_are_cheaper(system, seed):
    problem = random_problem(system, seed, 2) | {"base_period": 1}
    tried = [
        evaluate(NAME, problem, plan_of(problem, *intervals))
        for intervals in itertools.product([1, 2, 4, 8, 16, 32], repeat=3)
    ]
    best = min(found["objective"] for found in tried if found["feasible"])
    assert solve(NAME, problem)["objective"] == pytest.approx(best)
    assert solve(NAME, problem | {"base_period": None})["objective"] <= best * (1 + 1e-9)


def test_one_item_has_its_economic_order_quantity():
    item = {"id": "A", "demand_rate": 1300, "order_cost": 3, "holding_cost": 0.225}
    result = solve(NAME, {"system": "joint", "items": [item], "shared_order_cost": 5})
    assert result["outcome"] == "optimal"
    assert result["plan"]["intervals"][0]["quantity"] == pytest.approx(
        (2 * 8 * 1300 / 0.225) ** 0.5
    )


@pytest.mark.parametrize(
    ("system", "intervals", "words"),
    [
        ("joint", (2, 1, 2), "more often than the joint"),
        ("joint", (1, 3, 2), "not 1, 2, 4"),
        ("serial", (1, 1, 2), "which it supplies"),
        ("serial", (1, 1), "I1 is missing"),
    ],
)
def test_broken_plans(system, intervals, words):
    problem = random_problem(system, 0, 2)
    assert words in evaluate(NAME, problem, plan_of(problem, *intervals))["violations"][0]


def test_free_orders_need_a_base_period():
    problem = random_problem("serial", 0, 2)
    problem["items"][1]["order_cost"] = 0
    assert "I1 would order without pause" in faults(NAME, problem)[0]
    assert solve(NAME, problem | {"base_period": 1})["plan"]["intervals"][1]["interval"] == 1
