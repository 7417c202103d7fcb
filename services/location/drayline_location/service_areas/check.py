"""Objective and violations of any service area plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from drayline_location.coverage import Legs, distance_bands, missed, service_share
from drayline_location.service_areas.barriers import Terrain
from drayline_schemas.location.coverage import ServiceTarget
from drayline_schemas.location.service_areas import (
    AreaAssignment,
    AreaCustomer,
    AreaDepot,
    AreaObjective,
    ServiceAreasPlan,
    ServiceAreasProblem,
)
from drayline_schemas.places import Metric, Place
from drayline_schemas.wording import figure
from drayline_solving.verdict import Verdict, exceeds
from drayline_transport.travel import coordinates, leg_distances

AXES = {
    Metric.GREAT_CIRCLE: ("lat", "lon"),
    Metric.EUCLIDEAN: ("x", "y"),
    Metric.MANHATTAN: ("x", "y"),
}


def check(problem: ServiceAreasProblem, plan: ServiceAreasPlan) -> Verdict[ServiceAreasPlan]:
    violations: list[str] = []
    depots = _depots(problem, plan, violations)
    areas = _areas(problem, plan, depots, violations)
    count = problem.depot_count or max(len(depots), 1)
    power = 1 if problem.objective is AreaObjective.DISTANCE else 2
    mean = sum(customer.demand for customer in problem.customers) / count
    capacities = {d.id: d.capacity for d in problem.fixed_depots if d.capacity is not None}
    terrain, objective, rows, assignments = Terrain(problem), 0.0, [], []
    for name, place in depots.items():
        trips = list(zip(areas[name], _lengths(problem, terrain, place, areas[name]), strict=True))
        violations += [f"{name} cannot reach {c.id}" for c, length in trips if length == inf]
        trips = [(customer, length) for customer, length in trips if length < inf]
        objective += sum(customer.demand * length**power for customer, length in trips)
        assignments += [AreaAssignment(customer=c.id, depot=name, distance=d) for c, d in trips]
        load, capacity = sum(c.demand for c in areas[name]), capacities.get(name, problem.capacity)
        violations += _load_violations(name, load, capacity, mean, problem.balance)
        rows.append(
            AreaDepot(
                **place.model_dump(include=set(Place.model_fields)),
                customers=len(areas[name]),
                demand=load,
                utilisation=load / capacity if capacity else None,
                mean_distance=sum(c.demand * length for c, length in trips) / load
                if load
                else None,
                max_distance=max((length for _, length in trips), default=None),
            )
        )
    figures = {"depots": rows, "assignments": assignments}
    figures |= _service(problem, assignments, violations)
    costs = {problem.objective.value: objective}
    if not problem.depot_count:
        costs = {"depots": float(len({depot.id for depot in plan.depots}))}
    return Verdict(costs, violations, plan.model_copy(update=figures))


def _service(
    problem: ServiceAreasProblem, rows: list[AreaAssignment], violations: list[str]
) -> dict[str, Any]:
    demand = {customer.id: customer.demand for customer in problem.customers}
    quantity, distance = np.reshape(
        [(demand[r.customer], r.distance or 0) for r in rows], (-1, 2)
    ).T
    legs, shares = Legs(quantity, distance, None, sum(demand.values())), []
    for row in problem.service_targets:
        target = ServiceTarget(distance=row.distance, share=row.share)
        shares.append(service_share(target, legs))
        violations += missed(target, shares[-1])
    return {
        "mean_distance": legs.mean_distance,
        "service": shares or None,
        "bands": distance_bands(problem.distance_bands, legs),
    }


def _depots(
    problem: ServiceAreasProblem, plan: ServiceAreasPlan, violations: list[str]
) -> dict[str, Place]:
    """The depots that have a valid position."""
    given = {place.id: place for place in (*problem.fixed_depots, *problem.towns)}
    listed = Counter(depot.id for depot in plan.depots)
    violations += [f"{name} is listed {count} times" for name, count in listed.items() if count > 1]
    violations += [
        f"the fixed depot {d.id} is missing" for d in problem.fixed_depots if d.id not in listed
    ]
    if problem.depot_count not in (0, len(listed)):
        violations.append(f"there are {len(listed)} depots, not {problem.depot_count}")
    depots: dict[str, Place] = {}
    axes = AXES.get(problem.metric, ())
    for depot in plan.depots:
        if place := given.get(depot.id):
            depots[depot.id] = place
            if any(getattr(depot, axis) not in (None, getattr(place, axis)) for axis in axes):
                violations.append(f"{depot.id} is not where the problem has it")
        elif problem.towns or not axes:
            violations.append(f"{depot.id} is neither a fixed depot nor a town")
        elif any(getattr(depot, axis) is None for axis in axes):
            violations.append(f"{depot.id} needs {' and '.join(axes)}")
        else:
            depots[depot.id] = depot
    return depots


def _areas(
    problem: ServiceAreasProblem,
    plan: ServiceAreasPlan,
    depots: dict[str, Place],
    violations: list[str],
) -> dict[str, list[AreaCustomer]]:
    waiting = {customer.id: customer for customer in problem.customers}
    areas = defaultdict(list)
    for row in plan.assignments:
        if (customer := waiting.pop(row.customer, None)) is None:
            violations.append(f"{row.customer} is unknown, or assigned twice")
        elif row.depot not in depots:
            violations.append(f"{row.customer} is assigned to the unknown depot {row.depot}")
        else:
            areas[row.depot].append(customer)
            if customer.depot not in (None, row.depot):
                violations.append(f"{customer.id} must be served by {customer.depot}")
    violations += [f"{name} has no depot" for name in waiting]
    return areas


def _lengths(
    problem: ServiceAreasProblem, terrain: Terrain, depot: Place, area: list[AreaCustomer]
) -> list[float]:
    if not problem.barrier_points:
        return list(leg_distances(problem.travel, [depot] * len(area), area).tolist())
    [start], ends = coordinates(problem.metric, [depot]), coordinates(problem.metric, area)
    lengths, _ = terrain.trips(start, ends, np.zeros((len(terrain.waypoints), len(area))) + inf)
    if (hidden := np.isinf(lengths)).any():
        lengths[hidden], _ = terrain.trips(
            start, ends[hidden], terrain.from_waypoints(ends[hidden])
        )
    return list(lengths.tolist())


def _load_violations(
    name: str, load: float, capacity: float | None, mean: float, balance: float | None
) -> Iterator[str]:
    if capacity is not None and exceeds(load, capacity):
        yield f"{name} serves {figure(load)}, above its capacity {figure(capacity)}"
    if balance is not None:
        least, most = mean * (1 - balance), mean * (1 + balance)
        if exceeds(load, most) or exceeds(least, load):
            yield (
                f"{name} serves {figure(load)}, outside the balance of {figure(least)} to "
                f"{figure(most)}"
            )
