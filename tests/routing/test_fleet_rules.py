"""The rules of a real fleet: each by hand, and all together against enumeration."""

import json
from functools import partial
from random import Random

import pytest

from drayline_routing.fleet_search import annealing, enumeration
from drayline_routing.vehicle_routing import route_check
from drayline_routing.vehicle_routing.timetable import Times
from drayline_routing.vehicle_routing.unserved import omissions
from drayline_schemas import polyline
from drayline_schemas.routing.vehicle_routing import RouteBreak, VehicleRoutingProblem
from tests.routing import fleets
from tests.support import solving

NAME = "routing/vehicle-routing"
solve, evaluate, faults = (
    partial(f, NAME) for f in (solving.solve, solving.evaluate, solving.faults)
)
TRUCK = {"max_driving_between_breaks": 4.5, "break_duration": 0.75}
LUNCH = {"breaks": [{"vehicle": "van", "earliest": 12, "latest": 13, "duration": 0.5}]}
UNDER_WAY = {"positions": [{"id": "here", "vehicle": "van", "x": 3, "y": 0}]}


def road(*stops, van=None, **tables):
    """Stops A, B and so on, an hour apart along a road from the depot."""
    return {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "vehicles": [{"id": "van"} | (van or {})],
        "stops": [{"id": "ABCDEF"[k], "x": k + 1, "y": 0} | stop for k, stop in enumerate(stops)],
    } | tables


def plan(*routes):
    return {"routes": [{"vehicle": "van", "stops": [{"id": name} for name in r]} for r in routes]}


def route_of(problem):
    [route] = solve(problem)["plan"]["routes"]
    return route


def orders(result):
    return ["".join(visit["id"] for visit in route["stops"]) for route in result["plan"]["routes"]]


def rests(route):
    return [(rest["start"], rest["end"]) for rest in route["breaks"]]


@pytest.mark.parametrize("seed", range(3, 23))
def test_all_rules_mixed_are_solved_as_by_enumeration(seed, monkeypatch):
    problem = fleets.tiny_fleet(seed)
    plans = fleets.plans(problem)
    proofs, penalties = omissions(VehicleRoutingProblem.model_validate(problem))
    assert not {stop for served, _ in plans for stop in served} & set(proofs)
    least = min(cost + sum(penalties[s] for s in penalties.keys() - own) for own, cost in plans)
    result = solve(problem)
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(least))
    monkeypatch.setattr(enumeration, "MOST_STOPS", 0)
    assert solve(problem)["objective"] == pytest.approx(least)


@pytest.mark.parametrize("seed", range(12))
def test_a_larger_mix_in_fractions_of_hours_passes_the_check(seed, monkeypatch):
    problem, random = fleets.tiny_fleet(seed, count=16), Random(seed)
    problem["travel"]["durations"] = [
        [cell * random.uniform(0.1, 0.7) for cell in row] for row in problem["travel"]["durations"]
    ]
    problem["vehicles"][1]["count"] = 3
    problem |= {"balance_cost": 0.3, "balance_by": "hours"} if seed % 4 == 0 else {}
    monkeypatch.setattr(annealing, "ITERATIONS", 20)
    assert solve(problem, threads=1 + seed % 2)["plan"]["stops_served"] >= 4


def test_a_rest_interrupts_the_drive_when_the_hours_are_used_up():
    route = route_of(road({"x": 5, "service_time": 0.5}, van=TRUCK | {"shift_start": 6}))
    assert rests(route) == [(10.5, 11.25), (16.25, 17)]
    assert (route["stops"][0]["arrival"], route["end"], route["driving_time"]) == (11.75, 18, 10)


def test_a_wait_serves_as_the_rest_and_a_longer_lunch_as_both():
    waits = road({"x": 2, "window_end": 2}, {"x": 4, "window_start": 5}, van=TRUCK)
    assert (rests(route := route_of(waits)), route["end"]) == ([(4, 4.75)], 9)
    route = route_of(road({"x": 4, "window_end": 12}, van=TRUCK | {"shift_start": 8}, **LUNCH))
    assert (rests(route), route["end"]) == ([(12.5, 13.25)], 16.75)


@pytest.mark.parametrize(("start", "count"), [(9, 0), (11.5, 1), (12, 0)])
def test_a_break_is_owed_only_by_a_route_that_spans_its_window(start, count):
    problem = road({"window_end": start + 1}, van={"shift_start": start}, **LUNCH)
    assert len(route_of(problem)["breaks"]) == count


def test_lateness_and_overtime_have_their_price():
    stop = {"x": 3, "window_end": 2, "lateness_cost_per_hour": 7}
    result = solve(road(stop, van={"overtime_after": 4, "overtime_cost_per_hour": 10}))
    assert (result["costs"]["lateness"], result["costs"]["overtime"]) == (7, 20)
    assert result["plan"]["routes"][0]["stops"][0]["lateness"] == 1


