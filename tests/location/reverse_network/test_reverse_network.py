"""Reverse networks: the published case, the paper's route model, and broken plans."""

import json
import math
from copy import deepcopy
from itertools import pairwise, product
from random import Random

import pytest
from pyscipopt import quicksum

from drayline_location.reverse_network import aggregation
from drayline_location.reverse_network import solve as solver
from tests.location.plain_models import (
    assert_solves_to,
    distance,
    new_model,
    optimum,
    point,
    sometimes,
)
from tests.support.servers import ROOT
from tests.support.solving import evaluate, faults, solve

NAME = "location/reverse-network"


def cars():
    case = json.loads((ROOT / "tests/cases/reverse-cars-scenario-1.json").read_text())
    return case["request"]["problem"]


@pytest.mark.parametrize("years", range(1, 16))
def test_table_8_opens_utrecht_from_ten_years_of_depreciation(years):
    problem = cars()
    for site in problem["sites"]:
        site["fixed_cost"] *= 10 / years
    result = solve(NAME, problem)
    opened = {(site["location"], site["type"]) for site in result["plan"]["open"]}
    second = {("Utrecht", "disassembly")} if years >= 10 else set()
    assert opened == {("Tilburg", "disassembly"), ("Tilburg", "shredder")} | second
    exact = {1: 32_911_000, 9: 4_684_333, 10: 4_313_600, 15: 3_188_433}
    assert result["objective"] == pytest.approx(exact.get(years, result["objective"]), abs=1)


def test_routes_are_those_of_table_6():
    routes = solve(NAME, cars())["plan"]["routes"]
    found = {(route["option"], *route["locations"]): route["quantity"] for route in routes}
    expected = {
        ("reuse", "Utrecht"): 12_000,
        ("reuse", "Tilburg"): 9_000,
        ("recycle", "Tilburg", "Tilburg"): 9_000,
    }
    assert found == pytest.approx(expected)


def random_problem(seed):
    random = Random(seed)
    places = [point(random, f"L{k}") for k in range(6)]
    names = [place["id"] for place in places]
    return (
        {
            "locations": places,
            "cost_per_unit_distance": 0.1,
            "recovery_options": [
                {
                    "id": "reuse",
                    "steps": ["a"],
                    "replaces": "new",
                    "max_share": random.choice([0.4, 1]),
                }
                | sometimes(random, 0.7, surplus_cost=3),
                {
                    "id": "recycle",
                    "steps": random.choice([["a", "b"], ["a", "b", "c"], ["b", "a", "b"]]),
                    "min_share": random.choice([0, 0.5]),
                    "surplus_cost": 1,
                },
            ],
            "step_details": [
                {"option": "recycle", "type": "b", "yield_share": 0.8, "processing_cost": 1}
            ],
            "sites": [
                {
                    "location": name,
                    "type": kind,
                    "level": level,
                    "fixed_cost": size * random.randint(20, 60),
                    "processing_cost": random.randint(0, 2),
                }
                | sometimes(random, 0.7, capacity=25 * size)
                | sometimes(random, 0.2, min_throughput=20)
                | sometimes(random, 0.15, closing_cost=50)
                | sometimes(random, 0.03, force_open=True)
                for kind in "abc"
                for name in random.sample(names, 3)
                for level, size in [("s", 1), ("l", 2)][: random.randint(1, 2)]
            ],
            "supplies": [
                {"location": name, "quantity": random.randint(0, 25)}
                | sometimes(random, 0.3, option="recycle")
                | sometimes(random, 0.4, disposal_cost=15)
                for name in names[:4]
            ],
            "demands": [
                {"location": names[4], "product": "new", "quantity": 20},
                {"location": names[5], "option": "recycle", "quantity": 10}
                | sometimes(random, 0.7, shortfall_cost=20),
            ],
            "plants": [
                {"id": "P", "location": names[0], "product": "new", "unit_cost": 12, "capacity": 15}
            ],
        }
        | sometimes(random, 0.3, max_facilities_per_location=1)
        | sometimes(
            random,
            0.4,
            scenarios=[
                {"id": "low", "probability": 0.3, "supply_factor": 0.7},
                {"id": "high", "probability": 0.7, "supply_factor": 1.2},
            ],
        )
    )


