import random
from collections import Counter
from datetime import date, timedelta
from itertools import permutations

import numpy as np
import pytest

from drayline_cost_model.network_scenarios import pricing
from drayline_cost_model.network_scenarios.sharing import share
from drayline_schemas.cost_model.network_scenarios import NetworkScenariosProblem
from tests.cost_model.plain_loop import PlainLoop
from tests.support.solving import faults, operation_of, solve

NAME = "cost-model/network-scenarios"
KINDS = ("parcel", "truckload", "shuttle", "line_haul", "handling", "delivery")


def made(seed):
    rng = random.Random(seed)

    def place(name, **more):
        return {"id": name, "x": rng.uniform(0, 400), "y": rng.uniform(0, 400), **more}

    def rules(name):
        return {
            "id": name,
            "network": rng.choice(["main", "lean"]),
            "parcel_below": rng.choice([0, 30, 80]),
            "truckload_above": rng.choice([600, 1500, 4000]),
            "parcels_from": rng.choice(["factory", "warehouse"]),
            "truckloads_from": rng.choice(["factory", "warehouse"]),
        }

    orders = [
        {
            "date": str(date(2026, 12, 24) + timedelta(rng.randrange(12))),
            "factory": f"F{rng.randrange(4)}",
            "customer": f"C{rng.randrange(9)}",
            "weight": rng.choice([30, 600, *(1 + int(rng.lognormvariate(5.5, 1.8)),) * 8]),
        }
        for _ in range(rng.choice([3, 60, 300]))
    ]
    truckloads = [
        {"max_distance": 150, "max_weight": 9000, "rate_per_kg": 0.05, "minimum_charge": 90},
        {"max_weight": 3000, "fixed_charge": 200},
        {"max_weight": 8000, "fixed_charge": 100, "rate_per_km": 1},
    ]
    return {
        "orders": orders,
        "partners": [rules(name) for name in "ABC"],
        "factories": [
            place(f"F{n}", partner="ABCA"[n], warehouse=rng.choice([None, "W0", "W1", "W2"]))
            for n in range(4)
        ],
        "warehouses": [place(f"W{n}") for n in range(3)],
        "customers": [place(f"C{n}", area_class=rng.choice([None, "city"])) for n in range(9)],
        "area_classes": [{"id": "city", "stop_spacing": 2, "speed_kmh": 20}],
        "depots": [place(f"D{n % 3}", network="main" if n < 3 else "lean") for n in range(5)],
        "assignments": [{"customer": f"C{n}", "depot": f"D{n % 3}"} for n in range(6)],
        "scenarios": [
            rules("plain") | {"share_savings": True},
            rules("days") | {"coordinate_days": True, "warehouses": ["W0", "W2"]},
            rules("capped") | {"coordinate_days": True, "max_days_per_week": 2},
        ],
        "supplies": [{"scenario": "capped", "factory": "F1", "warehouse": "W1"}],
        "speeds": [
            {"from_distance": 0, "speed_kmh": 45, "cost_factor": 1.2},
            {"from_distance": 120, "speed_kmh": 65},
        ],
        "stop_times": [{"weight": 0, "hours": 0.1}, {"weight": 2000, "hours": 0.7}],
        "parcel_tariff": [
            {"max_weight": 10, "fixed_charge": 5},
            {"max_weight": 30, "fixed_charge": 9},
        ],
        "truckload_tariff": rng.choice([[], truckloads]),
        "shuttle": {"capacity": 3000},
        "line_haul": {"capacity": rng.choice([1000, 24000])},
        "delivery": {"capacity": 12000, "direct_above": 1200},
        "warehouse_handling": {"cost_per_day": 40},
        "depot_handling": {"cost_per_day": 15},
    }


def plan_of(problem):
    return solve(NAME, problem)["plan"]


def rows(plan, table, scenario):
    return [row for row in plan[table] if row["scenario"] == scenario]


def total(table, column):
    return sum(row[column] for row in table)