def test_the_headline_and_timestamps():
    window = {"stop": "A", "start_at": "2026-03-02T08:00:00Z", "end_at": "2026-03-02T09:30:00"}
    result = solve(road({}, windows=[window], time_zero="2026-03-02T00:00:00+01:00"))["plan"]
    assert list(result.values())[:5] == [1, 0, 1, 2, 2]
    [visit] = result["routes"][0]["stops"]
    assert (visit["arrival"], visit["window_end"]) == (9, 9.5)
    assert visit["arrival_at"] == "2026-03-02T09:00:00+01:00"


def test_balance_evens_out_the_routes_and_is_no_money():
    problem = road({}, {}, {"x": -1}, {"x": 1.5}, van={"count": 2})
    result = solve(problem | {"balance_cost": 5, "balance_by": "stops"})
    assert [len(order) for order in orders(result)] == [2, 2]
    assert result["artificial_penalty"] == result["costs"]["balance"] == 40


def test_profiles_change_speeds_and_single_legs():
    profiles = [{"id": "truck", "speed_kmh": 0.5}]
    leg = {"profile": "truck", "origin": "A", "destination": "B", "forbidden": True}
    problem = road({}, {}, van={"profile": "truck", "speed_factor": 0.5}, profiles=profiles)
    result = solve(problem | {"legs": [leg]})
    assert (orders(result), result["plan"]["hours"]) == (["BA"], 16)


def test_orders_at_one_place_share_a_call_and_its_set_up():
    stops = [{"id": f"{x}{k}", "x": x, "y": 0, "setup_time": 1} for k in "ab" for x in range(1, 9)]
    route = route_of(road() | {"stops": stops})
    places = [visit["id"][0] for visit in route["stops"]]
    assert places[::2] == places[1::2]
    assert (route["distance"], route["duration"]) == (16, 24)


def test_a_vehicle_under_way_fetches_what_it_has_not_on_board():
    locks = [{"stop": "B", "vehicle": "van", "on_board": True}]
    problem = road({"delivery": 1}, {"delivery": 1}, van={"max_reloads": 1}, locks=locks)
    route = route_of(problem | UNDER_WAY)
    assert [(v["id"], v["reload_before"]) for v in route["stops"]] == [("B", None), ("A", "D")]
    assert (route["start_position"], route["distance"]) == ("here", 5)


def test_numbered_locks_keep_routes_together_and_apart():
    locks = [{"stop": s, "vehicle": "van", "number": n} for s, n in (("A", 1), ("B", 2), ("C", 1))]
    problem = road({}, {}, {}, van={"count": 3}, locks=locks)
    assert sorted(map(sorted, orders(solve(problem)))) == [["A", "C"], ["B"]]
    assert not any(evaluate(problem, plan(*r))["feasible"] for r in (["ABC"], "ABC"))


