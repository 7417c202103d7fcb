"""Machine loading: a search for plans, column generation for the bound, and SCIP to join them."""

import math
from collections.abc import Iterator

import numpy as np

from drayline_schemas.warehouse.machine_loading import MachineLoadingPlan, MachineLoadingProblem
from drayline_schemas.wording import figure, listing
from drayline_solving.kernels import Floats
from drayline_solving.run import Infeasible, Run
from drayline_warehouse.column_generation.loop import Column, Generation
from drayline_warehouse.machine_loading import exact
from drayline_warehouse.machine_loading.instance import Instance, Shop
from drayline_warehouse.machine_loading.modes import Modes
from drayline_warehouse.machine_loading.multipliers import time_rates
from drayline_warehouse.machine_loading.search import Search

MOST_PAIRS_IN_MODEL = 3_000
STEPS_PER_FAMILY = 20_000


def solve(problem: MachineLoadingProblem, run: Run[MachineLoadingPlan]) -> None:
    instance = Instance(problem)
    shop, count = instance.shop, len(instance.names)
    if not count:
        run.prove_bound(0)
        run.offer(0, MachineLoadingPlan(loads=[]))
        return
    if reasons := list(_conflicts(instance)):
        raise Infeasible(*reasons)
    best = instance.shares(run.initial_plan) if run.initial_plan else None

    def offer(shares: Floats) -> None:
        nonlocal best
        at = np.nonzero(shares)
        if (cost := float(shop.cost[at].sum())) < run.objective:
            best, parts = shares.copy(), shares[at]
            run.offer(cost, lambda: instance.plan(at[0], at[1], parts))

    def prove(bound: float) -> None:
        is_whole = (shop.cost == np.rint(shop.cost)).all() and math.isfinite(bound)
        run.prove_bound(math.ceil(bound - 1e-9 * abs(bound) - 1e-9) if is_whole else bound)

    def is_late() -> bool:
        return run.should_stop() or run.elapsed_s > 0.15 * run.time_limit_s

    rates, prices, bound = time_rates(shop, 1.0, 300, is_late)
    prove(max(bound, _fewest_setups(shop)))
    run.stage = "loading"
    search = Search(shop, rates, run.seed, best)
    search.anneal(run, 300 * count, run.remaining_s / 8, offer)
    if best is None and time_rates(shop, 0.0, 300, run.should_stop)[2] > 0:
        raise Infeasible(_overload(problem, shop))
    if run.is_proven or run.should_stop():
        return
    run.stage = "generating columns"
    pairs = shop.most > 0
    generation = Generation(Modes(shop).best, len(rates), prices, 10 * count * float(prices.max()))
    if best is not None:
        generation.add(_columns(shop, best))
        generation.generate(run, min(run.remaining_s / 4, 0.02 * count), run.objective)
        prove(generation.bound)
    is_small = pairs.sum() <= MOST_PAIRS_IN_MODEL
    run.stage = "loading"
    steps = STEPS_PER_FAMILY * count // (4 if is_small else 1)
    search.anneal(run, steps, run.remaining_s * (0.3 if is_small else 0.85), offer)
    if not is_small and best is not None:
        pairs = best > 0
        for column in generation.promising:
            pairs[column.rows, column.owner] = True
    if not run.is_proven and not run.should_stop() and pairs.sum() <= 4 * MOST_PAIRS_IN_MODEL:
        run.stage = "branching"
        if exact.optimize(shop, pairs, best, run, run.remaining_s, offer):
            raise Infeasible(_overload(problem, shop))
    while best is None and not run.should_stop():
        search.anneal(run, steps, run.remaining_s, offer)


def _columns(shop: Shop, shares: Floats) -> Iterator[Column]:
    for machine, own in enumerate(shares.T):
        rows = np.flatnonzero(own)
        yield Column(machine, rows, own[rows], float(shop.cost[rows, machine].sum()))


def _fewest_setups(shop: Shop) -> float:
    """Each family pays its cheapest set-up for as many machines as it needs at the least."""
    machines = np.ceil(1 / shop.most.max(axis=1) - 1e-6)
    return float(machines @ np.where(shop.most > 0, shop.cost, np.inf).min(axis=1))


def _conflicts(instance: Instance) -> Iterator[str]:
    fitting = instance.shop.most.sum(axis=1)
    for k in np.flatnonzero(fitting < 1 - 1e-6)[:1000]:
        yield (
            f"all the machines that can make {instance.names[k]} have time for only "
            f"{figure(100 * fitting[k])}% of it"
        )


def _overload(problem: MachineLoadingProblem, shop: Shop) -> str:
    least = np.where(shop.most > 0, shop.work + shop.setup, np.inf).min(axis=1).sum()
    if least > (capacity := shop.capacity.sum()):
        return f"the families need at least {figure(least)}, but capacity is {figure(capacity)}"
    rates = time_rates(shop, 0.0, 20, lambda: False)[0]
    tightest = listing(problem.machines[k].id for k in np.argsort(-rates)[:3] if rates[k])
    return f"the families and their set-ups do not fit their machines; tightest are {tightest}"


def warm_up() -> None:
    ones = np.ones((2, 2))
    shop = Shop(ones, ones, ones, ones, np.full(2, 2.0))
    rates, prices, _ = time_rates(shop, 1.0, 1, lambda: False)
    Search(shop, rates, 0, None).anneal(Run(), 1, 1, lambda _: None)
    Modes(shop).best(0, 2 * prices)
