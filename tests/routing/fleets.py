"""Tiny fleets with every rule, and their optimum by plain enumeration and a clock in whole hours.

Nothing here shares code with the solver or the checker.
"""

import math
from functools import cache
from itertools import pairwise, permutations, product
from random import Random

HORIZON = 40


def tiny_fleet(seed, count=4):
    """All figures are whole numbers, so some best timetable is in whole hours too."""
    random = Random(seed)

    def maybe(share, **fields):
        return fields if random.random() < share else {}

    def some(low, high):
        return random.randint(low, high)

    stops, windows = [], []
    for k in range(count):
        opens = some(0, 14)
        stop = {"id": f"S{k}", "service_time": some(0, 2)} | maybe(0.3, setup_time=1)
        stop |= maybe(0.4, window_start=opens, window_end=opens + some(0, 6))
        stop |= maybe(0.15, skills=["cold"]) | maybe(0.2, unserved_penalty=some(5, 40))
        stop |= maybe(0.15, release_time=some(1, 8)) | maybe(0.2, priority=3)
        stop |= maybe(0.2, lateness_cost_per_hour=some(1, 4), max_lateness=random.choice([None, 3]))
        if "window_end" not in stop and random.random() < 0.4:
            windows += [{"stop": stop["id"], "start": t, "end": t + 2} for t in (opens, opens + 7)]
        stops.append(stop)
    pair = {"id": "P", "pickup_stop": "S0", "delivery_stop": "S1", "quantity": 4}
    pairs = [pair | maybe(0.6, max_ride_time=some(2, 7))][: seed % 3 == 0]
    for stop in stops[2 * len(pairs) :]:
        stop |= maybe(0.8, delivery=some(1, 7)) | maybe(0.3, pickup=some(1, 8))
    vehicles, breaks = [], []
    for name, depot in (("van", "D"), ("truck", "E")):
        vehicles.append(
            {"id": name, "depot": depot, "capacity": some(7, 15), "shift_end": some(18, 30)}
            | maybe(0.6, fixed_cost=some(0, 20), cost_per_distance=some(1, 3))
            | maybe(0.5, cost_per_hour=some(1, 3))
            | maybe(0.2, cost_per_driving_hour=1, cost_per_service_hour=2)
            | maybe(0.3, overtime_after=some(4, 9), overtime_cost_per_hour=3)
            | maybe(0.7, skills=["cold"])
            | (maybe(0.2, open_route=True) or maybe(0.3, end_depot="E"))
            | maybe(0.2, max_distance=30)
            | maybe(0.3, max_duration=some(8, 16))
            | maybe(0.2, max_driving_time=some(5, 10))
            | maybe(0.2, max_stops=some(1, 3))
            | maybe(0.3, shift_start=some(1, 4))
            | maybe(0.2, speed_factor=0.5)
            | maybe(0.3, max_reloads=1, reload_depots=[random.choice("DE")])
            | maybe(0.5, max_driving_between_breaks=some(2, 5), break_duration=some(1, 2))
        )
        if random.random() < 0.6:
            first = some(3, 10)
            row = {"vehicle": name, "earliest": first, "latest": first + some(1, 3)}
            breaks.append(row | {"duration": some(1, 2)} | maybe(0.2, always=True))
    ids = ["D", "E", "here", *(stop["id"] for stop in stops)]
    twins = {"S2", "S3"} if seed % 2 else set()

    def matrix(most):
        return [[0 if a == b or {a, b} == twins else some(1, most) for b in ids] for a in ids]

    problem = {
        "depots": [{"id": "D", "loading_time": some(0, 1)}, {"id": "E"}],
        "vehicles": vehicles,
        "stops": stops,
        "pairs": pairs,
        "windows": windows,
        "breaks": breaks,
        "travel": {"ids": ids, "distances": matrix(12), "durations": matrix(4)},
    }
    position = {"id": "here", "vehicle": "van", "driving_since_break": 1, "collected": 2}
    locks = [{"stop": f"S{k}", "vehicle": "van", "sequence": k} for k in (2, 3)]
    locks[1] |= maybe(0.5, on_board=True)
    pallets = {
        "capacities": [{"vehicle": "truck", "dimension": "pallets", "capacity": 3}],
        "loads": [{"stop": f"S{k}", "dimension": "pallets", "delivery": 2} for k in (2, 3)],
    }
    balance = maybe(0.15, balance_cost=1, balance_by=random.choice(["stops", "distance"]))
    return (
        problem
        | maybe(0.2, positions=[position])
        | maybe(0.2, locks=locks)
        | maybe(0.2, **pallets)
        | balance
    )


