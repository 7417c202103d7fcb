"""Cost and violations of any vehicle routing plan."""

import math
from collections import Counter
from collections.abc import Iterator

from drayline_jobs.validation.parsing import InvalidRequest
from drayline_routing.vehicle_routing.timetable import Timetable
from drayline_routing.vehicle_routing.unserved import omissions
from drayline_schemas.base import Fault
from drayline_schemas.routing.vehicle_routing import (
    RoutingStop,
    UnservedStop,
    VehicleRoutingPlan,
    VehicleRoutingProblem,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import Verdict

MOST_VISITS = 100_000


def check(problem: VehicleRoutingProblem, plan: VehicleRoutingPlan) -> Verdict[VehicleRoutingPlan]:
    visits = Counter(visit.id for route in plan.routes for visit in route.stops)
    if visits.total() > MOST_VISITS:
        message = f"has {visits.total():,} visits, above {MOST_VISITS:,}"
        raise InvalidRequest([Fault(path="plan.routes", message=message)])
    timetable = Timetable(problem)
    routes = timetable.drive(plan.routes)
    missing = [stop for stop in problem.stops if stop.id not in visits]
    unserved = [_explain(problem, stop) for stop in missing]
    violations = [*_coverage(problem, plan, visits, unserved), *timetable.violations]
    costs = timetable.costs | {"unserved": sum((row.penalty or 0 for row in unserved), 0.0)}
    artificial = math.fsum(
        row.penalty or 0
        for stop, row in zip(missing, unserved, strict=True)
        if stop.unserved_penalty is None
    )
    checked = VehicleRoutingPlan(routes=routes, unserved=unserved)
    return Verdict(costs, violations, checked, artificial)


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
        reason = (
            "not proven: no room was found for it beside the other stops, within the fleet's "
            f"capacity and hours; its priority is {stop.priority}"
        )
    proven = stop.id in proofs
    return UnservedStop(id=stop.id, reason=reason, proven=proven, penalty=penalties[stop.id])
