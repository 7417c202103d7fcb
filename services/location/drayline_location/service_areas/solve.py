"""Service area planning: capacitated location-allocation under squared distances."""

import math
from functools import partial

import numpy as np

from drayline_location.service_areas import allocation
from drayline_location.service_areas.borders import allocate_exactly, redraw_borders
from drayline_location.service_areas.instance import Division, Instance
from drayline_location.service_areas.reasons import NO_DIVISION, reasons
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
    instance = Instance(problem)
    count = problem.depot_count
    if found := list(reasons(instance, count)):
        raise Infeasible(*found)

    def offer(division: Division) -> None:
        run.offer(division.objective, partial(instance.plan, division))

    search = Search(instance, count, run, on_better=offer)
    if run.initial_plan:
        search.keep(start := instance.division(run.initial_plan))
        search.descend(start.layout, start.prices)
    # The share of the time limit for the plan itself; the comparisons get the rest.
    share = 0.45 if problem.sweep_depot_counts else 0.85 if problem.compare_k_means else 0.95
    share *= max(0.5, 1 - CHECK_S_PER_CUSTOMER * len(problem.customers) / run.time_limit_s)
    run.stage = "location and allocation"
    search.restart(problem.restarts, 0.85 * share * run.time_limit_s)
    run.stage = "borders"
    _finish(instance, search, run, 0.15 * share * run.time_limit_s)
    if (best := search.best) and (problem.compare_k_means or problem.sweep_depot_counts):
        run.stage = "comparisons"
        figures = {"k_means": _k_means(instance, run), "sweep": _sweep(instance, best, run)}
        run.offer(best.objective, lambda: instance.plan(best).model_copy(update=figures))


def _finish(instance: Instance, search: Search, run: Run[ServiceAreasPlan], seconds: float) -> None:
    problem, deadline = instance.problem, run.elapsed_s + seconds
    search.until_s = deadline
    new = problem.depot_count - len(problem.fixed_depots)
    small = len(problem.customers) * problem.depot_count <= MOST_EXACT_PAIRS
    if search.best is None and small:
        layout = search.scatter(None, new)
        reaches = np.isfinite(instance.squared(layout)[instance.pinned < 0]).all()
        bound = allocate_exactly(instance, search, layout, run, seconds=run.remaining_s / 2)
        # Where every depot reaches everyone, their positions have no bearing on the limits.
        if bound == math.inf and (reaches or not new):
            raise Infeasible(NO_DIVISION)
        # The depots stand where chance put them, so the work has only begun.
        search.until_s = deadline = run.elapsed_s + 0.9 * run.remaining_s
    if search.best is None:
        return run.explain("no division within the limits was found; allow more room, or time")
    if not new:
        run.prove_bound(float(instance.demand @ instance.squared(search.best.layout).min(1)))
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


def _k_means(instance: Instance, run: Run[ServiceAreasPlan]) -> AreaVariant | None:
    problem = instance.problem
    if not problem.compare_k_means:
        return None
    search = Search(instance, problem.depot_count, run, limited=False)
    search.restart(10, run.elapsed_s + 0.1 * run.time_limit_s, fresh=True)
    if search.best is None and run.should_stop():
        run.warn("no time was left for k-means, so its figures are empty")
    return instance.variant(problem.depot_count, search.best)


def _sweep(
    instance: Instance, best: Division, run: Run[ServiceAreasPlan]
) -> list[AreaVariant] | None:
    problem = instance.problem
    if not problem.sweep_depot_counts:
        return None
    counts = sorted(set(problem.sweep_depot_counts) - {problem.depot_count})
    variants = [instance.variant(problem.depot_count, best)]
    for done, count in enumerate(counts):
        search = Search(instance, count, run)
        if not any(reasons(instance, count)):
            search.restart(
                problem.restarts, run.elapsed_s + 0.9 * run.remaining_s / (len(counts) - done)
            )
        variants.append(instance.variant(count, search.best))
    return sorted(variants, key=lambda variant: variant.depot_count)


def warm_up() -> None:
    one, numbers = np.zeros(1), np.zeros(1, np.int64)
    state = allocation.Allocation(np.zeros((1, 1)), one, one, one, one, numbers, one, numbers)
    allocation.rebalance(state, 1.0, 1)
    allocation.exchange(state, numbers, np.arange(2), 0, 1)
    repair(state._replace(demand=np.ones(1), most=np.ones(1), loads=np.ones(1)), 0)
