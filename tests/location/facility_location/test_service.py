"""Service targets, and the p-centre and maximal covering objectives."""

from itertools import combinations
from random import Random

import pytest
from pyscipopt import quicksum

from tests.location.plain_models import assert_solves_to, distance, new_model, optimum, point
from tests.support.solving import faults, solve

NAME = "location/facility-location"


def scattered(seed):
    random = Random(seed)
    return {
        "facilities": [
            point(random, f"f{i}") | {"fixed_cost": random.randint(0, 500)} for i in range(7)
        ],
        "customers": [point(random, f"c{j}") | {"demand": random.randint(0, 9)} for j in range(14)],
        "max_open": 1 + seed % 3,
    }


def nearest(problem):
    """For each choice of sites, each customer's distance."""
    for sites in combinations(problem["facilities"], problem["max_open"]):
        yield [min(distance(site, row) for site in sites) for row in problem["customers"]]


def limited_optimum(problem, objective):
    """With capacities. `objective` gets the model, the fixed costs and rows of share, distance and
    demand."""
    model, sites, rows = new_model(), problem["facilities"], []
    opened = [model.addVar(vtype="B") for _ in sites]
    model.addCons(quicksum(opened) <= problem["max_open"])
    for customer in problem["customers"]:
        shares = [model.addVar(vtype="B" if problem["single_source"] else "C") for _ in sites]
        model.addCons(quicksum(shares) == 1)
        for site, share, is_open in zip(sites, shares, opened, strict=True):
            model.addCons(share <= is_open)
            rows.append((share, distance(site, customer), customer["demand"]))
    for i, site in enumerate(sites):
        model.addCons(quicksum(x * q for x, _, q in rows[i :: len(sites)]) <= site["capacity"])
    fixed = quicksum(site["fixed_cost"] * y for site, y in zip(sites, opened, strict=True))
    return optimum(model, objective(model, fixed, rows))


def limited(seed, single_source):
    problem = scattered(seed) | {"single_source": single_source, "max_open": 3}
    total = sum(row["demand"] for row in problem["customers"])
    for site in problem["facilities"]:
        site["capacity"] = round(0.4 * total)
    return problem, total


@pytest.mark.parametrize("seed", range(6))
def test_p_centre_and_the_radius_that_would_do(seed):
    problem = scattered(seed)
    least = min(map(max, nearest(problem)))
    assert_solves_to(solve(NAME, problem | {"objective": "p_centre"}), least)
    *_, reason = solve(NAME, problem | {"service_radius": 0.99 * least})["reasons"]
    named = float(reason.split()[3])
    assert least <= named <= least * (1 + 1e-4)
    assert solve(NAME, problem | {"service_radius": named})["outcome"] == "optimal"


@pytest.mark.parametrize("seed", range(3))
def test_p_centre_with_capacities(seed):
    def longest(model, _, rows):
        radius = model.addVar()
        for share, length, _ in rows:
            model.addCons(radius >= length * share)
        return radius

    problem, _ = limited(seed, single_source=True)
    result = solve(NAME, problem | {"objective": "p_centre"})
    assert_solves_to(result, limited_optimum(problem, longest))


@pytest.mark.parametrize("seed", range(6))
def test_maximal_cover(seed):
    problem = scattered(seed) | {"objective": "max_cover", "service_radius": 30}
    demands = [row["demand"] for row in problem["customers"]]
    least = min(
        sum(q for q, length in zip(demands, lengths, strict=True) if length > 30)
        for lengths in nearest(problem)
    )
    result = solve(NAME, problem)
    assert_solves_to(result, least)
    assert sum(row["quantity"] for row in result["plan"]["unserved"]) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(10))
def test_a_share_within_a_distance(seed):
    problem, total = limited(seed, single_source=seed % 2 == 0)

    def cost(model, fixed, rows):
        model.addCons(quicksum(x * q for x, length, q in rows if length <= 32) >= 0.7 * total)
        return fixed + quicksum(x * length * q for x, length, q in rows)

    result = solve(NAME, problem | {"service_targets": [{"distance": 32, "share": 0.7}]})
    assert_solves_to(result, limited_optimum(problem, cost))
    if result["plan"]:
        assert result["plan"]["bands"][-1]["cumulative_share"] == pytest.approx(1)
    else:
        assert "within 32 instead of 0.7" in result["reasons"][0]


def test_maximal_cover_needs_a_radius():
    [fault] = faults(NAME, scattered(0) | {"objective": "max_cover"})
    assert "service_radius: is needed" in fault
