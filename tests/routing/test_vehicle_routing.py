import math
from functools import partial
from itertools import combinations, permutations, product
from random import Random

import pytest

from drayline_routing.fleet_search import annealing
from drayline_routing.vehicle_routing import leg_arrays
from drayline_routing.vehicle_routing.unserved import omissions
from drayline_schemas.routing.vehicle_routing import VehicleRoutingProblem
from tests.routing.enumeration import leg_of, place, with_gaps
from tests.support import solving

NAME = "routing/vehicle-routing"
solve, evaluate, faults = (
    partial(f, NAME) for f in (solving.solve, solving.evaluate, solving.faults)
)


def line(*stops, **vehicle):
    """Stops A, B and so on, ten apart on a line from the depot."""
    return {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "capacity": 10} | vehicle],
        "stops": [
            {"id": "ABCDEF"[k], "x": 10 * (k + 1), "y": 0} | stop for k, stop in enumerate(stops)
        ],
    }


def plan(*routes, unserved=""):
    return {
        "routes": [{"vehicle": "van", "stops": [{"id": name} for name in r]} for r in routes],
        "unserved": [{"id": name} for name in unserved],
    }


def mixed(seed):
    random = Random(seed)

    def maybe(share, **fields):
        return fields if random.random() < share else {}

    depots, stops = [place(random, name) for name in ("D", "E")], []
    for k in range(5):
        opens = random.randint(0, 200)
        stop = place(random, f"S{k}") | {"service_time": random.randint(0, 20)}
        stop |= maybe(0.4, window_start=opens, window_end=opens + 80) | maybe(0.15, skills=["cold"])
        stops.append(stop | maybe(0.2, unserved_penalty=random.randint(20, 150)))
    pairs = [{"id": "P", "pickup_stop": "S0", "delivery_stop": "S1", "quantity": 4}][: seed % 2]
    for stop in stops[2 * len(pairs) :]:
        stop |= {"delivery": random.randint(1, 7)} | maybe(0.3, pickup=random.randint(1, 8))
        stop |= maybe(0.3, delivery_volume=0.7)
    vehicles = [
        {"id": name, "depot": depot, "capacity": random.randint(7, 15), "volume_capacity": 1.5}
        | maybe(0.6, fixed_cost=random.uniform(0, 60), cost_per_distance=random.uniform(0.5, 2))
        | maybe(0.4, cost_per_hour=0.3)
        | maybe(0.6, skills=["cold"])
        | (maybe(0.3, open_route=True) or maybe(0.3, end_depot="E"))
        | maybe(0.3, max_distance=220)
        | maybe(0.3, max_duration=260)
        | maybe(0.3, shift_start=30, shift_end=400)
        for name, depot in (("van", "D"), ("truck", "E"))
    ]
    problem = {"depots": depots, "vehicles": vehicles, "stops": stops, "pairs": pairs}
    return problem | ({} if seed % 3 else {"travel": with_gaps(random, depots + stops)})


def route_cost(problem, vehicle, stops):
    """The latest start, which waits least, is found by bisection."""
    if not stops:
        return 0
    ids, leg = [stop["id"] for stop in stops], leg_of(problem)
    paired = [name for name in ids if problem["pairs"] and name in ("S0", "S1")]
    load, volume = (sum(s.get(key, 0) for s in stops) for key in ("delivery", "delivery_volume"))
    loads = [load]
    for stop in stops:
        carried = {"S0": 4, "S1": -4}.get(stop["id"], 0) if paired else 0
        loads.append(loads[-1] - stop.get("delivery", 0) + stop.get("pickup", 0) + carried)
    depots = {depot["id"]: depot for depot in problem["depots"]}
    end = [] if vehicle.get("open_route") else [depots[vehicle.get("end_depot", vehicle["depot"])]]
    legs = [
        leg(a, b) for a, b in zip([depots[vehicle["depot"]], *stops], [*stops, *end], strict=False)
    ]

    def finish(clock):
        for call, length in zip([*stops, *end], legs, strict=True):
            clock = max(clock + length, call.get("window_start", 0))
            if clock > call.get("window_end", math.inf):
                return math.inf
            clock += call.get("service_time", 0)
        return clock if clock <= vehicle.get("shift_end", math.inf) else math.inf

    early, late = vehicle.get("shift_start", 0), 1000
    if (
        paired not in ([], ["S0", "S1"])
        or max(loads) > vehicle["capacity"]
        or volume > 1.5
        or any(stop.get("skills") and not vehicle.get("skills") for stop in stops)
        or sum(legs) > vehicle.get("max_distance", 1e9)
        or finish(early) == math.inf
    ):
        return math.inf
    for _ in range(40):
        middle = (early + late) / 2
        early, late = (middle, late) if finish(middle) < math.inf else (early, middle)
    if (hours := finish(early) - early) > vehicle.get("max_duration", math.inf):
        return math.inf
    driving = vehicle.get("cost_per_distance", 1) * sum(legs)
    return vehicle.get("fixed_cost", 0) + driving + vehicle.get("cost_per_hour", 0) * hours


