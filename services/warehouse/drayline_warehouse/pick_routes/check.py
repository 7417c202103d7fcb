"""Distance and violations of any pick routes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain

import numpy as np

from drayline_schemas.warehouse.pick_routes import PickRoutesPlan, PickRoutesProblem
from drayline_solving.columns import cells, floats, looked_up, numbered
from drayline_solving.verdict import Verdict
from drayline_warehouse.tour_checks import aisles, graph
from drayline_warehouse.tour_checks.tours import Walk, coverage_faults
from drayline_warehouse.tour_checks.visits import Visits


def check(problem: PickRoutesProblem, plan: PickRoutesPlan) -> Verdict[PickRoutesPlan]:
    orders = dict.fromkeys(cells(problem.lines, "order"))
    visits = Visits(problem, problem.lines, plan.allocations)
    problem = problem.model_copy(update={"lines": visits.lines})
    names, owners, violations = visits.names, cells(problem.lines, "order"), visits.violations
    walks = [Walk(route.order, visits.rows(route.picks), route.via) for route in plan.routes]
    if not _covers(plan, walks, owners):
        violations += _coverage(plan, orders, names, owners)
    if problem.layout:
        found = aisles.measure(problem, problem.layout, problem.places(), names, walks)
    else:
        found = graph.measure(problem, walks)
    work = (problem.pick_time_s + problem.unit_time_s * floats(problem.lines, "quantity")).tolist()
    routes = [
        route.model_copy(
            update={
                "distance": distance,
                "walking_time_s": distance / problem.walking_speed,
                "picking_time_s": problem.tour_time_s + sum(map(work.__getitem__, walk.lines)),
            }
        )
        for route, walk, distance in zip(plan.routes, walks, found.distances, strict=True)
    ]
    return Verdict(
        {"distance": sum(found.distances, 0.0)},
        violations + found.violations,
        plan.model_copy(
            update={"routes": routes, "path": found.path, "shortages": visits.shortages}
        ),
    )


def _covers(plan: PickRoutesPlan, walks: list[Walk], owners: list[str]) -> bool:
    """Whether each order has one route, which picks just its lines, once each."""
    orders = numbered(route.order for route in plan.routes)
    sizes = [len(route.picks) for route in plan.routes]
    rows = np.fromiter(chain.from_iterable(walk.lines for walk in walks), np.int64)
    if len(orders) < len(walks) or not all(sizes) or not sum(sizes) == len(rows) == len(owners):
        return False
    route_of = np.full(len(owners), -2)
    route_of[rows] = np.repeat(np.arange(len(walks)), sizes)
    return np.array_equal(route_of, looked_up(orders, owners))


def _coverage(
    plan: PickRoutesPlan, orders: dict[str, None], names: list[str], owners: list[str]
) -> Iterator[str]:
    wanted: dict[str, list[str]] = defaultdict(list)
    for name, order in zip(names, owners, strict=True):
        wanted[order].append(name)
    counts = Counter(route.order for route in plan.routes)
    yield from (f"order {order} has no route" for order in wanted if order not in counts)
    yield from (f"order {order} has {n} routes" for order, n in counts.items() if n > 1)
    yield from (f"order {order} is unknown" for order in counts if order not in orders)
    for route in plan.routes:
        yield from coverage_faults(f"order {route.order}", route.picks, wanted[route.order])
