import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from tests.support.solving import faults, solve

NAME = "inventory/echelon-policy"
MEANS = np.array([10.0, 30.0, 60.0])


def two_stages(variation, max_stock=None, **settings):
    shops = [
        {"id": f"S{at}", "supplier": "depot", "lead_time": 1, "demand_mean": mean, "demand_sd": sd}
        for at, (mean, sd) in enumerate(zip(MEANS, MEANS * variation, strict=True))
    ]
    depot = {"id": "depot", "lead_time": 3, "holding_cost": 0.3, "max_stock": max_stock}
    return {"stock_points": [depot, *shops]} | settings


def three_stages(variation, **settings):
    problem = two_stages(variation, **settings)
    points = problem["stock_points"]
    points.append({"id": "region", "supplier": "depot", "lead_time": 2, "holding_cost": 0.5})
    points[1]["supplier"] = points[2]["supplier"] = "region"
    points[1]["fill_rate_target"] = 0.9
    return problem


def column(result, name):
    return [row[name] for row in result["plan"]["stock_points"] if row["fill_rate"] is not None]


@pytest.mark.parametrize(
    ("rule", "first"),
    [
        ("proportional", 0.1),
        ("variance", 100 / 1225),
        ("bs2", (100 / 1225 + 1 / 3) / 2),
        ("inverse_cv", 1 / 9),
        ("weighted_inverse_cv", 10 / 370),
        ("multiple_criteria", 0.56 * 0.1 + 0.37 * 100 / 1225 + 0.07 * 10 / 370),
    ],
)
def test_fractions_follow_their_formulas(rule, first):
    result = solve(NAME, two_stages(np.array([1, 0.5, 0.5]), 0, rationing=rule))
    fractions = column(result, "rationing_fraction")
    assert (fractions[0], sum(fractions)) == pytest.approx((first, 1))


def test_balanced_stock_minimises_the_mean_imbalance():
    variation = np.array([1, 0.5, 0.8])
    variance = (MEANS * variation) ** 2

    def imbalance(free):
        fractions = np.append(free, 1 - sum(free))
        spread = np.sqrt((1 - 2 * fractions) * variance + 2 * fractions**2 * variance.sum())
        return sum(spread * norm.pdf(MEANS / spread) - MEANS * norm.cdf(-MEANS / spread))

    best = minimize(imbalance, [0.3, 0.3], method="Nelder-Mead", tol=1e-8).x
    found = column(solve(NAME, two_stages(variation, 0)), "rationing_fraction")
    assert found[:2] == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("review_period", [1, 3])
@pytest.mark.parametrize("build", [two_stages, three_stages])
def test_simulation_confirms_the_formulas_where_imbalance_is_rare(build, review_period):
    result = solve(NAME, build(0.3, simulate=True, review_period=review_period))
    targets = column(result, "fill_rate_target")
    assert column(result, "fill_rate") == pytest.approx(targets)
    assert [x["mean"] for x in column(result, "simulated_fill_rate")] == pytest.approx(
        targets, abs=0.006
    )
    [item] = result["plan"]["items"]
    assert item["simulated_holding_cost"] == pytest.approx(item["holding_cost"], rel=0.02)


@pytest.mark.parametrize("variation", [0.4, 0.8, 1.5])
@pytest.mark.parametrize("rationing", ["balanced_stock", "inverse_cv"])
@pytest.mark.parametrize("build", [two_stages, three_stages])
def test_tuning_meets_the_targets_within_half_a_point(build, rationing, variation):
    result = solve(NAME, build(variation, max_stock=0, rationing=rationing, tune=True))
    reached = [found["mean"] for found in column(result, "simulated_fill_rate")]
    assert reached == pytest.approx(column(result, "fill_rate_target"), abs=0.005)
    assert max(column(result, "imbalance_share")) > 0


def test_tuned_levels_hold_in_a_plain_simulation_of_physical_stock():
    result = solve(NAME, two_stages(1.2, 150, tune=True))
    levels, fractions = (np.array(column(result, n)) for n in ("order_up_to", "rationing_fraction"))
    random, copies = np.random.default_rng(1), 1500
    depot, net = np.full(copies, 150.0), np.tile(levels, (copies, 1))
    ordered, shipped = [np.zeros(copies)] * 3, np.zeros((copies, 3))
    served = demanded = 0
    for day in range(250):
        position = depot + sum(ordered) + (net + shipped).sum(axis=1)
        ordered.append(result["plan"]["stock_points"][0]["order_up_to"] - position)
        depot, net = depot + ordered.pop(0), net + shipped
        low, high = np.zeros(copies), np.full(copies, 1e5)
        for _ in range(26):
            middle = (low + high) / 2
            too_much = np.maximum(0, levels - net - np.outer(middle, fractions)).sum(axis=1) > depot
            low, high = np.where(too_much, middle, low), np.where(too_much, high, middle)
        shipped = np.maximum(0, levels - net - np.outer(high, fractions))
        depot = depot - shipped.sum(axis=1)
        demand = random.gamma(1 / 1.2**2, MEANS * 1.2**2, (copies, 3))
        if day >= 30:
            served += np.clip(net, 0, demand).sum(axis=0)
            demanded += demand.sum(axis=0)
        net = net - demand
    assert served / demanded == pytest.approx(0.95, abs=0.005)


def test_the_search_finds_the_cheapest_upstream_stock():
    best = min(solve(NAME, two_stages(0.6, stock))["objective"] for stock in range(0, 600, 20))
    result = solve(NAME, two_stages(0.6))
    assert result["objective"] <= best * 1.001
    assert result["plan"]["stock_points"][0]["max_stock"] > 0


@pytest.mark.parametrize(
    ("row", "change", "words"),
    [
        (1, {"supplier": "nowhere"}, "nowhere of S0 is unknown"),
        (0, {"supplier": "S0"}, "form a loop"),
        (1, {"id": "S1"}, "S1 is listed twice"),
        (1, {"demand_mean": 0}, "S0 is an end point without"),
        (0, {"demand_mean": 1}, "depot supplies others"),
        (1, {"fill_rate_target": 1}, "S0 has a fill_rate_target outside"),
    ],
)
def test_a_bad_item_does_not_cost_the_others(row, change, words):
    good, bad = two_stages(0.5, 0), two_stages(0.5, 0)
    bad["stock_points"][row] |= change
    assert words in faults(NAME, bad)[0]
    named = (("bad", bad), ("good", good))
    points = [point | {"item": item} for item, rows in named for point in rows["stock_points"]]
    result = solve(NAME, {"stock_points": points})
    assert words in result["plan"]["skipped"][0]["reason"]
    assert result["objective"] == pytest.approx(solve(NAME, good)["objective"])
