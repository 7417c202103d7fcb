from functools import partial
from random import Random

import numpy as np
import pytest

from drayline_routing.delivery_zones.formula import overflow_fraction
from tests.support import solving

NAME = "routing/delivery-zones"
solve, faults = (partial(f, NAME) for f in (solving.solve, solving.faults))


def customers(points, capacity, demand=10, **settings):
    return {
        "depot": {"id": "D", "x": 0, "y": 0},
        "customers": [
            {"id": f"C{k}", "x": x, "y": y, "demand": demand} for k, (x, y) in enumerate(points)
        ],
        "vehicles": {"capacity": capacity},
    } | settings


def field(count=300, **settings):
    random = Random(0)
    points = [(random.uniform(0, 200), random.uniform(-25, 25)) for _ in range(count)]
    return customers(points, 120, demand_cv=0.4, days=40, **settings)


@pytest.fixture(scope="module")
def result():
    return solve(field(late_penalty=5))


@pytest.mark.parametrize(("demand", "deviation"), [(0.8, 0.2), (1, 0.1), (1.3, 0.2), (1.25, 0)])
def test_formula_7_agrees_with_sampling(demand, deviation):
    loads = np.random.default_rng(0).normal(demand, deviation, 400_000)
    found = overflow_fraction(np.array(demand), np.array(deviation))
    assert found == pytest.approx(np.maximum(loads - 1, 0).mean() / demand, rel=0.01)


def test_the_zones_partition_the_customers(result):
    zones, members = result["plan"]["zones"], result["plan"]["customers"]
    listed = sorted((name, zone["zone"]) for zone in zones for name in zone["stops"])
    assert listed == sorted((row["id"], row["zone"]) for row in members)
    assert len(dict(listed)) == 300


def test_more_may_overflow_far_from_the_depot(result):
    targets = [zone["target_overflow_fraction"] for zone in result["plan"]["zones"]]
    assert np.mean(targets[-5:]) > 2 * np.mean(targets[:5])


def test_the_prediction_is_near_the_simulation_and_sharing_sweepers_pays(result):
    shared, _, own = result["plan"]["strategies"]
    assert shared["simulated_cost"]["mean"] == pytest.approx(result["objective"])
    for row in result["plan"]["strategies"]:
        assert row["predicted_cost"] == pytest.approx(row["simulated_cost"]["mean"], rel=0.1)
    assert own["extra_cost"]["mean"] > own["extra_cost"]["half_width"] > 0
    predicted = sum(z["predicted_overflow_fraction"] * z["demand"] for z in result["plan"]["zones"])
    assert predicted / 3000 == pytest.approx(shared["overflow_fraction"], rel=0.15)


def test_a_high_penalty_buys_slack():
    shared, no_slack, _ = solve(field(120, late_penalty=2000))["plan"]["strategies"]
    assert shared["zones"] > no_slack["zones"]
    assert no_slack["extra_cost"]["mean"] > no_slack["extra_cost"]["half_width"]


def test_a_given_overflow_fraction_is_kept():
    members = solve(field(60, overflow_fraction=0.02))["plan"]["customers"]
    assert all(0.017 < row["target_overflow_fraction"] <= 0.02 for row in members)


def test_one_customer_with_exponential_lots_costs_what_theory_says():
    """The number of trips is geometric: its mean is 1 / (1 − exp(−capacity / demand))."""
    problem = customers([(30, 40)], 10, demand_cv=1, days=3000)
    cost = solve(problem)["plan"]["strategies"][0]["simulated_cost"]
    assert abs(cost["mean"] - 100 / (1 - np.exp(-1))) < 1.5 * cost["half_width"] < 6


def test_certain_demand_that_just_fits_needs_no_sweeper():
    result = solve(customers([(30, 40)] * 6, 0.3, demand=0.1, days=2, late_penalty=50))
    assert result["costs"] == {"primary": 200, "sweeper": 0, "late_penalty": 0}


def test_lots_above_the_capacity_take_full_trips():
    result = solve(customers([(30, 40)], 10, demand=35, days=1))
    assert result["objective"] == 400
    assert [(row["trips"], row["load"]) for row in result["plan"]["sweepers"]] == [(2, 10), (1, 5)]


def test_an_unreachable_customer_is_named():
    travel = {"ids": ["D", "C0"], "distances": [[0, 5], [None, 0]]}
    assert "C0" in solve(customers([(0, 0)], 10, travel=travel))["reasons"][0]


def test_a_problem_without_demand_is_refused():
    assert faults(customers([(1, 1)], 10, demand=0)) == [
        "problem.customers: none of them has any demand"
    ]
