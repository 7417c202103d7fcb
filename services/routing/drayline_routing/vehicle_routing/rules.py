"""A problem's side tables by stop and by vehicle, and in the form that `scheduling` reads."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from drayline_routing.vehicle_routing import scheduling
from drayline_schemas.places import Place
from drayline_schemas.routing.vehicle_routing import (
    RoutingBreak,
    RoutingDepot,
    RoutingLock,
    RoutingStop,
    RoutingVehicle,
    VehicleRoutingProblem,
    Workload,
)
from drayline_transport.geometry import Floats
from drayline_transport.request_cache import once_per_object

Row = TypeVar("Row")
Amounts = tuple[float, ...]

#: Where a route with an open start or end begins or ends. All trips to and from it are nothing.
ANYWHERE = RoutingDepot(id="an open end")


class Window(NamedTuple):
    """Service that starts between `due` and `closes` is late."""

    opens: float
    due: float
    closes: float


class Goods(NamedTuple):
    """By dimension: brought from the depot, and taken on board. A pair's delivery takes less."""

    delivery: Amounts
    pickup: Amounts


def limit(*values: float | None) -> float:
    """The tightest of some limits, each of which may be absent."""
    return min((value for value in values if value is not None), default=math.inf)


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, column)].append(row)
    return dict(groups)


def number_of(lock: RoutingLock) -> int | None:
    """Which of its vehicle's count a lock names, if any."""
    return lock.number or (None if lock.sequence is None else 1)


class Rules:
    """Load and volume are the first two dimensions, and `dimensions` names the others."""

    def __init__(self, problem: VehicleRoutingProblem) -> None:
        self.depots = {depot.id: depot for depot in problem.depots}
        self.stops = {stop.id: stop for stop in problem.stops}
        self.positions = {position.vehicle: position for position in problem.positions}
        self.locks = {lock.stop: lock for lock in problem.locks}
        self.loaded_at = {pair.pickup_stop: pair for pair in problem.pairs}
        self.unloaded_at = {pair.delivery_stop: pair for pair in problem.pairs}
        self.dimensions = list(dict.fromkeys(row.dimension for row in problem.capacities))
        self._windows = grouped(problem.windows, "stop")
        self._breaks = grouped(problem.breaks, "vehicle")
        self._capacities = {(row.vehicle, row.dimension): row for row in problem.capacities}
        self._loads = {(row.stop, row.dimension): row for row in problem.loads}
        self._goods: dict[str, Goods] = {}
        self._first_depot = problem.depots[0]
        self._square_rate = problem.balance_cost if problem.balance_by is Workload.HOURS else 0.0

    def home(self, vehicle: RoutingVehicle) -> RoutingDepot:
        return self.depots.get(vehicle.depot or "", self._first_depot)

    def ends(self, vehicle: RoutingVehicle) -> tuple[Place, RoutingDepot]:
        """Where the vehicle's routes start, and where they end."""
        home = self.home(vehicle)
        start = self.positions.get(vehicle.id) or (ANYWHERE if vehicle.open_start else home)
        return start, (
            ANYWHERE if vehicle.open_route else self.depots[vehicle.end_depot or home.id]
        )

    def reload_depots(self, vehicle: RoutingVehicle) -> list[str]:
        return vehicle.reload_depots or [self.home(vehicle).id]

    def windows(self, place: Place) -> list[Window]:
        """By their start. A stop's rows in `windows` are cut to its own window."""
        if isinstance(place, RoutingDepot):
            return [Window(place.window_start, limit(place.window_end), limit(place.window_end))]
        if not isinstance(place, RoutingStop):
            return [Window(0.0, math.inf, math.inf)]
        grace = 0.0 if place.lateness_cost_per_hour is None else limit(place.max_lateness)
        due = math.inf if place.window_end is None else place.window_end
        if place.id not in self._windows:
            return [Window(place.window_start, due, due + grace)]
        found: list[Window] = []
        for row in sorted(self._windows[place.id], key=lambda row: row.start):
            start, end = max(row.start, place.window_start), limit(row.end, due)
            if found and start <= found[-1].due:
                start, end = found[-1].opens, max(end, found.pop().due)
            found += [Window(start, end, end + grace)] if start <= end else []
        return found

    def goods(self, stop: RoutingStop) -> Goods:
        if stop.id not in self._goods:
            self._goods[stop.id] = self._goods_of(stop)
        return self._goods[stop.id]

    def _goods_of(self, stop: RoutingStop) -> Goods:
        pair = self.loaded_at.get(stop.id) or self.unloaded_at.get(stop.id)
        rows = [
            self._loads.get((pair.pickup_stop if pair else stop.id, d)) for d in self.dimensions
        ]
        delivery = (stop.delivery, stop.delivery_volume, *(r.delivery if r else 0.0 for r in rows))
        own = (pair.quantity, pair.volume) if pair else (stop.pickup, stop.pickup_volume)
        pickup = (*own, *(row.pickup if row else 0.0 for row in rows))
        if stop.id in self.unloaded_at:
            pickup = tuple(-amount for amount in pickup)
        return Goods(delivery, pickup)

    def capacities(self, vehicle: RoutingVehicle) -> Amounts:
        rows = (self._capacities.get((vehicle.id, name)) for name in self.dimensions)
        further = (row.capacity if row else math.inf for row in rows)
        return (limit(vehicle.capacity), limit(vehicle.volume_capacity), *further)

    def collected(self, vehicle: RoutingVehicle) -> Amounts:
        """What a vehicle under way is taking to a depot."""
        rows = (self._capacities.get((vehicle.id, name)) for name in self.dimensions)
        position = self.positions.get(vehicle.id)
        own = (position.collected, position.collected_volume) if position else (0.0, 0.0)
        return (*own, *(row.collected if row else 0.0 for row in rows))

    def breaks(self, vehicle: RoutingVehicle) -> list[RoutingBreak]:
        rows = self._breaks.get(vehicle.id, [])
        return sorted(rows, key=lambda row: (row.earliest or 0, row.latest or 0))

    def break_table(self, vehicle: RoutingVehicle) -> Floats:
        rows = self.breaks(vehicle)
        table = np.zeros((len(rows), scheduling.BREAK_COLUMNS))
        for index, row in enumerate(rows):
            same = [k for k, r in enumerate(rows) if r is row or (r.name and r.name == row.name)]
            owed_from = math.inf if any(rows[k].always for k in same) else rows[same[0]].earliest
            owed_to = max(rows[k].latest or 0 for k in same)
            table[index] = row.earliest, row.latest, row.duration, 2 ** same[0], owed_from, owed_to
        return table

    def shift(self, vehicle: RoutingVehicle) -> Floats:
        position = self.positions.get(vehicle.id)
        spell = limit(vehicle.max_driving_between_breaks) if vehicle.break_duration else math.inf
        hours = (vehicle.shift_start, limit(vehicle.shift_end), limit(vehicle.max_duration))
        rests = (spell, vehicle.break_duration, position.driving_since_break if position else 0)
        overtime = (vehicle.overtime_after or 0, vehicle.overtime_cost_per_hour)
        return np.array(
            [*hours, *rests, vehicle.cost_per_hour, *overtime, self._square_rate], float
        )


@once_per_object
def rules_of(problem: VehicleRoutingProblem) -> Rules:
    return Rules(problem)
