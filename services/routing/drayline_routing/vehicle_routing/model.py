"""An instance as PyVRP's data.

Loads and times are rounded against the plan, so what PyVRP finds feasible is feasible. A skill is
a load for which only the vehicles that have it have room. A missing arc takes longer than any
shift.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvrp

from drayline_routing.vehicle_routing.instance import Instance
from drayline_routing.vehicle_routing.units import Units, choose_units
from drayline_routing.vehicle_routing.unserved import limit
from drayline_schemas.routing.vehicle_routing import RoutingStop
from drayline_solving.kernels import Ints
from drayline_solving.scaling import integer_scale, scaled_down, scaled_up, since

LOAD_TICKS = 1e7
UNLIMITED = 2**62


@dataclass(frozen=True)
class Model:
    """`strict` requires every stop that has no penalty of its own; `lenient` requires none."""

    strict: pyvrp.ProblemData
    #: What to replace in `strict` for the lenient model, which few problems need.
    leniency: dict[str, Any]

    def lenient(self) -> pyvrp.ProblemData:
        return self.strict.replace(**self.leniency)


@dataclass(frozen=True)
class _Loads:
    """A column for each kind of load; a row for each single stop and then each pair, or vehicle."""

    delivery: Ints
    pickup: Ints
    capacity: Ints


def build_model(instance: Instance) -> Model:
    units, loads = choose_units(instance), _loads(instance)
    clock = _Clock(instance, units)
    missing = np.isinf(instance.distance) | np.isinf(instance.hours)
    lengths = np.where(missing, 2 * units.longest_leg, instance.distance)
    if any(vehicle.max_distance is not None for vehicle in instance.vehicles):
        distance = scaled_up(lengths, units.distance)
    else:
        distance = np.rint(lengths * units.distance).astype(np.int64)
    duration = scaled_up(np.where(missing, 0, instance.hours), units.time)
    duration[missing] = clock.end + 1
    depots = [
        pyvrp.Depot(place, *clock.window(place), clock.service[place])
        for place in range(instance.first_single)
    ]
    matrices: dict[str, Any] = {"distance_matrices": [distance], "duration_matrices": [duration]}
    strict = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in instance.places],
        depots=depots,
        vehicle_types=_vehicle_types(instance, units, clock, loads),
        **matrices,
        **_work(instance, units, clock, loads, lenient=False),
    )
    return Model(strict, _work(instance, units, clock, loads, lenient=True))


class _Clock:
    def __init__(self, instance: Instance, units: Units) -> None:
        self._instance, self._units = instance, units
        self.service: list[int] = scaled_up(instance.service, units.time).tolist()
        # The margin covers the rounding up of every leg and service time on a route.
        self.end = int(scaled_up(units.horizon, units.time)) + 4 * len(instance.places) + 404

    def window(self, place: int) -> tuple[int, int]:
        return self.span(self._instance.opens[place], self._instance.closes[place])

    def span(self, start: float, end: float) -> tuple[int, int]:
        start, end = since(self._units.origin, [start, end])
        early = min(self.end, int(scaled_up(np.clip(start, 0, self._most), self._units.time)))
        return early, max(early, self.ticks(end))

    def ticks(self, hours: float) -> int:
        return min(self.end, int(scaled_down(np.clip(hours, 0, self._most), self._units.time)))

    @property
    def _most(self) -> float:
        return (self.end + 1) / self._units.time


def _loads(instance: Instance) -> _Loads:
    singles, pairs, vehicles = instance.singles, instance.pairs, instance.vehicles
    kinds = [
        (
            [stop.delivery for stop in singles] + [pair.quantity for pair in pairs],
            [stop.pickup for stop in singles] + [0.0] * len(pairs),
            [limit(vehicle.capacity) for vehicle in vehicles],
        ),
        (
            [stop.delivery_volume for stop in singles] + [pair.volume for pair in pairs],
            [stop.pickup_volume for stop in singles] + [0.0] * len(pairs),
            [limit(vehicle.volume_capacity) for vehicle in vehicles],
        ),
    ]
    stops = {place.id: place for place in instance.places if isinstance(place, RoutingStop)}
    needs = [set(stop.skills) for stop in singles]
    needs += [{*stops[p.pickup_stop].skills, *stops[p.delivery_stop].skills} for p in pairs]
    for skill in sorted(set().union(*needs)):
        room = [np.inf if skill in vehicle.skills else 0.0 for vehicle in vehicles]
        kinds.append(([float(skill in need) for need in needs], [0.0] * len(needs), room))
    columns = []
    for delivery, pickup, capacity in kinds:
        total = sum(delivery) + sum(pickup)
        if total > min(capacity):
            scale = integer_scale(delivery + pickup, LOAD_TICKS)
            down, up = scaled_up(delivery, scale), scaled_up(pickup, scale)
            ample = (down.sum() + up.sum() + 1) / scale
            columns.append((down, up, scaled_down(np.minimum(capacity, ample), scale)))
    rows = (len(needs), len(needs), len(vehicles))
    return _Loads(
        *(
            np.array([column[part] for column in columns], dtype=np.int64).reshape(-1, count).T
            for part, count in enumerate(rows)
        )
    )


def _work(
    instance: Instance, units: Units, clock: _Clock, loads: _Loads, *, lenient: bool
) -> dict[str, Any]:
    def arrays(*places: int) -> dict[str, Any]:
        stops = [instance.places[place] for place in places]
        required = not lenient and any(
            isinstance(stop, RoutingStop) and stop.unserved_penalty is None for stop in stops
        )
        penalty = sum(units.penalty[place] for place in places)
        return {"required": required, "prize": 0 if required else round(penalty * units.money)}

    clients = [
        pyvrp.Client(
            place,
            loads.delivery[row].tolist(),
            loads.pickup[row].tolist(),
            clock.service[place],
            *clock.window(place),
            **arrays(place),
        )
        for row, place in enumerate(range(instance.first_single, instance.first_paired))
    ]
    shipments = []
    for row, place in enumerate(range(instance.first_paired, len(instance.places), 2)):
        loading, unloading = clock.window(place), clock.window(place + 1)
        shipments.append(
            pyvrp.Shipment(
                place,
                place + 1,
                *loading,
                clock.service[place],
                unloading[0],
                max(unloading[1], loading[0]),
                clock.service[place + 1],
                loads.delivery[len(clients) + row].tolist(),
                **arrays(place, place + 1),
            )
        )
    return {"clients": clients, "shipments": shipments}


def _vehicle_types(
    instance: Instance, units: Units, clock: _Clock, loads: _Loads
) -> list[pyvrp.VehicleType]:
    number = {depot.id: index for index, depot in enumerate(instance.depots[:-1])}
    jobs = len(instance.singles) + len(instance.pairs)
    types = []
    for row, (vehicle, (start, end)) in enumerate(
        zip(instance.vehicles, instance.bases, strict=True)
    ):
        early, late = clock.span(vehicle.shift_start, limit(vehicle.shift_end))
        # Rounding may part a shift from a depot's window where the two only touch.
        early = min(early, clock.window(start)[1], clock.window(end)[1])
        late = max(late, clock.window(start)[0], clock.window(end)[0])
        limits: dict[str, Any] = {}
        if limit(vehicle.max_duration) < units.horizon:
            limits["shift_duration"] = clock.ticks(limit(vehicle.max_duration))
        if (farthest := limit(vehicle.max_distance)) * units.distance < UNLIMITED:
            limits["max_distance"] = int(scaled_down(farthest, units.distance))
        if vehicle.max_reloads:
            depots = sorted({number[name] for name in vehicle.reload_depots or ()}) or [start]
            limits |= {"reload_depots": depots, "max_reloads": vehicle.max_reloads}
        fixed, per_distance, per_hour = (units.rates[row] * units.money).tolist()
        types.append(
            pyvrp.VehicleType(
                num_available=min(vehicle.count, jobs),
                capacity=loads.capacity[row].tolist(),
                start_depot=start,
                end_depot=end,
                fixed_cost=round(fixed),
                tw_early=early,
                tw_late=late,
                unit_distance_cost=_rate(per_distance / units.distance),
                unit_duration_cost=_rate(per_hour / units.time),
                **limits,
            )
        )
    return types


def _rate(value: float) -> int:
    """A cost that is tiny beside the others still breaks ties."""
    return max(1, round(min(value, 1e15))) if value else 0
