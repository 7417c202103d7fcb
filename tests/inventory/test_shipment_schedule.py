import itertools
import math
import random

import pytest
from ortools.linear_solver import pywraplp

from tests.support.solving import evaluate, faults, solve

NAME = "inventory/shipment-schedule"
PRODUCTS = [
    {"id": "A", "demand_rate": 24, "holding_cost": 4},
    {"id": "B", "demand_rate": 4, "holding_cost": 0.4},
    {"id": "C", "demand_rate": 3, "holding_cost": 0.2},
]
PAPER = {"products": PRODUCTS, "vehicle_capacity": 48, "shipment_cost": 500}


def random_products(draw, count):
    return [
        {
            "id": f"P{index}",
            "demand_rate": draw.uniform(1, 9),
            "holding_cost": draw.lognormvariate(0, 1.5),
            "volume": draw.uniform(0.5, 2),
        }
        for index in range(count)
    ]


def plain_cycle(problem, days):
    """The paper's model (2.1) to (2.9), with any number of vehicles on any day."""
    model = pywraplp.Solver.CreateSolver("SCIP")
    vehicles = [model.IntVar(0, 99, "") for _ in range(days)]
    cost, loads = sum(vehicles) * problem["shipment_cost"] / days, [0] * days
    for product in problem["products"]:
        stock, *before = (model.NumVar(0, 1e6, "") for _ in range(days + 1))
        for day in range(days):
            shipped = before[day] + product["demand_rate"] - before[(day + 1) % days]
            for rule in (shipped >= 0, shipped <= before[day], before[day] <= stock):
                model.Add(rule)
            loads[day] += shipped * product["volume"]
        cost += product["holding_cost"] * stock
    for load, count in zip(loads, vehicles, strict=True):
        model.Add(load <= count * problem["vehicle_capacity"])
    model.Minimize(cost)
    model.Solve()
    return model.Objective().Value()


@pytest.mark.parametrize(
    ("trip", "cost", "shipments", "days"),
    [(2, 3, 1, 1), (4, 4.667, 2, 3), (10, 8.3, 3, 5), (40, 26.129, 10, 17)],
)
def test_table_1(trip, cost, shipments, days):
    products = [{"id": "A", "demand_rate": 1, "holding_cost": 1}]
    result = solve(NAME, {"products": products, "vehicle_capacity": 1.7, "shipment_cost": trip})
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(cost, abs=1e-3))
    assert [row["interval"] for row in result["plan"]["shipments"]] == [days] * shipments


def test_the_best_split_beats_the_papers_partition():
    assert solve(NAME, PAPER | {"max_cycle": 48})["objective"] <= 524.118


@pytest.mark.parametrize("seed", range(12))
def test_discrete_matches_the_plain_model(seed):
    draw = random.Random(seed)
    problem = {
        "products": random_products(draw, 4),
        "vehicle_capacity": draw.uniform(8, 60),
        "shipment_cost": draw.uniform(100, 900),
        "max_cycle": 7,
    }
    best = min(plain_cycle(problem, days) for days in range(4, 8))
    assert solve(NAME, problem)["objective"] == pytest.approx(best, rel=2e-4)


def test_speranza_and_ukovichs_value():
    given = {"timing": "frequencies", "frequencies": [{"interval": d} for d in range(1, 7)]}
    result = solve(NAME, PAPER | given)
    assert (result["outcome"], round(result["objective"], 2)) == ("optimal", 538.53)


@pytest.mark.parametrize("seed", range(4))
def test_frequencies_match_enumeration(seed):
    products, intervals = random_products(random.Random(seed), 60), (1, 2, 5)

    def cost(counts):
        rooms = [count * 290 / days for count, days in zip(counts, intervals, strict=True)]
        total = sum(room / 290 * 900 for room in rooms)
        for product in sorted(products, key=lambda p: -p["holding_cost"] / p["volume"]):
            left = product["demand_rate"]
            for index, days in enumerate(intervals):
                taken = min(left, rooms[index] / product["volume"])
                rooms[index] -= taken * product["volume"]
                left, total = left - taken, total + taken * days * product["holding_cost"]
            if left > 1e-9:
                return math.inf
        return total

    problem = {"products": products, "vehicle_capacity": 290, "shipment_cost": 900}
    problem |= {"timing": "frequencies", "frequencies": [{"interval": d} for d in intervals]}
    best = min(map(cost, itertools.product(range(3), range(5), range(9))))
    result = solve(NAME, problem)
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(best))


def chain(first, second):
    return {
        "products": PRODUCTS,
        "timing": "frequencies",
        "modes": [
            {"id": "truck", "vehicle_capacity": 48, "shipment_cost": 500},
            {"id": "rail", "link": 2, "vehicle_capacity": 200, "shipment_cost": 900},
        ],
        "frequencies": [{"interval": d, "link": 1} for d in first]
        + [{"interval": d, "link": 2} for d in second],
    }


def test_a_transfer_point_holds_what_the_intervals_do_not_share():
    result = solve(NAME, chain([4], [6]))
    assert result["plan"]["products"][0]["stock"] == pytest.approx(24 * (4 + 6 - 2))


def test_cuts_on_a_sequence_of_links_reach_the_full_model(monkeypatch):
    problem = chain([1, 2, 3, 6], [2, 3, 4, 7])
    full = solve(NAME, problem)
    monkeypatch.setattr("drayline_inventory.shipment_schedule.link_sequence.FIRST_CUTS", 0)
    cut = solve(NAME, problem)
    assert full["outcome"] == cut["outcome"] == "optimal"
    assert cut["objective"] == pytest.approx(full["objective"])
    assert full["objective"] < solve(NAME, chain([2], [2]))["objective"]


@pytest.mark.parametrize("timing", ["continuous", "discrete", "frequencies"])
@pytest.mark.parametrize(("days", "winner"), [(1, "barge"), (9, "truck")])
def test_transit_time_decides_between_modes(timing, days, winner):
    modes = [
        {"id": "truck", "vehicle_capacity": 48, "shipment_cost": 500},
        {"id": "barge", "vehicle_capacity": 99, "shipment_cost": 150, "transit_time": days},
    ]
    problem = {"products": PRODUCTS, "modes": modes, "timing": timing}
    result = solve(NAME, problem | {"frequencies": [{"interval": 1}, {"interval": 2}]})
    assert {row["mode"] for row in result["plan"]["shipments"]} == {winner}


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        ("shipments", {"vehicles": 0}, "of 0"),
        ("shipments", {"day": 0.5}, "whole days"),
        ("shipments", {"interval": 99}, "max_cycle"),
        ("shipments", {"mode": "ship"}, "no mode"),
        ("shipments", {"link": 2}, "no mode"),
        ("products", {"id": "Z"}, "unknown"),
        ("products", {"quantities": [1]}, "1 quantities"),
        ("products", {"quantities": [1, 1]}, "not its demand"),
    ],
)
def test_broken_plans(table, change, words):
    problem = PAPER | {"max_cycle": 3}
    plan = solve(NAME, problem)["plan"]
    plan[table][0] |= change
    assert words in " ".join(evaluate(NAME, problem, plan)["violations"])


def test_faults_name_the_field():
    assert faults(NAME, {"products": PRODUCTS})[0].startswith("problem.vehicle_capacity")
    assert "no frequency" in faults(NAME, PAPER | {"timing": "frequencies"})[0]
