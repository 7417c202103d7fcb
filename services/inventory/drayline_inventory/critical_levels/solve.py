"""Critical levels, item by item: a shared stock first, then rationing, then the simulation."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from drayline_inventory.critical_levels.planning import Planner
from drayline_schemas.inventory.critical_levels import (
    CriticalLevelModel,
    CriticalLevelsPlan,
    CriticalLevelsProblem,
    DemandClass,
    Part,
)
from drayline_schemas.wording import listing
from drayline_solving.run import Run

# Building, checking and storing a plan, for each class of each item.
SECONDS_PER_ROW = 8e-5


def solve(problem: CriticalLevelsProblem, run: Run[CriticalLevelsPlan]) -> None:
    parts, _ = problem.parts()
    rows = sum(len(part.claims) for part in parts)
    reserve = min(SECONDS_PER_ROW * rows, run.time_limit_s / 2)

    def should_stop() -> bool:
        return run.is_past(run.time_limit_s - run.reserve_s - reserve)

    begun = run.elapsed_s
    planners: list[Planner] = []
    for part in parts:
        # Every item gets a first policy, even past the time limit: without one there is no plan.
        if run.cancel.is_set() and run.should_stop():
            return
        planners.append(Planner(problem, part, should_stop))
    # Pricing the first policies tells how long the checker will need for the last ones.
    reserve += (1 if problem.model.is_loss_system else 8) * (run.elapsed_s - begun)

    def for_each_item(stage: str, step: Callable[[Planner], None]) -> bool:
        run.stage = stage
        for done, planner in enumerate(planners):
            if should_stop():
                run.skip_for_time(f"time ran out after {stage} {done:,} of {len(parts):,} items")
                return False
            step(planner)
        return True

    rationed = for_each_item("sharing", Planner.share) and for_each_item(
        "rationing", Planner.ration
    )
    if rationed and (problem.simulate or problem.model.has_backorders):
        for_each_item("simulating", lambda planner: planner.simulate(run.seed))
    _warn_of_shortfalls(parts, planners, run)
    if problem.model.is_loss_system:
        run.prove_bound(math.fsum(p.policy.cost for p in planners if p.is_proven))
    if problem.model.has_backorders:
        run.warn(
            "fill_rate and cost are approximate for backorders; simulated_fill_rate and "
            f"simulated_cost are those of {problem.clearing}"
        )
    run.offer(math.fsum(p.policy.cost for p in planners), _plan(problem, parts, planners))


def _warn_of_shortfalls(
    parts: list[Part], planners: list[Planner], run: Run[CriticalLevelsPlan]
) -> None:
    rough, limited = [], defaultdict(list)
    for part, planner in zip(parts, planners, strict=True):
        if not planner.is_optimised:
            rough.append(part.id or "the item")
        elif limit := planner.binding_limit():
            limited[limit].append(part.id or "the item")
    if rough:
        run.skip_for_time(f"not optimised, for want of time: {listing(rough)}; see `optimised`")
    for limit, names in limited.items():
        run.warn(f"a limit binds for {listing(names)}: {limit}")


def warm_up() -> None:
    priced = [DemandClass(id=name, demand_rate=1, stockout_cost=9) for name in "AB"]
    targeted = [DemandClass(id=f"{t}", demand_rate=2, fill_rate_target=t) for t in (0.99, 0.5)]
    for model in CriticalLevelModel:
        for classes in (priced, targeted):
            problem = CriticalLevelsProblem(
                model=model, classes=classes, lead_time=1, holding_cost=1, simulated_demands=1_000
            )
            solve(problem, Run())


def _plan(
    problem: CriticalLevelsProblem, parts: list[Part], planners: list[Planner]
) -> CriticalLevelsPlan:
    if not problem.items:
        return CriticalLevelsPlan.model_validate(planners[0].row())
    rows: list[dict[str, Any]] = [
        planner.row() | {"id": part.id} for part, planner in zip(parts, planners, strict=True)
    ]
    savings = None
    if rows and all("savings" in row for row in rows):
        savings = {name: sum(row["savings"][name] for row in rows) for name in rows[0]["savings"]}
    return CriticalLevelsPlan.model_validate(
        {"items": rows, "savings": savings, "optimised": all(p.is_optimised for p in planners)}
    )
