import pytest

from tests.support.solving import faults, solve

NAME = "warehouse/internal-transport"
# A one-way ring A, B, C, D of 10 s a side.
RING = {
    "nodes": [{"id": name} for name in "ABCD"],
    "paths": [
        {"from_node": a, "to_node": b, "length": 20} for a, b in zip("ABCD", "BCDA", strict=True)
    ],
    "vehicles": [{"id": "V"}],
}
PARKED = RING | {"nodes": [{"id": "A", "parking": True}, *RING["nodes"][1:]]}


def moves(*rows):
    return [{"origin": a, "destination": b, "release_s": time} for a, b, time in rows]


def waits(problem, rule):
    stations = solve(NAME, problem | {"rules": [rule]})["plan"]["stations"]
    return {row["node"]: row["waiting_time_s"] for row in stations}


@pytest.mark.parametrize("batch", [1, 3])
def test_one_vehicle_is_a_queue_with_constant_service(batch):
    flows = [{"origin": "A", "destination": "C", "loads": 288, "batch_size": batch}]
    problem = PARKED | {"flows": flows, "pick_up_s": 10, "set_down_s": 10, "rules": ["stdf"]}
    [found] = solve(NAME, problem | {"days": 8})["plan"]["rules"]
    service, load = 60, 0.6
    # Pollaczek and Khinchine for the batch, and then the wait within it.
    expected = load * batch * service / (2 * (1 - load)) + (batch - 1) / 2 * service
    wait = found["waiting_time_s"]
    assert abs(wait["mean"] - expected) < 1.5 * wait["half_width"] < 0.15 * expected
    assert found["throughput_time_s"]["mean"] - wait["mean"] == pytest.approx(40)
    assert not found["overloaded"]


def test_each_rule_chooses_its_own_load():
    # The vehicle is free at B at second 10, with an older load at D and a nearer one at C.
    problem = PARKED | {"moves": moves(("A", "B", 0), ("D", "A", 1), ("C", "D", 2))}
    nearest, oldest = {"A": 0, "C": 18, "D": 29}, {"A": 0, "C": 58, "D": 29}
    assert waits(problem, "stdf") == waits(problem, "fefs") == nearest
    assert waits(problem, "modified_fcfs") == oldest
    assert waits(problem | {"work_lists": [{"node": "B", "search": ["D"]}]}, "work_lists") == oldest


def test_a_load_wakes_the_nearest_vehicle_or_the_one_on_its_list():
    nodes = [{"id": name, "parking": name in "AC"} for name in "ABCD"]
    problem = RING | {"nodes": nodes, "vehicles": [{"id": "V", "count": 2}]}
    problem |= {"moves": moves(("D", "A", 5))}
    assert (waits(problem, "stdf"), waits(problem, "nv_stdf")) == ({"D": 30}, {"D": 10})
    listed = problem | {"load_lists": [{"node": "D", "search": ["A"]}]}
    assert waits(listed, "load_and_work_lists") == {"D": 30}


def test_a_circling_vehicle_is_where_its_laps_have_taken_it():
    loops = [{"id": "L", "stations": list("ABCD")}]
    problem = RING | {"loops": loops, "vehicles": [{"id": "V", "loop": "L"}]}
    assert waits(problem | {"moves": moves(("B", "C", 4013))}, "fefs") == {"B": 37}


def test_a_second_load_is_taken_on_the_way_and_acceleration_costs_time():
    problem = PARKED | {"moves": moves(("A", "D", 0), ("B", "C", 0)), "acceleration": 0.5}
    problem |= {"vehicles": [{"id": "V", "capacity": 2}], "rules": ["stdf"]}
    result = solve(NAME, problem)
    assert [trip["loads"] for trip in result["plan"]["trips"]] == [1, 2, 1, 0]
    assert result["objective"] == (28 + 42) / 2


def test_flows_keep_to_their_period():
    periods = [{"id": "early", "hours": 1}, {"id": "late", "hours": 1}]
    flows = [{"origin": "A", "destination": "B", "loads": 20, "period": "late"}]
    problem = PARKED | {"periods": periods, "flows": flows, "rules": ["stdf"], "days": 1}
    assert solve(NAME, problem)["plan"]["trips"][0]["start_s"] >= 3600


def test_overload_is_named_and_the_smallest_fleet_cures_it():
    flows = [{"origin": "A", "destination": "C", "loads": 1600}]
    problem = PARKED | {"flows": flows, "days": 1, "replications": 3, "rules": ["nv_stdf"]}
    result = solve(NAME, problem | {"target_throughput_time_s": 30})
    assert "overloaded" in result["warnings"][0]
    [fleet] = result["plan"]["fleets"]
    fewer = solve(NAME, problem | {"vehicles": [{"id": "V", "count": fleet["vehicles"] - 1}]})
    assert fleet["throughput_time_s"]["mean"] <= 30 < fewer["objective"]
    hopeless = solve(NAME, problem | {"target_throughput_time_s": 5, "replications": 1})
    assert hopeless["plan"]["fleets"][0]["vehicles"] is None


def test_rules_that_act_alike_differ_by_nothing_on_common_loads():
    flows = [{"origin": "A", "destination": "C", "loads": 200}]
    problem = PARKED | {"flows": flows, "days": 1, "rules": ["stdf", "modified_fcfs"]}
    second = solve(NAME, problem)["plan"]["rules"][1]
    assert second["behind_best_s"] == {"mean": 0, "half_width": 0}
    assert second["throughput_time_s"]["half_width"] > 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"paths": RING["paths"][:3]}, "no path leads to A from B"),
        ({"moves": []}, "0 loads"),
        ({"loops": [{"id": "L", "stations": ["B"]}]}, "no loop with a vehicle passes A"),
    ],
)
def test_bad_problems(change, message):
    assert message in " ".join(faults(NAME, RING | {"moves": moves(("A", "B", 0))} | change))
