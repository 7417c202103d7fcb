import math

import pytest

from tests.location.facility_location.reference import optimum, random_problem
from tests.support.solving import solve

NAME = "location/facility-location"


def with_site(problem, name, **fields):
    sites = [site | fields if site["id"] == name else site for site in problem["facilities"]]
    return problem | {"facilities": sites}


@pytest.mark.parametrize("seed", range(8))
def test_ranges_and_curve_agree_with_enumeration(seed):
    problem = random_problem(seed)
    result = solve(NAME, problem | {"analyses": ["cost_ranges", "curve"]})
    if result["outcome"] == "infeasible":
        assert optimum(problem) == math.inf
        return
    for row in result["plan"]["curve"]:
        best = optimum(problem | {"min_open": row["count"], "max_open": row["count"]})
        assert row["proven"]
        assert row["cost"] == (pytest.approx(best) if best < math.inf else None)
    for row in result["plan"]["cost_ranges"]:
        force = "force_closed" if row["is_open"] else "force_open"
        slack = optimum(with_site(problem, row["site"], **{force: True})) - result["objective"]
        cost = row["fixed_cost"]
        ends = (0, cost + slack) if row["is_open"] else (max(0, cost - slack), math.inf)
        highest = math.inf if row["highest"] is None else row["highest"]
        assert (row["lowest"], highest) == pytest.approx(ends, abs=1e-3)


LINE = {
    "facilities": [{"id": f"F{x}", "x": x, "y": 0, "fixed_cost": 15} for x in (0, 10, 50)],
    "customers": [{"id": f"C{x}", "x": x, "y": 0} for x in (0, 10, 50)],
    "analyses": ["curve"],
}


def test_the_curve_says_for_which_fixed_costs_each_count_is_best():
    rows = solve(NAME, LINE)["plan"]["curve"]
    assert [(r["count"], r["cost"], r["lowest_shift"], r["highest_shift"]) for r in rows] == [
        (1, 65, 25, None),
        (2, 40, -5, 25),
        (3, 45, None, -5),
    ]


def test_the_curve_looks_past_the_limits_on_the_count_but_the_plan_keeps_them():
    result = solve(NAME, LINE | {"max_open": 1, "curve_counts": [2, 9, 0]})
    assert result["objective"] == 65
    rows = [(row["count"], row["cost"], row["proven"]) for row in result["plan"]["curve"]]
    assert rows == [(0, None, True), (2, 40, True), (9, None, True)]


def test_swapped_coordinates_are_warned_of():
    towns = [(52.52, 13.41), (53.55, 9.99), (48.14, 11.58), (50.93, 6.95), (8.68, 50.12)]
    places = [{"id": f"T{k}", "lat": lat, "lon": lon} for k, (lat, lon) in enumerate(towns)]
    assert "T4" in " ".join(
        solve(NAME, {"facilities": places[:1], "customers": places})["warnings"]
    )
