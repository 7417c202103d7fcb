import random

import pytest

from tests.support.solving import faults, solve

NAME = "cost-model/tour-estimates"
AREA = {"id": "A", "stops": 100, "depot_distance": 30, "area": 400, "drop_size": 8}


def totals(**problem):
    plan = solve(NAME, {"areas": [AREA]} | problem)["plan"]
    return {row["formula"]: row for row in plan["totals"]}


def test_the_four_formulas_by_hand():
    found, hop = totals(capacity=100), 0.57 * 2
    assert found["daganzo"]["tour_length"] == pytest.approx(60 + 12.5 * hop)
    assert found["ring"]["tour_length"] == pytest.approx(60 + 11.5 * hop)
    assert found["engeler"]["tour_length"] == pytest.approx(60 + 11 * hop)
    assert found["gelders"]["distance"] == pytest.approx(2 * 30 * 100 / 12.5)
    hours = 8 * (60 / 55 + 11.5 * hop / 35) + 20
    assert (found["ring"]["hours"], found["ring"]["vehicles"]) == pytest.approx((hours, 4))
    assert found["ring"]["cost_per_drop"] == pytest.approx(
        (40 * hours + 0.4 * 8 * (60 + 11.5 * hop)) / 100
    )


@pytest.mark.parametrize("formula", ["daganzo", "ring"])
def test_without_a_capacity_tours_fill_the_day(formula):
    row = totals()[formula]
    assert row["hours"] / row["tours"] == pytest.approx(9)


def test_the_fit_finds_the_constants_that_made_the_tours_and_uses_them():
    rng, tours = random.Random(0), []
    for n in range(20):
        stops, stem, density = rng.randint(3, 30), rng.uniform(5, 80), rng.uniform(0.02, 2)
        km = 1.1 * 2 * stem + (stops - 1) * 0.8 / density**0.5
        tours.append(
            {
                "id": str(n),
                "stops": stops,
                "depot_distance": stem,
                "density": density,
                "distance": km,
            }
        )
    plan = solve(NAME, {"areas": [AREA], "capacity": 100, "driven_tours": tours})["plan"]
    fit = plan["fits"][1]
    assert (fit["stem_factor"], fit["spacing_constant"]) == pytest.approx((1.1, 0.8))
    assert fit["error_held_out"] < 1e-9 < fit["error_before"]
    assert plan["totals"][1]["tour_length"] == pytest.approx(66 + 11.5 * 1.6)


def test_an_area_out_of_reach_is_named():
    warning, rates = solve(NAME, {"areas": [AREA], "max_hours": 1})["warnings"]
    assert rates.endswith("illustrative rates, not on yours: set cost_per_km and cost_per_hour")
    assert warning.endswith("longer than max_hours in A")


def test_faults_are_named():
    assert "exactly one of" in faults(NAME, {"areas": [AREA | {"density": 1}]})[0]
    assert "above the capacity" in faults(NAME, {"areas": [AREA], "capacity": 5})[0]
