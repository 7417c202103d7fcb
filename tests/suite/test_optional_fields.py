"""Fields that no example uses change the result as their descriptions say."""

import pytest

from tests.support.problems import manual_blocks
from tests.support.solving import evaluate, operation_of, solve


def from_manual(name):
    return manual_blocks(name)[0]["problem"]


def test_a_depot_tour_prices_stops_and_local_driving_apart():
    name = "location/depot-network"
    problem = from_manual(name) | {"analyses": []}
    usual = solve(name, problem)

    def cost(**changes):
        return evaluate(name, problem | changes, usual["plan"])["objective"]

    # Customer A has two stops of half an hour.
    assert cost(stop_cost_per_hour=14) == pytest.approx(usual["objective"] + 4)
    assert cost(local_speed=6) > usual["objective"]
    changed = problem | {"stop_cost_per_hour": 14, "local_speed": 6}
    assert solve(name, changed)["objective"] == pytest.approx(cost(**changed))


def test_a_location_has_its_own_most_facilities():
    name = "location/reverse-network"
    problem = from_manual(name)
    closed = problem | {"locations": [{"id": "North", "max_facilities": 0}]}
    before, after = solve(name, problem)["plan"], solve(name, closed)["plan"]
    assert "North" in {site["location"] for site in before["open"]}
    assert {site["location"] for site in after["open"]} == {"South"}
    assert not evaluate(name, closed, before)["feasible"]


@pytest.mark.parametrize(
    "lanes",
    [
        {"delivery_lanes": [{"warehouse": "Near", "customer": "A", "forbidden": True}]},
        {"supply_lanes": [{"plant": "P", "warehouse": "Near", "forbidden": True}]},
    ],
)
def test_a_forbidden_lane_is_not_used(lanes):
    name = "location/multi-period-sourcing"
    problem = from_manual(name)
    before, after = solve(name, problem), solve(name, problem | lanes)
    assert not evaluate(name, problem | lanes, before["plan"])["feasible"]
    assert after["outcome"] == "optimal"
    assert after["objective"] > before["objective"]


def test_returns_take_volume_and_reloads_happen_at_the_named_depot():
    name = "routing/vehicle-routing"
    van = {"id": "van", "depot": "D", "volume_capacity": 1, "max_reloads": 1}
    problem = {
        "depots": [{"id": "D", "x": 0, "y": 0}, {"id": "E", "x": 15, "y": 0}],
        "stops": [{"id": f"S{x}", "x": x, "y": 0, "pickup_volume": 0.8} for x in (10, 20)],
    }
    assert solve(name, problem | {"vehicles": [van]})["objective"] == 60
    assert solve(name, problem | {"vehicles": [van | {"reload_depots": ["E"]}]})["objective"] == 40


def test_a_zone_takes_a_customers_own_spread_of_demand():
    name = "routing/delivery-zones"
    problem = from_manual(name)
    steady = problem | {"customers": [row | {"demand_sd": 0} for row in problem["customers"]]}
    spreads = [
        solve(name, given)["plan"]["strategies"][0]["simulated_cost"]["half_width"]
        for given in (problem, steady)
    ]
    assert spreads[0] > 0
    assert spreads[1] == pytest.approx(0, abs=1e-9)


def test_backorder_costs_and_least_order_quantities_count():
    name = "inventory/critical-levels"
    problem = from_manual(name) | {"model": "reorder_point_backorders", "simulated_demands": 1_000}
    waiting = [row | {"backorder_cost": 500} for row in problem["classes"]]
    usual, dear = solve(name, problem), solve(name, problem | {"classes": waiting})
    assert dear["costs"]["backorders"] > usual["costs"]["backorders"] == 0
    assert dear["plan"]["reorder_point"] > usual["plan"]["reorder_point"]
    assert solve(name, problem | {"min_order_quantity": 40})["plan"]["order_quantity"] == 40


def test_slotting_counts_extra_distance_family_spread_and_held_back_orders():
    name = "warehouse/slotting"
    slots = [{"id": f"S{k}", "aisle": k, "position": 1} for k in (1, 5, 9)]
    problem = {
        "layout": {"aisles": 9, "aisle_length": 10, "aisle_spacing": 2},
        "slots": slots,
        "items": [{"id": "a", "family": "F"}, {"id": "b"}, {"id": "c", "family": "F"}],
        "lines": [{"order": str(k), "item": item} for k, item in enumerate("aaaabbbccc")],
        "family_weight": 0,
        "test_share": 0,
    }

    def slot_of(item, **changes):
        rows = solve(name, problem | changes)["plan"]["assignments"]
        return next(row["slot"] for row in rows if row["item"] == item)

    assert slot_of("a") == "S1"
    assert slot_of("a", slots=[slots[0] | {"extra_distance": 99}, *slots[1:]]) == "S5"
    assert (slot_of("b", test_share=0.3), slot_of("c", test_share=0.3)) == ("S5", "S9")
    assert slot_of("b", test_share=0.1, family_weight=1_000) != "S5"


