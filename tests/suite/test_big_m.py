"""Huge costs that some plan must pay, or that hide the real ones."""

import pytest

from tests.location.multi_period_sourcing import test_multi_period_sourcing as sourcing
from tests.support.problems import manual_blocks
from tests.support.solving import evaluate, solve

FACILITIES = "location/facility-location"
HUGE = [999_999, 2_147_483_647, 1e12]


def real_cost(result, *without):
    return sum(cost for part, cost in result["costs"].items() if part not in without)


def towns(**changes):
    grid = [(x, y) for x in range(0, 100, 20) for y in range(0, 100, 25)]
    return {
        "facilities": [
            {"id": f"F{k}", "x": x + 3, "y": y + 7, "fixed_cost": 2_000 + 17 * k, "capacity": 200}
            for k, (x, y) in enumerate(grid[::2])
        ],
        "customers": [
            {"id": f"C{k}", "x": x, "y": y, "demand": 10 + k} for k, (x, y) in enumerate(grid)
        ],
    } | changes


@pytest.mark.parametrize("penalty", HUGE)
@pytest.mark.parametrize("gap", [1e-6, 0.01])
@pytest.mark.parametrize("single_source", [False, True])
def test_an_unreachable_customer_changes_nothing_for_the_others(penalty, gap, single_source):
    problem = towns(service_radius=150, single_source=single_source)
    best = solve(FACILITIES, problem)["objective"]
    problem["customers"].append({"id": "Island", "x": 900, "y": 0, "demand": 30})
    result = solve(FACILITIES, problem | {"unserved_penalty": penalty}, gap=gap)
    assert result["outcome"] == "optimal"
    assert real_cost(result, "unserved") == pytest.approx(best, rel=gap)
    assert result["costs"]["unserved"] == pytest.approx(30 * penalty)


@pytest.mark.parametrize("penalty", HUGE)
def test_a_shortage_of_capacity_is_shared_out_at_the_least_real_cost(penalty):
    usual = solve(FACILITIES, towns(max_open=1, unserved_penalty=5_000), gap=0)
    result = solve(FACILITIES, towns(max_open=1, unserved_penalty=penalty))
    assert result["outcome"] == "optimal"
    assert real_cost(result, "unserved") == pytest.approx(real_cost(usual, "unserved"))


def test_even_a_hurried_search_opens_enough_sites_to_avoid_a_huge_penalty():
    problem = towns(unserved_penalty=1e12)
    sites = [{"id": f"F{k}", "x": k % 97, "y": k % 89, "fixed_cost": 900} for k in range(2_000)]
    problem["facilities"] = [site | {"capacity": 5} for site in sites]
    result = solve(FACILITIES, problem, time_limit_s=1)
    assert result["costs"]["unserved"] == 0


def test_penalties_keep_their_sizes():
    penalties = {"A": 1e11, "B": 1e11, "Key": 1e12}
    customers = [
        {"id": name, "x": 1, "y": 0, "demand": 1 + (name == "Key"), "unserved_penalty": penalty}
        for name, penalty in penalties.items()
    ]
    problem = {"facilities": [{"id": "F", "x": 0, "y": 0, "capacity": 2}], "customers": customers}
    unserved = solve(FACILITIES, problem)["plan"]["unserved"]
    assert [row["customer"] for row in unserved] == ["A", "B"]


def test_a_sliver_of_demand_at_a_huge_penalty_opens_a_site():
    """At first the penalty is reduced so far that leaving the sliver looks cheaper."""
    problem = towns(unserved_penalty=1e12)
    total = sum(row["demand"] for row in problem["customers"])
    for site in problem["facilities"]:
        site["capacity"] = total / 2 - 1e-3
    result = solve(FACILITIES, problem)
    assert (result["outcome"], result["costs"]["unserved"]) == ("optimal", 0)


