import math
from itertools import combinations, pairwise, product
from random import Random

import pytest

from tests.location import plain_models as plain
from tests.location.plain_models import distance, point, sometimes
from tests.support.solving import evaluate, faults, solve

NAME = "location/location-inventory"
SAFETY_FACTOR = 1.6448536269514722


def random_problem(seed):
    random = Random(seed)
    return (
        {
            "periods": 6,
            "plants": [point(random, "P")],
            "warehouses": [
                point(random, f"W{i}")
                | {"fixed_cost": random.choice([0, 50, 300]), "lead_time": random.randint(0, 3)}
                | sometimes(random, 0.1, **{random.choice(["force_open", "force_closed"]): True})
                for i in range(4)
            ],
            "customers": [
                point(random, f"C{j}") | {"demand_sd": random.choice([0, 3, 10, 30])}
                for j in range(6)
            ],
            "demands": [
                {"customer": f"C{j}", "period": t + 1, "quantity": random.randint(0, 20)}
                for t in range(6)
                if random.random() < 0.8
                for j in range(6)
            ],
            "vehicle_capacity": 20,
            "cost_per_distance": 1,
            "supply_cost_per_unit_distance": 0.01,
            "stop_spacing": 8,
            "stop_cost": 3,
            "dispatch_cost": random.choice([0, 100]),
            "holding_cost": 1,
        }
        | sometimes(random, 0.85, service_level=0.95)
        | sometimes(random, 0.3, max_open=2)
        | sometimes(random, 0.3, max_interval=2)
        | sometimes(random, 0.3, service_radius=55)
    )


def schedule_costs(problem):
    for count in range(7):
        for times in combinations(range(1, 7), count):
            cost = count * (6 * (8 + 3) + problem["dispatch_cost"])
            for row in filter(lambda row: row["quantity"], problem["demands"]):
                age = row["period"] - max((t for t in times if t <= row["period"]), default=-99)
                fresh = age < problem.get("max_interval", 6)
                cost += row["quantity"] * (age + 0.5) if fresh else math.inf
            yield cost


def network_costs(problem):
    sites, customers = problem["warehouses"], problem["customers"]
    units = [
        sum(r["quantity"] for r in problem["demands"] if r["customer"] == c["id"])
        for c in customers
    ]
    for owners in product([s for s in sites if not s.get("force_closed")], repeat=len(customers)):
        opened = [site for site in sites if site in owners or site.get("force_open")]
        cost = 0 if len(opened) <= problem.get("max_open", 4) else math.inf
        for site, customer, load in zip(owners, customers, units, strict=True):
            stem, supply = distance(site, customer), distance(problem["plants"][0], site)
            near = stem <= problem.get("service_radius", math.inf)
            cost += load * (2 * stem / 20 + 0.01 * supply) if near else math.inf
        for site in opened:
            pooled = sum(
                c["demand_sd"] ** 2 for c, w in zip(customers, owners, strict=True) if w is site
            )
            stock = SAFETY_FACTOR * math.sqrt(site["lead_time"] * pooled)
            cost += site["fixed_cost"] + 6 * stock * ("service_level" in problem)
        yield cost


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_brute_force(seed):
    problem = random_problem(seed)
    best = min(schedule_costs(problem)) + min(network_costs(problem))
    plain.assert_solves_to(solve(NAME, problem), best if best < math.inf else None)


@pytest.mark.parametrize("seed", range(15))
def test_the_tree_needs_neither_heuristics_nor_good_prices(seed, monkeypatch):
    for name in ("attempt", "follow_tangents"):
        path = f"drayline_location.location_inventory.networks.Networks.{name}"
        monkeypatch.setattr(path, lambda *arguments: None)
    for name in ("ROOT_STEPS", "STEPS"):
        monkeypatch.setattr(f"drayline_location.location_inventory.branch_and_bound.{name}", 2)
    test_it_agrees_with_brute_force(seed)


LINE = {
    "periods": 12,
    "warehouses": [{"id": f"W{k}", "x": 100 * k, "y": 0, "fixed_cost": 100} for k in range(6)],
    "customers": [
        {"id": f"C{k}", "x": 100 * k, "y": 0, "demand": 10, "demand_sd": 10} for k in range(6)
    ],
    "vehicle_capacity": 100,
    "cost_per_distance": 1,
    "stop_spacing": 20,
    "holding_cost": 1,
}


def test_pooling_pulls_toward_fewer_sites():
    problems = [LINE | {"service_level": 0.95, "warehouse_holding_cost": h} for h in (0, 3, 30)]
    counts = [len(solve(NAME, problem)["plan"]["open"]) for problem in problems]
    assert counts == [6, 2, 1]


def test_steady_demand_gives_the_economic_order_interval():
    # √(2 × 120 / 60) periods.
    plan = solve(NAME, LINE)["plan"]
    assert {b - a for a, b in pairwise([*plan["dispatch_periods"], 13])} == {2}
    assert min(plan["dispatch_curve"], key=lambda row: row["cost"]) == {"count": 6, "cost": 1440}
    assert [(row["delivered"], row["stock"]) for row in plan["stocks"][:2]] == [(120, 60), (0, 0)]


def test_the_spacing_of_stops_follows_the_density_of_customers():
    grid = [{"id": f"C{k}", "x": 3 * (k % 30), "y": 3 * (k // 30), "demand": 1} for k in range(900)]
    problem = LINE | {"customers": grid, "periods": 1, "stop_spacing": None}
    assert solve(NAME, problem)["costs"]["local_delivery"] == pytest.approx(900 * 0.57 * 3, rel=0.1)


@pytest.mark.parametrize("demand", [0, 1e-300, 1e15])
@pytest.mark.parametrize("deviation", [0, 1e-100, 1e15])
def test_odd_magnitudes_at_one_place(demand, deviation):
    customers = [{"id": n, "x": 5, "y": 5, "demand": demand, "demand_sd": deviation} for n in "AB"]
    problem = LINE | {"customers": customers, "service_level": 0.9, "stop_spacing": None}
    assert solve(NAME, problem)["outcome"] == "optimal"


def test_reasons():
    [reason] = solve(NAME, LINE | {"service_radius": 100, "max_open": 1})["reasons"]
    assert "more warehouses than max_open 1" in reason


@pytest.mark.parametrize(
    ("changes", "violation"),
    [
        ({"open": ["W0"]}, "W1 serves customers but is not open"),
        ({"open": ["X"]}, "X is unknown"),
        ({"assignments": []}, "C0 has no warehouse"),
        ({"assignments": [{"customer": "C0", "warehouse": "W5"}]}, "C0 is beyond the reach of W5"),
        ({"dispatch_periods": [2]}, "no dispatch brings the 60 of period 1"),
        ({"dispatch_periods": [1]}, "covers period 12, past max_interval"),
        ({"dispatch_periods": [1, 13]}, "dispatch period 13"),
    ],
)
def test_the_checker_finds_what_is_broken(changes, violation):
    problem = LINE | {"service_radius": 100, "max_interval": 4}
    plan = solve(NAME, problem)["plan"] | changes
    assert violation in " ".join(evaluate(NAME, problem, plan)["violations"])


def test_a_matrix_without_positions_needs_a_spacing():
    places = {"warehouses": [{"id": "W"}], "customers": [{"id": "C"}], "stop_spacing": None}
    travel = {"ids": ["W"], "to_ids": ["C"], "distances": [[1]]}
    assert faults(NAME, LINE | places | {"travel": travel}) == [
        "problem.stop_spacing: is needed, since C has no position"
    ]
