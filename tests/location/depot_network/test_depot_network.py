import copy
import math
from random import Random

import pytest

from tests.location import plain_models as plain
from tests.location.plain_models import distance, point, sometimes
from tests.support.solving import evaluate, faults, solve

NAME = "location/depot-network"
ANALYSES = ["distributors", "closures", "cost_ranges", "curve"]


def random_problem(seed):
    random = Random(seed)
    limits, tiers = random.choice([0, 0.7]), random.choice([0, 0.7])
    return {
        "products": [
            {"id": name, "price": random.randint(5, 20), "discount": 0.2, "external": name == "c"}
            for name in "abc"
        ],
        "plants": [point(random, "P0"), point(random, "P1")],
        "plant_products": [
            {"plant": plant, "product": name}
            | sometimes(random, seed % 2, capacity=random.randint(12, 40))
            for plant in ("P0", "P1")
            for name in "ab"
        ],
        "depots": [
            point(random, f"D{i}")
            | {"fixed_cost": random.randint(0, 90), "throughput_cost": random.randint(0, 3)}
            | sometimes(random, limits, capacity=random.randint(15, 60))
            | sometimes(random, 0.1, **{random.choice(["force_open", "force_closed"]): True})
            for i in range(3)
        ],
        "distributors": [
            point(random, f"T{i}")
            | sometimes(random, limits, capacity=random.randint(10, 40))
            | sometimes(random, 0.3, fixed_cost=random.randint(1, 40))
            | sometimes(random, 0.3, discount=0.1)
            | sometimes(random, 0.3, radius=60)
            | sometimes(random, 0.3, customer=f"C{i}")
            for i in range(2)
        ],
        "discount_tiers": [
            {"distributor": name, "from_quantity": start, "extra_discount": random.random() / 5}
            for name, start in ((None, 12), (None, 25), ("T1", 0), ("T1", 15))
            if random.random() < tiers
        ],
        "customers": [
            point(random, f"C{j}") | {"deliveries": random.randint(1, 3)} for j in range(7)
        ],
        "demands": [
            {"customer": f"C{j}", "product": name, "quantity": random.randint(0, 8)}
            for j in range(7)
            for name in "abc"
        ],
        "distributor_radius": 40,
        "haul_capacity": 100,
        "haul_cost_per_distance": 1,
        "haul_cost_per_hour": 20,
        "haul_fixed_time": 0.5,
        "haul_time_per_unit": 0.01,
        "tour_capacity": 30,
        "tour_cost_per_distance": 0.4,
        "tour_cost_per_hour": 10,
        "max_tour_duration": random.choice([3, 5, 8]),
        "stop_time": 0.3,
        "stop_spacing": 6,
        "travel": {"speed_kmh": 50},
    }


def tour_cost(problem, depot, customer, units):
    stem, visits, longest = distance(depot, customer), customer["deliveries"], 0
    for stops in range(1, 100):
        hours = 2 * stem / 50 + (stops - 1) * 6 / 30
        if stops * units <= 30 * visits and hours + 0.3 * stops <= problem["max_tour_duration"]:
            longest = (0.4 * (2 * stem + (stops - 1) * 6) + 10 * hours) / stops
    return visits * (longest + 10 * 0.3) + depot["throughput_cost"] * units if longest else None


