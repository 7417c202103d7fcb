import itertools
import math
import random

import pytest

from tests.support.solving import evaluate, faults, solve

NAME = "inventory/critical-levels"
MODELS = [
    "lot_for_lot_lost_sales",
    "reorder_point_lost_sales",
    "lot_for_lot_backorders",
    "reorder_point_backorders",
]


def problem_of(field, values, rates=(0.5, 1, 1.5), **settings):
    classes = [
        {"id": f"C{rank}", "demand_rate": rate, field: value}
        for rank, (rate, value) in enumerate(zip(rates, values, strict=True))
    ]
    return {"classes": classes, "lead_time": 2, "holding_cost": 1, "order_cost": 20} | settings


def plan_of(levels, **stock):
    return stock | {"classes": [{"id": f"C{i}", "critical_level": c} for i, c in enumerate(levels)]}


def by_definition(problem, base_stock, levels):
    pairs, weights = list(zip(problem["classes"], levels, strict=True)), {base_stock: 1.0}
    for stock in range(base_stock, 0, -1):
        rate = sum(row["demand_rate"] for row, level in pairs if stock > level)
        weights[stock - 1] = weights[stock] * rate * problem["lead_time"] / (base_stock - stock + 1)
    total = sum(weights.values())
    cost = sum(stock * weight for stock, weight in weights.items()) / total
    for row, level in pairs:
        lost = sum(weight for stock, weight in weights.items() if stock <= level) / total
        if lost > 1 - row.get("fill_rate_target", 0) + 1e-12:
            return math.inf
        cost += lost * row["demand_rate"] * row.get("stockout_cost", 0)
    return cost


@pytest.mark.parametrize("field", ["stockout_cost", "fill_rate_target"])
@pytest.mark.parametrize("seed", range(12))
def test_lot_for_lot_matches_enumeration(field, seed):
    draw, count = random.Random(seed), 2 + seed % 3
    values = [1 - draw.random() ** 3 * 0.9 for _ in range(count)]
    if field == "stockout_cost":
        values = [draw.lognormvariate(2, 2) for _ in range(count)]
    rates = [draw.uniform(0.1, 3 / count) for _ in range(count)]
    problem = problem_of(field, sorted(values, reverse=True), rates)
    costs = {
        (stock, levels): by_definition(problem, stock, (0, *levels))
        for stock in range(16)
        for levels in itertools.combinations_with_replacement(range(stock + 1), count - 1)
    }
    result = solve(NAME, problem)
    assert result["outcome"] == "optimal"
    assert result["objective"] == pytest.approx(min(costs.values()))
    savings = result["plan"]["savings"]
    shared = min(cost for (_, levels), cost in costs.items() if not any(levels))
    assert savings["shared_stock_cost"] == pytest.approx(shared)
    assert savings["separate_stocks_cost"] == pytest.approx(
        sum(
            min(by_definition(problem | {"classes": [row]}, stock, [0]) for stock in range(16))
            for row in problem["classes"]
        )
    )


@pytest.mark.parametrize("model", MODELS[1:])
def test_the_search_matches_enumeration(model):
    problem = problem_of("stockout_cost", (90, 6), (0.6, 0.9), model=model, order_cost=6)
    stocks = [{"base_stock": stock} for stock in range(12)]
    if model.startswith("reorder"):
        stocks = [{"reorder_point": s, "order_quantity": q} for s in range(8) for q in range(3, 9)]
    tried = [
        evaluate(NAME, problem, plan_of((0, level), **stock))
        for stock in stocks
        for level in range(5)
    ]
    best = min(found["objective"] for found in tried if found["feasible"])
    assert solve(NAME, problem)["objective"] == pytest.approx(best)


@pytest.mark.parametrize(
    ("model", "costs"),
    [
        *((model, (400, 30, 3)) for model in MODELS[:2]),
        *((model, (9, 9, 9)) for model in MODELS[2:]),
    ],
)
def test_simulation_confirms_the_exact_figures(model, costs):
    problem = problem_of("stockout_cost", costs, model=model, simulate=True)
    plan = solve(NAME, problem | {"simulated_demands": 1_000_000})["plan"]
    assert plan["simulated_cost"]["mean"] == pytest.approx(plan["cost"], rel=0.02)
    for row in plan["classes"]:
        assert row["simulated_fill_rate"]["mean"] == pytest.approx(row["fill_rate"], abs=0.004)


