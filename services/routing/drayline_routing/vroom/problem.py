"""A VROOM request as a vehicle routing request, in hours and kilometres."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from drayline_routing.vroom.reading import TASK_TYPES, Reading, Spot, Task, ends_of
from drayline_schemas.base import LARGEST
from drayline_schemas.routing.vroom import VroomMatrices, VroomVehicle
from drayline_transport.geometry import Floats

Data = dict[str, Any]

HOUR, KM = 3600, 1000
# VROOM's clock ends here.
FOREVER = 2**32 - 1
# The default time limit: so many seconds, and one more for so many tasks, up to the longest.
SHORTEST_S, TASKS_PER_SECOND, LONGEST_S = 2, 50, 60
# No leg on real roads is longer.
LONGEST_KM, LONGEST_H = 5_000, 60


def request_of(reading: Reading) -> Data:
    tasks, options = reading.tasks, reading.request.options
    spots = {name_of(s): s for v in reading.request.vehicles for s in ends_of(v) if s.is_given}
    problem: Data = {
        "depots": [_place(name, spot) for name, spot in spots.items()],
        "vehicles": [_vehicle(reading, name, alike) for name, alike in reading.fleets.items()],
        "stops": [_stop(task) for task in tasks],
        "pairs": list(_pairs(tasks)),
        "windows": [
            {"stop": task.name, "start": start / HOUR, "end": end / HOUR}
            for task in tasks
            for start, end in task.given.time_windows
        ],
        "breaks": [
            row for name, alike in reading.fleets.items() for row in _breaks(name, alike[0])
        ],
        "capacities": [
            {"vehicle": name, "dimension": f"amount {index}", "capacity": most}
            for name, alike in reading.fleets.items()
            for index, most in enumerate(alike[0].capacity[1:], 1)
        ],
        "loads": [row for task in tasks for row in _further_loads(task)],
    }
    travel, longest = _travel(reading, spots | {task.name: task.spot for task in tasks})
    for stop, penalty in zip(problem["stops"], _penalties(problem, tasks, *longest), strict=True):
        stop["unserved_penalty"] = penalty
    usual_s = SHORTEST_S + min(LONGEST_S, len(tasks) / TASKS_PER_SECOND) * (1 + options.x) / 6
    settings = {"time_limit_s": options.l or usual_s, "threads": options.t, "label": "VROOM"}
    return {"problem": problem | travel, "options": settings, "initial_plan": _first_plan(reading)}


def name_of(spot: Spot) -> str:
    return f"place {spot.location if spot.row is None else spot.row}"


def _place(name: str, spot: Spot) -> Data:
    lon, lat = spot.location or (math.inf, math.inf)
    return {"id": name} | ({"lat": lat, "lon": lon} if abs(lon) <= 180 and abs(lat) <= 90 else {})


def _vehicle(reading: Reading, name: str, alike: list[VroomVehicle]) -> Data:
    vehicle = alike[0]
    (start, end), costs = ends_of(vehicle), vehicle.costs
    has_costs = bool(reading.matrices and reading.matrices[vehicle.profile].costs)
    resting = sum(rest.service for rest in vehicle.breaks) / HOUR
    opens, closes = vehicle.time_window or (0, None)
    return {
        "id": name,
        "count": len(alike),
        "depot": name_of(start if start.is_given else end),
        "end_depot": name_of(end) if end.is_given else None,
        "open_start": not start.is_given,
        "open_route": not end.is_given,
        "capacity": vehicle.capacity[0] if vehicle.capacity else None,
        # Breaks count as tasks, and every route takes them all.
        "fixed_cost": costs.fixed + costs.per_task_hour * resting,
        # A matrix of costs takes the place of the distances.
        "cost_per_distance": 1 if has_costs else costs.per_km,
        "cost_per_driving_hour": 0 if has_costs else costs.per_hour,
        "cost_per_service_hour": costs.per_task_hour,
        "shift_start": opens / HOUR,
        "shift_end": _per(closes, HOUR),
        "max_driving_time": _per(vehicle.max_travel_time, HOUR),
        "max_distance": _per(vehicle.max_distance, KM),
        "max_stops": None if vehicle.max_tasks is None else min(vehicle.max_tasks, 10**6),
        "speed_factor": vehicle.speed_factor,
        "skills": [str(skill) for skill in vehicle.skills],
        "profile": vehicle.profile,
    }


def _per(amount: int | None, unit: int) -> float | None:
    return None if amount is None else amount / unit


def _stop(task: Task) -> Data:
    stop = _place(task.name, task.spot) | {"skills": [str(s) for s in task.skills]}
    stop |= {"service_time": task.given.service / HOUR, "setup_time": task.given.setup / HOUR}
    if task.type == "job" and task.loaded:
        stop |= {"delivery": task.unloaded[0], "pickup": task.loaded[0]}
    return stop


def _pairs(tasks: list[Task]) -> Iterator[Data]:
    for index, task in enumerate(tasks):
        if task.type == "pickup":
            stops = {"pickup_stop": task.name, "delivery_stop": tasks[index + 1].name}
            yield {"id": task.name, **stops, "quantity": sum(task.loaded[:1])}


def _further_loads(task: Task) -> Iterator[Data]:
    for index in range(1, len(task.loaded) if task.type != "delivery" else 0):
        if any(goods := (task.unloaded[index], task.loaded[index])):
            row = {"stop": task.name, "dimension": f"amount {index}"}
            yield row | {"delivery": goods[0], "pickup": goods[1]}


def _breaks(name: str, vehicle: VroomVehicle) -> Iterator[Data]:
    """Each is named by its position, which like vehicles share."""
    for index, rest in enumerate(vehicle.breaks):
        for start, end in rest.time_windows or [vehicle.time_window or [0, FOREVER]]:
            times = {
                "earliest": start / HOUR,
                "latest": end / HOUR,
                "duration": rest.service / HOUR,
            }
            yield {"vehicle": name, "name": str(index), "always": True} | times


def _travel(reading: Reading, spots: dict[str, Spot]) -> tuple[Data, tuple[float, float]]:
    """The fields of the problem, and the most distance and hours of any leg."""
    profiles = [{"id": name} for name in dict.fromkeys(v.profile for v in reading.request.vehicles)]
    if not reading.matrices:
        travel = {"metric": "osrm", "osrm_profile": profiles[0]["id"]}
        return {"travel": travel, "profiles": profiles}, (LONGEST_KM, LONGEST_H)
    ids, rows = list(spots), np.array([spot.row for spot in spots.values()])
    tables = {name: _tables(matrices, rows) for name, matrices in reading.matrices.items()}
    lengths, hours = next(iter(tables.values()))
    legs = [
        {"profile": name, "origin": ids[a], "destination": ids[b]}
        | {"distance": own_lengths[a, b], "duration": own_hours[a, b]}
        for name, (own_lengths, own_hours) in tables.items()
        for a, b in np.argwhere((own_lengths != lengths) | (own_hours != hours)).tolist()
    ]
    given = {"ids": ids, "distances": lengths.tolist(), "durations": hours.tolist()}
    most_length, most_hours = np.max(list(tables.values()), axis=(0, 2, 3)).tolist()
    return {"travel": given, "profiles": profiles, "legs": legs}, (most_length, most_hours)


def _tables(matrices: VroomMatrices, rows: np.ndarray) -> tuple[Floats, Floats]:
    cells = np.ix_(rows, rows)
    hours = np.array(matrices.durations, float)[cells] / HOUR
    lengths = hours.copy()
    if matrices.costs or matrices.distances:
        lengths = np.array(matrices.costs or matrices.distances, float)[cells]
        lengths /= 1 if matrices.costs else KM
    # Set-up is saved where a leg is nothing, but in VROOM only where the index is the same.
    lengths[(lengths == 0) & (hours == 0) & (rows[:, None] != rows)] = 1e-9
    return lengths, hours


def _penalties(problem: Data, tasks: list[Task], length: float, hours: float) -> list[float]:
    """One more task outweighs any cost, and one more step of priority any number of tasks."""
    fleet, count = problem["vehicles"], len(tasks)
    serving = max((s["service_time"] + s["setup_time"] for s in problem["stops"]), default=0)
    dearest = max(
        v["cost_per_distance"] * length
        + v["cost_per_driving_hour"] * hours / v["speed_factor"]
        + v["cost_per_service_hour"] * serving
        for v in fleet
    )
    fixed = sum(v["fixed_cost"] * min(v["count"], count) for v in fleet)
    unit = 10 * math.ceil(1 + fixed + 2 * count * dearest)
    step = math.gcd(*(task.priority for task in tasks)) or 1
    ranks = [1 + (count + 1) * task.priority // step for task in tasks]
    return [rank * min(unit, LARGEST // max(ranks)) for rank in ranks]


def _first_plan(reading: Reading) -> Data | None:
    routes = [
        {"vehicle": name, "stops": stops}
        for name, alike in reading.fleets.items()
        if (stops := [{"id": f"{s.type} {s.id}"} for s in alike[0].steps if s.type in TASK_TYPES])
    ]
    return {"routes": routes} if routes else None
