import pytest

from tests.support.solving import evaluate

NAME = "location/facility-location"
PROBLEM = {
    "facilities": [
        {"id": "A", "x": 0, "y": 0, "fixed_cost": 100, "capacity": 12, "handling_cost": 2},
        {"id": "B", "x": 6, "y": 0, "fixed_cost": 50, "min_throughput": 4, "force_open": True},
        {"id": "Z", "x": 90, "y": 0, "force_closed": True},
    ],
    "customers": [
        {"id": "1", "x": 3, "y": 4, "demand": 10},
        {"id": "2", "x": 6, "y": 8, "demand": 5},
        {"id": "3", "x": 6, "y": 1, "demand": 2, "unserved_penalty": 7},
    ],
    "max_open": 2,
    "min_open": 2,
    "service_radius": 20,
}


def plan(opened, *rows):
    keys = ("customer", "facility", "share", "scenario")
    return {"open": list(opened), "assignments": [dict(zip(keys, r, strict=False)) for r in rows]}


def test_costs_are_itemised():
    answer = evaluate(NAME, PROBLEM, plan("AB", "1A", "2B", ("3", "B", 0.5)))
    assert answer["violations"] == []
    assert answer["costs"] == {"fixed": 150, "transport": 91, "handling": 20, "unserved": 7}


def test_an_assignment_without_a_scenario_holds_in_all():
    scenarios = [
        {"id": "s", "probability": 0.5},
        {"id": "t", "probability": 0.5, "demand_factor": 2},
    ]
    answer = evaluate(NAME, PROBLEM | {"scenarios": scenarios}, plan("AB", "1A", "2B", "3B"))
    assert answer["costs"]["transport"] == 1.5 * 92
    assert answer["violations"] == ["A serves 20, above its capacity 12 in scenario t"]


@pytest.mark.parametrize(
    ("changes", "broken", "violation"),
    [
        ({}, plan("AB", "1A", "2A"), "A serves 15, above its capacity 12"),
        ({}, plan("AB", "1A", "2A"), "B serves 0, below its minimum 4"),
        ({}, plan("AB", "1A"), "the shares of 2 sum to 0, not 1"),
        ({}, plan("AB", "1A", "2B", "2B"), "the shares of 2 sum to 2, not 1"),
        ({}, plan("B", "1A", "2B"), "A serves 1 but is not open"),
        ({}, plan("B", "1B", "2B"), "1 sites are open, fewer than min_open 2"),
        ({}, plan("A", "1A"), "B must be open"),
        ({}, plan("ABZ", "1A", "2B"), "Z must stay closed"),
        ({}, plan("ABZ", "1A", "2B"), "3 sites are open, more than max_open 2"),
        ({}, plan("ABB", "1A", "2B"), "B is listed as open 2 times"),
        ({}, plan("ABQ", "1A", "2B"), "the open site Q is unknown"),
        ({}, plan("AB", "1A", "2B", "9B"), "an assignment names the unknown customer 9"),
        (
            {},
            plan("AB", "1A", "2B", ("3", "B", 1, "s")),
            "an assignment names the unknown scenario s",
        ),
        (
            {"service_radius": 7},
            plan("AB", "1A", "2B"),
            "2 is 8 from B, beyond the service radius 7",
        ),
        (
            {"single_source": True},
            plan("AB", ("1", "A", 0.5), ("1", "B", 0.5), "2B"),
            "1 is not served whole by a single site",
        ),
        (
            {"assignment_costs": [[None, 1, 1], [1, 1, 1], [1, 1, 1]]},
            plan("AB", "1A", "2B"),
            "A may not or cannot serve 1",
        ),
    ],
)
def test_a_broken_plan_is_caught(changes, broken, violation):
    answer = evaluate(NAME, PROBLEM | changes, broken)
    assert not answer["feasible"]
    assert violation in answer["violations"]
