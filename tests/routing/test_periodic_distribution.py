import math
from functools import partial
from random import Random

import pytest

from drayline_routing.periodic_distribution import exact
from tests.routing.enumeration import leg_of, partitions, place, shortest_tour, with_gaps
from tests.support import solving

NAME = "routing/periodic-distribution"
solve, evaluate, faults = (
    partial(f, NAME) for f in (solving.solve, solving.evaluate, solving.faults)
)


def scattered(seed, count):
    random = Random(seed)
    origin = place(random, "O") | {"holding_cost": seed % 2}
    rows = [
        place(random, f"D{k}")
        | {"demand": random.choice([0.5, 1, 2, 3, 27]), "holding_cost": random.uniform(0, 5)}
        | {"stop_cost": random.choice([0, 9]), "max_interval": random.choice([3, 99, 99])}
        for k in range(count)
    ]
    fleet = {"capacity": 20, "fixed_cost": 15, "max_stops": 3 + seed % 4, "max_distance": 290}
    problem = {"origin": origin, "destinations": rows, "vehicles": fleet, "intervals": [1, 2, 3, 6]}
    return problem | ({} if seed % 3 else {"travel": with_gaps(random, [origin, *rows])})


def region_cost(problem, rows):
    length = shortest_tour(problem["origin"], rows, leg_of(problem))
    trip, least = 15 + length + sum(row["stop_cost"] for row in rows), math.inf
    if length > 290 or len(rows) > problem["vehicles"]["max_stops"]:
        return least
    for interval in problem["intervals"]:
        trucks = math.ceil(interval * sum(row["demand"] for row in rows) / 20)
        stock = sum(
            r["demand"] * (r["holding_cost"] + problem["origin"]["holding_cost"]) for r in rows
        )
        if 1 in (trucks, len(rows)) and all(interval <= row["max_interval"] for row in rows):
            least = min(least, trucks * trip / interval + stock * interval / 2)
    return least


@pytest.mark.parametrize("seed", range(12))
def test_small_problems_are_solved_as_by_enumeration(seed):
    problem = scattered(seed, 6)
    regions = partitions(problem["destinations"])
    least = min(sum(region_cost(problem, rows) for rows in parts) for parts in regions)
    result = solve(problem)
    expected = ("infeasible", None) if math.isinf(least) else ("optimal", pytest.approx(least))
    assert (result["outcome"], result["objective"]) == expected


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_search_finds_the_optimum_and_its_bound_is_below_it(seed, monkeypatch):
    problem = scattered(seed, 12)
    least = solve(problem)["objective"]
    monkeypatch.setattr(exact, "MOST_DESTINATIONS", 0)
    result = solve(problem)
    assert result["objective"] == pytest.approx(least)
    assert least is None or 0.4 * least < result["bound"] <= least


def link(*rows, **settings):
    rows = [{"id": "ABC"[k], "x": 50, "y": 0, "demand": 2} | row for k, row in enumerate(rows)]
    fleet = {"capacity": 100} | settings.pop("vehicles", {})
    return {
        "origin": {"id": "O", "x": 0, "y": 0},
        "destinations": rows,
        "vehicles": fleet,
    } | settings


@pytest.mark.parametrize(("capacity", "interval"), [(100, 10), (12, 6)])
def test_one_link_gets_the_interval_of_blumenfeld_et_al(capacity, interval):
    """t = min(√(c / hq), r / q), with stock at both ends."""
    problem = link(
        {"holding_cost": 0.5}, intervals=[2, 4, 6, 8, 10, 12], vehicles={"capacity": capacity}
    )
    problem["origin"]["holding_cost"] = 0.5
    result = solve(problem)
    assert result["plan"]["routes"][0]["interval"] == interval
    assert result["objective"] == pytest.approx(100 / interval + interval)


def test_peddling_is_compared_with_direct_shipping_and_phased_evenly():
    problem = scattered(1, 30) | {"intervals": [1, 2, 4, 8]}
    direct, plan = solve(problem | {"strategy": "direct"}), solve(problem)["plan"]
    assert (direct["outcome"], direct["objective"]) == (
        "optimal",
        pytest.approx(plan["direct_cost"]),
    )
    assert plan["saving_over_direct"] > 0.1
    mean = sum(route["vehicles"] / route["interval"] for route in plan["routes"])
    assert plan["peak_vehicles"] == math.ceil(mean)
    shipped = sum(row["load"] for row in plan["departures"]) / len(plan["departures"])
    assert shipped == pytest.approx(sum(row["demand"] for row in problem["destinations"]))


def test_a_destination_without_demand_is_left_out():
    assert len(solve(link({"demand": 0}, {}))["plan"]["routes"][0]["stops"]) == 1
    assert solve(link({"demand": 0}))["objective"] == 0


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (link({"max_stock": 1}), "A uses 2 in the shortest interval"),
        (link({"max_interval": 1}, intervals=[2]), "A has max_interval 1"),
        (link({}, vehicles={"max_distance": 99}), "takes at least 100"),
    ],
)
def test_infeasibility_is_explained(problem, words):
    assert words in solve(problem)["reasons"][0]


@pytest.mark.parametrize(
    ("stops", "terms", "words"),
    [
        ("A", {}, "B is on no route"),
        ("ABZ", {}, "Z is unknown"),
        ("ABA", {}, "A is listed 2 times"),
        ("AB", {"interval": 3}, "not among the intervals"),
        ("AB", {"interval": 32}, "carries 128"),
        ("AB", {"interval": 8}, "brings B 16"),
        ("AB", {"first_period": 2}, "past its interval"),
    ],
)
def test_broken_plans_are_caught(stops, terms, words):
    plan = {"routes": [{"stops": [{"id": name} for name in stops], "interval": 1} | terms]}
    assert any(words in text for text in evaluate(link({}, {"max_stock": 9}), plan)["violations"])


def test_intervals_must_repeat_within_reason():
    assert (
        "problem.intervals: repeat together only after"
        in faults(link({}, intervals=[97, 101, 103]))[0]
    )
