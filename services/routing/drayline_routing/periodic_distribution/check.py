"""Cost per period and violations of any periodic distribution plan."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from drayline_schemas.places import Place
from drayline_schemas.routing.periodic_distribution import (
    PeriodicDepartures,
    PeriodicDestination,
    PeriodicDistributionPlan,
    PeriodicDistributionProblem,
    PeriodicRoute,
    PeriodicStop,
    ShippingStrategy,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import Verdict, exceeds
from drayline_transport.request_cache import once_per_object
from drayline_transport.travel import leg_distances

Region = list[PeriodicDestination]


def check(
    problem: PeriodicDistributionProblem, plan: PeriodicDistributionPlan
) -> Verdict[PeriodicDistributionPlan]:
    known = {row.id: row for row in problem.destinations}
    violations = list(_coverage(known, plan))
    given = [route for route in plan.routes if any(stop.id in known for stop in route.stops)]
    regions = [[known[stop.id] for stop in route.stops if stop.id in known] for route in given]
    costs = {"transport": 0.0, "stops": 0.0, "destination_stock": 0.0, "origin_stock": 0.0}
    routes = []
    for route, region, length in zip(given, regions, _lengths(problem, regions), strict=True):
        name = f"the route to {region[0].id}"
        violations += [
            f"{name} {text}" for text in _faults(problem, region, length, route.interval)
        ]
        if route.first_period > route.interval:
            violations.append(f"{name} has a first_period past its interval {route.interval}")
        length = length if math.isfinite(length) else 0.0
        parts = _costs(problem, region, length, route.interval)
        costs = {part: costs[part] + parts[part] for part in costs}
        routes.append(_described(problem, route, region, length, parts))
    departures = _departures([route for route in routes if route.interval in problem.intervals])
    direct = _direct_cost(problem)
    checked = PeriodicDistributionPlan(
        routes=routes,
        departures=departures,
        peak_vehicles=max(row.vehicles for row in departures),
        direct_cost=direct,
        saving_over_direct=1 - sum(costs.values()) / direct if direct and direct > 1e-100 else None,
    )
    return Verdict(costs, violations, checked)


def _coverage(
    known: dict[str, PeriodicDestination], plan: PeriodicDistributionPlan
) -> Iterator[str]:
    visits = Counter(stop.id for route in plan.routes for stop in route.stops)
    for name, count in visits.items():
        if name not in known:
            yield f"the destination {name} is unknown"
        elif count > 1:
            yield f"{name} is listed {count} times"
        elif not known[name].demand:
            yield f"{name} has no demand, and gets no visit"
    yield from (
        f"{name} is on no route" for name in known if known[name].demand and name not in visits
    )


def _lengths(problem: PeriodicDistributionProblem, regions: list[Region]) -> list[float]:
    tours: list[list[Place]] = [[problem.origin, *region, problem.origin] for region in regions]
    legs = [leg for tour in tours for leg in pairwise(tour)]
    lengths = leg_distances(problem.travel, [a for a, _ in legs], [b for _, b in legs])
    remaining = iter(lengths.tolist())
    return [sum(islice(remaining, len(region) + 1)) for region in regions]


def _vehicles(problem: PeriodicDistributionProblem, region: Region, interval: int) -> int:
    if len(region) > 1:
        return 1
    loads = region[0].demand * interval / problem.vehicles.capacity
    return max(1, math.ceil(loads / (1 + 1e-9) - 1e-11))


def _faults(
    problem: PeriodicDistributionProblem, region: Region, length: float, interval: int
) -> Iterator[str]:
    fleet, load = problem.vehicles, interval * sum(row.demand for row in region)
    if interval not in problem.intervals:
        yield f"has the interval {interval}, which is not among the intervals"
    if len(region) > 1 and exceeds(load, fleet.capacity):
        yield f"carries {figure(load)}, above the capacity {figure(fleet.capacity)}"
    most = 1 if problem.strategy is ShippingStrategy.DIRECT else fleet.max_stops
    if most is not None and len(region) > most:
        yield f"has {len(region)} stops, but may have {most}"
    if math.isinf(length):
        yield "has a leg with no way"
    elif fleet.max_distance is not None and exceeds(length, fleet.max_distance):
        yield f"drives {figure(length)}, above max_distance {figure(fleet.max_distance)}"
    for row in region:
        if row.max_stock is not None and exceeds(row.demand * interval, row.max_stock):
            yield f"brings {row.id} {figure(row.demand * interval)}, above its max_stock"
        if row.max_interval is not None and interval > row.max_interval:
            yield f"comes to {row.id} every {interval} periods, above its max_interval"


def _costs(
    problem: PeriodicDistributionProblem, region: Region, length: float, interval: int
) -> dict[str, float]:
    """Stock rises and falls evenly, so on average half a delivery is held at either end."""
    fleet, trips = problem.vehicles, _vehicles(problem, region, interval) / interval
    return {
        "transport": trips * (fleet.fixed_cost + fleet.cost_per_distance * length),
        "stops": trips * sum(row.stop_cost for row in region),
        "destination_stock": interval / 2 * sum(row.holding_cost * row.demand for row in region),
        "origin_stock": interval / 2 * problem.origin.holding_cost * sum(r.demand for r in region),
    }


def _described(
    problem: PeriodicDistributionProblem,
    route: PeriodicRoute,
    region: Region,
    length: float,
    costs: dict[str, float],
) -> PeriodicRoute:
    vehicles = _vehicles(problem, region, route.interval)
    load = route.interval * sum(row.demand for row in region)
    return PeriodicRoute(
        stops=[PeriodicStop(id=row.id, quantity=row.demand * route.interval) for row in region],
        interval=route.interval,
        first_period=route.first_period,
        vehicles=vehicles,
        load=load,
        utilisation=load / vehicles / problem.vehicles.capacity,
        distance=length,
        transport_cost=costs["transport"] + costs["stops"],
        stock_cost=costs["destination_stock"] + costs["origin_stock"],
    )


def _departures(routes: list[PeriodicRoute]) -> list[PeriodicDepartures]:
    totals = np.zeros((math.lcm(*(route.interval for route in routes)), 3))
    for route in routes:
        vehicles, periods = route.vehicles or 0, slice(route.first_period - 1, None, route.interval)
        totals[periods] += (vehicles, route.load or 0, vehicles * (route.distance or 0))
    return [
        PeriodicDepartures(period=period, vehicles=int(vehicles), load=load, distance=distance)
        for period, (vehicles, load, distance) in enumerate(totals.tolist(), 1)
    ]


@once_per_object
def _direct_cost(problem: PeriodicDistributionProblem) -> float | None:
    regions, total = [[row] for row in problem.destinations if row.demand], 0.0
    for region, length in zip(regions, _lengths(problem, regions), strict=True):
        allowed = [t for t in problem.intervals if not any(_faults(problem, region, length, t))]
        if not allowed:
            return None
        total += min(sum(_costs(problem, region, length, t).values()) for t in allowed)
    return total