def test_transport_drives_two_way_paths_and_leaves_out_the_warm_up():
    name = "warehouse/internal-transport"
    problem = {
        "nodes": [{"id": "A", "parking": True}, {"id": "B"}],
        "paths": [{"from_node": "A", "to_node": "B", "length": 20, "two_way": True}],
        "vehicles": [{"id": "V"}],
        "moves": [{"origin": "B", "destination": "A", "release_s": t} for t in (0, 500, 900)],
        "rules": ["stdf"],
    }
    whole, late = (solve(name, problem | {"warm_up_s": s})["plan"]["rules"][0] for s in (0, 100))
    assert (whole["loads"], late["loads"]) == (3, 2)
    assert whole["throughput_time_s"]["mean"] == 20


def test_a_shipment_may_be_freed_from_its_carrier():
    name = "cost-model/freight-quotes"
    problem = {
        "shipments": [{"id": "Box", "weight": 10, "carrier": "Dear"}],
        "tariffs": [
            {"carrier": "Dear", "fixed_charge": 9},
            {"carrier": "Cheap", "fixed_charge": 4},
        ],
    }
    costs = [solve(name, problem | {"keep_carriers": kept})["objective"] for kept in (True, False)]
    assert costs == [9, 4]


def test_the_path_taken_follows_its_rate_for_distance():
    nodes = [{"id": name, "x": x, "y": 0} for name, x in (("a", 0), ("b", 10))]
    edges = [
        {"from_node": "a", "to_node": "b", "length": length, "road_class": kind}
        for length, kind in ((10, "street"), (14, "motorway"))
    ]
    classes = [{"id": "street", "speed_kmh": 10}, {"id": "motorway", "speed_kmh": 100}]
    roads = {"road_nodes": nodes, "road_edges": edges, "road_classes": classes}

    def length(rate):
        travel = roads | {"path_cost_per_hour": 10, "path_cost_per_distance": rate}
        return solve("routing/travel-matrix", {"origins": nodes, "travel": travel})["plan"]

    assert [length(rate)["distances"][0][1] for rate in (1, 5)] == [14, 10]


def test_local_speed_prices_only_the_driving_between_stops():
    name = "cost-model/tour-estimates"
    area = {"id": "A", "stops": 10, "depot_distance": 0, "stop_spacing": 2}

    def hours(speed):
        problem = {"areas": [area], "stop_time": 0, "cost_per_hour": 1, "local_speed_kmh": speed}
        return solve(name, problem)["costs"]["time"]

    assert (hours(18), hours(36)) == pytest.approx((1, 0.5))


def test_the_detour_coefficient_scales_the_extra_transport_of_large_groups():
    name = "inventory/stock-pooling"

    def extra(coefficient):
        problem = from_manual(name) | {"max_group": 4, "detour_coefficient": coefficient}
        return solve(name, problem)["plan"]["items"][0]["groups"][-1]["extra_item_km"]

    assert extra(0.14) == pytest.approx(2 * extra(0.07))


def test_a_simulation_ends_at_its_most_days_or_at_its_precision():
    name = "inventory/echelon-policy"
    problem = from_manual(name) | {"simulate": True, "tune": False}

    def is_rough(**settings):
        return any("precision" in w for w in solve(name, problem | settings)["warnings"])

    assert is_rough(precision=0.0001, max_simulated_days=10_000)
    assert not is_rough(precision=0.1, max_simulated_days=10_000)


def test_the_overflow_that_zones_may_choose_is_capped():
    name = "routing/delivery-zones"
    problem = operation_of(name).example["problem"] | {"days": 5, "overflow_fraction": None}

    def zones(most):
        plan = solve(name, problem | {"max_overflow_fraction": most}, time_limit_s=20)["plan"]
        return max(zone["target_overflow_fraction"] for zone in plan["zones"])

    assert zones(0.001) <= 0.001 < zones(0.25)
