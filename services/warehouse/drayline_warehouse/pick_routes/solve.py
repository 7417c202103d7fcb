"""Pick routes: each list by the chosen strategy, with the shortest tours as the bound."""

import math

from drayline_schemas.jobs import StoppedBy
from drayline_schemas.warehouse.pick_routes import (
    GRAPH_STRATEGIES,
    PickRoute,
    PickRoutesPlan,
    PickRoutesProblem,
    StrategyComparison,
)
from drayline_schemas.warehouse.racks import PickStrategy
from drayline_solving.columns import cells, looked_up, numbered
from drayline_solving.run import Run
from drayline_warehouse.pick_routes.on_graph import GraphLists
from drayline_warehouse.picker_routing import routing
from drayline_warehouse.picker_routing.floor import CODES, floor_of, points_of
from drayline_warehouse.picker_routing.routing import PickLists, checking_seconds
from drayline_warehouse.scattered_storage import choice
from drayline_warehouse.scattered_storage.allocation import choose_places


def solve(problem: PickRoutesProblem, run: Run[PickRoutesPlan]) -> None:
    owners = cells(problem.lines, "order")
    orders = numbered(owners)
    list_of, visits = looked_up(orders, owners), None
    if problem.stock:
        visits, bound = choose_places(problem, problem.lines, list_of, run, run.remaining_s * 0.8)
        run.prove_bound(bound)
        problem = problem.model_copy(update={"lines": visits.lines})
        if not visits.lines:
            run.offer(0, PickRoutesPlan(routes=[], allocations=[]))
            return
        # An order of which nothing is in stock has no tour.
        orders = numbered(owners := cells(problem.lines, "order"))
        list_of = looked_up(orders, owners)
    lists: PickLists | GraphLists
    if problem.layout:
        ranked = problem.compare or problem.strategy is PickStrategy.LOCATION_ORDER
        points = points_of(problem.layout, problem.places(), ranked=ranked)
        lists = PickLists(floor_of(problem.layout, problem.deposit), points, list_of, len(orders))
    else:
        lists = GraphLists(problem, list_of)
    strategies = [*PickStrategy] if problem.layout else [*GRAPH_STRATEGIES]
    reserve = min(checking_seconds(problem, len(list_of)), run.time_limit_s / 2)

    def should_stop() -> bool:
        if run.remaining_s < reserve and run.stopped_by is StoppedBy.COMPLETED:
            run.stopped_by = StoppedBy.TIME_LIMIT
        return run.should_stop()

    tours = {
        strategy: lists.route(CODES[strategy], run.seed, should_stop)
        for strategy in (strategies if problem.compare else [problem.strategy])
    }
    totals = {strategy: float(found.lengths.sum()) for strategy, found in tours.items()}
    shortest = tours.get(PickStrategy.OPTIMAL)
    if shortest and shortest.is_shortest and not (visits and visits.had_choice):
        run.prove_bound(totals[PickStrategy.OPTIMAL])
    comparison = _comparison(problem, totals, len(orders)) if problem.compare else None
    total = totals[problem.strategy]
    if math.isinf(total):
        run.explain("the one-way edges do not allow the lines to be walked in location order")
        return
    if run.initial_plan and run.objective < total:
        run.offer(run.objective, run.initial_plan.model_copy(update={"comparison": comparison}))
    rows = tours[problem.strategy].rows(cells(problem.lines, "id"))
    routes = [
        PickRoute(order=order, picks=picks, via=via)
        for order, (picks, via) in zip(orders, rows, strict=True)
    ]
    allocations = visits.allocations(tours[problem.strategy].picks) if visits else None
    run.offer(total, PickRoutesPlan(routes=routes, allocations=allocations, comparison=comparison))


def warm_up() -> None:
    routing.warm_up()
    choice.warm_up()


def _comparison(
    problem: PickRoutesProblem, totals: dict[PickStrategy, float], tours: int
) -> list[StrategyComparison] | None:
    today = totals[PickStrategy.LOCATION_ORDER]
    if math.isinf(today):
        return None
    work = tours * problem.tour_time_s + len(problem.lines) * problem.pick_time_s
    work += problem.unit_time_s * sum(line.quantity for line in problem.lines)
    return [
        StrategyComparison(
            strategy=strategy,
            distance=total,
            time_s=work + total / problem.walking_speed,
            saving=today - total,
            saving_share=1 - total / today if today else 0,
        )
        for strategy, total in totals.items()
    ]
