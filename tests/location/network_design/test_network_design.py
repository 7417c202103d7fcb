import copy
import re

import pytest

from tests.location.network_design.plain_network import plain_optimum, random_problem
from tests.location.plain_models import assert_solves_to
from tests.support.solving import evaluate, faults, solve

NAME = "location/network-design"

# A plant at 0, DCs at 10 and 90, and customers at 20 and 100, all on a line.
LINE = {
    "sites": [
        {"id": "P", "group": "plant", "x": 0, "y": 0, "force_open": True},
        {"id": "near", "group": "DC", "x": 10, "y": 0, "fixed_cost": 100, "handling_cost": 1},
        {"id": "far", "group": "DC", "x": 90, "y": 0, "fixed_cost": 900, "handling_cost": 1},
    ],
    "supplies": [{"site": "P", "unit_cost": 2}],
    "customers": [{"id": "A", "x": 20, "y": 0}, {"id": "B", "x": 100, "y": 0}],
    "demands": [
        {"customer": "A", "product": "tea", "quantity": 30},
        {"customer": "B", "product": "tea", "quantity": 10},
    ],
    "rates": [
        {"from_group": "plant", "to_group": "DC", "cost_per_unit_distance": 0.5},
        {"from_group": "DC", "cost_per_unit_distance": 1, "co2_per_unit_distance": 0.1},
    ],
}
ONE_DC = 100 + 40 * (2 + 5 + 1) + 30 * 10 + 10 * 90
TWO_DCS = 1000 + 30 * (2 + 5 + 1 + 10) + 10 * (2 + 45 + 1 + 10)


def flow(origin, destination, quantity):
    return {"origin": origin, "destination": destination, "product": "tea", "quantity": quantity}


def plan(*flows, sites=("P", "near")):
    return {"open": [{"site": site} for site in sites], "flows": list(flows)}


TODAY = plan(
    flow("P", "near", 30),
    flow("P", "far", 10),
    flow("near", "A", 30),
    flow("far", "B", 10),
    sites=("P", "near", "far"),
)


def with_row(table, index, problem=LINE, **cells):
    changed = copy.deepcopy(problem)
    changed[table][index] |= cells
    return changed


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_the_plain_model(seed):
    problem = random_problem(seed)
    assert_solves_to(solve(NAME, problem), plain_optimum(problem))


@pytest.mark.parametrize("seed", range(60, 75))
def test_the_search_for_large_problems_agrees_too(seed, monkeypatch):
    monkeypatch.setattr("drayline_location.network_solver.search.SMALL", 0)
    monkeypatch.setattr("drayline_location.network_solver.local_search.MOST_ORDERS", 1)
    problem = random_problem(seed)
    assert_solves_to(solve(NAME, problem), plain_optimum(problem))


def test_todays_network_gives_the_saving_and_costs_are_shared_out():
    result = solve(NAME, LINE, TODAY)
    assert result["objective"] == pytest.approx(ONE_DC)
    assert result["baseline"]["saving"] == pytest.approx(TWO_DCS - ONE_DC)
    far = next(row for row in result["plan"]["cost_to_serve"] if row["customer"] == "B")
    parts = {"supply": 20, "inbound": 50, "handling": 10, "fixed": 25, "outbound": 900, "co2": 90}
    assert {name: far[name] for name in parts} == pytest.approx(parts)
    assert sum(row["cost"] for row in result["plan"]["cost_to_serve"]) == pytest.approx(ONE_DC)


def test_bands_and_shares():
    asked = {"service_targets": [{"distance": 10, "share": 0.5}], "distance_bands": [10, 50]}
    found = solve(NAME, LINE | asked)["plan"]
    assert found["service_share"] == pytest.approx(0.75)
    bands = [(row["up_to"], row["quantity"]) for row in found["bands"]]
    assert bands == [(10, 30), (50, 0), (90, 10)]


