import itertools
import math
import random

import numpy as np
import pytest

from tests.support.solving import evaluate, faults, solve

NAME = "inventory/staggering"
OBJECTIVES = ["peak_stock", "max_headway", "squared_headways"]


def problem_of(periods, objective, quantities=None):
    rows = enumerate(zip(periods, quantities or periods, strict=True))
    items = [{"id": f"I{i}", "period": period, "quantity": size} for i, (period, size) in rows]
    return {"items": items, "objective": objective}


def by_definition(problem, phases):
    periods = np.array([item["period"] for item in problem["items"]])
    days = np.arange(problem.get("horizon") or math.lcm(*periods))
    ages = (days[:, None] - phases) % periods
    if problem["objective"] == "peak_stock":
        return max((1 - ages / periods) @ [item["quantity"] for item in problem["items"]])
    if "horizon" in problem:
        waits = (-ages % periods).min(axis=1)
        return 1 + (waits.max() if problem["objective"] == "max_headway" else 2 * waits.mean())
    delivered = days[ages.min(axis=1) == 0]
    gaps = np.diff(delivered, append=delivered[0] + len(days))
    return gaps.max() if problem["objective"] == "max_headway" else gaps @ gaps / len(days)


@pytest.mark.parametrize(
    ("periods", "objective", "value"),
    [
        ((6, 4), "max_headway", 4),
        ((6, 4), "squared_headways", 3),
        ((6, 4), "peak_stock", 10 - 1),
        ((6, 8, 12), "max_headway", 5),
        ((40, 42, 48), "max_headway", 38),
        ((7, 12, 15, 20), "max_headway", 7),
    ],
)
def test_the_papers_values(periods, objective, value):
    result = solve(NAME, problem_of(periods, objective))
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(value))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("annealing", [True, False])
def test_brute_force(objective, seed, annealing, monkeypatch):
    draw = random.Random(seed)
    periods = draw.choices([7] if seed % 7 == 6 else [4, 5, 6, 8, 9, 10, 12], k=2 + (seed % 3 > 0))
    problem = problem_of(periods, objective, [draw.uniform(1, 9) for _ in periods])
    choices = list(map(range, periods))
    if seed % 4 == 1:
        problem["horizon"] = 15
    if seed % 5 == 2:
        problem["items"][-1]["fixed_phase"], choices[-1] = 3, [3]
    if not annealing:
        solve(NAME, problem_of([1], objective))
        monkeypatch.setattr("drayline_inventory.staggering.search.Search._round", lambda _: None)
    best = min(by_definition(problem, phases) for phases in itertools.product(*choices))
    result = solve(NAME, problem)
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_folding_is_exact_on_a_long_cycle(objective):
    periods = [16, 27, 25, 22, 12, 10, 12]
    problem = problem_of(periods, objective)
    result = solve(NAME, problem, time_limit_s=0.3)
    phases = [row["phase"] for row in result["plan"]["phases"]]
    assert result["objective"] == pytest.approx(by_definition(problem, phases))
    assert result["bound"] <= result["objective"] <= result["plan"]["comparison"]["synchronous"]
    assert result["plan"]["cycle"] == 118_800


def test_a_cycle_out_of_reach_needs_a_horizon_and_says_so():
    problem = problem_of(range(1, 60), "peak_stock")
    assert "set a horizon" in faults(NAME, problem)[0]
    result = solve(NAME, problem | {"horizon": 365}, time_limit_s=0.3)
    assert "only days 0 to 364" in result["warnings"][0]
    assert max(day["stock"] for day in result["plan"]["profile"]) == pytest.approx(
        result["objective"]
    )


@pytest.mark.parametrize(
    ("phases", "words"), [([4, 1], "not below"), ([0, 0], "as fixed"), ([0], "missing")]
)
def test_broken_plans(phases, words):
    problem = problem_of([4, 6], "peak_stock")
    problem["items"][1]["fixed_phase"] = 1
    plan = {"phases": [{"id": f"I{i}", "phase": phase} for i, phase in enumerate(phases)]}
    assert words in evaluate(NAME, problem, plan)["violations"][0]


@pytest.mark.parametrize("objective", ["peak_stock", "max_headway", "squared_headways"])
def test_every_period_up_to_four_weeks_needs_no_horizon(objective):
    result = solve(NAME, problem_of(range(1, 29), objective), time_limit_s=0.3)
    assert (result["plan"]["cycle"], result["warnings"]) == (80_313_433_200, [])
    assert result["bound"] <= result["objective"] <= result["plan"]["comparison"]["synchronous"]
