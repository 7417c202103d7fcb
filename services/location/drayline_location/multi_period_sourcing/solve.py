"""The multi-period single-sourcing problem of Romero Morales, van Nunen and Romeijn."""

import math

import numpy as np

from drayline_location.multi_period_sourcing.branch_and_bound import relax
from drayline_location.multi_period_sourcing.column_generation import Master, Prices
from drayline_location.multi_period_sourcing.exact import Compact
from drayline_location.multi_period_sourcing.greedy import Sourcing, assign, improve
from drayline_location.multi_period_sourcing.instance import Instance
from drayline_location.multi_period_sourcing.plans import Plans
from drayline_location.multi_period_sourcing.reasons import NO_PLAN, reasons
from drayline_location.multi_period_sourcing.schedules import cheapest, regrets
from drayline_schemas.location.multi_period_sourcing import (
    MultiPeriodSourcingPlan,
    MultiPeriodSourcingProblem,
)
from drayline_solving.run import Infeasible, Run

MOST_CELLS = 150_000
# Up to this many, each cell can have its own link to an optional warehouse.
MOST_LINKED_CELLS = 30_000
FIRST_WAREHOUSES = 3


def solve(problem: MultiPeriodSourcingProblem, run: Run[MultiPeriodSourcingPlan]) -> None:
    instance = Instance(problem)
    if found := list(reasons(instance)):
        raise Infeasible(*found)
    plans, master = Plans(instance, run), Master(instance, run)
    plans.construct(master.first_cost, master.first_cost, np.ones(len(master.sites), bool))

    run.prove_bound(float(cheapest(instance, instance.delivery)[1].sum()))
    if plans.schedules is not None:
        master.add(plans.schedules)

    allowed = np.isfinite(instance.delivery)
    if any(site.optional for site in problem.warehouses) and allowed.sum() <= MOST_LINKED_CELLS:
        run.stage = "branch and bound"
        first = np.argsort(np.argsort(master.first_cost, axis=2), axis=2) < FIRST_WAREHOUSES
        if Compact(instance, plans, allowed).search(run, first) == math.inf:
            raise Infeasible(NO_PLAN)
        return

    run.stage = "relaxation and greedy"
    if prices := relax(master, plans, run):
        root, guide = prices
        run.stage = "split customers"
        _settle_close_calls(instance, plans, guide, run)
        if run.should_stop() or run.is_proven:
            return
        # A cell whose regret alone uses up the gap is in no better plan.
        allowed &= root.bound + regrets(instance, root.pseudo_cost) <= run.objective + 1e-7 * abs(
            root.bound
        )

    run.stage = "whole problem"
    if allowed.sum() > MOST_CELLS:
        run.give_up()
    elif Compact(instance, plans, allowed).branch(run, proves=True) == math.inf:
        raise Infeasible(NO_PLAN)


def _settle_close_calls(
    instance: Instance, plans: Plans, prices: Prices, run: Run[MultiPeriodSourcingPlan]
) -> None:
    """SCIP on the customers that the relaxation splits, then on more and more near ties."""
    if run.should_stop() or run.is_proven:
        return
    regret = regrets(instance, prices.pseudo_cost)
    doubts = np.sort(regret[np.isfinite(regret) & ~prices.support])
    extra = 0
    while (
        4 * extra < len(doubts)
        and extra < MOST_CELLS / 4
        and not (run.should_stop() or run.is_proven)
    ):
        allowed = prices.support | (regret < doubts[extra])
        allowed |= ~allowed.any(2, keepdims=True)
        if plans.schedules is not None:
            np.put_along_axis(allowed, plans.schedules[:, :, None], True, axis=2)
        Compact(instance, plans, allowed).branch(run, min(run.remaining_s / 4, 30))
        extra = 3 * extra + 200


def warm_up() -> None:
    flat, cost = np.zeros((1, 1)), np.zeros((1, 1, 1))
    state = Sourcing(
        np.full((1, 1), -1), flat.copy(), cost, flat, flat, np.zeros(1, bool), flat, flat, 1.0
    )
    assign(state, cost, np.zeros(1, np.int64))
    improve(state, 0)
