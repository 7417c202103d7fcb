"""Between the search's tours and plans."""

from collections import Counter
from itertools import chain, repeat

from drayline_routing.fleet_search.loading import Tour
from drayline_routing.fleet_search.terms import DROP_OFF, PICKUP
from drayline_routing.vehicle_routing.instance import Instance
from drayline_schemas.routing.vehicle_routing import (
    RouteVisit,
    RoutingDepot,
    UnservedStop,
    VehicleRoute,
    VehicleRoutingPlan,
)


def plan_of(instance: Instance, tours: list[Tour]) -> VehicleRoutingPlan:
    first_stop = int(instance.terms.rules["first_stop"])
    names = [chain(*(repeat(*member) for member in kind.members)) for kind in instance.kinds]
    routes = []
    for kind, places, _ in sorted(tours):
        visits, reload = [], None
        for place in places:
            name = instance.places[place].id
            if place >= first_stop:
                visits.append(RouteVisit(id=name, reload_before=reload))
            reload = name if place < first_stop else None
        routes.append(VehicleRoute(vehicle=next(names[kind]), stops=visits))
    served = {place for tour in tours for place in tour.places}
    left_out = sorted(set(range(first_stop, len(instance.places))) - served)
    unserved = [UnservedStop(id=instance.places[place].id) for place in left_out]
    return VehicleRoutingPlan(routes=routes, unserved=unserved)


def tours_in(instance: Instance, plan: VehicleRoutingPlan) -> list[Tour]:
    """What makes sense of any plan: known stops once each, whole pairs, and vehicles that exist.

    Limits on load and time may still be broken.
    """
    terms, tours = instance.terms, []
    first_stop, used = terms.rules["first_stop"], Counter[int]()
    stops = {place.id: k for k, place in enumerate(instance.places) if k >= first_stop}
    for route in plan.routes:
        groups = terms.places["group"][[stops[v.id] for v in route.stops if v.id in stops]]
        kinds = [
            (terms.allowed[groups, number].sum(), kind.number is None, number)
            for number, kind in enumerate(instance.kinds)
            if route.vehicle in dict(kind.members) and used[number] < terms.kinds["count"][number]
        ]
        if kinds and (places := _calls(instance, max(kinds)[-1], route, stops)):
            tours.append(Tour(max(kinds)[-1], places))
            used[tours[-1].kind] += 1
    return tours


def _calls(
    instance: Instance, kind: int, route: VehicleRoute, stops: dict[str, int]
) -> tuple[int, ...]:
    """Removes the stops that it uses from `stops`."""
    terms, row = instance.terms, instance.terms.kinds[kind]
    usable = terms.reloads[row["reload"] : row["reload_end"]].tolist()
    depots = {p.id: k for k in usable if isinstance(p := instance.places[k], RoutingDepot)}
    calls, reloads = [], 0
    for visit in route.stops:
        if visit.reload_before in depots and reloads < row["max_reloads"]:
            calls.append(depots[visit.reload_before])
            reloads += 1
        if visit.id in stops and terms.allowed[terms.places["group"][stops[visit.id]], kind]:
            calls.append(stops.pop(visit.id))
    position = {place: index for index, place in enumerate(calls)}

    def is_whole(place: int) -> bool:
        role, partner = terms.places["role"][place], terms.places["partner"][place]
        if role not in (PICKUP, DROP_OFF):
            return True
        return partner in position and (position[partner] > position[place]) == (role == PICKUP)

    return tuple(filter(is_whole, calls))
