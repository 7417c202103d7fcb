"""Service area planning: capacitated location-allocation."""

import math
from typing import Any

import numpy as np

from drayline_location.facility_solver import search as facility_solver
from drayline_location.service_areas import allocation
from drayline_location.service_areas.borders import allocate_exactly, redraw_borders
from drayline_location.service_areas.covering import Covering
from drayline_location.service_areas.fewest import fewest_depots
from drayline_location.service_areas.instance import Division, Instance
from drayline_location.service_areas.reasons import LEAVE_COUNT_OUT, NO_DIVISION, reasons
from drayline_location.service_areas.repair import repair
from drayline_location.service_areas.search import Search
from drayline_schemas.location.service_areas import (
    AreaVariant,
    ServiceAreasPlan,
    ServiceAreasProblem,
)
from drayline_solving.run import Infeasible, Run

MOST_EXACT_PAIRS = 100_000
# Building, checking and storing the last plan must fit in the time limit too.
CHECK_S_PER_CUSTOMER = 6e-5


def solve(problem: ServiceAreasProblem, run: Run[ServiceAreasPlan]) -> None:
    instance, count = Instance(problem), problem.depot_count
    if found := list(reasons(instance, count)):
        raise Infeasible(*found)

    def offer(division: Division, **figures: Any) -> None:
        objective = division.objective if count else len(division.prices)
        run.offer(objective, lambda: instance.plan(division).model_copy(update=figures))

    # The share of the time limit for the plan itself; the comparisons get the rest.
    share = 0.45 if problem.sweep_depot_counts else 0.85 if problem.compare_k_means else 0.95
    share *= max(0.5, 1 - CHECK_S_PER_CUSTOMER * len(problem.customers) / run.time_limit_s)
    run.stage = "location and allocation"
    search = Search(instance, count, run) if count else fewest_depots(instance, run)
    if search is None:
        return run.explain("no number of depots was found to meet the target and the limits")
    search.on_better = offer
    if count and run.initial_plan:
        search.keep(start := instance.division(run.initial_plan))
        search.descend(start.layout, start.prices)
    if count and instance.wanted:
        _cover(instance, search, run, 0.3 * share * run.time_limit_s)
    search.restart(problem.restarts, 0.85 * share * run.time_limit_s)
    run.stage = "borders"
    _finish(instance, search, run, 0.15 * share * run.time_limit_s)
    if (best := search.best) and (problem.compare_k_means or problem.sweep_depot_counts):
        run.stage = "comparisons"
        k_means = _k_means(instance, search.count, run)
        offer(best, k_means=k_means, sweep=_sweep(instance, search.count, best, run))
    return None


def _cover(instance: Instance, search: Search, run: Run[Any], seconds: float) -> None:
    cover = Covering(instance, run).best(search.count - instance.fixed.shape[1], seconds)
    if cover.is_too_few:
        raise Infeasible(f"{search.count} depots cannot meet the service target; {LEAVE_COUNT_OUT}")
    search.start_from(cover.layout)


def _finish(instance: Instance, search: Search, run: Run[ServiceAreasPlan], seconds: float) -> None:
    problem, deadline = instance.problem, run.elapsed_s + seconds
    search.until_s = deadline
    new = search.count - len(problem.fixed_depots)
    small = len(problem.customers) * search.count <= MOST_EXACT_PAIRS
    if search.best is None and small:
        layout = search.scatter(None, new)
        reaches = np.isfinite(instance.unit_costs(layout)[instance.pinned < 0]).all()
        bound = allocate_exactly(instance, search, layout, run, seconds=run.remaining_s / 2)
        # Where every depot reaches everyone, their positions have no bearing on the limits.
        if bound == math.inf and ((reaches and not instance.wanted) or not new):
            raise Infeasible(NO_DIVISION)
        # The depots stand where chance put them, so the work has only begun.
        search.until_s = deadline = run.elapsed_s + 0.9 * run.remaining_s
    if search.best is None:
        advice = LEAVE_COUNT_OUT if instance.wanted else "allow more room, or time"
        return run.explain(f"no division within the limits was found; {advice}")
    if not problem.depot_count:
        return search.recentre()
    if not new:
        run.prove_bound(float(instance.demand @ instance.unit_costs(search.best.layout).min(1)))
    if not new and small and not run.is_proven:
        return run.prove_bound(
            allocate_exactly(instance, search, search.best.layout, run, seconds=4 * seconds)
        )
    before = math.inf
    while search.best.objective < before * (1 - 1e-6) and not run.is_past(deadline):
        before = search.best.objective
        search.recentre()
        search.descend(search.best.layout, search.best.prices, precision=1e-6)
        if run.elapsed_s < deadline:
            redraw_borders(instance, search, search.best, run, (deadline - run.elapsed_s) / 2)
        search.recentre()
    return run.prove_bound(0) if search.best.objective == 0 else None


def _k_means(instance: Instance, count: int, run: Run[ServiceAreasPlan]) -> AreaVariant | None:
    problem = instance.problem
    if not problem.compare_k_means:
        return None
    search = Search(instance, count, run, limited=False)
    search.restart(10, run.elapsed_s + 0.1 * run.time_limit_s, fresh=True)
    if search.best is None and run.should_stop():
        run.warn("no time was left for k-means, so its figures are empty")
    return instance.variant(count, search.best)


def _sweep(
    instance: Instance, planned: int, best: Division, run: Run[ServiceAreasPlan]
) -> list[AreaVariant] | None:
    problem = instance.problem
    if not problem.sweep_depot_counts:
        return None
    counts = sorted(set(problem.sweep_depot_counts) - {planned})
    variants = [instance.variant(planned, best)]
    for done, count in enumerate(counts):
        search = Search(instance, count, run)
        if not any(reasons(instance, count)):
            seconds = 0.9 * run.remaining_s / (len(counts) - done)
            until_s = run.elapsed_s + seconds
            if instance.wanted:
                new = count - len(problem.fixed_depots)
                search.start_from(Covering(instance, run).best(new, seconds / 3).layout)
            search.restart(problem.restarts, until_s)
        variants.append(instance.variant(count, search.best))
    return sorted(variants, key=lambda variant: variant.depot_count)


def warm_up() -> None:
    facility_solver.warm_up()
    one, numbers = np.zeros(1), np.zeros(1, np.int64)
    state = allocation.Allocation(np.zeros((1, 1)), one, one, one, one, numbers, one, numbers)
    allocation.rebalance(state, 1.0, 1)
    allocation.exchange(state, numbers, np.arange(2), 0, 1)
    repair(state._replace(demand=np.ones(1), most=np.ones(1), loads=np.ones(1)), 0)