def route_model(problem):
    """One variable for each source, processing route and end."""
    model, sites = new_model(), problem["sites"]
    opened = [model.addVar(vtype="B", lb=site.get("force_open", 0)) for site in sites]
    nodes = {}
    for site, variable in zip(sites, opened, strict=True):
        nodes.setdefault((site["location"], site["type"]), []).append((site, variable))
    cost = quicksum(site["fixed_cost"] * y for site, y in zip(sites, opened, strict=True))
    for levels in nodes.values():
        used = quicksum(y for _, y in levels)
        model.addCons(used <= 1)
        cost += sum(site.get("closing_cost", 0) for site, _ in levels) * (1 - used)
    for place in problem["locations"]:
        here = [y for site, y in zip(sites, opened, strict=True) if site["location"] == place["id"]]
        model.addCons(quicksum(here) <= problem.get("max_facilities_per_location", 9))
    for scenario in problem.get("scenarios", [{"probability": 1, "supply_factor": 1}]):
        cost += scenario["probability"] * flows(model, problem, nodes, scenario["supply_factor"])
    return optimum(model, cost)


def flows(model, problem, nodes, factor):
    at = {place["id"]: place for place in problem["locations"]}
    supplies, demands, [plant] = problem["supplies"], problem["demands"], problem["plants"]
    intake, sent = {node: [] for node in nodes}, [[] for _ in supplies]
    new = model.addVar(ub=plant["capacity"])
    got = [[new], []]
    cost = new * (
        plant["unit_cost"] + 0.1 * distance(at[plant["location"]], at[demands[0]["location"]])
    )
    for assignment, option in enumerate(problem["recovery_options"]):
        layers = [[node for node in nodes if node[1] == kind] for kind in option["steps"]]
        ends = [demands[assignment]["location"], *([None] if "surplus_cost" in option else [])]
        taken = []
        for (s, supply), route, end in product(enumerate(supplies), product(*layers), ends):
            if supply.get("option", option["id"]) != option["id"]:
                continue
            amount = model.addVar()
            sent[s].append(amount)
            taken.append(amount)
            for (origin, _), node in pairwise([(supply["location"], None), *route]):
                cost += 0.1 * distance(at[origin], at[node[0]]) * amount
                intake[node].append(amount)
                if option["id"] == "recycle" and node[1] == "b":
                    cost, amount = cost + amount, 0.8 * amount
            cost += amount * (
                0.1 * distance(at[route[-1][0]], at[end]) if end else option["surplus_cost"]
            )
            got[assignment] += [amount] if end else []
        total = factor * sum(supply["quantity"] for supply in supplies)
        model.addCons(quicksum(taken) >= option.get("min_share", 0) * total)
        model.addCons(quicksum(taken) <= option.get("max_share", 1) * total)
    for rows, moved, penalty, scale in (
        (supplies, sent, "disposal_cost", factor),
        (demands, got, "shortfall_cost", 1),
    ):
        for row, amounts in zip(rows, moved, strict=True):
            left = model.addVar(ub=None if penalty in row else 0)
            model.addCons(quicksum(amounts) + left == scale * row["quantity"])
            cost += row.get(penalty, 0) * left
    for node, levels in nodes.items():
        parts = [model.addVar() for _ in levels]
        model.addCons(quicksum(parts) == quicksum(intake[node]))
        for (site, y), part in zip(levels, parts, strict=True):
            model.addCons(part <= site.get("capacity", 500) * y)
            model.addCons(part >= site.get("min_throughput", 0) * y)
            cost += site["processing_cost"] * part
    return cost


@pytest.mark.parametrize("seed", range(16))
def test_both_methods_agree_with_the_route_model(seed, monkeypatch):
    problem = random_problem(seed)
    expected = route_model(problem)
    assert_solves_to(solve(NAME, problem), expected)
    if seed % 2:
        monkeypatch.setattr(solver, "SMALL", 0)
        result = solve(NAME, problem, gap=0.03)
        assert result["outcome"] == ("infeasible" if expected is None else "optimal")
        assert expected is None or result["bound"] <= expected + 1e-5 <= result["objective"] + 2e-5


@pytest.mark.parametrize("merged", [False, True])
@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_the_starts_for_large_networks_keep_the_bound_valid(seed, merged, monkeypatch):
    monkeypatch.setattr(solver, "SMALL", 0)
    monkeypatch.setattr(solver, "MOST_ROWS", 0)
    if merged:
        monkeypatch.setattr(aggregation, "SOURCES", 1)
    problem = random_problem(seed)
    expected, result = route_model(problem), solve(NAME, problem, gap=0.05)
    assert result["outcome"] == ("infeasible" if expected is None else "optimal")
    assert expected is None or result["bound"] <= expected + 1e-5 <= result["objective"] + 2e-5