@pytest.mark.parametrize("seed", range(30))
def test_the_plain_loop_of_the_paper_agrees(seed, monkeypatch):
    monkeypatch.setattr(pricing, "PIECE", [24_000, 17][seed % 2])
    plan = plan_of(made(seed))
    problem = NetworkScenariosProblem.model_validate(made(seed))
    loop = PlainLoop(problem)
    alone = {row.id: loop.evaluate(row, [row.id]) for row in problem.partners}
    joint = [loop.evaluate(row, "ABC") for row in problem.scenarios]
    for found, costs in zip(
        plan["scenarios"], [sum(alone.values(), Counter()), *joint], strict=True
    ):
        assert [found[k] for k in (*KINDS, "stops")] == pytest.approx(
            [costs[k] for k in (*KINDS, "stops")]
        )
    assert len(plan["coalitions"]) == 7
    for row in plan["coalitions"]:
        first, *others = row["partners"]
        costs = loop.evaluate(problem.scenarios[0], row["partners"]) if others else alone[first]
        assert row["cost"] == pytest.approx(sum(costs[kind] for kind in KINDS))


@pytest.mark.parametrize("seed", range(10))
def test_weight_is_conserved_at_every_node_and_the_tables_add_up(seed):
    problem = made(seed)
    for row in problem["partners"] + problem["scenarios"]:
        row |= {"parcels_from": "warehouse", "truckloads_from": "warehouse"}
    plan, ordered = plan_of(problem), total(problem["orders"], "weight")
    for summary in plan["scenarios"]:
        partners, warehouses, depots, lanes = (
            rows(plan, name, summary["scenario"])
            for name in ("partners", "warehouses", "depots", "lanes")
        )
        ways = [summary[f"{way}_weight"] for way in ("parcel", "truckload", "depot")]
        assert sum(ways) == pytest.approx(ordered) == total(warehouses, "weight")
        assert total(depots, "weight") == pytest.approx(ways[2])
        for depot in depots:
            arriving = [lane for lane in lanes if lane["depot"] == depot["id"]]
            assert total(arriving, "weight") == pytest.approx(depot["weight"])
        assert total(lanes, "cost") == pytest.approx(summary["line_haul"])
        assert total(depots, "delivery") == pytest.approx(summary["delivery"])
        assert total(warehouses, "inbound") == pytest.approx(summary["shuttle"])
        assert total(warehouses + depots, "handling") == pytest.approx(summary["handling"])
        assert total(partners, "total") == pytest.approx(summary["total"])


def test_each_warehouse_sends_on_what_its_factories_make():
    problem = made(5) | {"supplies": []}
    problem["scenarios"] = [{"id": "S", "parcel_below": 0, "truckload_above": 1e9}]
    for n, factory in enumerate(problem["factories"]):
        factory["warehouse"] = f"W{n % 3}"
    plan = plan_of(problem)
    for site in rows(plan, "warehouses", "S"):
        own = [o for o in problem["orders"] if f"W{int(o['factory'][1]) % 3}" == site["id"]]
        leaving = [lane for lane in rows(plan, "lanes", "S") if lane["warehouse"] == site["id"]]
        assert site["weight"] == pytest.approx(total(own, "weight")) == total(leaving, "weight")


def test_calibration_meets_the_actual_spend_and_a_partners_margins_can_hold_for_all():
    problem = operation_of(NAME).example["problem"]
    problem["scenarios"] = [{"id": "S", "margins_of": "Sweets"}, {"id": "mean"}]
    before = plan_of(problem)
    problem["actual_spend"] = [
        {"partner": "Bakery", "amount": 3000},
        {"partner": "Bakery", "kind": "delivery", "amount": 2000},
        {"partner": "Sweets", "amount": before["partners"][1]["total"] / 2},
    ]
    after = plan_of(problem)
    assert (after["partners"][0]["total"], after["partners"][0]["delivery"]) == pytest.approx(
        (5000, 2000)
    )
    assert after["scenarios"][1]["total"] == pytest.approx(before["scenarios"][1]["total"] / 2)
    as_is, _, mean = (
        a["delivery"] / b["delivery"]
        for a, b in zip(after["scenarios"], before["scenarios"], strict=True)
    )
    assert mean == pytest.approx(as_is)


def test_the_best_cuts_cost_what_is_said_and_no_single_change_beats_them():
    problem = operation_of(NAME).example["problem"]
    problem |= {"parcel_cuts": [0, 31.5, 90], "truckload_cuts": [800, 2500, 6000]}
    [best] = [row for row in plan_of(problem)["cuts"] if row["best"]]
    own = problem["scenarios"][-1] | {"share_savings": False, "search_cuts": False}
    own |= {name: best[name] for name in ("parcel_below", "truckload_above")}
    changes = [{"parcel_below": kg} for kg in problem["parcel_cuts"]]
    changes += [{"truckload_above": kg} for kg in problem["truckload_cuts"]]
    problem["scenarios"] = [own | change | {"id": str(change)} for change in changes]
    assert min(row["total"] for row in plan_of(problem)["scenarios"][1:]) == pytest.approx(
        best["total"]
    )


