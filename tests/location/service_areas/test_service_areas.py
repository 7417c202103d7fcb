"""Service areas: every partition of a few customers, geometry by hand, and broken plans."""

import math
from itertools import permutations, product
from random import Random

import numpy as np
import pytest

from drayline_location.service_areas import search
from tests.location.plain_models import distance, point
from tests.support.solving import evaluate, faults, solve

NAME = "location/service-areas"


def random_problem(seed, customers=7, **changes):
    random = Random(seed)
    rows = [point(random, f"C{k}") | {"demand": random.randint(1, 9)} for k in range(customers)]
    return {"customers": rows, "depot_count": 3, "balance": 0.25, "restarts": 30} | changes


def spread(area, depot=None):
    total = sum(c["demand"] for c in area)
    depot = depot or {axis: sum(c["demand"] * c[axis] for c in area) / total for axis in "xy"}
    return sum(c["demand"] * distance(c, depot) ** 2 for c in area)


def balanced_partitions(problem):
    customers = problem["customers"]
    mean = sum(c["demand"] for c in customers) / 3
    for owners in product(range(3), repeat=len(customers)):
        areas = [[c for c, k in zip(customers, owners, strict=True) if k == n] for n in range(3)]
        if all(abs(sum(c["demand"] for c in area) - mean) <= 0.25 * mean + 1e-9 for area in areas):
            yield areas


@pytest.mark.parametrize("seed", range(8))
def test_free_depots_find_the_best_of_all_partitions(seed):
    problem = random_problem(seed)
    best = min(sum(map(spread, areas)) for areas in balanced_partitions(problem))
    assert solve(NAME, problem)["objective"] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
def test_depots_take_the_best_distinct_towns(seed):
    towns = [point(Random(100 * seed + k), f"T{k}") for k in range(5)]
    problem = random_problem(seed, towns=towns)
    best = min(
        sum(map(spread, areas, chosen))
        for areas in balanced_partitions(problem)
        for chosen in permutations(towns, 3)
    )
    assert solve(NAME, problem)["objective"] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
def test_with_all_depots_fixed_the_plan_is_proven(seed):
    depots = [point(Random(100 * seed + k), f"F{k}") for k in range(3)]
    problem = random_problem(seed, fixed_depots=depots)
    problem["customers"][0]["depot"] = "F2"
    kept = (areas for areas in balanced_partitions(problem) if problem["customers"][0] in areas[2])
    result = solve(NAME, problem)
    assert result["outcome"] == "optimal"
    assert result["objective"] == pytest.approx(
        min(sum(map(spread, areas, depots)) for areas in kept)
    )


def river(*corners):
    return [
        {"barrier": name, "x": x, "y": y, "crossing": bool(more)} for name, x, y, *more in corners
    ]


@pytest.mark.parametrize(
    ("barriers", "length"),
    [
        (river(("r", 4, 1), ("r", 4, 9)), 8),
        (river(("r", 4, -3), ("r", 4, 9)), 10),
        (river(("r", 4, -9), ("r", 4, 0), ("r", 4, 9)), 2 * math.hypot(4, 9)),
        (river(("r", 4, -9), ("r", 4, 3, "bridge"), ("r", 4, 9)), 10),
        (river(("r", 4, -3), ("r", 4, 9), ("t", 1, -3), ("t", 7, -3)), 6 + 2 * math.hypot(1, 3)),
    ],
)
def test_a_trip_goes_round_a_barrier_or_over_a_crossing(barriers, length):
    problem = {
        "customers": [{"id": "C", "x": 8, "y": 0}],
        "fixed_depots": [{"id": "F", "x": 0, "y": 0}],
        "depot_count": 1,
        "barrier_points": barriers,
    }
    [trip] = solve(NAME, problem)["plan"]["assignments"]
    assert trip["distance"] == pytest.approx(length, rel=1e-4)


def test_areas_follow_a_river():
    customers = [{"id": f"{x},{y}", "x": x, "y": y} for x in (-1, 1) for y in range(-6, 7)]
    problem = {
        "customers": customers,
        "depot_count": 2,
        "restarts": 10,
        "barrier_points": river(("r", 0, -50), ("r", 0, 50)),
    }
    assert sorted(depot["x"] for depot in solve(NAME, problem)["plan"]["depots"]) == pytest.approx(
        [-1, 1]
    )


def test_areas_on_the_globe_are_balanced_where_k_means_is_not():
    random = np.random.default_rng(0)
    points = np.vstack(
        [random.normal((50, 8), 0.3, (200, 2)), random.uniform((47, 6), (54, 14), (100, 2))]
    )
    customers = [{"id": str(k), "lat": lat, "lon": lon} for k, (lat, lon) in enumerate(points)]
    problem = {
        "customers": customers,
        "depot_count": 5,
        "balance": 0.05,
        "restarts": 3,
        "compare_k_means": True,
        "sweep_depot_counts": [3, 7],
    }
    result = solve(NAME, problem)
    plan = result["plan"]
    assert all(57 <= depot["demand"] <= 63 for depot in plan["depots"])
    assert not plan["k_means"]["keeps_limits"]
    assert plan["k_means"]["objective"] < result["objective"]
    three, five, seven = (variant["objective"] for variant in plan["sweep"])
    assert three > five == pytest.approx(result["objective"])
    assert five > seven


