import math
from functools import cache, partial
from itertools import product
from random import Random

import pytest

from tests.routing.enumeration import leg_of, partitions, place, shortest_tour, with_gaps
from tests.support import solving

NAME = "routing/inventory-routing"
solve, evaluate, faults = (
    partial(f, NAME) for f in (solving.solve, solving.evaluate, solving.faults)
)
OBJECTIVES = [
    "total",
    "supplier_stock",
    "retailer_stock",
    "transport",
    "supplier_stock_and_transport",
]


def small(seed, count=3, periods=3):
    random, retailers = Random(seed), []
    for k in range(count):
        low, top = random.randint(0, 1), random.randint(3, 4)
        stocks = {"min_stock": low, "max_stock": top, "start_stock": random.randint(low, top)}
        rates = {"demand": random.randint(0, 2), "holding_cost": random.uniform(0, 9)}
        retailers.append(place(random, f"R{k}") | stocks | rates)
    supplier = place(random, "S") | {
        "start_stock": 2 * count,
        "supply": count + 1,
        "holding_cost": 4,
    }
    problem = {
        "periods": periods,
        "policy": ["order_up_to", "max_level"][seed % 2],
        "objective": "total" if seed % 3 else OBJECTIVES[seed % 5],
        "charge_start_stock": seed % 4 < 2,
        "supplier": supplier,
        "retailers": retailers,
        "vehicles": {
            "count": random.randint(1, 2),
            "capacity": count + random.randint(0, 2),
            "fixed_cost": 7,
        },
        "demands": [{"retailer": "R0", "period": 2, "demand": random.randint(0, 2)}],
        "supplies": [{"period": 1, "supply": random.randint(0, count)}],
    }
    return problem | ({} if seed % 5 else {"travel": with_gaps(random, [supplier, *retailers])})


def enumerated(problem):
    """A dynamic program over whole stock levels; with whole data, some optimum is whole."""
    supplier, rows, fleet = problem["supplier"], problem["retailers"], problem["vehicles"]
    weigh = {
        part: problem["objective"] == "total" or part in problem["objective"] for part in OBJECTIVES
    }

    @cache
    def driving(amounts):
        least = math.inf
        for tours in partitions([k for k, amount in enumerate(amounts) if amount is not None]):
            loads = [sum(amounts[k] for k in tour) for tour in tours]
            if len(tours) <= fleet["count"] and max(loads, default=0) <= fleet["capacity"]:
                lengths = [
                    shortest_tour(supplier, [rows[k] for k in t], leg_of(problem)) for t in tours
                ]
                least = min(least, sum(lengths) + 7 * len(tours))
        return least if weigh["transport"] or math.isinf(least) else 0

    def holding(home, stocks):
        away = sum(row["holding_cost"] * stock for row, stock in zip(rows, stocks, strict=True))
        return weigh["supplier_stock"] * 4 * home + weigh["retailer_stock"] * away

    @cache
    def onward(period, home, stocks):
        if period > problem["periods"]:
            return 0
        used = [row["demand"] for row in rows]
        used[0] = problem["demands"][0]["demand"] if period == 2 else used[0]
        supply = problem["supplies"][0]["supply"] if period == 1 else supplier["supply"]
        rooms = [row["max_stock"] - stock for row, stock in zip(rows, stocks, strict=True)]
        fills, least = problem["policy"] == "order_up_to", math.inf
        for amounts in product(*([None, *range(room * fills, room + 1)] for room in rooms)):
            after = tuple(s + (a or 0) - u for s, a, u in zip(stocks, amounts, used, strict=True))
            left = home - sum(filter(None, amounts))
            if left >= 0 and all(s >= row["min_stock"] for s, row in zip(after, rows, strict=True)):
                rest = holding(left + supply, after) + onward(period + 1, left + supply, after)
                least = min(least, driving(amounts) + rest)
        return least

    start = supplier["start_stock"], tuple(row["start_stock"] for row in rows)
    return onward(1, *start) + problem["charge_start_stock"] * holding(*start)


@pytest.mark.parametrize("seed", range(30))
def test_small_problems_are_proven_at_the_enumerated_optimum(seed):
    problem = small(seed)
    least, result = enumerated(problem), solve(problem)
    if math.isinf(least):
        assert (result["outcome"], bool(result["reasons"])) == ("infeasible", True)
        return
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(least))
    heuristic = solve(problem | {"method": "start_improve"})
    assert (heuristic["bound"] or 0) <= least + 1e-6 <= (heuristic["objective"] or math.inf) + 2e-6