def test_scenarios_and_curves_stand_side_by_side():
    changes = [
        {
            "scenario": "cheap",
            "table": "sites",
            "where": ["far"],
            "field": "fixed_cost",
            "value": 0,
        },
        {"scenario": "twice", "table": "demands", "field": "quantity", "factor": 2},
        {
            "scenario": "none",
            "table": "sites",
            "where": ["group=DC"],
            "field": "capacity",
            "value": 5,
        },
    ]
    problem = LINE | {"changes": changes, "service_targets": [{"distance": 10, "share": 0}]}
    result = solve(NAME, problem | {"curves": ["site_count", "service_share", "co2"]})
    found = result["plan"]
    assert (result["outcome"], result["stopped_by"]) == ("optimal", "completed")
    costs = {row["scenario"]: row["cost"] for row in found["scenarios"]}
    expected = {"base": ONE_DC, "cheap": TWO_DCS - 900, "twice": 2 * ONE_DC - 100, "none": None}
    assert costs == pytest.approx(expected)
    assert "capacity of" in " ".join(found["scenarios"][-1]["reasons"])
    assert [row["cost"] for row in found["site_count_curve"]] == pytest.approx([ONE_DC, TWO_DCS])
    shares, caps = found["service_share_curve"], found["co2_curve"]
    assert (shares[0]["target"], shares[0]["cost"]) == pytest.approx((0.75, ONE_DC))
    assert (shares[-1]["target"], shares[-1]["cost"]) == pytest.approx((1, TWO_DCS))
    assert (caps[0]["co2"], caps[-1]["co2"]) == pytest.approx((40, 120), rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (
            LINE
            | {
                "groups": [{"id": "DC", "max_open": 1}],
                "service_targets": [{"distance": 10, "share": 0.9}],
            },
            "max_open 2 for DC.*a share of 0.75 within 10 instead of 0.9",
        ),
        (with_row("supplies", 0, capacity=25), "demand for tea is 40, but P can supply only 25"),
        (LINE | {"co2_cap": 10}, "a co2_cap of 40 kg"),
        (with_row("rates", 1, max_distance=5), "no chain of lanes leads from a supply to A and B"),
        (
            with_row("sites", 1, with_row("sites", 2, force_closed=True), capacity=35),
            "a capacity of 40 at near.*5 less demand",
        ),
    ],
)
def test_an_infeasible_study_names_the_nearest_value(problem, reason):
    result = solve(NAME, problem)
    assert result["outcome"] == "infeasible"
    assert re.search(reason, " ".join(result["reasons"])), result["reasons"]


@pytest.mark.parametrize(
    ("broken", "violation"),
    [
        (plan(flow("near", "A", 30), flow("near", "B", 10)), "near ships 40 of tea but receives 0"),
        (plan(flow("P", "near", 30), flow("near", "A", 30)), "B gets 0 of tea but needs 10"),
        (TODAY | {"open": TODAY["open"][:2]}, "far ships goods but is not open"),
        (plan(flow("P", "A", 30)), "there is no lane from P to A"),
        (plan(flow("P", "Z", 1)), "unknown place Z"),
        (plan(sites=["near"]), "P must be open"),
        (TODAY | {"open": [{"site": "P", "size": "XL"}]}, "the size of P must be left out"),
    ],
)
def test_the_checker_finds(broken, violation):
    assert any(violation in text for text in evaluate(NAME, LINE, broken)["violations"])


def test_a_site_and_a_customer_may_share_an_id():
    problem = with_row("demands", 0, with_row("customers", 0, id="near"), customer="near")
    result = solve(NAME, problem)
    assert result["objective"] == pytest.approx(ONE_DC)
    assert evaluate(NAME, problem, result["plan"])["feasible"]


def test_listed_lanes_need_no_places():
    problem = {
        "sites": [{"id": "S", "fixed_cost": 5}, {"id": "T", "fixed_cost": 1}],
        "customers": [{"id": "A", "demand": 4}],
        "lanes": [
            {"origin": "S", "destination": "A", "unit_cost": 1},
            {"origin": "T", "destination": "A", "unit_cost": 3},
        ],
    }
    assert solve(NAME, problem)["objective"] == pytest.approx(9)


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        (with_row("rates", 0, to_group="depot"), "rates[0].to_group: no site is in group depot"),
        (
            LINE
            | {"changes": [{"scenario": "s", "table": "sites", "where": ["Z"], "field": "co2"}]},
            "changes[0].where: no row of sites has Z",
        ),
        (LINE | {"lanes": [{"origin": "P", "destination": "Z"}]}, "lanes[0].destination: Z is not"),
    ],
)
def test_faults_name_the_field_and_the_id(problem, fault):
    assert any(fault in text for text in faults(NAME, problem)), faults(NAME, problem)


def test_the_points_of_each_curve_can_be_chosen():
    asked = {
        "service_targets": [{"distance": 10, "share": 0}],
        "curves": ["site_count", "service_share", "co2"],
        "curve_group": "plant",
        "curve_counts": [0, 1],
        "curve_shares": [0.5, 0.9],
        "curve_co2_caps": [50, 200],
    }
    found = solve(NAME, LINE | asked)["plan"]
    for curve, column, expected in (
        ("site_count_curve", "count", {0: None, 1: ONE_DC}),
        ("service_share_curve", "target", {0.5: ONE_DC, 0.9: TWO_DCS}),
    ):
        assert {row[column]: row["cost"] for row in found[curve]} == pytest.approx(expected)
    strict, loose = found["co2_curve"]
    assert (strict["cap"], loose["cap"], loose["cost"]) == pytest.approx((50, 200, ONE_DC))
    assert strict["co2"] <= 50
    assert strict["cost"] == pytest.approx(TWO_DCS)


@pytest.mark.parametrize(
    ("to_customer", "saving"), [(True, 30 * (5 + 1 + 10 - 1)), (False, 40 * (5 - 1))]
)
def test_a_lane_says_whether_it_ends_at_the_site_or_the_customer(to_customer, saving):
    problem = with_row("demands", 0, with_row("customers", 0, id="near"), customer="near")
    lane = {"origin": "P", "destination": "near", "unit_cost": 1, "to_customer": to_customer}
    assert solve(NAME, problem | {"lanes": [lane]})["objective"] == pytest.approx(ONE_DC - saving)