@pytest.mark.parametrize(("money", "quantity"), [(1e-7, 1), (1e6, 1), (1, 1e-6), (1, 1e7)])
def test_units_do_not_change_the_plan(money, quantity):
    problem = cars()
    for site in problem["sites"]:
        site["fixed_cost"] *= money
    for lane in problem["lanes"]:
        lane["unit_cost"] *= money / quantity
    for row in problem["supplies"] + problem["demands"]:
        row["quantity"] *= quantity
    assert solve(NAME, problem)["objective"] == pytest.approx(4_313_600 * money)


def test_without_returns_nothing_opens():
    problem = cars() | {"demands": [], "supplies": [{"location": "Zwolle", "quantity": 0}]}
    result = solve(NAME, problem)
    assert (result["outcome"], result["objective"], result["plan"]["open"]) == ("optimal", 0, [])


def test_a_scenario_row_replaces_the_usual_supply():
    problem = cars() | {"scenarios": [{"id": "more", "probability": 1}]}
    row = {
        "location": "Zwolle",
        "option": "reuse",
        "quantity": 8000,
        "disposal_cost": 1000,
        "scenario": "more",
    }
    problem["supplies"].append(row)
    result = solve(NAME, problem)
    assert result["objective"] == pytest.approx(4_313_600 + 1_000_000)
    assert [left["quantity"] for left in result["plan"]["imbalances"]] == [pytest.approx(1000)]


@pytest.mark.parametrize(
    ("table", "change", "reason"),
    [
        ("sites", {"capacity": 1000}, "disassembly capacity 7,000 (Enschede"),
        ("demands", {"quantity": 9000}, "reuse yields at most 21,000, below demand 27,000"),
        ("demands", {"quantity": 1000}, "above demand 3,000, and has no surplus_cost"),
        (
            "lanes",
            {"origin": "Nowhere", "unit_cost": 1},
            "no route takes the 9,000 of reuse at Bergen op Zoom",
        ),
    ],
)
def test_reasons_name_ids_and_amounts(table, change, reason):
    problem = cars()
    problem[table] = [row | change for row in problem[table]]
    assert reason in " ".join(solve(NAME, problem)["reasons"])


@pytest.mark.parametrize(
    ("damage", "violation"),
    [
        (lambda plan: plan["open"].pop(), "but is not open"),
        (lambda plan: plan["open"].append(plan["open"][0]), "more than once"),
        (lambda plan: plan["open"][0].update(level="huge"), "site of level huge"),
        (lambda plan: plan["flows"].pop(0), "Bergen op Zoom ships 0 of reuse, not 9,000"),
        (lambda plan: plan["flows"].pop(), "Roermond receives 0 of recycle, not 3,000"),
        (lambda plan: plan["flows"][0].update(destination="Lemmer"), "there is no lane"),
        (lambda plan: plan["flows"][0].update(step=9), "unknown step 9"),
        (lambda plan: plan["flows"][0].update(scenario="dream"), "unknown scenario dream"),
        (
            lambda plan: plan["new_goods"].append(
                {"plant": "P", "destination": "X", "quantity": 1}
            ),
            "plant P is unknown",
        ),
    ],
)
def test_the_checker_finds_what_is_broken(damage, violation):
    plan = deepcopy(solve(NAME, cars())["plan"])
    damage(plan)
    evaluation = evaluate(NAME, cars(), plan)
    assert violation in " ".join(evaluation["violations"])
    assert math.isfinite(evaluation["objective"])


@pytest.mark.parametrize(
    ("table", "change", "violation"),
    [
        ("sites", {"capacity": 10_000}, "above its capacity 10,000"),
        ("sites", {"min_throughput": 10_000}, "below its minimum 10,000"),
        ("sites", {"force_open": True}, "at Enschede must be open"),
        ("recovery_options", {"max_share": 0.5}, "reuse takes a share of 0.7"),
    ],
)
def test_the_checker_holds_the_limits(table, change, violation):
    problem, plan = cars(), solve(NAME, cars())["plan"]
    problem[table] = [row | change for row in problem[table]]
    assert violation in " ".join(evaluate(NAME, problem, plan)["violations"])


def test_faults_name_the_row():
    problem = cars()
    problem["sites"].append(problem["sites"][0])
    problem["demands"][0].pop("option")
    assert faults(NAME, problem) == [
        "problem.sites[14]: location Enschede, type disassembly is repeated",
        "problem.demands[0].option: Hoek van Holland needs either an option or a product",
    ]
