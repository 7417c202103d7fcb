"""Best-first branch and bound over the optional sites, on the linear relaxation."""

import heapq
import math
from itertools import count

import numpy as np

from drayline_location.multi_period_sourcing.plans import Plans
from drayline_location.multi_period_sourcing.prices import Master, Prices
from drayline_schemas.location.multi_period_sourcing import MultiPeriodSourcingPlan
from drayline_solving.kernels import Floats
from drayline_solving.run import Run


def relax(
    master: Master, plans: Plans, run: Run[MultiPeriodSourcingPlan]
) -> tuple[Prices, Prices] | None:
    """The prices of the whole relaxation, and those for the most promising choice of sites."""
    everything = np.ones(len(master.sites))
    root = _converge(master, plans, run, master.forced, everything, proves=True)
    if root is None:
        return None
    serial, floor, guide = count(), math.inf, root
    waiting: list[tuple[float, int, Floats, Floats, Floats]] = [
        (root.bound, next(serial), master.forced, everything, root.openness)
    ]
    while waiting and not run.is_proven and run.remaining_s >= 0.4 * run.time_limit_s:
        bound, _, lower, upper, openness = heapq.heappop(waiting)
        doubt = np.minimum(openness, 1 - openness)
        site = np.arange(len(doubt)) == doubt.argmax()
        if doubt.max() < 1e-6 or bound >= run.objective:
            floor = min(floor, bound)
            continue
        children: list[tuple[Floats, Floats]] = [
            (np.maximum(lower, site), upper),
            (lower, upper * ~site),
        ]
        for limits in children:
            before = run.objective
            if prices := _converge(master, plans, run, *limits, proves=False):
                guide = prices if run.objective < before else guide
                heapq.heappush(
                    waiting, (max(bound, prices.bound), next(serial), *limits, prices.openness)
                )
            elif not master.infeasible:
                floor = min(floor, bound)
        run.prove_bound(min(floor, run.objective, waiting[0][0] if waiting else math.inf))
        if run.should_stop():
            break
    return root, guide


def _converge(
    master: Master,
    plans: Plans,
    run: Run[MultiPeriodSourcingPlan],
    lower: Floats,
    upper: Floats,
    *,
    proves: bool,
) -> Prices | None:
    best = None
    for round_number, prices in enumerate(master.rounds(lower, upper), 1):
        if best is None or prices.bound >= best.bound:
            best = prices
        if proves:
            run.prove_bound(min(best.bound, run.objective))
            # A long relaxation should not end without a plan from its prices.
            if round_number % 6 == 0:
                plans.construct(best.pseudo_cost, best.marginal_cost, best.openness > 1e-6)
            if run.is_proven:
                break
    if best and best.bound < run.objective and not run.is_proven:
        for sites in np.unique([best.openness > 1e-6, best.openness > 0.5], axis=0):
            if not run.should_stop():
                plans.construct(best.pseudo_cost, best.marginal_cost, sites)
    return best
