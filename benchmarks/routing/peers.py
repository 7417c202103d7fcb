"""What a user would otherwise run on a vehicle routing file, each on one thread.

Each takes the problem as the file reader gives it, and returns routes as lists of stop numbers.
"""

import time
from typing import NamedTuple

import numpy as np
import pyvrp
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from pyvrp.stop import MaxRuntime

from drayline_schemas.routing.vehicle_routing import VehicleRoutingProblem
from drayline_transport.travel import distances


class Whole(NamedTuple):
    """The problem in whole numbers; place 0 is the depot. `windows` is empty without any."""

    distance: np.ndarray
    demand: list[int]
    service: list[int]
    windows: list[tuple[int, int]]
    capacity: int
    vehicles: int


def in_whole_numbers(problem):
    parsed = VehicleRoutingProblem.model_validate(problem)
    places, [fleet] = [*parsed.depots, *parsed.stops], parsed.vehicles
    timed = places[0].window_end is not None
    scale = 10 if timed else 1
    return Whole(
        np.rint(scale * distances(parsed.travel, places, places)).astype(int),
        [0, *(int(stop.delivery) for stop in parsed.stops)],
        [0, *(int(scale * stop.service_time) for stop in parsed.stops)],
        [(int(scale * p.window_start), int(scale * p.window_end)) for p in places if timed],
        int(fleet.capacity),
        fleet.count,
    )


def bare_pyvrp(whole, seconds):
    began, count = time.perf_counter(), len(whole.demand)
    windows = whole.windows or [()] * count
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(count)],
        clients=[
            pyvrp.Client(k, [whole.demand[k]], [0], whole.service[k], *windows[k])
            for k in range(1, count)
        ],
        depots=[pyvrp.Depot(0, *windows[0])],
        vehicle_types=[pyvrp.VehicleType(whole.vehicles, [whole.capacity])],
        distance_matrices=[whole.distance],
        duration_matrices=[whole.distance * bool(whole.windows)],
    )
    # PyVRP's own clock leaves out its set-up.
    deadline = MaxRuntime(seconds - (time.perf_counter() - began))
    deadline(0)
    best = pyvrp.solve(data, deadline, collect_stats=False).best
    return [[step.idx + 1 for step in route if step.is_client()] for route in best.routes()]


def or_tools(whole, seconds):
    """Guided local search, with matrices held on the C++ side."""
    began = time.perf_counter()
    vehicles = min(whole.vehicles, 25 + 2 * sum(whole.demand) // whole.capacity)
    manager = pywrapcp.RoutingIndexManager(len(whole.demand), vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(whole.distance.tolist()))
    model.AddDimension(
        model.RegisterUnaryTransitVector(whole.demand), 0, whole.capacity, True, "load"
    )
    if whole.windows:
        steps = model.RegisterTransitMatrix((whole.distance.T + whole.service).T.tolist())
        model.AddDimension(steps, whole.windows[0][1], whole.windows[0][1], False, "time")
        clock = model.GetDimensionOrDie("time")
        for place, window in list(enumerate(whole.windows))[1:]:
            clock.CumulVar(manager.NodeToIndex(place)).SetRange(*window)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.SAVINGS
    guided = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.local_search_metaheuristic = guided
    settings.time_limit.FromMilliseconds(int(1000 * (seconds - time.perf_counter() + began)))
    solution, routes = model.SolveWithParameters(settings), []
    for vehicle in range(vehicles if solution else 0):
        routes.append([])
        index = model.Start(vehicle)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            routes[-1].append(manager.IndexToNode(index))
    return routes


def vroom(whole, seconds):
    """At its deepest level of exploration. It may end before the limit, or well after."""
    from datetime import timedelta

    import vroom

    windows = [vroom.TimeWindow(*window) for window in whole.windows]
    problem = vroom.Input()
    problem.set_durations_matrix("car", whole.distance.tolist())
    for vehicle in range(
        min(whole.vehicles, 5 + int(1.2 * sum(whole.demand) / whole.capacity) + 20 * bool(windows))
    ):
        shift = {"time_window": windows[0]} if windows else {}
        problem.add_vehicle(
            vroom.Vehicle(vehicle, start=0, end=0, capacity=[whole.capacity], **shift)
        )
    for k in range(1, len(whole.demand)):
        terms = {"default_service": whole.service[k], "time_windows": windows[k : k + 1]}
        problem.add_job(vroom.Job(k, location=k, delivery=[whole.demand[k]], **terms))
    steps = problem.solve(
        exploration_level=5, nb_threads=1, timeout=timedelta(seconds=seconds)
    ).routes
    jobs = steps[steps["type"] == "job"]
    return [route["id"].tolist() for _, route in jobs.groupby("vehicle_id")]


PEERS = {"PyVRP": bare_pyvrp, "OR-Tools": or_tools, "VROOM": vroom}