def optimum(problem, count=None):
    """Model (1) to (10) of the paper, for the settings of `random_problem`."""
    model, cost, serves = plain.new_model(), 0, {}
    buys = {(row["customer"], row["product"]): row["quantity"] for row in problem["demands"]}
    depots, made = [], {}
    for site in problem["depots"] + problem["distributors"]:
        is_depot, rows = site in problem["depots"], problem["discount_tiers"]
        rows = [t for t in rows if t["distributor"] == site["id"]] or [
            t for t in rows if t["distributor"] is None and not is_depot
        ]
        steps = sorted(({0: 0} | {t["from_quantity"]: t["extra_discount"] for t in rows}).items())
        opened, needs = 0, dict.fromkeys("ab", 0)
        for (least, extra), (most, _) in zip(steps, [*steps[1:], (1e4, 0)], strict=True):
            y, load = model.addVar(vtype="B"), 0
            for customer in problem["customers"]:
                name = customer["id"]
                units = sum(buys[name, p] for p in "abc")
                value = sum(buys[name, p["id"]] * p["price"] for p in problem["products"])
                price = value * (site.get("discount", 0.2) + extra) * (site.get("customer") != name)
                if is_depot:
                    price = tour_cost(problem, site, customer, units)
                elif distance(site, customer) > site.get("radius", problem["distributor_radius"]):
                    price = None
                z = model.addVar(vtype="B", ub=price is not None)
                model.addCons(z <= y)
                serves[name] = serves.get(name, 0) + z
                cost, load = cost + ((price or 0) + 0.2 * units) * z, load + units * z
                needs = {p: needs[p] + buys[name, p] * z for p in needs}
            model.addCons(load >= least * y)
            model.addCons(load <= min(most, site.get("capacity", 1e4)) * y)
            opened, cost = opened + y, cost + site.get("fixed_cost", 0) * y
        model.addCons(opened <= (0 if site.get("force_closed") else 1))
        model.addCons(opened >= int(site.get("force_open", 0)))
        depots += [opened] * is_depot
        for product, need in needs.items():
            hauls = [model.addVar() for _ in problem["plants"]]
            model.addCons(sum(hauls) == need)
            for plant, x in zip(problem["plants"], hauls, strict=True):
                length = distance(plant, site)
                cost += x * (2 * length + 20 * (2 * length / 50 + 0.5)) / 100
                made[plant["id"], product] = made.get((plant["id"], product), 0) + x
    for total in serves.values():
        model.addCons(total == 1)
    for row in problem["plant_products"]:
        model.addCons(made[row["plant"], row["product"]] <= row.get("capacity", 1e4))
    if count is not None:
        model.addCons(sum(depots) == count)
    return plain.optimum(model, cost)


def about(cost):
    return cost and pytest.approx(cost, rel=1e-5)


def with_depot(problem, name, **fields):
    depots = [depot | fields if depot["id"] == name else depot for depot in problem["depots"]]
    return problem | {"depots": depots}


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_the_model_of_the_paper(seed):
    problem = random_problem(seed)
    plain.assert_solves_to(solve(NAME, problem), optimum(problem))


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 7])
def test_each_analysis_is_the_optimum_of_the_changed_problem(seed):
    problem = random_problem(seed)
    result = solve(NAME, problem | {"analyses": ANALYSES, "sweep_radii": [70, 0]})
    plan, free = result["plan"], {"force_open": False, "force_closed": False}
    assert not [warning for warning in result["warnings"] if "proof" in warning]
    for row in plan["curve"]:
        assert row["cost"] == about(optimum(problem, row["count"]))
    for row in plan["comparisons"] + plan["radius_sweep"]:
        changed = with_depot(problem, row["closed_depot"], **free | {"force_closed": True})
        if row["radius"] is not None:
            changed["distributors"] = [
                t | {"radius": row["radius"]} for t in problem["distributors"]
            ]
        if not row["with_distributors"]:
            changed["distributors"] = []
        assert row["cost"] == about(optimum(changed))
    for field, table in (("fixed_cost", "cost_ranges"), ("throughput_cost", "throughput_ranges")):
        for row in plan[table]:
            end = row["highest"] if row["is_open"] else row["lowest"]
            changed = with_depot(problem, row["site"], **{field: 1e4 if end is None else end})
            opened, closed = (
                optimum(with_depot(changed, row["site"], **{force: True})) or math.inf
                for force in free
            )
            if end:
                assert opened == pytest.approx(closed, rel=1e-5)
            else:
                assert (opened <= closed + 1e-6) if row["is_open"] else (closed <= opened + 1e-6)


SMALL = {
    "products": [{"id": "milk", "price": 2, "discount": 0.1}],
    "plants": [{"id": "P", "x": 0, "y": 0}],
    "depots": [{"id": "D", "x": 0, "y": 50, "fixed_cost": 100, "throughput_cost": 0.1}],
    "distributors": [{"id": "T", "x": 200, "y": 0, "radius": 10}],
    "customers": [{"id": "A", "x": 0, "y": 100, "deliveries": 2}, {"id": "B", "x": 205, "y": 0}],
    "demands": [{"customer": name, "product": "milk", "quantity": 200} for name in "AB"],
    "haul_capacity": 1000,
    "haul_cost_per_distance": 1,
    "tour_capacity": 1000,
    "tour_cost_per_distance": 1,
    "tour_cost_per_hour": 10,
    "max_tour_duration": 5,
    "stop_time": 0.5,
    "stop_spacing": 6,
    "travel": {"speed_kmh": 50},
}