def best_routes(problem, vehicle):
    """The least cost of one route for each set of stop ids."""
    stops, least = problem["stops"], {frozenset(): 0}
    depots = {depot["id"]: depot for depot in problem["depots"]}
    start = next((p for p in problem.get("positions", ()) if p["vehicle"] == vehicle["id"]), None)
    end = [] if vehicle.get("open_route") else [depots[vehicle.get("end_depot", vehicle["depot"])]]
    for size in range(1, min(len(stops), vehicle.get("max_stops", 99)) + 1):
        for order in permutations(stops, size):
            for cut in [None, *range(size * vehicle.get("max_reloads", 0))]:
                calls = [start or depots[vehicle["depot"]], *order]
                if cut is not None:
                    calls.insert(cut + 1, depots[vehicle["reload_depots"][0]])
                if is_loadable(problem, vehicle, calls):
                    key = frozenset(stop["id"] for stop in order)
                    cost = route_cost(problem, vehicle, calls + end, least.get(key, math.inf))
                    least[key] = min(cost, least.get(key, math.inf))
    return {key: cost for key, cost in least.items() if cost < math.inf}


def plans(problem):
    """The set of stops that each plan serves, with the cost of its routes."""
    first, second = (best_routes(problem, vehicle) for vehicle in problem["vehicles"])
    return [(a | b, first[a] + second[b]) for a, b in product(first, second) if not a & b]


def is_stop(call):
    return call["id"].startswith("S")


def trips_of(calls):
    cuts = [index for index, call in enumerate(calls) if not is_stop(call)]
    return [calls[a:b] for a, b in pairwise([*cuts, len(calls)])]


def is_loadable(problem, vehicle, calls):
    locks = {lock["stop"]: lock for lock in problem.get("locks", ())}
    locked = [call["id"] for call in calls if call["id"] in locks]
    if locked != sorted(locked) or (locked and vehicle["id"] != "van"):
        return False
    if any(call.get("skills") and not vehicle.get("skills") for call in calls):
        return False
    for number, (base, *stops) in enumerate(trips_of(calls)):
        ids, has_pallets = [stop["id"] for stop in stops], "loads" in problem
        if problem["pairs"] and [i for i in ids if i in ("S0", "S1")] not in ([], ["S0", "S1"]):
            return False
        if has_pallets and vehicle["id"] == "truck" and {"S2", "S3"} <= set(ids):
            return False
        loads = [base.get("collected", 0) + sum(stop.get("delivery", 0) for stop in stops)]
        for stop in stops:
            on_board = locks.get(stop["id"], {}).get("on_board")
            has_goods = stop.get("delivery") or (has_pallets and stop["id"] in ("S2", "S3"))
            if number if on_board else base["id"] == "here" and has_goods:
                return False
            carried = {"S0": 4, "S1": -4}.get(stop["id"], 0) if problem["pairs"] else 0
            loads.append(loads[-1] - stop.get("delivery", 0) + stop.get("pickup", 0) + carried)
        if max(loads) > vehicle["capacity"]:
            return False
    return True


