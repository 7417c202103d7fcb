"""A checked plan in VROOM's form."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any

from drayline_routing.vroom.problem import HOUR, KM
from drayline_routing.vroom.reading import Reading, Spot, Task, ends_of
from drayline_schemas.routing.vehicle_routing import RouteVisit, VehicleRoute, VehicleRoutingPlan
from drayline_schemas.routing.vroom import (
    VroomAnswer,
    VroomRoute,
    VroomStep,
    VroomSummary,
    VroomUnassigned,
    VroomVehicle,
)

NOISE_H = 1e-7


def answer_of(reading: Reading, plan: VehicleRoutingPlan, elapsed_s: float) -> VroomAnswer:
    tasks = {task.name: task for task in reading.tasks}
    idle = {name: iter(alike) for name, alike in reading.fleets.items()}
    routes = [_route(reading, next(idle[route.vehicle]), route, tasks) for route in plan.routes]
    order = {vehicle.id: index for index, vehicle in enumerate(reading.request.vehicles)}
    routes.sort(key=lambda route: order[route.vehicle])
    unassigned = [VroomUnassigned(**_about(tasks[row.id])) for row in plan.unserved]
    sums: dict[str, Any] = {
        key: sum(getattr(route, key) for route in routes)
        for key in ("cost", "setup", "service", "duration", "waiting_time", "priority")
    }
    size = len(reading.request.vehicles[0].capacity)
    for key in ("delivery", "amount", "pickup"):
        sums[key] = _total((getattr(route, key) for route in routes), size)
    if _knows_distances(reading):
        sums["distance"] = sum(route.distance or 0 for route in routes)
    times = {"loading": 0, "solving": round(1000 * elapsed_s), "routing": 0}
    summary = VroomSummary(
        routes=len(routes), unassigned=len(unassigned), computing_times=times, **sums
    )
    return VroomAnswer(code=0, summary=summary, unassigned=unassigned, routes=routes)


def _knows_distances(reading: Reading) -> bool:
    return all(matrices.distances for matrices in reading.matrices.values())


def _total(amounts: Iterable[list[int]], size: int) -> list[int] | None:
    return [sum(column) for column in zip([0] * size, *amounts, strict=True)] if size else None


def _at(spot: Spot) -> dict[str, Any]:
    return {"location": spot.location, "location_index": spot.row}


def _about(task: Task) -> dict[str, Any]:
    own = {"type": task.type, "id": task.given.id, "description": task.given.description}
    return own | _at(task.spot)


def _seconds(hours: float | None) -> int:
    return round(HOUR * (hours or 0))


def _route(
    reading: Reading, vehicle: VroomVehicle, route: VehicleRoute, tasks: dict[str, Task]
) -> VroomRoute:
    served, size = [tasks[visit.id] for visit in route.stops], len(vehicle.capacity)
    steps = _Steps(reading, vehicle, route, served).steps
    delivery = _total((task.unloaded for task in served), size)
    return VroomRoute(
        vehicle=vehicle.id,
        description=vehicle.description,
        steps=steps,
        cost=round(route.cost or 0),
        setup=sum(step.setup for step in steps),
        service=sum(step.service for step in steps),
        waiting_time=sum(step.waiting_time for step in steps),
        duration=steps[-1].duration,
        distance=steps[-1].distance,
        priority=sum(task.priority for task in served),
        delivery=delivery,
        amount=delivery,
        pickup=_total((task.loaded for task in served), size),
        geometry=route.geometry if reading.request.options.g else None,
    )


class _Steps:
    """Follows a route leg by leg. In VROOM a break that fills a wait comes before the arrival."""

    def __init__(
        self, reading: Reading, vehicle: VroomVehicle, route: VehicleRoute, served: list[Task]
    ) -> None:
        self.steps: list[VroomStep] = []
        self._vehicle, self._rests = vehicle, list(reversed(route.breaks or []))
        self._has_distances = _knows_distances(reading)
        self._clock, self._hours, self._metres = route.start or 0.0, 0.0, 0.0
        self._load = _total((t.unloaded for t in served if t.type == "job"), len(vehicle.capacity))
        start, end = ends_of(vehicle)
        spots = [start if start.is_given else served[0].spot, *(task.spot for task in served)]
        spots.append(end if end.is_given else spots[-1])
        totals = [KM * (km or 0) for km in (*(v.distance for v in route.stops), route.distance)]
        if reading.matrices and (matrix := reading.matrices[vehicle.profile].distances):
            legs = [matrix[a.row or 0][b.row or 0] for a, b in pairwise(spots)]
            legs[0], legs[-1] = legs[0] * start.is_given, legs[-1] * end.is_given
            totals = list(accumulate(legs))
        self._add(self._clock, type="start", **_at(spots[0]))
        for task, visit, metres in zip(served, route.stops, totals, strict=False):
            self._serve(task, visit, metres)
        self._drive((route.driving_time or 0) - self._hours, totals[-1], route.end or 0)
        self._add(route.end or 0, type="end", **_at(spots[-1]))

    def _serve(self, task: Task, visit: RouteVisit, metres: float) -> None:
        arrival, begin = visit.arrival or 0, visit.service_start or 0
        paused = sum(
            (rest.end or 0) - (rest.start or 0)
            for rest in self._rests
            if (rest.end or 0) <= arrival + NOISE_H
        )
        self._drive(max(0.0, arrival - self._clock - paused), metres, begin)
        if self._load:
            changes = zip(self._load, task.loaded, task.unloaded, strict=True)
            self._load = [load + loaded - unloaded for load, loaded, unloaded in changes]
        work = {"setup": _seconds(visit.setup), "service": task.given.service}
        self._add(begin, job=task.given.id, **work, **_about(task))
        self._clock = visit.departure or 0

    def _drive(self, hours: float, metres: float, until: float) -> None:
        """Drive so many hours, to `metres` in all, with the breaks that are over by `until`."""
        while self._rests and (self._rests[-1].end or 0) <= until + NOISE_H:
            rest = self._rests.pop()
            part = max(0.0, min(hours, (rest.start or 0) - self._clock))
            self._metres += (metres - self._metres) * part / hours if hours else 0
            self._clock, self._hours, hours = self._clock + part, self._hours + part, hours - part
            given = self._vehicle.breaks[int(rest.name or 0)]
            own = {"id": given.id, "description": given.description, "service": given.service}
            self._add(rest.start or 0, type="break", **own)
            self._clock = rest.end or 0
        self._clock, self._hours, self._metres = self._clock + hours, self._hours + hours, metres

    def _add(self, begin: float, **fields: Any) -> None:
        arrival = min(_seconds(self._clock), _seconds(begin))
        self.steps.append(
            VroomStep(
                arrival=arrival,
                waiting_time=_seconds(begin) - arrival,
                duration=_seconds(self._hours),
                distance=round(self._metres) if self._has_distances else None,
                load=self._load,
                **fields,
            )
        )
