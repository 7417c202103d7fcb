"""Policies under a known demand: published values, enumeration, simulation and broken plans."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from tests.support.solving import evaluate, faults, solve

NAME = "inventory/replenishment"


def one_item(mean, sd=None, lead_time=0, item=None, **settings):
    row = {"id": "a", "demand_mean": mean, "demand_sd": sd, "holding_cost": 1} | (item or {})
    return {"items": [row], "lead_time_days": lead_time} | settings


def policy_of(problem):
    return solve(NAME, problem)["plan"]["policies"][0]


def judged(problem, *pairs):
    rows = [
        {"item": item["id"], "reorder_point": point, "order_quantity": lot}
        for item, (point, lot) in zip(problem["items"], pairs, strict=True)
    ]
    return evaluate(NAME, problem, {"policies": rows})


@pytest.mark.parametrize(
    ("mean", "low", "high", "cost"),
    [(10, 6, 40, 35.022), (21, 15, 65, 50.406), (64, 55, 74, 78.402)],
)
def test_min_max_has_the_optima_of_zheng_and_federgruen(mean, low, high, cost):
    result = solve(NAME, one_item(mean, policy="min_max", backorder_cost=9, order_cost=64))
    [policy] = result["plan"]["policies"]
    assert (policy["reorder_point"], policy["order_up_to"]) == (low, high)
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(cost, abs=1e-3))


def test_no_min_max_policy_beats_the_proven_one_with_lumpy_demand_and_a_lead_time():
    problem = one_item(1.5, 2.5, 3, policy="min_max", backorder_cost=4, order_cost=20)
    result = solve(NAME, problem)
    costs = [
        judged(problem, pair)["objective"] for pair in itertools.product(range(-3, 9), range(4, 17))
    ]
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(min(costs)))


def lot_policies(mean, sd, lead_time, holding, order_cost):
    """Cost and units short a day of (r,Q) policies, by plain sums over the chances."""
    counts = np.arange(400)

    def loss(days):
        chances = stats.nbinom(mean * days / (sd**2 / mean - 1), mean / sd**2).pmf(counts)
        return np.maximum(counts - counts[:, None], 0) @ chances

    covered, waited, daily = loss(lead_time + 1), loss(lead_time), loss(1)
    found = []
    for point, lot in itertools.product(range(60), range(1, 70)):
        at = np.arange(point + 1, point + lot + 1)
        stock = (at - mean * (lead_time + 1) + covered[at]).mean()
        orders = (mean - daily[lot]) / lot
        found.append((holding * stock + order_cost * orders, (covered[at] - waited[at]).mean()))
    return np.array(found)


@pytest.mark.parametrize("seed", range(4))
def test_lots_to_a_fill_rate_cost_what_enumeration_finds(seed):
    rng = np.random.default_rng(seed)
    mean, lead_time, target = rng.uniform(0.3, 3), int(rng.integers(1, 6)), rng.uniform(0.85, 0.99)
    sd = math.sqrt(mean * rng.uniform(1.2, 4))
    table = lot_policies(mean, sd, lead_time, 1, 60)
    best = table[table[:, 1] <= mean * (1 - target), 0].min()
    result = solve(NAME, one_item(mean, sd, lead_time, fill_rate=target, order_cost=60))
    assert best * (1 - 1e-9) <= result["objective"] <= best * 1.002


def test_an_assortments_target_is_met_at_nearly_the_least_cost_of_all_pairs():
    figures = [(2, 2.5, 3, 0.2), (1, 1.6, 5, 3)]
    items = [
        {"id": f"{h}", "demand_mean": m, "demand_sd": sd, "lead_time_days": days, "holding_cost": h}
        for m, sd, days, h in figures
    ]
    problem = {"items": items, "order_cost": 30, "fill_rate": 0.93, "target": "assortment"}
    first, second = (lot_policies(*row, 30) for row in figures)
    second = second[second[:, 1].argsort()]
    room = np.searchsorted(second[:, 1], 3 * 0.07 - first[:, 1], "right")
    best = (first[:, 0] + np.append(np.inf, np.minimum.accumulate(second[:, 0]))[room]).min()
    pooled, each = solve(NAME, problem), solve(NAME, problem | {"target": "item"})
    assert best * (1 - 1e-9) <= pooled["objective"] <= best * 1.02
    assert pooled["objective"] < 0.95 * each["objective"]
    floored = solve(NAME, problem | {"min_fill_rate": 0.9})["plan"]["policies"]
    assert min(row["model_fill_rate"] for row in floored) >= 0.9


def simulated(policy, demand, lead_time, review):
    """The fill rate, the mean stock, and the share of deliveries that find no backorder."""
    point, lot = policy["reorder_point"], policy["order_quantity"]
    stock = position = point + lot
    arriving, short, held, late = {}, 0, 0, []
    for day, units in enumerate(demand):
        if day in arriving:
            late.append(stock < 0)
            stock += arriving.pop(day)
        short += max(0, units - max(stock, 0))
        stock, position = stock - units, position - units
        held += max(stock, 0)
        if day % review == 0 and position <= point:
            size = ((point - position) // lot + 1) * lot
            size = size if policy["order_up_to"] is None else policy["order_up_to"] - position
            arriving[day + lead_time + 1], position = size, position + size
    return 1 - short / sum(demand), held / len(demand), 1 - np.mean(late)


@pytest.mark.parametrize("target", ["fill_rate", "cycle_service"])
@pytest.mark.parametrize(("mean", "sd"), [(0.8, 3), (300, 420)])
@pytest.mark.parametrize(
    ("kind", "review"), [("reorder_point", 1), ("min_max", 1), ("min_max", 3), ("order_up_to", 7)]
)
def test_the_models_figures_are_those_of_a_simulation(kind, review, mean, sd, target):
    settings = {"policy": kind, "review_period_days": review, "order_cost": 60 * mean, target: 0.9}
    policy = policy_of(one_item(mean, sd, 4, **settings))
    size, chance = mean / (sd**2 / mean - 1), mean / sd**2
    demand = np.random.default_rng(1).negative_binomial(size, chance, 150_000).tolist()
    fill_rate, stock, cycle_service = simulated(policy, demand, 4, review)
    assert 0.9 <= policy[f"model_{target}"] < 0.93
    assert policy["model_fill_rate"] == pytest.approx(fill_rate, abs=0.012)
    assert policy["model_cycle_service"] == pytest.approx(cycle_service, abs=0.015)
    assert policy["mean_stock"] == pytest.approx(stock, rel=0.02)


def test_a_spread_of_the_lead_time_and_a_price_on_shortage_add_safety_stock():
    def safety(**settings):
        return policy_of(one_item(20, 6, 10, order_cost=50, **settings))["safety_stock"]

    assert safety(lead_time_sd_days=3) > 3 * safety() > 0
    assert safety(stockout_cost=1e12) > safety(stockout_cost=500) > safety(stockout_cost=50) > 0


def test_lots_heed_packs_least_orders_price_breaks_and_the_longest_cover():
    def lot(item=None, **settings):
        item = {"holding_cost": None, "unit_cost": 10} | (item or {})
        return policy_of(one_item(10, 4, 5, item, order_cost=20, **settings))["order_quantity"]

    assert 230 < lot() < 290
    assert lot({"pack_size": 144}) == 288
    assert lot({"pack_size": 144, "min_order_quantity": 300}) == 432
    assert lot(max_lot_days=7) == 70
    assert lot(price_breaks=[{"item": "a", "min_quantity": 1_000, "unit_cost": 9}]) == 1_000
    assert lot(price_breaks=[{"item": "a", "min_quantity": 3_000, "unit_cost": 9.99}]) < 290


def test_quantities_need_not_be_whole():
    tonnes = policy_of(
        one_item(0.04, 0.02, 6, {"pack_size": 0.025, "holding_cost": 1_000}, order_cost=900)
    )
    kilos = policy_of(one_item(40, 20, 6, {"pack_size": 25}, order_cost=900))
    assert tonnes["order_quantity"] * 1_000 == pytest.approx(kilos["order_quantity"])
    assert tonnes["reorder_point"] * 1_000 == pytest.approx(kilos["reorder_point"], abs=1.5)


@pytest.mark.parametrize("kind", ["reorder_point", "min_max"])
def test_todays_order_lifts_the_position_above_the_reorder_point(kind):
    def plan(**stock):
        problem = one_item(10, 4, 20, stock | {"unit_cost": 2}, order_cost=90, policy=kind)
        return solve(NAME, problem | {"as_of": "2026-03-02"})["plan"]

    usual = plan()
    point, lot = (usual["policies"][0][name] for name in ("reorder_point", "order_quantity"))
    assert usual["orders"] is None
    assert plan(on_hand=point + 1)["orders"] == []
    assert plan(on_hand=point)["policies"][0]["order_now"] == lot
    [order] = plan(on_hand=10, on_order=point - lot, backorders=15)["orders"]
    assert order["quantity"] == (2 * lot if kind == "reorder_point" else 2 * lot + 5)
    assert (order["value"], order["usable_on"]) == (2 * order["quantity"], "2026-03-23")


def test_a_forecast_by_period_counts_for_the_days_that_the_policy_covers():
    months = [("2026-01-01", 3_100), ("2026-02-01", 280), ("2026-03-01", 620)]
    forecasts = [{"item": "a", "date": day, "quantity": units} for day, units in months]
    problem = one_item(None, 5, 5, forecasts=forecasts, as_of="2026-02-09")
    assert policy_of(problem)["demand_mean"] == pytest.approx(10)
    assert policy_of(problem | {"as_of": "2026-01-22"})["demand_mean"] == pytest.approx(55)


def test_broken_plans_get_violations_and_finite_costs():
    problem = one_item(10, 4, 5, {"pack_size": 6, "min_order_quantity": 12}, order_cost=20)

    def violations(*rows):
        found = evaluate(NAME, problem, {"policies": [{"item": "a"} | row for row in rows]})
        assert math.isfinite(found["objective"])
        return "; ".join(found["violations"])

    good = {"reorder_point": 80, "order_quantity": 24}
    assert violations(good) == ""
    assert "a is missing" in violations()
    assert "listed twice" in violations(good, good)
    assert "b is unknown" in violations(good, good | {"item": "b"})
    assert "no multiple of 6" in violations(good | {"order_quantity": 25})
    assert "below the least, 12" in violations(good | {"order_quantity": 6})
    assert "max_lot_days" in violations(good | {"order_quantity": 6e14})
    assert "order_quantity above 0" in violations(good | {"order_quantity": 0})
    assert "order_up_to is not" in violations(good | {"order_up_to": 90})
    assert "below the target 0.95" in violations(good | {"reorder_point": -1e15})
    pooled = judged(problem | {"target": "assortment"}, (30, 24))
    assert "below the target 0.95" in pooled["violations"][0]


def test_what_is_missing_is_named_and_one_bad_item_stops_no_other():
    assert [fault.split(":")[0] for fault in faults(NAME, {})] == [
        "problem.history",
        "problem.lead_time_days",
        "problem.unit_cost",
    ]
    items = [
        {"id": "good", "lead_time_days": 3, "unit_cost": 1, "demand_mean": 1},
        {"id": "free", "lead_time_days": 3, "unit_cost": 0, "demand_mean": 1},
        {"id": "timeless", "unit_cost": 1, "demand_mean": 1},
    ]
    plan = solve(NAME, {"items": items})["plan"]
    assert [row["item"] for row in plan["policies"]] == ["good"]
    assert [row["reason"].split()[-1] for row in plan["skipped"]] == ["0", "lead_time_days"]
    assert "id good is repeated" in faults(NAME, {"items": items[:1] * 2})[0]
