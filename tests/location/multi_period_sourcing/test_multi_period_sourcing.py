"""Multi-period sourcing: the paper's model written plainly, a case by hand, and broken plans."""

from itertools import product
from random import Random

import pytest
from pyscipopt import quicksum

from drayline_location.multi_period_sourcing import column_generation
from tests.location.plain_models import (
    assert_solves_to,
    distance,
    new_model,
    optimum,
    point,
    sometimes,
)
from tests.support.solving import evaluate, faults, solve

NAME = "location/multi-period-sourcing"


def random_problem(seed):
    random = Random(seed)

    def site(name):
        return point(random, name) | sometimes(
            random, 0.4, optional=True, fixed_cost=random.randint(0, 300), closing_cost=20
        )

    return {
        "periods": 3,
        "cyclic": random.random() < 0.5,
        "switch_cost": random.choice([0, 10]),
        "supply_cost_per_unit_distance": 0.05,
        "delivery_cost_per_unit_distance": 0.1,
        "tour_cost_per_distance": 0.3,
        "stops_per_tour": 4,
        "products": [
            {"id": "a", "capacity_use": 1, "size": 1, "holding_cost": 0.2, "section": "cold"},
            {"id": "b", "capacity_use": 2, "size": 0.5, "holding_cost": 0}
            | sometimes(random, 0.5, shelf_life=random.choice([0, 1, 4])),
        ],
        "plants": [
            site(f"P{k}")
            | {"capacity": random.randint(25, 60), "production_cost": k}
            | sometimes(random, 0.3, min_production=12)
            for k in range(2)
        ],
        "warehouses": [
            site(f"W{k}")
            | {
                "holding_cost": 0.5,
                "handling_cost": k / 4,
                "switch_cost": random.choice([0, 3]),
                "max_throughput": random.randint(20, 45),
                "stock_capacity": 25,
            }
            | sometimes(random, 0.2, cross_dock=True)
            | sometimes(random, 0.2, min_throughput=6)
            | sometimes(random, 0.1, min_stock=3)
            for k in range(3)
        ],
        "sections": [{"warehouse": "W0", "section": "cold", "stock_capacity": 4}],
        "customers": [point(random, f"C{k}") | {"static": random.random() < 0.3} for k in range(6)],
        "demands": [
            {
                "customer": f"C{j}",
                "period": t,
                "product": p,
                "quantity": random.randint(0, 3 + 2 * t),
            }
            for j, t, p in product(range(6), (1, 2, 3), "ab")
        ],
    }


