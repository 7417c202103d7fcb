import math

import pytest

from tests.support.solving import solve

NAME = "inventory/stock-pooling"
CARS = {"id": "cars", "demand_density": 100, "holding_cost": 30, "transport_cost": 1}


def pooled(**settings):
    return solve(NAME, {"items": [CARS], "spacing": 400} | settings)["plan"]["items"][0]


@pytest.mark.parametrize("lead_time", [1, 4])
def test_the_papers_example(lead_time):
    found = pooled(rounded_constants=True, lead_time=lead_time)
    assert found["break_even_distance"] == pytest.approx(3720 * math.sqrt(lead_time))


def test_a_pair_follows_the_papers_formulas():
    static, pair, *_ = pooled()["groups"]
    assert static["safety_stock"] == pytest.approx(math.sqrt(18 * 40_000))
    assert pair["safety_stock"] == pytest.approx(math.sqrt(9 * 40_000))
    assert pair["extra_item_km"] == pytest.approx(0.0074 * 400 * 200, rel=0.01)


@pytest.mark.parametrize("size", [2, 3, 6])
def test_nothing_is_saved_at_the_break_even_distance(size):
    distance = pooled()["groups"][size - 1]["break_even_distance"]
    assert pooled(spacing=distance)["groups"][size - 1]["saving"] == pytest.approx(0, abs=1e-6)


def test_groups_shrink_as_warehouses_move_apart():
    sizes = [pooled(spacing=spacing, max_group=50)["best_group"] for spacing in (10, 400, 9_000)]
    assert sizes[0] > 2
    assert sizes[1:] == [2, 1]


@pytest.mark.parametrize("spacing", [40, 400, 90_000])
def test_simulation_confirms_the_service_level(spacing):
    found = pooled(spacing=spacing, safety_factor=2, simulate=True)
    simulated = found["simulated_stockout_probability"]["mean"]
    assert simulated == pytest.approx(found["stockout_probability"], abs=0.002)


def test_a_bad_item_does_not_cost_the_others():
    items = [CARS | {"id": "idle", "demand_density": 0}, CARS]
    plan = solve(NAME, {"items": items, "spacing": 400})["plan"]
    assert plan["skipped"] == [{"item": "idle", "reason": "demand_density must be above 0"}]
    assert plan["items"] == [pooled()]
