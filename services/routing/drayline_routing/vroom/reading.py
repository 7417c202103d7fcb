"""A VROOM request, checked, with its tasks in one list and like vehicles together."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from pydantic import ValidationError

from drayline_schemas.routing.vroom import (
    VroomMatrices,
    VroomRequest,
    VroomTask,
    VroomVehicle,
)

TASK_TYPES = ("job", "pickup", "delivery")


class Refused(Exception):
    """The message names the key."""


class Spot(NamedTuple):
    location: list[float] | None
    row: int | None

    @property
    def is_given(self) -> bool:
        return self.location is not None or self.row is not None


class Task(NamedTuple):
    """`unloaded` and `loaded` are by dimension."""

    type: str
    given: VroomTask
    unloaded: list[int]
    loaded: list[int]
    skills: list[int]
    priority: int

    @property
    def name(self) -> str:
        return f"{self.type} {self.given.id}"

    @property
    def spot(self) -> Spot:
        return Spot(self.given.location, self.given.location_index)


class Reading(NamedTuple):
    """`fleets` are by the name of their first vehicle. `matrices` are those that vehicles use."""

    request: VroomRequest
    tasks: list[Task]
    fleets: dict[str, list[VroomVehicle]]
    matrices: dict[str, VroomMatrices]


def ends_of(vehicle: VroomVehicle) -> tuple[Spot, Spot]:
    return Spot(vehicle.start, vehicle.start_index), Spot(vehicle.end, vehicle.end_index)


def read(body: bytes) -> Reading:
    try:
        request = VroomRequest.model_validate_json(body)
    except ValidationError as error:
        raise Refused(_message(error)) from None
    if request.options.c:
        raise Refused("options.c: plan mode is not supported")
    matrices = {"car": VroomMatrices(durations=request.matrix)} if request.matrix else {}
    matrices |= request.matrices
    used = dict.fromkeys(vehicle.profile for vehicle in request.vehicles)
    if matrices and (lacking := [profile for profile in used if profile not in matrices]):
        raise Refused(f"matrices.{lacking[0]}: is missing; give matrices for all profiles or none")
    fleets: dict[str, list[VroomVehicle]] = {}
    for vehicle in request.vehicles:
        own = {"id": True, "description": True, "breaks": {"__all__": {"id", "description"}}}
        fleets.setdefault(vehicle.model_dump_json(exclude=own), []).append(vehicle)  # type: ignore[arg-type]
    named = {f"vehicle {alike[0].id}": alike for alike in fleets.values()}
    reading = Reading(
        request, list(_tasks(request)), named, {p: matrices[p] for p in used if matrices}
    )
    for fault in (*_repeats(reading), *_matrix_faults(reading), *_place_faults(reading)):
        raise Refused(fault)
    return reading


def _message(error: ValidationError) -> str:
    fault = error.errors(include_url=False, include_input=False)[0]
    path = "".join(f"[{s}]" if isinstance(s, int) else f".{s[:100]}" for s in fault["loc"])
    text = "this key is not supported" if fault["type"] == "extra_forbidden" else fault["msg"]
    return f"{path[1:]}: {text}" if path else text


def _tasks(request: VroomRequest) -> Iterator[Task]:
    size = len(request.vehicles[0].capacity)

    def amounts(owner: str, key: str, values: list[int] | None) -> list[int]:
        if values is not None and len(values) != size:
            raise Refused(f"{owner}: {key} has {len(values)} values, but the first capacity {size}")
        return values or [0] * size

    for vehicle in request.vehicles:
        amounts(f"vehicle {vehicle.id}", "capacity", vehicle.capacity)
    for job in request.jobs:
        is_modern = job.delivery is not None or job.pickup is not None
        delivery = amounts(f"job {job.id}", "delivery", job.delivery if is_modern else job.amount)
        pickup = amounts(f"job {job.id}", "pickup", job.pickup)
        yield Task("job", job, delivery, pickup, job.skills, job.priority)
    for shipment in request.shipments:
        goods = amounts(f"pickup {shipment.pickup.id}", "amount", shipment.amount)
        terms = (shipment.skills, shipment.priority)
        yield Task("pickup", shipment.pickup, [0] * size, goods, *terms)
        yield Task("delivery", shipment.delivery, goods, [0] * size, *terms)


def _repeats(reading: Reading) -> Iterator[str]:
    vehicles = reading.request.vehicles
    names = [task.name for task in reading.tasks] + [f"vehicle {v.id}" for v in vehicles]
    names += [f"break {rest.id} of vehicle {v.id}" for v in vehicles for rest in v.breaks]
    yield from (f"{name}: the id is repeated" for name, n in Counter(names).items() if n > 1)
    known = set(names)
    for vehicle in vehicles:
        for step in vehicle.steps:
            if step.type in TASK_TYPES and f"{step.type} {step.id}" not in known:
                yield f"vehicle {vehicle.id}: steps has the unknown {step.type} {step.id}"


def _matrix_faults(reading: Reading) -> Iterator[str]:
    if reading.matrices and reading.request.options.g:
        yield "options.g: geometry needs OSRM's own travel times, so it cannot go with matrices"
    for profile, matrices in reading.matrices.items():
        size = len(matrices.durations)
        for key, matrix in matrices:
            if matrix is not None and {len(matrix), *map(len, matrix)} != {size}:
                yield f"matrices.{profile}.{key}: needs {size} rows of {size} values"
    for vehicle in reading.request.vehicles if reading.matrices else ():
        own, name = reading.matrices[vehicle.profile], f"vehicle {vehicle.id}"
        if own.costs and (vehicle.costs.per_hour, vehicle.costs.per_km) != (3600, 0):
            yield f"{name}: costs.per_hour and costs.per_km cannot go with a matrix of costs"
        if own.costs and vehicle.max_distance is not None:
            yield f"{name}: max_distance is not supported with a matrix of costs"
        if not own.distances and (vehicle.costs.per_km or vehicle.max_distance is not None):
            key = "costs.per_km" if vehicle.costs.per_km else "max_distance"
            yield f"{name}: {key} needs matrices.{vehicle.profile}.distances"


def _place_faults(reading: Reading) -> Iterator[str]:
    spots = [(task.name, "location", task.spot) for task in reading.tasks]
    for vehicle in reading.request.vehicles:
        name, ends = f"vehicle {vehicle.id}", zip(("start", "end"), ends_of(vehicle), strict=True)
        if not (own := [(name, key, spot) for key, spot in ends if spot.is_given]):
            yield f"{name}: needs a start or an end"
        spots += own
    size = min((len(each.durations) for each in reading.matrices.values()), default=None)
    for name, key, (location, row) in spots:
        if size is not None and (row is None or row >= size):
            yield f"{name}: {key}_index must be below {size}, the size of the matrices"
        elif size is None and (not location or abs(location[0]) > 180 or abs(location[1]) > 90):
            yield f"{name}: without matrices, {key} must be [longitude, latitude]"
