"""Distance and violations of any pick routes."""

from collections import Counter, defaultdict

from drayline_schemas.warehouse.pick_routes import PickRoutesPlan, PickRoutesProblem
from drayline_solving.verdict import Verdict
from drayline_warehouse.walking import aisles, graph
from drayline_warehouse.walking.tours import Walk, coverage_faults


def check(problem: PickRoutesProblem, plan: PickRoutesPlan) -> Verdict[PickRoutesPlan]:
    names = [line.id for line in problem.lines]
    row_of = {name: row for row, name in enumerate(names)}
    wanted: dict[str, list[str]] = defaultdict(list)
    for line in problem.lines:
        wanted[line.order].append(line.id)
    counts = Counter(route.order for route in plan.routes)
    violations = [f"order {order} has no route" for order in wanted if order not in counts]
    violations += [f"order {order} has {n} routes" for order, n in counts.items() if n > 1]
    violations += [f"order {order} is unknown" for order in counts if order not in wanted]
    walks = []
    for route in plan.routes:
        violations += coverage_faults(f"order {route.order}", route.picks, wanted[route.order])
        walks.append(Walk(route.order, [row_of[n] for n in route.picks if n in row_of], route.via))
    if problem.layout:
        found = aisles.measure(problem, problem.layout, problem.places(), names, walks)
    else:
        found = graph.measure(problem, walks)
    work = [problem.pick_time_s + problem.unit_time_s * line.quantity for line in problem.lines]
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
        plan.model_copy(update={"routes": routes, "path": found.path}),
    )
