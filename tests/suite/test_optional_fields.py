"""Fields that no example uses change the result as their descriptions say."""

import pytest

from tests.support.problems import manual_blocks
from tests.support.solving import evaluate, solve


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