def test_a_plan_that_no_longer_holds_is_repaired_and_completed(monkeypatch):
    stops = [{"id": f"S{k}", "x": k % 5, "y": k // 5, "delivery": 1} for k in range(20)]
    problem = road(van={"count": 3, "capacity": 7}) | {"stops": stops}
    kept = [f"S{k}" for k in (19, 3, 11, 7, 15, 1, 9)]
    monkeypatch.setattr(annealing.Search, "settle", lambda _: None)
    monkeypatch.setattr(annealing.Search, "improve", lambda _: None)
    result = solve(problem, plan([*kept, "gone"], [f"S{k}" for k in range(0, 18, 2)]))
    assert not result["baseline"]["feasible"]
    assert result["plan"]["stops_served"] == 20
    assert "".join(kept) in orders(result)


def test_a_start_does_not_give_one_small_vehicle_to_two_routes():
    problem = road({"delivery": 1}, {"x": -1, "delivery": 1}, van={"capacity": 1, "fixed_cost": 9})
    problem["vehicles"].append({"id": "bike", "capacity": 1})
    start = plan("A", "B")
    start["routes"][1]["vehicle"] = "bike"
    assert solve(problem, start)["objective"] == 13


def test_geometry_follows_the_requests_own_roads():
    nodes = [{"id": n, "x": x, "y": y} for n, x, y in (("a", 0, 0), ("b", 0, -2), ("c", 1, 0))]
    edges = [{"from_node": a, "to_node": b} for a, b in ("ab", "bc")]
    route = route_of(road({}, travel={"road_nodes": nodes, "road_edges": edges}))
    assert polyline.decode(route["geometry"]) == [(0, 0), (-2, 0), (0, 1), (-2, 0), (0, 0)]
    assert polyline.encode([(38.5, -120.2), (40.7, -120.95)]) == "_p~iF~ps|U_ulLnnqC"


PALLETS = {
    "capacities": [{"vehicle": "van", "dimension": "pallets", "capacity": 3}],
    "loads": [{"stop": "B", "dimension": "pallets", "delivery": 4}],
}
RIDE = {"pairs": [{"id": "P", "pickup_stop": "A", "delivery_stop": "B", "max_ride_time": 0.5}]}
WINDOWS = {"windows": [{"stop": "B", "start": t, "end": t + 0.5} for t in (0, 1)]}


@pytest.mark.parametrize(
    ("problem", "violation", "reason"),
    [
        (road({}, {}, **PALLETS), "carries pallets 4", "would carry pallets 4"),
        (road({}, {}, **WINDOWS), "reaches B at 2, past window_end 1.5", "closes at 1.5"),
        (road({}, {}, **RIDE), "a ride of 1", "rides for 1 hours"),
        (road({}, {}, van={"max_driving_time": 3}), "drives for 4", "max_driving_time 3"),
        (road({}, {"x": 5, "window_end": 5.5}, van=TRUCK), "reaches B at 5.75", "with its breaks"),
        (road({}, {"release_time": 5, "window_end": 6}), "reaches B at 7", "arrives at 7"),
        (road({}, {"delivery": 1}, **UNDER_WAY), "without the goods of B", "may not reload"),
        (road({}, {}, van={"max_stops": 1}), "past max_stops 1", "stops per route"),
        (
            road({}, {"service_time": 3, "window_start": 11, "window_end": 11}, **LUNCH),
            "reaches B at 12.5, past window_end 11",
            "breaks",
        ),
    ],
)
def test_each_rule_has_its_violation_and_its_reason(problem, violation, reason):
    assert any(violation in text for text in evaluate(problem, plan("AB"))["violations"])
    assert reason in json.dumps(solve(problem)["plan"]["unserved"])


@pytest.mark.parametrize(
    ("begins", "taken", "words"),
    [
        ([8, 12, 17], [], "drives on for 8"),
        ([8, 12, 17.75], [(12.5, 13.25)], "rests while it is busy"),
        ([8, 12, 17.5], [(13, 13.5)], "drives on for 8"),
        ([8, 12, 17.75], [(13.25, 14)], "no time for its break"),
        ([8, 12, 17.5], [(13, 13.75)], "before it can"),
    ],
)
def test_the_checker_does_not_trust_the_times_that_are_proposed(begins, taken, words, monkeypatch):
    problem = road({"x": 4, "service_time": 1}, van=TRUCK, **LUNCH)
    times = Times(begins, [RouteBreak(start=start, end=end) for start, end in taken])
    monkeypatch.setattr(route_check, "propose", lambda *_: times)
    assert any(words in text for text in evaluate(problem, plan("A"))["violations"])


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (road({"window_end_at": "2026-03-02T09:00:00Z"}), "stops[0].window_end_at: needs a time_z"),
        (road({}, time_zero="2026-03-02T00:00:00"), "time_zero: is not a timestamp with an offset"),
        (road({"window_end_at": "9:00"}, time_zero="2026-03-02T00:00:00Z"), "(id A)"),
        (road({}, van={"max_driving_between_breaks": 4}), "van has max_driving_between_breaks"),
        (road({}, breaks=[{"vehicle": "van", "earliest": 1, "duration": 1}]), "needs latest"),
        (road({}, {}, loads=PALLETS["loads"]), "pallets is no dimension in capacities (stop B)"),
        (road({}, van={"count": 2}, **UNDER_WAY), "van is under way"),
        (road({}, locks=[{"stop": "A", "vehicle": "van", "number": 2}]), "above the count of van"),
    ],
)
def test_faults_name_the_field_and_the_id(problem, words):
    assert any(words in fault for fault in faults(problem))


def test_every_time_may_be_a_timestamp():
    def day(named):
        stop = named(window_start=10, release_time=8.5) | {"service_time": 4}
        lunch = {"vehicle": "van", "duration": 0.5} | named(earliest=9, latest=9.75)
        problem = road(stop, van=named(shift_start=7, shift_end=20), breaks=[lunch])
        problem["depots"][0] |= named(window_start=8, window_end=19)
        return problem | {"time_zero": "2026-03-02T00:00:00Z"}

    def stamped(**hours):
        clock = {name: divmod(round(60 * value), 60) for name, value in hours.items()}
        return {f"{name}_at": f"2026-03-02T{h:02}:{m:02}:00Z" for name, (h, m) in clock.items()}

    plain, read = (VehicleRoutingProblem(**day(named)) for named in (dict, stamped))
    for table in ("depots", "vehicles", "stops", "breaks"):
        hours = {n: v for n, v in getattr(plain, table)[0] if not n.endswith("_at")}
        assert hours.items() <= dict(getattr(read, table)[0]).items()
    assert solve(day(stamped))["plan"]["routes"] == solve(day(dict))["plan"]["routes"] != []


def test_an_open_start_begins_at_the_first_stop():
    assert solve(road({}, {}, van={"open_start": True}))["plan"]["distance"] == 2


def test_volume_that_is_collected_already_takes_room():
    def served(collected):
        position = UNDER_WAY["positions"][0] | {"collected_volume": collected}
        problem = road({"pickup_volume": 3}, van={"volume_capacity": 5}, positions=[position])
        return solve(problem)["plan"]["stops_served"]

    assert (served(2), served(3)) == (1, 0)