@pytest.mark.parametrize("seed", [1, 4, 7, 8])
def test_the_search_alone_reaches_what_branch_and_cut_proves_from_a_poor_plan(seed, monkeypatch):
    problem = small(seed, count=6, periods=4)
    problem["vehicles"] |= {"count": 2, "capacity": 8}
    searched = solve(problem | {"method": "search"})
    monkeypatch.setattr(
        "drayline_routing.inventory_routing.planner.Planner.search", lambda *_: None
    )
    proven = solve(problem)
    assert (proven["outcome"], proven["objective"]) == (
        "optimal",
        pytest.approx(searched["objective"]),
    )


@pytest.mark.parametrize(("money", "goods"), [(1e9, 1), (1e-6, 1e7), (1, 1e-5 / 3)])
@pytest.mark.parametrize("seed", [1, 4])
def test_units_do_not_matter(seed, money, goods):
    problem = small(seed)
    expected = money * solve(problem)["objective"]
    tables = [problem[name] for name in ("retailers", "demands", "supplies")]
    for row in (problem["supplier"], problem["vehicles"], *(r for rows in tables for r in rows)):
        for key in row.keys() & {
            "min_stock",
            "max_stock",
            "start_stock",
            "demand",
            "supply",
            "capacity",
        }:
            row[key] *= goods
        if "holding_cost" in row:
            row["holding_cost"] *= money / goods
    problem["vehicles"] |= {"fixed_cost": 7 * money, "cost_per_distance": money}
    assert solve(problem)["objective"] == pytest.approx(expected)


def test_each_compared_plan_is_the_best_for_its_own_objective():
    rows = solve(small(4) | {"compare_objectives": True})["plan"]["comparison"]
    assert [row["objective"] for row in rows] == OBJECTIVES
    for row in rows:
        own = sum(row["totals"][part] for part in row["objective"].split("_and_"))
        assert own == pytest.approx(enumerated(small(4) | {"objective": row["objective"]}))
    assert rows[0]["excess_share"] == 0


def pair(policy="order_up_to", capacity=10, **supplier):
    retailer = {"y": 0, "start_stock": 4, "max_stock": 8, "demand": 4}
    return {
        "periods": 2,
        "policy": policy,
        "supplier": {"id": "S", "x": 0, "y": 0} | supplier,
        "retailers": [retailer | {"id": "A", "x": 10}, retailer | {"id": "B", "x": 20}],
        "vehicles": {"capacity": capacity},
    }


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([(1, {"A": 4})], "B ends period 2 with -4"),
        ([(1, {"A": 4, "B": 3})], "short of its max_stock"),
        ([(1, {"A": 5, "B": 4})], "above its max_stock"),
        ([(2, {"A": 8, "B": 8})], "above the capacity 10"),
        ([(1, {"A": 4}), (1, {"B": 4})], "2 routes for 1 vehicles"),
        ([(1, {"A": 4}), (2, {"B": 8})], "S ships 8 in period 2"),
        ([(3, {"A": 4})], "outside the horizon"),
        ([(1, {"Z": 4})], "Z is unknown"),
    ],
)
def test_broken_plans_are_caught(routes, words):
    plan = [
        {"period": period, "stops": [{"id": k, "quantity": q} for k, q in stops.items()]}
        for period, stops in routes
    ]
    assert any(
        words in text for text in evaluate(pair(start_stock=9), {"routes": plan})["violations"]
    )


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (pair(start_stock=7), "need 8 by period 2, but the supplier has only 7"),
        (pair(capacity=3), "A needs 4 by period 2"),
        (pair("max_level", capacity=3), "the fleet can carry only 6"),
        (pair(capacity=7), "no choice of visits"),
    ],
)
def test_infeasibility_is_explained(problem, words):
    result = solve(problem)
    assert result["outcome"] == "infeasible"
    assert any(words in reason for reason in result["reasons"])


def test_a_plan_gives_stock_curves():
    stocks = solve(pair(start_stock=9, supply=1))["plan"]["stocks"]
    assert {row["id"]: row["levels"] for row in stocks} == {
        "S": [9, 2, 3],
        "A": [4, 4, 0],
        "B": [4, 4, 0],
    }


def test_faults_name_the_row():
    problem = pair(supply=3) | {"demands": [{"retailer": "A", "period": 3, "demand": 1}]}
    assert [fault.split(":")[0] for fault in faults(problem)] == [
        "problem.supplier.start_stock",
        "problem.demands[0].period",
    ]