def test_analyses_are_at_the_true_costs():
    problem = towns(service_radius=150, analyses=["curve"], curve_counts=[2, 3, 4])
    usual = solve(FACILITIES, problem)["plan"]["curve"]
    problem["customers"].append({"id": "Island", "x": 900, "y": 0, "unserved_penalty": 1e10})
    curve = solve(FACILITIES, problem)["plan"]["curve"]
    assert [row["cost"] - 1e10 for row in curve] == pytest.approx([row["cost"] for row in usual])


@pytest.mark.parametrize("seed", range(4))
def test_the_saving_on_an_initial_plan_is_not_lost_beside_a_penalty(seed):
    problem = towns(service_radius=150, unserved_penalty=1e12)
    problem["customers"].append({"id": "Island", "x": 900, "y": 0})
    start = solve(FACILITIES, problem | {"min_open": 3 + seed})
    result = solve(FACILITIES, problem, start["plan"])
    saved = real_cost(start, "unserved") - real_cost(result, "unserved")
    assert result["baseline"]["saving"] == pytest.approx(saved, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_site_that_must_be_open_at_a_huge_cost_hides_nothing(seed):
    problem = sourcing.random_problem(seed)
    problem["plants"][0] |= {"optional": False, "fixed_cost": 0}
    usual = solve(sourcing.NAME, problem)
    problem["plants"][0]["fixed_cost"] = 1e12
    result = solve(sourcing.NAME, problem)
    assert result["outcome"] == usual["outcome"]
    if usual["plan"]:
        assert result["objective"] - 1e12 == pytest.approx(usual["objective"], abs=0.02)


def test_a_market_without_end_is_one_that_takes_all():
    name = "location/reverse-network"
    problem = manual_blocks(name)[0]["problem"]
    costs = []
    for quantity in (1e5, 1e12):
        problem["demands"][0] |= {"quantity": quantity, "shortfall_cost": 0}
        costs.append(solve(name, problem)["objective"])
    assert costs[1] == pytest.approx(costs[0])


def test_a_suppliers_endless_stock_hides_no_transport():
    name = "routing/inventory-routing"
    problem = manual_blocks(name)[0]["problem"]
    costs = []
    for stock in (1e4, 1e11):
        problem["supplier"] |= {"start_stock": stock, "holding_cost": 0.03}
        costs.append(real_cost(solve(name, problem), "supplier_stock"))
    assert costs[1] == pytest.approx(costs[0])


def test_artificial_penalties_are_kept_apart_from_money():
    name = "routing/vehicle-routing"
    stops = [{"id": f"S{x}", "x": x, "y": 0, "delivery": 1} for x in (1, 2, 3)]
    problem = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "capacity": 2}],
        "stops": [*stops, {"id": "Optional", "x": 0, "y": 50, "unserved_penalty": 7}],
    }
    unserved = [{"id": "S1"}, {"id": "S2"}]
    start = {"routes": [{"vehicle": "van", "stops": [{"id": "S3"}]}], "unserved": unserved}
    result = solve(name, problem, start)
    assert result["real_cost"] == pytest.approx(4 + 7)
    assert result["artificial_penalty"] == pytest.approx(result["objective"] - 11)
    assert (result["baseline"]["real_cost"], result["baseline"]["real_saving"]) == (13, 2)
    assert evaluate(name, problem, start)["artificial_penalty"] == 2 * result["artificial_penalty"]


@pytest.mark.parametrize("huge", HUGE)
def test_a_vehicle_at_a_huge_cost_is_as_one_that_is_not_there(huge):
    name = "routing/vehicle-routing"
    stops = [{"id": f"S{k}", "x": 7 * k % 23, "y": 11 * k % 17} for k in range(1, 13)]
    problem = {"depots": [{"id": "D", "x": 0, "y": 0}], "vehicles": [{"id": "van"}], "stops": stops}
    usual = solve(name, problem)["objective"]
    problem["vehicles"].append({"id": "never", "fixed_cost": huge})
    assert solve(name, problem)["objective"] == pytest.approx(usual)
