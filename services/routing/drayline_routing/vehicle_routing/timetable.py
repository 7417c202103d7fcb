"""The checker's drive along each route, for its times, loads, costs and broken rules."""

import math
from itertools import islice, pairwise

from drayline_routing.vehicle_routing.unserved import depots_of, limit
from drayline_schemas.routing.vehicle_routing import (
    RouteVisit,
    RoutingDepot,
    RoutingStop,
    RoutingVehicle,
    VehicleRoute,
    VehicleRoutingProblem,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import exceeds, is_late
from drayline_transport.travel import leg_distances, leg_durations

Call = RoutingDepot | RoutingStop
Leg = tuple[float, float]


class Timetable:
    """Unknown stops and vehicles are passed over: `check` reports them."""

    def __init__(self, problem: VehicleRoutingProblem) -> None:
        self.costs = {"fixed": 0.0, "distance": 0.0, "time": 0.0}
        self.violations: list[str] = []
        self._problem = problem
        self._stops = {stop.id: stop for stop in problem.stops}
        self._depots = {depot.id: depot for depot in problem.depots}
        self._loaded_at = {pair.pickup_stop: pair for pair in problem.pairs}
        self._unloaded_at = {pair.delivery_stop: pair for pair in problem.pairs}

    def drive(self, routes: list[VehicleRoute]) -> list[VehicleRoute]:
        fleet = {vehicle.id: vehicle for vehicle in self._problem.vehicles}
        tours = [
            (fleet[route.vehicle], self._calls(fleet[route.vehicle], route))
            for route in routes
            if route.vehicle in fleet and any(visit.id in self._stops for visit in route.stops)
        ]
        starts = [call for _, calls in tours for call in calls[:-1]]
        ends = [call for _, calls in tours for call in calls[1:]]
        travel = self._problem.travel
        lengths, hours = leg_distances(travel, starts, ends), leg_durations(travel, starts, ends)
        legs = zip(lengths.tolist(), hours.tolist(), strict=True)
        return [
            self._route(f"route {number} ({v.id})", v, calls, list(islice(legs, len(calls) - 1)))
            for number, (v, calls) in enumerate(tours, 1)
        ]

    def _calls(self, vehicle: RoutingVehicle, route: VehicleRoute) -> list[Call]:
        start, end = depots_of(self._problem, vehicle)
        calls: list[Call] = [start]
        for visit in route.stops:
            if (depot := visit.reload_before) is not None:
                if depot not in (vehicle.reload_depots or [start.id]):
                    self.violations.append(f"{vehicle.id} may not reload at {depot}")
                calls += [self._depots[depot]] if depot in self._depots else []
            calls += [self._stops[visit.id]] if visit.id in self._stops else []
        return calls if end is None else [*calls, end]

    def _route(
        self, name: str, vehicle: RoutingVehicle, calls: list[Call], legs: list[Leg]
    ) -> VehicleRoute:
        for index, (here, there) in enumerate(pairwise(calls)):
            if math.isinf(sum(legs[index])):
                self.violations.append(f"{name} has no way from {here.id} to {there.id}")
                legs[index] = (0.0, 0.0)
        loads = self._loads(name, calls)
        start = _best_start(vehicle, calls, legs)
        clock, driven, worked, visits, reload = start, 0.0, 0.0, [], None
        for index, (call, (length, hours)) in enumerate(zip(calls, [(0, 0), *legs], strict=True)):
            arrival, driven = clock + hours, driven + length
            begin = max(arrival, call.window_start)
            worked += hours + _time_at(vehicle, calls, index)
            self._due(f"{name} reaches {call.id} at", begin, "window_end", call.window_end, worked)
            clock = begin + _time_at(vehicle, calls, index)
            if isinstance(call, RoutingDepot):
                reload = call.id if index else None
                continue
            for skill in call.skills:
                if skill not in vehicle.skills:
                    self.violations.append(f"{name} lacks the skill {skill} for {call.id}")
            visits.append(
                RouteVisit(
                    id=call.id,
                    reload_before=reload,
                    arrival=arrival,
                    waiting=begin - arrival,
                    departure=clock,
                    distance=driven,
                    load=loads[index][0],
                    volume=loads[index][1],
                )
            )
            reload = None
        load, volume = (max(amounts) for amounts in zip(*loads, strict=True))
        reloads = sum(isinstance(call, RoutingDepot) for call in calls[1:-1])
        self._limit(f"{name} carries", load, "capacity", vehicle.capacity)
        self._limit(f"{name} carries volume", volume, "volume_capacity", vehicle.volume_capacity)
        self._due(f"{name} ends at", clock, "shift_end", vehicle.shift_end, worked)
        if is_late(clock, start + limit(vehicle.max_duration), clock - start):
            self._limit(f"{name} lasts", clock - start, "max_duration", vehicle.max_duration)
        self._limit(f"{name} drives", driven, "max_distance", vehicle.max_distance)
        self._limit(f"{name} has reloads:", reloads, "max_reloads", vehicle.max_reloads)
        costs = {
            "fixed": vehicle.fixed_cost,
            "distance": vehicle.cost_per_distance * driven,
            "time": vehicle.cost_per_hour * (clock - start),
        }
        for part, cost in costs.items():
            self.costs[part] += cost
        return VehicleRoute(
            vehicle=vehicle.id,
            stops=visits,
            start_depot=calls[0].id,
            end_depot=None if vehicle.open_route else calls[-1].id,
            start=start,
            end=clock,
            duration=clock - start,
            distance=driven,
            start_load=loads[0][0],
            peak_load=load,
            peak_volume=volume,
            cost=sum(costs.values()),
        )

    def _loads(self, name: str, calls: list[Call]) -> list[tuple[float, float]]:
        """Load and volume on leaving each call: deliveries still to come, plus what was loaded."""
        ahead = [(0.0, 0.0)]
        for call in reversed(calls[1:]):
            if isinstance(call, RoutingDepot):
                ahead.append((0.0, 0.0))
            else:
                ahead.append((ahead[-1][0] + call.delivery, ahead[-1][1] + call.delivery_volume))
        loads, load, volume = [], 0.0, 0.0
        on_board: list[str] = []
        for call in calls:
            if isinstance(call, RoutingDepot):
                self._require_delivered(name, on_board)
                load = volume = 0.0
            elif pair := self._loaded_at.get(call.id):
                on_board.append(pair.id)
                load, volume = load + pair.quantity, volume + pair.volume
            elif (pair := self._unloaded_at.get(call.id)) and pair.id in on_board:
                on_board.remove(pair.id)
                load, volume = max(0, load - pair.quantity), max(0, volume - pair.volume)
            elif pair:
                self.violations.append(f"{name} reaches {call.id} without {pair.id} on board")
            else:
                load, volume = load + call.pickup, volume + call.pickup_volume
            to_deliver = ahead.pop()
            loads.append((load + to_deliver[0], volume + to_deliver[1]))
        self._require_delivered(name, on_board)
        return loads

    def _require_delivered(self, name: str, on_board: list[str]) -> None:
        self.violations += [f"{name} ends a trip with {pair} on board" for pair in on_board]
        on_board.clear()

    def _due(self, text: str, moment: float, field: str, last: float | None, worked: float) -> None:
        if last is not None and is_late(moment, last, worked):
            self.violations.append(f"{text} {figure(moment)}, past {field} {figure(last)}")

    def _limit(self, text: str, amount: float, field: str, most: float | None) -> None:
        if most is not None and exceeds(amount, most):
            self.violations.append(f"{text} {figure(amount)}, past {field} {figure(most)}")


def _time_at(vehicle: RoutingVehicle, calls: list[Call], index: int) -> float:
    call = calls[index]
    if isinstance(call, RoutingStop):
        return call.service_time
    return 0.0 if index == len(calls) - 1 and not vehicle.open_route else call.loading_time


def _best_start(vehicle: RoutingVehicle, calls: list[Call], legs: list[Leg]) -> float:
    """The earliest start of those that wait least without making any call later than its window."""
    earliest = clock = max(vehicle.shift_start, calls[0].window_start)
    waited, delay = 0.0, math.inf
    for index, (call, (_, hours)) in enumerate(zip(calls, [(0, 0), *legs], strict=True)):
        begin = max(clock + hours, call.window_start)
        waited += begin - (clock + hours)
        delay = min(delay, waited + max(0.0, limit(call.window_end) - begin))
        clock = begin + _time_at(vehicle, calls, index)
    return earliest + min(delay, waited)
