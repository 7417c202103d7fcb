"""Echelon policies: fractions, then levels, then the stock kept upstream, then the simulation."""

from collections.abc import Callable, Iterator

import numpy as np

from drayline_inventory.echelon_policy import rationing, upstream
from drayline_inventory.echelon_policy.instance import Forest
from drayline_inventory.echelon_policy.report import Batch, report
from drayline_inventory.echelon_policy.simulation import Simulation
from drayline_schemas.inventory.echelon_policy import (
    EchelonPolicyPlan,
    EchelonPolicyProblem,
    EchelonStockPoint,
)
from drayline_schemas.inventory.figures import SkippedInventoryItem
from drayline_schemas.wording import listing
from drayline_solving.run import Run

POINTS_PER_BATCH = 1_000
REPORT_SECONDS_PER_POINT = 6e-5
SEARCH_SHARE_BEFORE_SIMULATING = 0.5

Network = list[EchelonStockPoint]


def solve(problem: EchelonPolicyProblem, run: Run[EchelonPolicyPlan]) -> None:
    networks, skipped = problem.networks()
    reserve = min(REPORT_SECONDS_PER_POINT * len(problem.stock_points), run.time_limit_s / 2)

    def after(share: float) -> Callable[[], bool]:
        """A stop rule for work that may take this share of the time that is left."""
        left = reserve + (1 - share) * max(0.0, run.remaining_s - reserve) if share < 1 else reserve
        until_s = run.elapsed_s + run.remaining_s - min(left, 1e9)
        return lambda: run.is_past(until_s)

    batches: list[Batch] = []
    for some in _batched(networks):
        if batches and after(1)():
            skipped += [SkippedInventoryItem(item=n[0].item, reason="time ran out") for n in some]
            run.warn("time ran out before every item was planned: see plan.skipped")
            continue
        forest = Forest.of(problem, some)
        batches.append(
            Batch(upstream.stockless(forest, rationing.fractions(forest, problem.rationing)))
        )
    run.stage = "searching upstream stock"
    simulates = problem.simulate or problem.tune
    should_stop = after(SEARCH_SHARE_BEFORE_SIMULATING if simulates else 1)
    for batch in batches:
        if not should_stop():
            batch.policy = upstream.cheapest(batch.policy, should_stop)
    if should_stop():
        run.warn("time ran out in the search for upstream stock, so a cheaper policy may exist")
    if simulates:
        if len(problem.stock_points) <= 10 * POINTS_PER_BATCH:
            report(run, batches, skipped)
        run.stage = "simulating"
        _simulate(problem, run, batches, after)
    report(run, batches, skipped)


def warm_up() -> None:
    points = [
        EchelonStockPoint(id="depot", lead_time=1, max_stock=0),
        EchelonStockPoint(id="shop", supplier="depot", lead_time=1, demand_mean=1, demand_sd=1),
    ]
    solve(
        EchelonPolicyProblem(stock_points=points, tune=True, precision=0.1), Run(time_limit_s=1e6)
    )


def _batched(networks: list[Network]) -> Iterator[list[Network]]:
    start = size = 0
    for stop, network in enumerate(networks, start=1):
        size += len(network)
        if size >= POINTS_PER_BATCH or stop == len(networks):
            yield networks[start:stop]
            start, size = stop, 0


def _simulate(
    problem: EchelonPolicyProblem,
    run: Run[EchelonPolicyPlan],
    batches: list[Batch],
    after: Callable[[float], Callable[[], bool]],
) -> None:
    """Each item gets time in proportion to its stock points, and tuning two thirds of that."""
    points_left, rough = sum(len(batch.policy.kept) for batch in batches), []
    for batch in batches:
        for position, span in enumerate(batch.policy.forest.spans):
            share = (span.stop - span.start) / points_left
            points_left -= span.stop - span.start
            should_stop, observed = after(share), None
            if not should_stop():
                random = np.random.default_rng([run.seed, points_left])
                simulation = Simulation(problem, batch.policy, span, random)
                if problem.tune and simulation.tune(after(share * 2 / 3)):
                    batch.tuned.add(position)
                observed = simulation.observe(should_stop)
            if observed:
                batch.observed[position] = observed
            if not (observed and observed.is_precise):
                rough.append(batch.policy.forest.points[span.start].item or "the network")
    if rough:
        run.warn(
            f"the simulation of {listing(rough)} ended before it reached the precision: "
            "raise time_limit_s or max_simulated_days"
        )
