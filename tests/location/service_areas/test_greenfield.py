"""Plain distance as the objective, and the fewest depots for a share within a distance."""

from itertools import combinations
from random import Random

import pytest
from scipy.optimize import minimize

from tests.location.plain_models import distance, point
from tests.support.solving import evaluate, faults, solve

NAME = "location/service-areas"


def customers(seed, count=25):
    random = Random(seed)
    return [point(random, f"c{j}") | {"demand": random.randint(1, 9)} for j in range(count)]


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
@pytest.mark.parametrize("seed", range(3))
def test_one_depot_stands_at_the_median(seed, metric):
    rows, power = customers(seed), 2 if metric == "euclidean" else 1

    def carried(at):
        offsets = ((abs(at[0] - c["x"]), abs(at[1] - c["y"]), c["demand"]) for c in rows)
        return sum(q * (a**power + b**power) ** (1 / power) for a, b, q in offsets)

    problem = {"customers": rows, "depot_count": 1, "travel": {"metric": metric}, "restarts": 2}
    result = solve(NAME, problem | {"objective": "distance"})
    least = minimize(carried, [50, 50], method="Nelder-Mead").fun
    assert result["costs"] == {"distance": pytest.approx(least, rel=1e-4)}


def test_a_customer_with_most_of_the_demand_gets_the_depot():
    rows = [{"id": "big", "lat": 52.5, "lon": 13.4, "demand": 10}]
    rows += [{"id": str(k), "lat": 48 + k, "lon": 8, "demand": 3} for k in range(3)]
    [depot] = solve(NAME, {"customers": rows, "depot_count": 1, "objective": "distance"})["plan"][
        "depots"
    ]
    assert (depot["lat"], depot["lon"]) == pytest.approx((52.5, 13.4))


def test_plain_distance_gives_shorter_trips_than_its_square():
    problem = {"customers": customers(0, 200), "depot_count": 4, "restarts": 10}
    squared, plain = (
        solve(NAME, problem | more)["plan"] for more in ({}, {"objective": "distance"})
    )
    assert plain["mean_distance"] < squared["mean_distance"]


@pytest.mark.parametrize("seed", range(4))
def test_the_fewest_towns_are_proven(seed):
    rows, random = customers(seed), Random(100 + seed)
    towns = [point(random, f"t{k}") for k in range(12)]
    total = sum(row["demand"] for row in rows)

    def share(chosen):
        return sum(c["demand"] for c in rows if any(distance(c, t) <= 25 for t in chosen)) / total

    wanted = 0.9 * share(towns)
    fewest = next(n for n in range(1, 13) if max(map(share, combinations(towns, n))) >= wanted)
    target = {"distance": 25, "share": wanted}
    problem = {"customers": rows, "towns": towns, "service_targets": [target], "restarts": 3}
    result = solve(NAME, problem)
    assert (result["outcome"], result["costs"]) == ("optimal", {"depots": fewest})
    assert solve(NAME, problem | {"depot_count": fewest})["plan"]["service"][0]["share"] >= wanted
    assert solve(NAME, problem | {"depot_count": fewest - 1})["outcome"] == "infeasible"


def test_the_fewest_depots_anywhere():
    rows = [{"id": str(x), "x": x, "y": 0} for x in (0, 20, 100, 118, 119, 500)]
    problem = {"customers": rows, "service_targets": [{"distance": 10, "share": 0.8}]}
    result = solve(NAME, problem)
    assert (result["outcome"], result["objective"]) == ("feasible", 2)
    stricter = problem | {"service_targets": [{"distance": 10, "share": 1}]}
    [violation] = evaluate(NAME, stricter, result["plan"])["violations"]
    assert "below the target of 100%" in violation


def test_a_count_or_a_target_is_needed():
    [fault] = faults(NAME, {"customers": customers(0)})
    assert "depot_count: is needed" in fault