@pytest.mark.parametrize("seed", range(18))
def test_small_mixed_problems_are_solved_as_by_enumeration(seed):
    problem = mixed(seed)
    result, stops = solve(problem), problem["stops"]
    subsets = [frozenset(c) for size in range(6) for c in combinations(range(5), size)]
    first, second = (
        {
            s: min(route_cost(problem, v, [stops[k] for k in o]) for o in permutations(s))
            for s in subsets
        }
        for v in problem["vehicles"]
    )
    plans = [(a | b, first[a] + second[b]) for a, b in product(subsets, subsets) if not a & b]
    plans = [(served, cost) for served, cost in plans if cost < math.inf]
    proofs, penalties = omissions(VehicleRoutingProblem.model_validate(problem))
    assert not {stops[k]["id"] for served, _ in plans for k in served} & set(proofs)
    least = min(
        cost + sum(penalties[stop["id"]] for k, stop in enumerate(stops) if k not in served)
        for served, cost in plans
    )
    assert result["objective"] == pytest.approx(least, rel=1e-5)
    assert result["outcome"] == "optimal"


def test_times_and_loads_are_given_and_the_start_waits_least():
    stops = (
        {"delivery": 4, "pickup": 1, "service_time": 2},
        {"delivery": 3, "window_start": 50, "window_end": 50},
    )
    problem = line(stops[0] | {"window_end": 30}, stops[1], cost_per_hour=1)
    [route] = solve(problem)["plan"]["routes"]
    assert (route["start"], route["end"], route["start_load"], route["cost"]) == (20, 70, 7, 90)
    visits = [(v["id"], v["arrival"], v["waiting"], v["load"]) for v in route["stops"]]
    assert visits == [("A", 30, 0, 4), ("B", 42, 8, 1)]


def test_a_vehicle_reloads_where_it_may():
    problem = line({"delivery": 8}, {"delivery": 8}, max_reloads=1)
    result = solve(problem)
    [route] = result["plan"]["routes"]
    assert (result["objective"], route["stops"][1]["reload_before"]) == (60, "D")
    assert not evaluate(line({"delivery": 8}, {"delivery": 8}), result["plan"])["feasible"]


@pytest.mark.parametrize(
    ("stop", "vehicle", "words"),
    [
        ({"delivery": 11}, {}, "above its capacity 10"),
        ({"skills": ["crane"]}, {}, "lacks the skill crane"),
        ({"window_end": 15}, {}, "arrives at 20 at best"),
        ({}, {"max_distance": 30}, "must drive 40"),
        ({}, {"shift_end": 30}, "ends at 40 at best"),
    ],
)
def test_an_impossible_stop_is_proven_so_and_does_not_sink_the_job(stop, vehicle, words):
    result = solve(line({"delivery": 1}, stop, **vehicle))
    [left] = result["plan"]["unserved"]
    assert (result["objective"], left["id"], left["proven"]) == (20, "B", True)
    assert words in left["reason"]


def test_priority_decides_who_is_left_out_and_that_is_not_called_proven():
    result = solve(line({"delivery": 6}, {"delivery": 6, "priority": 2}))
    assert [(row["id"], row["proven"]) for row in result["plan"]["unserved"]] == [("A", False)]
    assert "does not serve A" in result["warnings"][0]