def plain_model(problem):
    model, periods = new_model(), range(problem["periods"])
    plants, warehouses, customers, goods = (
        problem[name] for name in ("plants", "warehouses", "customers", "products")
    )
    demand = {
        (r["customer"], r["period"] - 1, r["product"]): r["quantity"] for r in problem["demands"]
    }
    z = {s["id"]: model.addVar(vtype="B", lb=not s.get("optional")) for s in plants + warehouses}
    cost = quicksum(
        s.get("fixed_cost", 0) * z[s["id"]] + s.get("closing_cost", 0) * (1 - z[s["id"]])
        for s in plants + warehouses
    )
    x = {
        (w["id"], c["id"], t): model.addVar(vtype="B")
        for w, c, t in product(warehouses, customers, periods)
    }
    y = {
        (f["id"], w["id"], t, g["id"]): model.addVar()
        for f, w, t, g in product(plants, warehouses, periods, goods)
    }
    stock = {
        (w["id"], t, g["id"]): model.addVar() for w, t, g in product(warehouses, periods, goods)
    }

    def out(i, t, p):
        return quicksum(demand[c["id"], t, p] * x[i, c["id"], t] for c in customers)

    for c, t in product(customers, periods):
        j, load = c["id"], sum(demand[c["id"], t, g["id"]] * g["size"] for g in goods)
        model.addCons(quicksum(x[w["id"], j, t] for w in warehouses) == 1)
        for w in warehouses:
            here = x[w["id"], j, t]
            model.addCons(here <= z[w["id"]])
            cost += here * (
                load * w["handling_cost"] + distance(w, c) * (0.1 * load + 0.15 * (load > 0))
            )
            if t:
                change = model.addVar(ub=0 if c["static"] else 1)
                model.addCons(change >= here - x[w["id"], j, t - 1])
                model.addCons(change >= x[w["id"], j, t - 1] - here)
                cost += change * (problem["switch_cost"] / 2 + w["switch_cost"])
    for f, t in product(plants, periods):
        used = quicksum(
            y[f["id"], w["id"], t, g["id"]] * g["capacity_use"]
            for w, g in product(warehouses, goods)
        )
        model.addCons(used <= f["capacity"] * z[f["id"]])
        model.addCons(used >= f.get("min_production", 0) * z[f["id"]])
    for w, t in product(warehouses, periods):
        i = w["id"]
        held = quicksum(stock[i, t, g["id"]] * g["size"] for g in goods)
        moved = quicksum(out(i, t, g["id"]) * g["size"] for g in goods)
        model.addCons(held <= (0 if w.get("cross_dock") else w["stock_capacity"]) * z[i])
        model.addCons(held >= w.get("min_stock", 0) * z[i])
        model.addCons(moved <= w["max_throughput"] * z[i])
        model.addCons(moved >= w.get("min_throughput", 0) * z[i])
        model.addCons(stock["W0", t, "a"] <= 4)
        cost += held * w["holding_cost"]
        for g in goods:
            p = g["id"]
            before = stock[i, (t - 1) % 3, p] if t or problem["cyclic"] else 0
            model.addCons(
                before + quicksum(y[f["id"], i, t, p] for f in plants)
                == out(i, t, p) + stock[i, t, p]
            )
            cost += stock[i, t, p] * g["holding_cost"]
            cost += quicksum(
                y[f["id"], i, t, p] * (f["production_cost"] + 0.05 * g["size"] * distance(f, w))
                for f in plants
            )
            if "shelf_life" in g:
                later = [
                    u % 3
                    for u in range(t + 1, t + g["shelf_life"] + 1)
                    if u < 3 or problem["cyclic"]
                ]
                model.addCons(stock[i, t, p] <= quicksum(out(i, u, p) for u in later))
    return optimum(model, cost)


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_the_plain_model(seed):
    problem = random_problem(seed)
    assert_solves_to(solve(NAME, problem), plain_model(problem))


@pytest.mark.parametrize("seed", range(10))
def test_grouped_customers_keep_the_optimum(seed, monkeypatch):
    monkeypatch.setattr("drayline_location.multi_period_sourcing.solve.MOST_LINKED_CELLS", 0)
    monkeypatch.setattr(column_generation, "MOST_GROUPS", 2)
    monkeypatch.setattr(column_generation, "KEPT_PER_GROUP", 0)
    problem = random_problem(seed)
    expected = plain_model(problem)
    assert_solves_to(solve(NAME, problem), expected)
    if expected is not None:
        assert solve(NAME, problem, gap=0.05)["bound"] <= expected + 1e-5


def peak(**changes):
    """A plant makes 10 a period for a demand of 4, 4 and 16, so 6 wait for one period."""
    return {
        "periods": 3,
        "plants": [{"id": "P", "capacity": 10, "production_cost": 1}],
        "warehouses": [{"id": "A", "holding_cost": 2}, {"id": "B", "holding_cost": 2}],
        "customers": [{"id": "C", "demand": 4}],
        "demands": [{"customer": "C", "period": 3, "quantity": 16}],
        "supply_lanes": [{"plant": "P", "warehouse": name} for name in "AB"],
        "delivery_lanes": [
            {"warehouse": "A", "customer": "C", "period_cost": 5},
            {"warehouse": "B", "customer": "C", "period_cost": 9},
            {"warehouse": "B", "customer": "C", "period": 3, "period_cost": 1},
        ],
    } | changes


@pytest.mark.parametrize(
    ("changes", "objective", "switches"),
    [
        ({}, 24 + 12 + 11, 1),
        ({"switch_cost": 3}, 24 + 12 + 14, 1),
        ({"switch_cost": 5}, 24 + 12 + 15, 0),
        ({"static": True}, 24 + 12 + 15, 0),
        ({"initial_stocks": [{"warehouse": "A", "quantity": 4}]}, 20 + 12 + 11, 1),
        ({"plant_periods": [{"plant": "P", "period": 3, "capacity": 16}]}, 24 + 11, 1),
        (
            {"warehouse_periods": [{"warehouse": "B", "period": 3, "max_throughput": 15}]},
            24 + 12 + 15,
            0,
        ),
        ({"customers": [{"id": "C"}], "demands": []}, 11, 1),
    ],
)
def test_a_case_by_hand(changes, objective, switches):
    result = solve(NAME, peak(**changes))
    assert_solves_to(result, objective)
    assert result["plan"]["switches"] == switches