@pytest.mark.parametrize("demand", [0, 1e-9, 1e15])
def test_more_depots_than_places(demand):
    customers = [{"id": name, "x": 1, "y": 1, "demand": demand} for name in "AB"]
    result = solve(NAME, {"customers": customers, "depot_count": 3, "restarts": 2})
    assert result["objective"] == pytest.approx(0)


@pytest.mark.parametrize(
    ("demands", "reason"),
    [
        ([6, 6, 6, 6], "capacity 20 of 2 depots is below demand 24"),
        ([11, 1], "the demand of C0 is above the 10"),
        ([6, 6, 6], "cannot be divided whole"),
    ],
)
def test_reasons(demands, reason):
    customers = [{"id": f"C{k}", "x": k, "y": 0, "demand": d} for k, d in enumerate(demands)]
    result = solve(NAME, {"customers": customers, "depot_count": 2, "capacity": 10, "restarts": 2})
    assert result["outcome"] == "infeasible"
    assert reason in " ".join(result["reasons"])


@pytest.mark.parametrize(
    ("damage", "violation"),
    [
        (lambda plan: plan["assignments"].pop(), "has no depot"),
        (lambda plan: plan["assignments"].append(plan["assignments"][0]), "assigned twice"),
        (lambda plan: plan["assignments"][0].update(depot="X"), "unknown depot X"),
        (
            lambda plan: [row.update(depot="D1") for row in plan["assignments"]],
            "outside the balance",
        ),
        (
            lambda plan: [row.update(depot="D1") for row in plan["assignments"]],
            "above its capacity 20",
        ),
        (lambda plan: plan["depots"].pop(0), "the fixed depot F is missing"),
        (lambda plan: plan["depots"][0].update(x=5), "F is not where the problem has it"),
        (lambda plan: plan["depots"][1].update(x=None), "D1 needs x and y"),
    ],
)
def test_the_checker_finds_what_is_broken(damage, violation):
    problem = random_problem(0, capacity=20, restarts=1, fixed_depots=[{"id": "F", "x": 0, "y": 0}])
    plan = solve(NAME, problem)["plan"]
    damage(plan)
    assert violation in " ".join(evaluate(NAME, problem, plan)["violations"])


def test_a_crowded_town_is_shared_out_among_the_depots():
    random = Random(0)
    customers = [
        {"id": f"C{k}", "x": random.gauss(0, spread), "y": random.gauss(0, spread)}
        for k, spread in enumerate([1] * 900 + [50] * 300)
    ]
    problem = {"customers": customers, "depot_count": 6, "balance": 0.01, "restarts": 0}
    assert all(198 <= depot["demand"] <= 202 for depot in solve(NAME, problem)["plan"]["depots"])


def test_a_matrix_needs_towns():
    travel = {"ids": ["T", "U"], "to_ids": ["C"], "distances": [[None], [3]]}
    problem = {"customers": [{"id": "C"}], "depot_count": 1, "travel": travel}
    assert faults(NAME, problem) == ["problem.towns: are needed for new depots with metric matrix"]
    assert solve(NAME, problem | {"towns": [{"id": "T"}, {"id": "U"}]})["objective"] == 9


def test_a_start_from_a_sample_finds_the_same_clusters(monkeypatch):
    random = Random(0)
    customers = [
        {"id": f"C{j}", "x": 1000 * (j % 3) + random.random(), "y": random.random(), "demand": 2}
        for j in range(600)
    ]
    problem = {"customers": customers, "depot_count": 3, "balance": 0.2, "compare_k_means": True}
    whole = solve(NAME, problem)
    monkeypatch.setattr(search, "LEAST_SAMPLE", 0)
    monkeypatch.setattr(search, "SAMPLE_PER_DEPOT", 50)
    sampled = solve(NAME, problem)
    assert sampled["objective"] == pytest.approx(whole["objective"])
    assert sampled["plan"]["k_means"]["objective"] == pytest.approx(whole["objective"])


@pytest.mark.parametrize("seed", range(2))
def test_a_tight_balance_with_a_few_huge_customers_still_gives_compact_areas(seed):
    random = Random(seed)
    customers = [point(random, f"C{k}") | {"demand": 1000 / (k + 6)} for k in range(120)]
    problem = {"customers": customers, "depot_count": 12, "restarts": 3}
    loose, tight = (solve(NAME, problem | {"balance": balance}) for balance in (0.3, 0.01))
    assert tight["objective"] < 1.6 * loose["objective"]