def test_a_case_by_hand():
    # Four stops fit in five hours: 118 km, and 2.6 hours of driving.
    result = solve(NAME, SMALL)
    tours = 2 * ((118 + 26) / 4 + 5)
    costs = {"fixed": 100, "haul": 20 + 80, "throughput": 20, "tours": tours, "discounts": 40}
    assert result["costs"] == pytest.approx(costs)
    assert result["plan"]["assignments"][0]["stops_per_tour"] == 4
    unstated = evaluate(NAME, SMALL, result["plan"] | {"hauls": None})
    assert (unstated["feasible"], unstated["costs"]) == (True, pytest.approx(costs))


@pytest.mark.parametrize(("start", "discounts"), [(199, 60), (200, 40)])
def test_at_a_threshold_the_smaller_discount_holds(start, discounts):
    tiers = [{"from_quantity": start, "extra_discount": 0.05}]
    result = solve(NAME, SMALL | {"discount_tiers": tiers})
    assert (result["outcome"], result["costs"]["discounts"]) == (
        "optimal",
        pytest.approx(discounts),
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"demands": [{"customer": "A", "product": "milk", "quantity": 0}]},
        {"demands": [{"customer": "A", "product": "milk", "quantity": 1e15}]},
        {"demands": [{"customer": "A", "product": "milk", "quantity": 1e-300}]},
        {"plants": [], "products": [{"id": "milk", "external": True}]},
        {"distributors": [], "max_tour_duration": None, "stop_spacing": None},
        {"stop_spacing": 0, "stop_time": 0, "tour_cost_per_distance": 0},
    ],
)
def test_odd_problems_are_solved(changes):
    problem = SMALL | {"analyses": ANALYSES, "sweep_radii": [0]} | changes
    assert solve(NAME, problem)["outcome"] == "optimal"


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"max_tour_duration": 2}, "reaches A within max_tour_duration"),
        (
            {"plant_products": [{"plant": "P", "product": "milk", "capacity": 300}]},
            "customers buy 400 of milk, but plants make at most 300",
        ),
        ({"plants": []}, "plants make at most 0"),
    ],
)
def test_reasons(changes, reason):
    assert reason in solve(NAME, SMALL | changes)["reasons"][0]


@pytest.mark.parametrize(
    ("damage", "violation"),
    [
        (lambda plan: plan["open_depots"].clear(), "D serves customers but is not open"),
        (lambda plan: plan["open_depots"].append("T"), "T is unknown"),
        (lambda plan: plan["assignments"].pop(), "B has no site"),
        (lambda plan: plan["assignments"][0].update(site="T"), "A is beyond the reach of T"),
        (lambda plan: plan["assignments"][1].update(site="D"), "above max_tour_duration 5"),
        (lambda plan: plan["assignments"][1].update(site="X"), "unknown site X"),
        (lambda plan: plan["hauls"].pop(), "T gets 0 of milk, but needs 200"),
        (lambda plan: plan["hauls"][0].update(plant="X"), "no haul is possible from X"),
        (lambda plan: plan["hauls"][0].update(product="tea"), "P sends 200 of tea"),
    ],
)
def test_the_checker_finds_what_is_broken(damage, violation):
    plan = solve(NAME, SMALL)["plan"]
    damage(plan)
    assert violation in " ".join(evaluate(NAME, SMALL, plan)["violations"])


def test_the_checker_holds_capacities():
    plan, tight = solve(NAME, SMALL)["plan"], copy.deepcopy(SMALL)
    tight["depots"][0]["capacity"] = 150
    tight["plant_products"] = [{"plant": "P", "product": "milk", "capacity": 399}]
    assert evaluate(NAME, tight, plan)["violations"] == [
        "D takes 200, above its capacity 150",
        "P sends 400 of milk, but makes at most 399",
    ]


def test_faults_name_the_row():
    twice = SMALL | {"demands": SMALL["demands"] * 2, "distributors": [{"id": "D", "x": 0, "y": 0}]}
    found = " ".join(faults(NAME, twice))
    assert "demands[2]: customer A, product milk is repeated" in found
    assert "distributors[0].id: D is also a depot" in found
