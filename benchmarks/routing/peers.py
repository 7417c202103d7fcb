"""What a user would otherwise run on a vehicle routing file, each on one thread.

Each takes the problem as the file reader gives it, and returns the routes of a plan.
"""

import json
import multiprocessing
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import numpy as np

from drayline_schemas.routing.vehicle_routing import VehicleRoutingProblem
from drayline_transport.travel import distances

NEVER = 1 << 40


def in_whole_numbers(problem):
    """The parsed problem, its places, the factor for lengths and times, and the scaled lengths.

    Unrounded lengths are rounded up, so that a plan that is on time stays so.
    """
    parsed = VehicleRoutingProblem.model_validate(problem)
    places = [*parsed.depots, *parsed.stops]
    lengths = distances(parsed.travel, places, places)
    scale = next((s for s in (1, 10) if np.allclose(lengths * s, np.rint(lengths * s))), 1000)
    return parsed, places, scale, np.ceil(lengths * scale - 1e-6).astype(np.int64)


def pyvrp_routes(problem, seconds):
    import pyvrp
    from pyvrp.stop import MaxRuntime

    began = time.perf_counter()
    data, parsed, names = _pyvrp_data(pyvrp, problem)
    # PyVRP's own clock leaves out its set-up.
    deadline = MaxRuntime(seconds - (time.perf_counter() - began))
    deadline(0)
    routes = []
    for route in pyvrp.solve(data, deadline, collect_stats=False).best.routes():
        stops, reload = [], None
        for step in list(route)[1:-1]:
            name = names[step.type.name][step.idx]
            stops += [] if step.is_depot() else [{"id": name, "reload_before": reload}]
            reload = name if step.is_depot() else None
        routes.append({"vehicle": parsed.vehicles[route.vehicle_type()].id, "stops": stops})
    return routes


def _pyvrp_data(pyvrp, problem):
    """Skills become profiles, and loads are scaled like lengths, as in PyVRP's own benchmarks."""
    parsed, places, scale, lengths = in_whole_numbers(problem)
    cents = 1 if all(v.cost_per_distance == 1 for v in parsed.vehicles) else 100
    at = {place.id: index for index, place in enumerate(places)}

    def whole(value):
        return NEVER if value is None else round(scale * value)

    def call(stop, prefix=""):
        fields = {"tw_early": stop.window_start, "tw_late": stop.window_end}
        fields["service_duration"] = stop.service_time
        return {prefix + key: whole(v) for key, v in fields.items()} | {
            f"{prefix}location": at[stop.id]
        }

    paired = {name for pair in parsed.pairs for name in (pair.pickup_stop, pair.delivery_stop)}
    singles = [stop for stop in parsed.stops if stop.id not in paired]
    clients = [
        pyvrp.Client(
            delivery=[whole(stop.delivery)],
            pickup=[0],
            release_time=whole(stop.release_time),
            prize=whole(stop.unserved_penalty or 0),
            required=stop.unserved_penalty is None,
            **call(stop),
        )
        for stop in singles
    ]
    shipments = [
        pyvrp.Shipment(
            amount=[whole(pair.quantity)],
            **call(places[at[pair.pickup_stop]], "pickup_"),
            **call(places[at[pair.delivery_stop]], "delivery_"),
        )
        for pair in parsed.pairs
    ]
    skills = list(dict.fromkeys(frozenset(vehicle.skills) for vehicle in parsed.vehicles))
    barred = [[not set(getattr(p, "skills", ())) <= own for p in places] for own in skills]
    kinds = [
        pyvrp.VehicleType(
            v.count,
            [whole(v.capacity)],
            at[v.depot],
            at[v.depot],
            fixed_cost=whole(cents * v.fixed_cost),
            unit_distance_cost=round(cents * v.cost_per_distance),
            shift_duration=whole(v.max_duration),
            profile=skills.index(frozenset(v.skills)),
            reload_depots=[at[name] for name in v.reload_depots or ()],
        )
        for v in parsed.vehicles
    ]
    off_diagonal = ~np.eye(len(places), dtype=bool)
    matrices = [np.where(off_diagonal & own, NEVER, lengths) for own in barred]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in places],
        clients=clients,
        shipments=shipments,
        depots=[
            pyvrp.Depot(at[d.id], whole(d.window_start), whole(d.window_end)) for d in parsed.depots
        ],
        vehicle_types=kinds,
        distance_matrices=matrices,
        duration_matrices=[m * (places[0].window_end is not None) for m in matrices],
    )
    names = {"DEPOT": [d.id for d in parsed.depots], "CLIENT": [stop.id for stop in singles]}
    names["PICKUP"] = [pair.pickup_stop for pair in parsed.pairs]
    names["DELIVERY"] = [pair.delivery_stop for pair in parsed.pairs]
    return data, parsed, names


def vroom_routes(problem, seconds):
    """For one kind of vehicle and pairs only."""
    parsed, places, scale, lengths = in_whole_numbers(problem)
    at, [fleet] = {place.id: index for index, place in enumerate(places)}, parsed.vehicles

    def window(place):
        return [round(scale * place.window_start), round(scale * place.window_end)]

    def task(name):
        stop = places[at[name]]
        work = {"service": round(scale * stop.service_time), "time_windows": [window(stop)]}
        return {"id": at[name], "location_index": at[name]} | work

    vehicle = {"start_index": 0, "end_index": 0, "capacity": [int(fleet.capacity)]}
    # A larger fixed cost would overflow VROOM's 32-bit sums.
    vehicle |= {"time_window": window(places[0]), "costs": {"fixed": 10_000 * scale}}
    request = {
        "vehicles": [vehicle | {"id": number} for number in range(fleet.count)],
        "shipments": [
            {
                "pickup": task(p.pickup_stop),
                "delivery": task(p.delivery_stop),
                "amount": [int(p.quantity)],
            }
            for p in parsed.pairs
        ],
        "matrices": {"car": {"durations": lengths.tolist()}},
    }
    answer, _ = vroom_answer(request, seconds)
    return [
        {"vehicle": fleet.id, "stops": [{"id": places[s["id"]].id} for s in route["steps"][1:-1]]}
        for route in (answer["routes"] if answer else ())
    ]


def vroom_answer(request, seconds):
    """At its deepest level of exploration, and the seconds that it took. It may end before the
    limit or well after; at three times the limit it is ended, and has no answer."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_vroom, (request, seconds)).get(3 * seconds)
        except multiprocessing.TimeoutError:
            return None, 3 * seconds


def _vroom(request, seconds):
    import vroom

    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "vroom.json").write_text(json.dumps(request))
        began, limit = time.perf_counter(), timedelta(seconds=seconds)
        solution = vroom.Input.from_json(file).solve(
            exploration_level=5, nb_threads=1, timeout=limit
        )
        taken = time.perf_counter() - began
        solution.to_json(file)
        return json.loads(file.read_text()), taken


PEERS = {"PyVRP": pyvrp_routes, "VROOM": vroom_routes}
