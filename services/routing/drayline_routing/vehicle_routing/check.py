"""Cost and violations of any vehicle routing plan."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from drayline_jobs.validation.parsing import InvalidRequest
from drayline_routing.vehicle_routing.route_check import RouteCheck
from drayline_routing.vehicle_routing.rules import number_of, rules_of
from drayline_routing.vehicle_routing.unserved import omissions
from drayline_schemas.base import Fault
from drayline_schemas.routing.timestamps import read_zero, stamp
from drayline_schemas.routing.vehicle_routing import (
    RoutingStop,
    UnservedStop,
    VehicleRoutingPlan,
    VehicleRoutingProblem,
)
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import Verdict

MOST_VISITS = 100_000


def check(problem: VehicleRoutingProblem, plan: VehicleRoutingPlan) -> Verdict[VehicleRoutingPlan]:
    visits = Counter(visit.id for route in plan.routes for visit in route.stops)
    if visits.total() > MOST_VISITS:
        message = f"has {visits.total():,} visits, above {MOST_VISITS:,}"
        raise InvalidRequest([Fault(path="plan.routes", message=message)])
    driven = RouteCheck(problem)
    routes = driven.drive(plan.routes)
    missing = [stop for stop in problem.stops if stop.id not in visits]
    unserved = [_explain(problem, stop) for stop in missing]
    violations = [*_coverage(problem, plan, visits, unserved), *driven.violations]
    violations += _locks(problem, plan)
    costs = driven.costs | {"unserved": sum((row.penalty or 0 for row in unserved), 0.0)}
    artificial = math.fsum(
        row.penalty or 0
        for stop, row in zip(missing, unserved, strict=True)
        if stop.unserved_penalty is None
    )
    checked = VehicleRoutingPlan(
        stops_served=len(problem.stops) - len(missing),
        stops_unserved=len(missing),
        vehicles_used=len(routes),
        distance=math.fsum(route.distance or 0 for route in routes),
        hours=math.fsum(route.duration or 0 for route in routes),
        routes=routes,
        unserved=unserved,
    )
    if zero := read_zero(problem.time_zero):
        for route in routes:
            for row in (route, *route.stops, *(route.breaks or ()), *(route.reloads or ())):
                stamp(row, zero)
    return Verdict(costs, violations, checked, artificial + costs.get("balance", 0))


def _locks(problem: VehicleRoutingProblem, plan: VehicleRoutingPlan) -> Iterator[str]:
    locks, seen = rules_of(problem).locks, set[tuple[str, int]]()
    for route in plan.routes:
        own = [locks[visit.id] for visit in route.stops if visit.id in locks]
        for lock in own:
            if lock.vehicle != route.vehicle:
                yield f"{lock.stop} is locked to {lock.vehicle}, but is served by {route.vehicle}"
        numbered = {n: lock for lock in own if (n := number_of(lock)) is not None}
        if len(numbered) > 1:
            names = listing(lock.stop for lock in numbered.values())
            yield f"{names} are locked to separate routes"
        for number, lock in numbered.items():
            if (lock.vehicle, number) in seen:
                yield f"{lock.stop} is apart from other stops of {lock.vehicle} number {number}"
            seen.add((lock.vehicle, number))
        ordered = [(lock.sequence, lock.stop) for lock in own if lock.sequence is not None]
        for (sequence, stop), (following, later) in pairwise(ordered):
            if following < sequence:
                yield f"{later} is locked to come before {stop}"


def _coverage(
    problem: VehicleRoutingProblem,
    plan: VehicleRoutingPlan,
    visits: Counter[str],
    unserved: list[UnservedStop],
) -> Iterator[str]:
    stops = {stop.id: stop for stop in problem.stops}
    listed = dict.fromkeys(row.id for row in plan.unserved)
    for name in {**visits, **listed}:
        if name not in stops:
            yield f"the stop {name} is unknown"
        elif visits[name] > 1:
            yield f"{name} is visited {visits[name]} times"
        elif visits[name] and name in listed:
            yield f"{name} is both visited and listed as unserved"
    for row in unserved:
        if row.id not in listed and not row.proven and stops[row.id].unserved_penalty is None:
            yield f"{row.id} is neither visited nor listed as unserved"
    counts = {vehicle.id: vehicle.count for vehicle in problem.vehicles}
    for name, used in Counter(route.vehicle for route in plan.routes if route.stops).items():
        if name not in counts:
            yield f"the vehicle {name} is unknown"
        elif used > counts[name]:
            yield f"{name} drives {used} routes, but its count is {counts[name]}"


def _explain(problem: VehicleRoutingProblem, stop: RoutingStop) -> UnservedStop:
    proofs, penalties = omissions(problem)
    if stop.id in proofs:
        reason = f"proven: {proofs[stop.id]}"
    elif stop.unserved_penalty is not None:
        reason = (
            "not proven: it is optional, and no way was found to serve it for less than its "
            f"penalty of {figure(stop.unserved_penalty)}"
        )
    else:
        lock = rules_of(problem).locks.get(stop.id)
        whose = f"the limits of {lock.vehicle}, to which it is locked" if lock else _limits(problem)
        reason = (
            f"not proven: no room was found for it beside the other stops, within {whose}; "
            f"its priority is {stop.priority}"
        )
    proven = stop.id in proofs
    return UnservedStop(id=stop.id, reason=reason, proven=proven, penalty=penalties[stop.id])


def _limits(problem: VehicleRoutingProblem) -> str:
    fleet = problem.vehicles
    used = {
        "breaks": bool(problem.breaks) or any(v.break_duration for v in fleet),
        "driving time": any(v.max_driving_time is not None for v in fleet),
        "stops per route": any(v.max_stops is not None for v in fleet),
    }
    return "the fleet's " + listing(["capacity", "hours", *filter(used.get, used)])
