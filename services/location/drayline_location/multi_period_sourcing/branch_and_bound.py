"""Branch and bound over the optional sites, on the linear relaxation."""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from drayline_location.multi_period_sourcing.column_generation import Master, Prices
from drayline_location.multi_period_sourcing.plans import Plans
from drayline_location.programs.tree import cutoff
from drayline_schemas.location.multi_period_sourcing import MultiPeriodSourcingPlan
from drayline_solving.kernels import Floats
from drayline_solving.run import Run

MOST_ROUNDINGS = 3


@dataclass(order=True, frozen=True)
class Branch:
    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    openness: Floats = field(compare=False)


def relax(
    master: Master, plans: Plans, run: Run[MultiPeriodSourcingPlan]
) -> tuple[Prices, Prices] | None:
    """The prices of the whole relaxation, and those for the most promising choice of sites."""
    everything = np.ones(len(master.sites))
    root = _converge(master, plans, run, master.forced, everything, proves=True)
    if root is None:
        return None
    floor, guide = math.inf, _round(master, plans, run, root.openness) or root
    waiting = [Branch(root.bound, master.forced, everything, root.openness)]
    deeper: Branch | None = None
    while (deeper or waiting) and not (run.is_proven or run.should_stop()):
        if run.remaining_s < 0.25 * run.time_limit_s:
            run.cut_short()
            break
        branch, children = deeper or heapq.heappop(waiting), []
        doubt = np.minimum(branch.openness, 1 - branch.openness)
        site = np.arange(len(doubt)) == doubt.argmax()
        limits: list[tuple[Floats, Floats]] = []
        if _is_whole(branch.openness) or branch.bound >= cutoff(run):
            floor = min(floor, branch.bound)
        else:
            limits.append((np.maximum(branch.lower, site), branch.upper))
            limits.append((branch.lower, branch.upper * ~site))
        for lower, upper in limits:
            before = run.objective
            if prices := _converge(master, plans, run, lower, upper, proves=False):
                guide = prices if run.objective < before else guide
                bound = max(branch.bound, prices.bound)
                children.append(Branch(bound, lower, upper, prices.openness))
            elif not master.infeasible:
                floor = min(floor, branch.bound)
        bounds = [open_branch.bound for open_branch in (*children, *waiting[:1])]
        run.prove_bound(min(floor, run.objective, *bounds))
        # Following the better child to a leaf finds plans early, and keeps the basis warm.
        deeper = min(children, default=None)
        for child in children:
            if child is not deeper:
                heapq.heappush(waiting, child)
    return root, guide


def _is_whole(openness: Floats) -> bool:
    return bool(np.minimum(openness, 1 - openness).max() < 1e-6)


def _round(
    master: Master, plans: Plans, run: Run[MultiPeriodSourcingPlan], openness: Floats
) -> Prices | None:
    """Open ever more of the sites that the relaxation favours, until that gives a better plan."""
    if _is_whole(openness):
        return None
    rank, fewest = np.argsort(np.argsort(-openness)), math.ceil(openness.sum() - 1e-3)
    for count in range(fewest, min(fewest + MOST_ROUNDINGS, len(rank))):
        sites = np.maximum(rank < count, master.forced)
        if run.is_proven or run.should_stop():
            break
        before = run.objective
        prices = _converge(master, plans, run, sites, sites, proves=False)
        if run.objective < before:
            return prices
    return None


def _converge(
    master: Master,
    plans: Plans,
    run: Run[MultiPeriodSourcingPlan],
    lower: Floats,
    upper: Floats,
    *,
    proves: bool,
) -> Prices | None:
    best: Prices | None = None
    for round_number, prices in enumerate(master.rounds(lower, upper), 1):
        # The bound may fall from one round to the next, but the choice of sites only improves.
        is_better = best is None or prices.bound >= best.bound
        best = replace(best, openness=prices.openness) if best and not is_better else prices
        if proves:
            run.prove_bound(min(best.bound, run.objective))
            # A long relaxation should not end without a plan from its prices.
            if round_number % 6 == 0:
                plans.construct(best.pseudo_cost, best.marginal_cost, best.openness > 1e-6)
            if run.is_proven:
                break
    if best is None or best.bound >= run.objective or run.is_proven or run.should_stop():
        return best
    if proves or _is_whole(best.openness):
        plans.construct(best.pseudo_cost, best.marginal_cost, best.openness > 1e-6)
    return best
