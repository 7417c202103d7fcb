"""The checker's drive along each route, for its loads, costs and broken rules."""

import math
from collections import Counter
from itertools import pairwise
from operator import add

from drayline_routing.vehicle_routing.legs import ways_of
from drayline_routing.vehicle_routing.rules import ANYWHERE, Amounts, Window, limit, rules_of
from drayline_routing.vehicle_routing.timetable import Audit, Call, Times, propose
from drayline_schemas.places import Place
from drayline_schemas.routing.vehicle_routing import (
    RouteLoad,
    RouteReload,
    RouteVisit,
    RoutingDepot,
    RoutingPosition,
    RoutingStop,
    RoutingVehicle,
    VehicleRoute,
    VehicleRoutingProblem,
    Workload,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import exceeds
from drayline_transport.travel import road_geometry

# Each leg of a route's geometry takes a search of the request's whole road network.
MOST_NODES_SEARCHED = 3_000_000

Leg = tuple[float, float]
Tour = tuple[RoutingVehicle, list[Place]]


class RouteCheck:
    """Unknown stops and vehicles are passed over: `check` reports them."""

    def __init__(self, problem: VehicleRoutingProblem) -> None:
        self.costs = {"fixed": 0.0, "distance": 0.0, "time": 0.0}
        priced = {
            "overtime": any(vehicle.overtime_cost_per_hour for vehicle in problem.vehicles),
            "lateness": any(stop.lateness_cost_per_hour for stop in problem.stops),
            "balance": problem.balance_cost > 0,
        }
        self.costs |= {part: 0.0 for part in priced if priced[part]}
        self.violations: list[str] = []
        self._problem, self._rules = problem, rules_of(problem)

    def drive(self, routes: list[VehicleRoute]) -> list[VehicleRoute]:
        fleet = {vehicle.id: vehicle for vehicle in self._problem.vehicles}
        tours = [
            (fleet[route.vehicle], self._places(fleet[route.vehicle], route))
            for route in routes
            if route.vehicle in fleet and any(v.id in self._rules.stops for v in route.stops)
        ]
        legs = self._legs(tours)
        return [
            self._route(f"route {number} ({vehicle.id})", vehicle, places, legs[number - 1])
            for number, (vehicle, places) in enumerate(tours, 1)
        ]

    def _places(self, vehicle: RoutingVehicle, route: VehicleRoute) -> list[Place]:
        rules = self._rules
        start, end = rules.ends(vehicle)
        places = [start]
        for visit in route.stops:
            if (depot := visit.reload_before) is not None:
                if depot not in rules.reload_depots(vehicle):
                    self.violations.append(f"{vehicle.id} may not reload at {depot}")
                places += [rules.depots[depot]] if depot in rules.depots else []
            places += [rules.stops[visit.id]] if visit.id in rules.stops else []
        return [*places, end]

    def _legs(self, tours: list[Tour]) -> list[list[Leg]]:
        """Each profile is asked once, for the legs of all its routes."""
        found = [[(0.0, 0.0)] * (len(places) - 1) for _, places in tours]
        for profile, ways in ways_of(self._problem).items():
            wanted = [
                (number, index, here, there)
                for number, (vehicle, places) in enumerate(tours)
                if vehicle.profile == profile
                for index, (here, there) in enumerate(pairwise(places))
                if here is not ANYWHERE and there is not ANYWHERE and here is not there
            ]
            legs = ways.legs([leg[2] for leg in wanted], [leg[3] for leg in wanted])
            for (number, index, *_), leg in zip(wanted, legs, strict=True):
                found[number][index] = leg
        return found

    def _calls(
        self, name: str, vehicle: RoutingVehicle, places: list[Place], legs: list[Leg]
    ) -> list[Call]:
        calls: list[Call] = []
        trip, position = 0, {}
        for index, (place, (length, hours)) in enumerate(zip(places, [(0, 0), *legs], strict=True)):
            has_moved = length > 0 or hours > 0 or places[index - 1] is ANYWHERE
            if math.isinf(length + hours):
                self.violations.append(
                    f"{name} has no way from {places[index - 1].id} to {place.id}"
                )
                length = hours = 0.0
            if not (windows := self._rules.windows(place)):
                self.violations.append(f"{place.id} has no window within its own")
                windows = [Window(0, math.inf, math.inf)]
            setup = work = 0.0
            if isinstance(place, RoutingStop):
                setup, position[place.id] = place.setup_time * has_moved, index
                work = setup + place.service_time
            call = Call(place, length, hours / vehicle.speed_factor, setup, work, windows)
            if isinstance(place, RoutingStop):
                if place.release_time > calls[trip].ready:
                    calls[trip] = calls[trip]._replace(ready=place.release_time)
                pair = self._rules.unloaded_at.get(place.id)
                if pair and pair.max_ride_time is not None and pair.pickup_stop in position:
                    ride_from = position.pop(pair.pickup_stop)
                    call = call._replace(ride_from=ride_from, ride_limit=pair.max_ride_time)
            elif isinstance(place, RoutingDepot) and index < len(legs):
                trip, call = index, call._replace(work=place.loading_time)
            calls.append(call)
        return calls

    def _route(
        self, name: str, vehicle: RoutingVehicle, places: list[Place], legs: list[Leg]
    ) -> VehicleRoute:
        calls, loads = self._calls(name, vehicle, places, legs), self._loads(name, vehicle, places)
        times = propose(self._rules, vehicle, calls)
        audit = Audit(self._rules, name, vehicle, calls, times)
        self.violations += audit.violations
        visits, reloads = _visits(calls, times, audit.arrivals, loads)
        peaks = [max(amounts) for amounts in zip(*loads, strict=True)]
        distance, start, end = sum(c.length for c in calls), times.begins[0], times.begins[-1]
        self._test_limits(name, vehicle, places, peaks, distance)
        is_under_way = isinstance(places[0], RoutingPosition)
        further = zip(self._rules.dimensions, loads[0][2:], peaks[2:], strict=True)
        after = vehicle.overtime_after
        route = VehicleRoute(
            vehicle=vehicle.id,
            stops=visits,
            start_depot=None if is_under_way or vehicle.open_start else places[0].id,
            start_position=places[0].id if is_under_way else None,
            end_depot=None if vehicle.open_route else places[-1].id,
            start=start,
            departure=start + calls[0].work,
            end=end,
            duration=end - start,
            driving_time=sum(call.drive for call in calls),
            overtime=None if after is None else max(0.0, end - start - after),
            distance=distance,
            start_load=loads[0][0],
            peak_load=peaks[0],
            peak_volume=peaks[1],
            breaks=times.rests,
            reloads=reloads,
            loads=[RouteLoad(dimension=d, start_load=a, peak_load=b) for d, a, b in further],
            geometry=self._geometry(vehicle, places),
        )
        route.cost = self._price(vehicle, route, calls)
        return route

    def _geometry(self, vehicle: RoutingVehicle, places: list[Place]) -> str | None:
        travel = ways_of(self._problem)[vehicle.profile].travel
        if len(travel.road_nodes) * len(self._problem.stops) > MOST_NODES_SEARCHED:
            return None
        return road_geometry(travel, [place for place in places if place is not ANYWHERE])

    def _price(self, vehicle: RoutingVehicle, route: VehicleRoute, calls: list[Call]) -> float:
        """Adds to `costs`, and returns the part that is money."""
        stops = [call for call in calls if isinstance(call.place, RoutingStop)]
        distance, hours = route.distance or 0.0, route.duration or 0.0
        late = zip(stops, route.stops, strict=True)
        costs = {
            "fixed": vehicle.fixed_cost,
            "distance": vehicle.cost_per_distance * distance,
            "time": vehicle.cost_per_hour * hours
            + vehicle.cost_per_driving_hour * (route.driving_time or 0.0)
            + vehicle.cost_per_service_hour * sum(call.work for call in stops),
            "overtime": vehicle.overtime_cost_per_hour * (route.overtime or 0.0),
            "lateness": sum(call.late_rate * (visit.lateness or 0.0) for call, visit in late),
        }
        workloads = {Workload.HOURS: hours, Workload.STOPS: len(stops), Workload.DISTANCE: distance}
        balance = self._problem.balance_cost * workloads[self._problem.balance_by] ** 2
        for part, cost in (costs | {"balance": balance}).items():
            if cost:
                self.costs[part] += cost
        return sum(costs.values())

    def _test_limits(
        self,
        name: str,
        vehicle: RoutingVehicle,
        places: list[Place],
        peaks: list[float],
        distance: float,
    ) -> None:
        stops = [place for place in places if isinstance(place, RoutingStop)]
        load, volume, *further = zip(peaks, self._rules.capacities(vehicle), strict=True)
        dimensions = zip(self._rules.dimensions, further, strict=True)
        for text, field, amount, most in (
            ("carries", "capacity", *load),
            ("carries volume", "volume_capacity", *volume),
            *((f"carries {dimension}", "capacity", *pair) for dimension, pair in dimensions),
            ("drives", "max_distance", distance, limit(vehicle.max_distance)),
            ("has reloads:", "max_reloads", len(places) - len(stops) - 2, vehicle.max_reloads),
            ("has stops:", "max_stops", len(stops), limit(vehicle.max_stops)),
        ):
            if exceeds(amount, most):
                self.violations.append(
                    f"{name} {text} {figure(amount)}, past {field} {figure(most)}"
                )
        for stop in stops:
            for skill in stop.skills:
                if skill not in vehicle.skills:
                    self.violations.append(f"{name} lacks the skill {skill} for {stop.id}")

    def _loads(self, name: str, vehicle: RoutingVehicle, places: list[Place]) -> list[Amounts]:
        """On leaving each call but the last: deliveries still to come, plus what was taken on."""
        rules, taken = self._rules, self._rules.collected(vehicle)
        nothing = (0.0,) * len(taken)
        goods = [rules.goods(p) if isinstance(p, RoutingStop) else None for p in places[:-1]]
        ahead = [nothing]
        for own in reversed(goods[1:]):
            ahead.append(tuple(map(add, ahead[-1], own.delivery)) if own else nothing)
        loads, on_board, trips = [], Counter[str](), 0
        for place, own in zip(places, goods, strict=False):
            if own is None:
                self._require_delivered(name, on_board)
                taken, trips = nothing if trips else taken, trips + 1
            elif (pair := rules.unloaded_at.get(place.id)) and not on_board.pop(pair.id, 0):
                self.violations.append(f"{name} reaches {place.id} without {pair.id} on board")
            else:
                if pair := rules.loaded_at.get(place.id):
                    on_board[pair.id] += 1
                if any(own.pickup):
                    taken = tuple(max(0.0, a + b) for a, b in zip(taken, own.pickup, strict=True))
                is_loaded = place.id in rules.locks and rules.locks[place.id].on_board
                if is_loaded and trips > 1:
                    self.violations.append(f"{name} reloads with the goods of {place.id} on board")
                elif vehicle.id in rules.positions and trips == 1 and any(own.delivery) > is_loaded:
                    self.violations.append(f"{name} is under way without the goods of {place.id}")
            loads.append(tuple(map(add, taken, ahead.pop())))
        self._require_delivered(name, on_board)
        return loads

    def _require_delivered(self, name: str, on_board: Counter[str]) -> None:
        self.violations += [f"{name} ends a trip with {pair} on board" for pair in on_board]
        on_board.clear()


def _visits(
    calls: list[Call], times: Times, arrivals: list[float], loads: list[Amounts]
) -> tuple[list[RouteVisit], list[RouteReload]]:
    visits, reloads, driven, reload = [], [], 0.0, None
    for index, call in enumerate(calls[1:-1], 1):
        name, arrival, begin = call.place.id, arrivals[index], times.begins[index]
        driven, end = driven + call.length, begin + call.work
        if not isinstance(call.place, RoutingStop):
            reloads.append(RouteReload(depot=name, arrival=arrival, start=begin, end=end))
            reload = name
            continue
        opens, due, closes = call.window_at(begin)
        visits.append(
            RouteVisit(
                id=name,
                reload_before=reload,
                arrival=arrival,
                waiting=begin - arrival,
                departure=end,
                distance=driven,
                load=loads[index][0],
                volume=loads[index][1],
                service_start=begin,
                setup=call.setup if call.place.setup_time else None,
                lateness=max(0.0, begin - due) if closes > due else None,
                window_start=opens or None,
                window_end=None if math.isinf(due) else due,
            )
        )
        reload = None
    return visits, reloads