@pytest.mark.parametrize(
    ("money", "length", "load"), [(1e9, 1, 1), (1e-7, 1e-4, 1e-5), (1, 1e8, 1e11)]
)
def test_units_do_not_matter(money, length, load):
    def problem(money, length, load):
        random = Random(1)
        stops = [
            {"id": f"S{k}", "x": length * random.random(), "y": length * random.random()}
            | {"delivery": load * random.randint(1, 9)}
            for k in range(9)
        ]
        arrays = {"fixed_cost": 0.31 * money, "cost_per_distance": 1.7 * money / length}
        return line(count=9, capacity=17 * load, **arrays) | {"stops": stops}

    expected = money * solve(problem(1, 1, 1))["objective"]
    assert solve(problem(money, length, load))["objective"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("vehicle", "threads"), [({}, 2), ({"open_route": True}, 1), ({"max_distance": 400}, 1)]
)
def test_many_plain_stops_on_a_line_are_served_in_runs_from_the_far_end(vehicle, threads):
    stops = [{"id": f"S{k}", "x": 5 * k, "y": 0, "delivery": 1} for k in range(1, 41)]
    problem = line(count=9, **vehicle) | {"stops": stops}
    result = solve(problem, stall_s=0.5, threads=threads)
    assert result["objective"] == (50 + 100 + 150 + 200) * (1 if "open_route" in vehicle else 2)


def crowd(count):
    random = Random(0)
    stops = [place(random, f"S{k}") | {"service_time": 5, "window_end": 900} for k in range(count)]
    pairs = [
        {"id": f"P{k}", "pickup_stop": f"S{2 * k}", "delivery_stop": f"S{2 * k + 1}", "quantity": 3}
        for k in range(4)
    ]
    for stop in stops[8:]:
        stop |= {"delivery": random.randint(1, 4)}
    problem = line(count=8, max_reloads=1, fixed_cost=50) | {"stops": stops, "pairs": pairs}
    problem["vehicles"].append({"id": "cart", "capacity": 5, "count": 2, "open_route": True})
    return problem


@pytest.mark.parametrize("vans", [8, 1])
def test_threads_that_share_out_the_routes_come_close_to_one_search(vans, monkeypatch):
    problem = crowd(30)
    problem["vehicles"][0]["count"] = vans
    monkeypatch.setattr(annealing, "ITERATIONS", 30)
    alone = solve(problem)
    monkeypatch.setattr(annealing, "REGION_ROUTES", 1)
    monkeypatch.setattr(annealing, "REGION_STOPS", 10)
    shared = solve(problem, threads=2)
    assert bool(shared["plan"]["unserved"]) == (vans == 1)
    assert shared["objective"] < 1.15 * alone["objective"]


@pytest.mark.parametrize(
    "travel",
    [{"decimals": 0}, {"metric": "manhattan", "speed_kmh": 2}, {"metric": "great_circle"}],
)
def test_legs_from_coordinates_cost_what_the_checker_finds(travel, monkeypatch):
    problem = crowd(20) | {"travel": travel | {"detour_factor": 1.5}}
    for row in problem["stops"] + problem["depots"]:
        row |= {"lat": 47 + row["y"] / 200, "lon": 8 + row["x"] / 200}
    monkeypatch.setattr(annealing, "ITERATIONS", 30)
    in_a_matrix = solve(problem)["objective"]
    monkeypatch.setattr(leg_arrays, "MOST_IN_A_MATRIX", 15)
    assert solve(problem)["objective"] == pytest.approx(in_a_matrix, rel=0.1)


def test_a_problem_without_stops_costs_nothing():
    assert solve(line())["outcome"] == "optimal"


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (plan("AB", "C"), "drives 2 routes"),
        (plan("CAB"), "reaches A at 50, past window_end 15"),
        (plan("ABC"), "carries 12, past capacity 10"),
        (plan("AB"), "C is neither visited nor listed"),
        (plan("ABB", unserved="C"), "B is visited 2 times"),
        (plan("ABZ", unserved="C"), "Z is unknown"),
        (plan("AB", unserved="BC"), "both visited and listed"),
    ],
)
def test_broken_plans_are_caught(broken, words):
    problem = line({"delivery": 4, "window_end": 15}, {"delivery": 4}, {"delivery": 4})
    assert evaluate(problem, plan("AB", unserved="C"))["feasible"]
    assert any(words in text for text in evaluate(problem, broken)["violations"])


def test_a_pair_is_loaded_first_and_stays_on_one_vehicle():
    problem = line({}, {}, count=2) | {
        "pairs": [{"id": "P", "pickup_stop": "B", "delivery_stop": "A"}]
    }
    verdicts = [evaluate(problem, plan(*routes))["feasible"] for routes in (["BA"], ["AB"], "BA")]
    assert verdicts == [True, False, False]


def test_faults_name_the_row():
    problem = line({"window_start": 5, "window_end": 4}, open_route=True, end_depot="D")
    assert [fault.split(":")[0] for fault in faults(problem)] == [
        "problem.stops[0].window_end",
        "problem.vehicles[0].end_depot",
    ]