def test_shapley_is_the_mean_over_all_orders_of_joining():
    costs = np.append(0, np.random.default_rng(1).uniform(5, 20, 15))
    shares, _ = share("S", list("ABCD"), costs, np.ones(4), np.ones(4))
    paid = np.zeros(4)
    for order in permutations(range(4)):
        for place, partner in enumerate(order):
            before = sum(1 << other for other in order[:place])
            paid[partner] += (costs[before | 1 << partner] - costs[before]) / 24
    assert [row.cost for row in shares if row.rule == "shapley"] == pytest.approx(paid)
    assert sum(row.cost for row in shares) == pytest.approx(5 * costs[-1])


@pytest.mark.parametrize(("pair", "stable"), [(20, {"least_core"}), (14, set())])
def test_a_coalition_that_does_better_alone_is_named(pair, stable):
    costs = np.array([0, 10, 10, 14, 10, 14, pair, 24.0])
    shares, coalitions = share("S", list("ABC"), costs, np.ones(3), np.ones(3))
    assert {row.rule for row in shares if row.stable} == stable
    assert "shapley" in next(c for c in coalitions if c.partners == ["A", "B"]).better_alone_under


@pytest.mark.parametrize("drop", [False, True])
def test_bad_orders_are_all_reported(drop):
    order = {"date": "2026-03-02", "factory": "F0", "customer": "C0", "weight": 100}
    changes = [{}, {"customer": "?"}, {"factory": "?"}, {"weight": 0}, {"weight": 7}, {}]
    changes += [{"id": "a"}, {"id": "b"}, {"id": "a", "weight": 5}]
    result = solve(
        NAME, made(0) | {"orders": [order | c for c in changes], "drop_duplicates": drop}
    )
    assert {row["row"]: row["issue"] for row in result["plan"]["issues"]} == {
        2: "unknown_customer",
        3: "unknown_factory",
        4: "zero_weight",
        6: "duplicate",
        9: "repeated_id",
    }
    assert result["plan"]["scenarios"][0]["weight"] == 412 - 100 * drop
    assert "orders left out as unknown_customer: 1, with 100 kg" in result["warnings"]
    assert solve(NAME, made(0) | {"orders": [order | {"weight": 0}]})["outcome"] == "not_found"


def test_a_plan_of_service_areas_is_a_network_as_it_is():
    problem = operation_of(NAME).example["problem"]
    customers = [{name: row[name] for name in ("id", "lat", "lon")} for row in problem["customers"]]
    areas = solve(
        "location/service-areas", {"customers": customers, "depot_count": 3, "restarts": 0}
    )
    depots, assignments = areas["plan"]["depots"], areas["plan"]["assignments"]
    plan = plan_of(problem | {"depots": depots, "assignments": assignments})
    assert {row["name"] for row in plan["depots"]} == {row["id"] for row in depots}


def test_co2_follows_from_the_factors_and_a_missing_road_is_named():
    problem = made(1) | {"co2_per_km": 0.9, "co2_per_tonne_km": 0.05}
    row = plan_of(problem)["scenarios"][1]
    assert row["co2"] == pytest.approx(0.9 * row["vehicle_km"] + 0.05 * row["tonne_km"])
    tables = ("factories", "warehouses", "depots", "customers")
    ids = sorted({place["id"] for name in tables for place in problem[name]})
    lost = problem["orders"][0]["customer"]
    matrix = [[None if end == lost else 50 for end in ids] for _ in ids]
    result = solve(NAME, problem | {"travel": {"ids": ids, "distances": matrix}})
    assert result["outcome"] == "infeasible"
    assert result["reasons"][0].endswith(f"to {lost}")


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"scenarios": [{"id": "capped", "network": "far"}]}, "no depot is in network far"),
        ({"scenarios": [{"id": "capped", "warehouses": ["W0"]}]}, "W1 is closed in capped"),
        ({"assignments": [{"customer": "C0", "depot": "D9"}]}, "D9 is not a depot"),
        ({"parcel_tariff": [{"max_weight": 5}]}, "charges nothing"),
        ({"parcel_tariff": [{"max_weight": 5, "max_distance": 9, "rate_per_kg": 1}]}, "farthest"),
    ],
)
def test_faults_are_named(change, fault):
    [found] = faults(NAME, made(0) | change)
    assert fault in found
