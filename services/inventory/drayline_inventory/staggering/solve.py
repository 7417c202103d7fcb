"""Staggering: a formula where there is one, otherwise annealing and then CP-SAT for the proof."""

from drayline_inventory.staggering import closed_forms, exact
from drayline_inventory.staggering.instance import Instance
from drayline_inventory.staggering.search import Search
from drayline_schemas.inventory.staggering import (
    StaggeredItem,
    StaggeringObjective,
    StaggeringPlan,
    StaggeringProblem,
)
from drayline_solving.run import Run

PROOF_SHARE = 0.4


def solve(problem: StaggeringProblem, run: Run[StaggeringPlan]) -> None:
    instance = Instance.of(problem)
    run.prove_bound(closed_forms.lower_bound(instance))
    search = Search(instance, run)
    if candidates := closed_forms.optimal_candidates(instance):
        for phases in candidates:
            search.offer(phases)
        run.prove_bound(run.objective)
        return
    search.offer(search.best)
    if exact.is_tractable(instance):
        run.stage = "annealing"
        search.improve(idle_rounds=2, most_rounds=4)
        if not (run.is_proven or run.should_stop()):
            run.stage = "proving"
            exact.prove(instance, run, search.offer, PROOF_SHARE * run.remaining_s)
    run.stage = "annealing"
    search.improve(idle_rounds=4)


def warm_up() -> None:
    items = [StaggeredItem(id=str(period), period=period) for period in (4, 6, 8)]
    for objective in (StaggeringObjective.PEAK_STOCK, StaggeringObjective.MAX_HEADWAY):
        search = Search(Instance.of(StaggeringProblem(items=items, objective=objective)), Run())
        search.improve(idle_rounds=1, most_rounds=1)