def route_cost(problem, vehicle, calls, upper=math.inf):
    travel = problem["travel"]
    cells = [tuple(travel["ids"].index(c["id"]) for c in leg) for leg in pairwise(calls)]
    length = sum(travel["distances"][a][b] for a, b in cells)
    drives = [int(travel["durations"][a][b] / vehicle.get("speed_factor", 1)) for a, b in cells]
    work = [
        call.get("service_time", call.get("loading_time", 0))
        + call.get("setup_time", 0) * (drive > 0)
        for call, drive in zip(calls, [0, *drives], strict=True)
    ]
    work[-1] *= is_stop(calls[-1])
    if length > vehicle.get("max_distance", 99) or sum(drives) > vehicle.get(
        "max_driving_time", 99
    ):
        return math.inf
    workload = length if problem.get("balance_by") == "distance" else sum(map(is_stop, calls))
    cost = vehicle.get("fixed_cost", 0) + vehicle.get("cost_per_distance", 1) * length
    cost += vehicle.get("cost_per_driving_hour", 0) * sum(drives)
    serving = sum(hours for hours, call in zip(work, calls, strict=True) if is_stop(call))
    cost += vehicle.get("cost_per_service_hour", 0) * serving
    cost += problem.get("balance_cost", 0) * workload**2
    return cost + timing_cost(problem, vehicle, calls, drives, work) if cost < upper else math.inf


def lateness_cost(problem, call, hour):
    rows = [(w["start"], w["end"]) for w in problem["windows"] if w["stop"] == call["id"]]
    rows = rows or [(call.get("window_start", 0), call.get("window_end", HORIZON))]
    late = min((max(0, hour - end) for start, end in rows if start <= hour), default=math.inf)
    grace = (call["max_lateness"] or HORIZON) if "lateness_cost_per_hour" in call else 0
    return late * call.get("lateness_cost_per_hour", 0) if late <= grace else math.inf


def timing_cost(problem, vehicle, calls, drives, work):
    """Each hour the driver drives, waits, rests or works. All such days are tried."""
    spell, rest = vehicle.get("max_driving_between_breaks", 99), vehicle.get("break_duration", 0)
    lunch = next((row for row in problem["breaks"] if row["vehicle"] == vehicle["id"]), None)
    ride = problem["pairs"][0].get("max_ride_time") if problem["pairs"] else None
    ready, trip = {}, 0
    for index, call in enumerate(calls):
        trip = trip if is_stop(call) else index
        ready[trip] = max(ready.get(trip, 0), call.get("release_time", 0))

    def finish(start, hour, has_lunched):
        spans = lunch and start < lunch["earliest"] and hour > lunch["latest"]
        if lunch and not has_lunched and (spans or lunch.get("always")):
            return math.inf
        overtime = max(0, hour - start - vehicle.get("overtime_after", 0))
        hourly = vehicle.get("cost_per_hour", 0) * (hour - start)
        return hourly + vehicle.get("overtime_cost_per_hour", 0) * overtime

    @cache
    def least(start, hour, index, left, driven, has_lunched, due):
        """`left` is the driving to the call `index`, and the pair must be unloaded by `due`."""
        if hour > min(vehicle["shift_end"], start + vehicle.get("max_duration", 99), due):
            return math.inf
        options, state = [], (index, left)
        if lunch and not has_lunched and lunch["earliest"] <= hour <= lunch["latest"]:
            options.append(least(start, hour + lunch["duration"], *state, driven, True, due))
            options.append(least(start, hour + max(rest, lunch["duration"]), *state, 0, True, due))
        if rest and driven:
            options.append(least(start, hour + rest, *state, 0, has_lunched, due))
        if left and driven < spell:
            on = (driven + 1) * (rest > 0)
            options.append(least(start, hour + 1, index, left - 1, on, has_lunched, due))
        if not left and index == last:
            options.append(finish(start, hour, has_lunched))
        elif not left and hour >= ready.get(index, 0):
            name, done = calls[index]["id"], hour + work[index]
            until = {"S0": done + ride, "S1": 99}.get(name, due) if ride else due
            if (late := lateness_cost(problem, calls[index], hour)) < math.inf:
                on = (index + 1, [*drives, 0][index], driven, has_lunched, until)
                options.append(late + least(start, done, *on))
        return min([*options, least(start, hour + 1, *state, driven, has_lunched, due)])

    last = len(calls) - (not is_stop(calls[-1]))
    driven = calls[0].get("driving_since_break", 0) * (rest > 0)
    starts = range(max(vehicle.get("shift_start", 0), ready[0]), 23)
    return min(least(start, start + work[0], 1, drives[0], driven, False, 99) for start in starts)