@pytest.mark.parametrize("model", MODELS[2:])
@pytest.mark.parametrize("clearing", ["backorders_first", "reserve_first"])
def test_backorder_targets_hold_in_simulation(model, clearing):
    targets = (0.99, 0.9, 0.6)
    result = solve(NAME, problem_of("fill_rate_target", targets, model=model, clearing=clearing))
    assert (result["plan"]["accuracy"], result["bound"]) == ("approximate", None)
    assert any(row["critical_level"] for row in result["plan"]["classes"])
    for row, target in zip(result["plan"]["classes"], targets, strict=True):
        simulated = row["simulated_fill_rate"]
        assert simulated["mean"] + simulated["half_width"] >= target
        assert simulated["mean"] == pytest.approx(row["fill_rate"], abs=0.05)


@pytest.mark.parametrize(
    ("field", "values"), [("stockout_cost", (400, 30, 3)), ("fill_rate_target", (0.999, 0.98, 0.9))]
)
def test_lead_time_demand_in_the_thousands(field, values):
    result = solve(NAME, problem_of(field, values, (300, 500, 700), simulate=True))
    assert result["outcome"] == "optimal"
    assert result["plan"]["savings"]["over_shared_stock"] > 0
    for row in result["plan"]["classes"]:
        assert row["simulated_fill_rate"]["mean"] == pytest.approx(row["fill_rate"], abs=0.01)


def test_a_bad_item_does_not_cost_the_others():
    single = problem_of("stockout_cost", (400, 30, 3))
    items = [{"id": "good"}, {"id": "free", "holding_cost": 0}, {"id": "idle"}]
    demands = [
        {"item": item, "demand_class": row["id"], "demand_rate": row["demand_rate"]}
        for item in ("good", "free")
        for row in single["classes"]
    ]
    result = solve(NAME, single | {"items": items, "demands": demands})
    assert result["objective"] == pytest.approx(6.866015)
    assert [row["critical_level"] for row in result["plan"]["items"][0]["classes"]] == [0, 1, 3]
    assert [row["item"] for row in result["plan"]["skipped"]] == ["free", "idle"]
    assert faults(NAME, single | {"holding_cost": 0})[0].startswith("problem.holding_cost")


@pytest.mark.parametrize(
    ("model", "plan", "words"),
    [
        (0, plan_of((0, 0, 0), base_stock=5), "below its target"),
        (0, plan_of((1, 1, 1), base_stock=20), "must be 0"),
        (0, plan_of((0, 2, 1), base_stock=20), "ranks above"),
        (0, plan_of((0, 0), base_stock=20), "C2 is missing"),
        (1, plan_of((0, 0, 0), base_stock=20), "takes reorder_point"),
        (1, plan_of((0, 0, 0), reorder_point=20, order_quantity=9), "not from 0 to 8"),
        (2, plan_of((0, 0, 30), base_stock=20), "above the highest"),
    ],
)
def test_broken_plans(model, plan, words):
    problem = problem_of("fill_rate_target", (0.99, 0.9, 0.6), model=MODELS[model])
    assert words in evaluate(NAME, problem, plan)["violations"][0]


def test_items_that_time_does_not_reach_are_marked_and_still_have_a_policy():
    items = [{"id": f"I{k}"} for k in range(600)]
    problem = {
        "model": "reorder_point_backorders",
        "lead_time": 2,
        "holding_cost": 1,
        "classes": [{"id": "all", "fill_rate_target": 0.95}],
        "items": items,
        "demands": [{"item": row["id"], "demand_class": "all", "demand_rate": 3} for row in items],
    }
    result = solve(NAME, problem, time_limit_s=0.001)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "time_limit")
    assert [row["optimised"] for row in result["plan"]["items"]] == [False] * 600


def test_the_rule_of_one_open_order_is_named_where_it_binds():
    classes = [{"id": "a", "demand_rate": 10, "fill_rate_target": 0.98}]
    problem = {"model": "reorder_point_lost_sales", "holding_cost": 0.1, "classes": classes}
    [warning] = solve(NAME, problem | {"lead_time": 20, "order_cost": 5})["warnings"]
    assert "only one order may be open" in warning
    result = solve(NAME, problem | {"lead_time": 1, "order_cost": 50})
    assert (result["warnings"], result["plan"]["optimised"]) == ([], True)


def test_a_fast_mover_is_planned_with_a_word_on_the_poisson_model():
    classes = [{"id": "a", "demand_rate": 200, "fill_rate_target": 0.95}]
    problem = {"model": "reorder_point_backorders", "lead_time": 30, "classes": classes}
    result = solve(NAME, problem | {"holding_cost": 0.01, "order_cost": 50})
    assert 5_850 < result["plan"]["reorder_point"] < 6_050
    assert 1_400 < result["plan"]["order_quantity"] < 1_700
    assert "vary by under 3%" in result["warnings"][0]
    fitting = problem | {"holding_cost": 1, "classes": [classes[0] | {"demand_sd": 15}]}
    assert not [note for note in solve(NAME, fitting)["warnings"] if "Poisson" in note]
