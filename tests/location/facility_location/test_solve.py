import copy
import math
import random

import pytest

from drayline_location.facility_solver import branch_and_bound, incumbent
from drayline_location.facility_solver.bounding import Bounder
from tests.location.facility_location.reference import optimum, random_problem
from tests.support.solving import evaluate, solve

NAME = "location/facility-location"


def assert_is_the_optimum(result, best):
    if math.isinf(best):
        assert (result["outcome"], bool(result["reasons"])) == ("infeasible", True)
    else:
        assert result["outcome"] == "optimal"
        assert result["objective"] == pytest.approx(best, rel=2e-6, abs=1e-5)
        assert result["bound"] <= best + 1e-5


@pytest.mark.parametrize("seed", range(150))
def test_agrees_with_enumeration(seed):
    problem = random_problem(seed)
    assert_is_the_optimum(solve(NAME, problem), optimum(problem))


@pytest.mark.parametrize("seed", range(1000, 1006))
def test_agrees_with_enumeration_where_it_must_branch(seed):
    problem = random_problem(seed, sites=6, customers=16)
    assert_is_the_optimum(solve(NAME, problem), optimum(problem))


@pytest.mark.parametrize("seed", range(60))
def test_the_tree_alone_finds_the_same_optimum(seed, monkeypatch):
    """With good heuristics, a bound that cuts off the optimum would go unnoticed."""
    problem = random_problem(seed, sites=10, customers=24)
    usual = solve(NAME, problem)
    monkeypatch.setattr(Bounder, "suggest", lambda *_, **__: None)
    monkeypatch.setattr(incumbent, "QUICK_MOVES_PER_CUSTOMER", 0)
    monkeypatch.setattr(branch_and_bound, "LONG_MOVES_PER_CUSTOMER", 0)
    assert_is_the_optimum(solve(NAME, problem), usual["objective"] if usual["plan"] else math.inf)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_scaling_money_and_reordering_change_nothing(seed, factor):
    problem = random_problem(seed, sites=7, customers=15)
    problem.pop("assignment_costs", None)
    other = copy.deepcopy(problem) | {"cost_per_unit_distance": factor}
    for row in (other, *other["facilities"], *other["customers"]):
        for money in row.keys() & {"fixed_cost", "handling_cost", "unserved_penalty"}:
            row[money] *= factor
    random.Random(seed).shuffle(other["facilities"])
    first, second = solve(NAME, problem), solve(NAME, other)
    assert first["outcome"] == second["outcome"]
    if first["plan"]:
        assert second["objective"] == pytest.approx(factor * first["objective"], rel=3e-6)


@pytest.mark.parametrize("seed", range(20))
def test_a_loose_gap_keeps_the_bound_valid(seed):
    problem = random_problem(seed, sites=12, customers=25)
    exact, loose = solve(NAME, problem), solve(NAME, problem, gap=0.2)
    assert exact["outcome"] == loose["outcome"]
    if exact["plan"]:
        assert loose["bound"] <= exact["objective"] * (1 + 1e-9)
        assert loose["gap"] <= 0.2


@pytest.mark.parametrize("seed", range(20))
def test_a_poor_initial_plan_is_improved_to_the_optimum(seed):
    problem = random_problem(seed, sites=6, customers=10) | {"unserved_penalty": 40}
    problem["facilities"] = [site | {"min_throughput": 0} for site in problem["facilities"]]
    problem.pop("max_open", None)
    dearer = copy.deepcopy(problem)
    for site in dearer["facilities"][:3]:
        site["handling_cost"] = 50
    start, best = solve(NAME, dearer)["plan"], solve(NAME, problem)
    result = solve(NAME, problem, initial_plan=start)
    assert result["objective"] == pytest.approx(best["objective"], rel=2e-6)
    assert result["baseline"]["objective"] == evaluate(NAME, problem, start)["objective"]


def test_a_run_that_is_cut_short_has_a_plan_and_a_valid_bound():
    rng = random.Random(0)
    problem = {
        "facilities": [{"id": f"F{i}", "fixed_cost": 3000} for i in range(150)],
        "customers": [{"id": f"C{j}"} for j in range(150)],
        "assignment_costs": [[rng.uniform(1000, 2000) for _ in range(150)] for _ in range(150)],
    }
    short, longer = (solve(NAME, problem, time_limit_s=limit) for limit in (0.4, 0.8))
    assert (short["outcome"], short["stopped_by"]) == ("feasible", "time_limit")
    assert short["bound"] <= longer["objective"]
