"""From sales lines to forecasts, and the replay that stands behind the stated service."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.support.solving import operation_of, solve

NAME = "inventory/replenishment"
START = date(2024, 1, 1)


def day(number):
    return (START + timedelta(int(number))).isoformat()


def problem_of(demand, **settings):
    """`demand` has each item's units by day."""
    history = [
        {"item": str(item), "date": day(number), "quantity": float(units[number])}
        for item, units in demand.items()
        for number in np.flatnonzero(units)
    ]
    days = max(map(len, demand.values()))
    usual = {"lead_time_days": 7, "unit_cost": 20, "order_cost": 10, "as_of": day(days)}
    return {"history": history} | usual | settings


def policies(problem):
    return {row["item"]: row for row in solve(NAME, problem)["plan"]["policies"]}


def lumpy(rng, items, days, growth=1.0):
    chances = rng.uniform(0.05, 0.6, (items, 1)) * np.geomspace(1, growth, days) / growth
    sizes = np.ceil(rng.lognormal(rng.uniform(0, 2, (items, 1)), 0.9, (items, days)))
    return sizes * (rng.random((items, days)) < chances)


def followed(point, lot, demand, lead_time=7):
    """Units short and asked for after the first lead time, from the point and half a lot."""
    stock = position = point + np.ceil(lot / 2)
    arriving, short = {}, 0
    for number, units in enumerate(demand):
        stock += arriving.pop(number, 0)
        short += max(0, units - max(stock, 0)) * (number >= lead_time)
        stock, position = stock - units, position - units
        if position <= point:
            arriving[number + lead_time + 1] = size = ((point - position) // lot + 1) * lot
            position += size
    return short, sum(demand[lead_time:])


def test_a_reorder_point_above_all_past_sales_is_named():
    steady = np.random.default_rng(0).poisson(2, 364)
    spiked = steady + 9000 * (np.arange(364) == 350)
    result = solve(NAME, problem_of({"steady": steady, "spiked": spiked}, fill_rate=0.99))
    assert result["plan"]["policies"][1]["reorder_point"] > spiked.sum()
    assert any("above all past sales for spiked, with" in line for line in result["warnings"])


def test_items_get_their_pattern_and_classes():
    rng, days = np.random.default_rng(0), np.arange(364)
    weekly = days % 7 == 2
    demand = {
        "smooth": rng.poisson(200, 364),
        "erratic": weekly * np.ceil(rng.lognormal(2, 1.3, 364)),
        "intermittent": 5 * (days % 23 == 0),
        "lumpy": (days % 19 == 0) * np.ceil(rng.lognormal(2, 1.5, 364)),
        "dead": rng.poisson(5, 364) * (days < 150),
        "new": rng.poisson(30, 364) * (days > 320),
    }
    items = [{"id": name, "on_hand": 0} for name in (*demand, "no_sales")]
    found = policies(problem_of(demand, items=items))
    assert all(row["pattern"] == name for name, row in found.items() if name != "new")
    assert (found["new"]["is_new"], found["new"]["demand_mean"]) == (
        True,
        pytest.approx(30, rel=0.15),
    )
    assert [found[name]["order_now"] for name in ("dead", "no_sales")] == [0, 0]
    assert found["smooth"]["abc_class"] + found["smooth"]["xyz_class"] == "AX"
    assert found["intermittent"]["abc_class"] + found["lumpy"]["xyz_class"] == "CZ"
    assert found["smooth"]["demand_sd"] < 40


@pytest.mark.parametrize("target", ["item", "assortment"])
def test_the_promised_fill_rate_is_reached_on_the_days_that_follow(target):
    demand = lumpy(np.random.default_rng(1), 120, 730)
    problem = problem_of(dict(enumerate(demand[:, :365])), fill_rate=0.95, target=target)
    plan = solve(NAME, problem)["plan"]
    short, asked = np.sum(
        [
            followed(row["reorder_point"], row["order_quantity"], demand[int(row["item"]), 365:])
            for row in plan["policies"]
        ],
        axis=0,
    )
    assert 1 - short / asked == pytest.approx(0.95, abs=0.015)
    assert plan["replayed_fill_rate"] == pytest.approx(0.95, abs=0.015)
    curve = [
        (row["replayed_stock_value"], row["replayed_fill_rate"]) for row in plan["service_curve"]
    ]
    assert (np.diff(curve, axis=0) > 0).all()


def test_calibration_adds_stock_where_the_model_keeps_falling_short():
    demand = lumpy(np.random.default_rng(2), 150, 365) * np.geomspace(1, 30, 365).round()
    problem = problem_of(dict(enumerate(demand)), fill_rate=0.95)
    raw, calibrated = (solve(NAME, problem | {"calibrate": flag}) for flag in (False, True))
    assert any("below the target of 95.0%" in warning for warning in raw["warnings"])
    raw, calibrated = raw["plan"], calibrated["plan"]
    assert calibrated["replay"]["shortage_factor"] > 1.2
    assert raw["replayed_fill_rate"] + 0.01 < calibrated["replayed_fill_rate"]
    assert calibrated["safety_stock_value"] > raw["safety_stock_value"]


def test_the_replay_has_not_seen_the_days_that_it_replays():
    calm = lumpy(np.random.default_rng(3), 8, 280)
    surge = calm * np.where(np.arange(280) >= 252, 20, 1)
    before, after = (solve(NAME, problem_of(dict(enumerate(d))))["plan"] for d in (calm, surge))

    def points(plan):
        return {(row["name"], row["day"]): row["reorder_point"] for row in plan["shown_stock"]}

    assert points(before) == points(after)
    assert after["replayed_fill_rate"] < 0.6 < before["replayed_fill_rate"]


def test_current_policies_are_replayed_as_a_plain_loop_would():
    demand = lumpy(np.random.default_rng(4), 30, 364)
    current = {"current_reorder_point": 40, "current_order_quantity": 15}
    items = [{"id": str(item)} | current for item in range(30)]
    plan = solve(NAME, problem_of(dict(enumerate(demand)), items=items))["plan"]
    first = (date.fromisoformat(plan["replay"]["first_day"]) - START).days
    short, asked = np.sum([followed(40, 15, units[first:]) for units in demand], axis=0)
    comparison = plan["comparison"]
    assert comparison["current_fill_rate"] == pytest.approx(1 - short / asked)
    assert comparison["saving"] == pytest.approx(comparison["current_cost"] - comparison["cost"])
    assert comparison["saving_at_same_fill_rate"] > 0


@pytest.mark.parametrize(("items", "rate", "method"), [(1, 40, "own"), (80, 0.15, "pooled")])
def test_a_season_is_forecast_before_it_begins(items, rate, method):
    days = np.arange(2 * 364 + 280)
    shape = np.where(days % 364 // 56 == 5, 4, 1)
    demand = np.random.default_rng(5).poisson(rate * shape, (items, len(days)))
    found = list(policies(problem_of(dict(enumerate(demand)))).values())
    assert np.mean([row["demand_mean"] for row in found]) == pytest.approx(4 * rate, rel=0.25)
    assert np.mean([row["forecast_method"].endswith(f"{method} season") for row in found]) > 0.8


def test_returns_gaps_late_lines_and_spellings_leave_the_forecast_as_it_was():
    demand = {f"A{n}": np.full(210, 10) for n in range(3)}
    items = [{"id": name} for name in demand]
    problem = problem_of(demand, items=items)
    lost = {day(number) for number in range(170, 195)}
    problem["history"] = [line for line in problem["history"] if line["date"] not in lost] + [
        {"item": "A0", "date": day(200), "quantity": 9_000},
        {"item": "a0 ", "date": day(201), "quantity": -9_000},
        {"item": "A1", "date": day(202), "quantity": -3},
        {"item": "A2", "date": day(210), "quantity": 500},
        {"item": "A2", "date": "1924-01-01", "quantity": 500},
        {"item": "POSTAGE", "date": day(5), "quantity": 1},
    ]
    result = solve(NAME, problem)
    assert [row["demand_mean"] for row in result["plan"]["policies"]] == pytest.approx([10] * 3)
    said = " ".join(result["warnings"])
    for words in (
        "POSTAGE",
        "as A0",
        "cancel: 1",
        "reach as_of",
        "three years",
        f"from {day(170)}",
    ):
        assert words in said
    assert policies(problem | {"returns": "ignore"})["A0"]["demand_mean"] > 30


def test_each_location_has_a_policy_from_the_items_row_and_its_own():
    history = [
        {"item": "a", "location": place, "date": day(number), "quantity": units, "unit_price": 4}
        for number in range(100)
        for place, units in (("north", 2), ("south", 20))
    ]
    items = [{"id": "a", "lead_time_days": 4, "on_hand": 7}]
    items.append({"id": "a", "location": "south", "lead_time_days": 9, "on_hand": 0})
    result = solve(NAME, {"history": history, "items": items, "order_cost": 5})
    found = {row["location"]: row for row in result["plan"]["policies"]}
    assert [found[place]["lead_time_demand"] for place in ("north", "south")] == pytest.approx(
        [10, 200]
    )
    assert [order["location"] for order in result["plan"]["orders"]] == ["south"]
    assert result["plan"]["as_of"] == day(100)
    assert any("on_hand is not used for a" in warning for warning in result["warnings"])


def test_monthly_totals_are_noticed_and_can_be_spread_over_their_days():
    history = [
        {
            "item": "a",
            "date": f"{2023 + n // 12}-{n % 12 + 1:02}-15",
            "quantity": 300 + 20 * (n % 5),
        }
        for n in range(24)
    ]
    problem = {"history": history, "lead_time_days": 5, "unit_cost": 50, "order_cost": 5}
    lumps, spread = solve(NAME, problem), solve(NAME, problem | {"history_period": "month"})
    assert any("set history_period to month" in warning for warning in lumps["warnings"])
    assert spread["plan"]["policies"][0]["demand_mean"] == pytest.approx(11.1, rel=0.05)
    assert spread["plan"]["stock_value"] < lumps["plan"]["stock_value"] / 3
    assert spread["plan"]["as_of"] == "2025-01-01"


@pytest.mark.parametrize("days", [1, 6, 20, 45])
def test_a_short_history_gets_a_policy_and_a_warning(days):
    result = solve(NAME, problem_of({"a": np.full(days, 4)}, lead_time_days=20))
    assert result["plan"]["policies"][0]["demand_mean"] == pytest.approx(4)
    assert result["plan"]["replayed_fill_rate"] is None
    assert any("model's alone" in warning for warning in result["warnings"])


def test_the_demand_figures_feed_the_other_operations():
    found = policies(operation_of(NAME).example["problem"])["paper-cups"]
    mean, sd = found["demand_mean"], found["demand_sd"]
    point = {"id": "shop", "lead_time": 14, "demand_mean": mean, "demand_sd": sd}
    assert solve("inventory/echelon-policy", {"stock_points": [point]})["outcome"] == "computed"
    classes = [{"id": "all", "demand_rate": mean, "demand_sd": sd, "fill_rate_target": 0.95}]
    problem = {"classes": classes, "lead_time": 14, "holding_cost": 1}
    assert (
        "Poisson model does not fit" in solve("inventory/critical-levels", problem)["warnings"][0]
    )


def test_a_current_minimum_and_maximum_are_replayed():
    # With one unit a day, each order up to the maximum is the same lot.
    def current(**policy):
        items = [{"id": "a", "current_reorder_point": 3} | policy]
        return solve(NAME, problem_of({"a": np.ones(364)}, items=items))["plan"]["comparison"]

    by_maximum, by_lot = current(current_order_up_to=23), current(current_order_quantity=20)
    assert by_maximum["current_fill_rate"] == pytest.approx(by_lot["current_fill_rate"], abs=0.02)
    assert by_maximum["current_fill_rate"] < current(current_order_up_to=90)["current_fill_rate"]


def test_holding_rate_whole_units_and_shown_items():
    problem = problem_of(dict(enumerate(lumpy(np.random.default_rng(0), 2, 364))))
    cheap, dear = (policies(problem | {"holding_rate": rate})["0"] for rate in (0.05, 0.8))
    assert cheap["order_quantity"] > 2 * dear["order_quantity"]
    items = [{"id": "0", "whole_units": False}, {"id": "1", "whole_units": True}]
    plan = solve(NAME, problem | {"items": items, "shown_items": ["1"]})["plan"]
    is_whole = [
        row["reorder_point"] % 1 == row["order_quantity"] % 1 == 0 for row in plan["policies"]
    ]
    assert is_whole == [False, True]
    assert {row["name"] for row in plan["shown_stock"]} == {"1"}