def test_utilisation_is_reported():
    loads = solve(NAME, peak())["plan"]["plant_loads"]
    assert [load["utilisation"] for load in loads] == pytest.approx([0.4, 1, 1])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"plants": [{"id": "P", "capacity": 7}]}, "P up to period 3 is 21, below demand 24"),
        (
            {"warehouses": [{"id": n, "max_throughput": 9} for n in "AB"]},
            "C and room for its load of 16 in period 3",
        ),
        ({"shelf_life": 0}, "no single-sourced assignment keeps all the limits"),
    ],
)
def test_reasons(changes, reason):
    result = solve(NAME, peak(**changes))
    assert result["outcome"] == "infeasible"
    assert reason in " ".join(result["reasons"])


@pytest.mark.parametrize(
    ("changes", "damage", "violation"),
    [
        ({}, lambda plan: plan["assignments"].pop(), "C has no warehouse in period 3"),
        (
            {},
            lambda plan: plan["assignments"][0].update(last_period=3),
            "assigned twice in period 3",
        ),
        ({}, lambda plan: plan["assignments"][0].update(warehouse="X"), "one is unknown"),
        ({}, lambda plan: plan["shipments"].pop(0), "stock of goods at A is -4 in period 1"),
        (
            {},
            lambda plan: plan["shipments"][0].update(quantity=11),
            "production at P is 11 in period 1, above 10",
        ),
        ({}, lambda plan: plan["shipments"][0].update(period=7), "the period is unknown"),
        ({}, lambda plan: plan.update(closed_warehouses=["A"]), "A serves C but is closed"),
        (
            {},
            lambda plan: plan.update(cycle_stocks=[{"warehouse": "A", "quantity": 1}]),
            "cannot have that cycle stock",
        ),
        (
            {"cyclic": True},
            lambda plan: plan["shipments"][0].update(quantity=5),
            "to repeat the cycle",
        ),
        ({"static": True}, lambda plan: None, "C is static but changes warehouse"),
        ({"shelf_life": 0}, lambda plan: None, "for its shelf life, stock of goods at B is 6"),
        (
            {"warehouses": [{"id": n, "cross_dock": True} for n in "AB"]},
            lambda plan: None,
            "stock at B is 6 in period 2, above 0",
        ),
    ],
)
def test_the_checker_finds_what_is_broken(changes, damage, violation):
    plan = solve(NAME, peak())["plan"]
    damage(plan)
    assert violation in " ".join(evaluate(NAME, peak(**changes), plan)["violations"])


def test_a_period_after_the_horizon_is_refused():
    assert "problem.demands[0].period: period 3 is after the last, 2" in faults(
        NAME, peak(periods=2)
    )


def test_one_period_with_optional_warehouses_is_facility_location():
    random = Random(0)
    places = [point(random, f"w{i}") for i in range(6)]
    sites = [
        place | {"id": place["id"] + size, "fixed_cost": fixed, "capacity": room}
        for place in places
        for size, fixed, room in (("S", 2000, 70), ("L", 3200, 130))
    ]
    customers = [point(random, f"c{j}") | {"demand": random.randint(1, 9)} for j in range(50)]
    located = {"facilities": sites, "customers": customers, "single_source": True}
    expected = solve("location/facility-location", located)
    assert expected["outcome"] == "optimal"
    problem = {
        "periods": 1,
        "plants": [{"id": "P", "x": 0, "y": 0}],
        "warehouses": [{"max_throughput": s.pop("capacity"), "optional": True} | s for s in sites],
        "customers": customers,
        "supply_cost_per_unit_distance": 0,
        "delivery_cost_per_unit_distance": 1,
    }
    assert_solves_to(solve(NAME, problem), expected["objective"])
