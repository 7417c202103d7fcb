"""Slotting: rank items into slots, and anneal where families or a cap on moves forbid that."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from drayline_schemas.warehouse.slotting import SlotAssignment, SlottingPlan, SlottingProblem
from drayline_schemas.wording import listing
from drayline_solving.kernels import Ints
from drayline_solving.run import Infeasible, Run
from drayline_warehouse.engine import routing
from drayline_warehouse.slotting.forward import split
from drayline_warehouse.slotting.instance import Stock, cost_of, history_of, moved, stock_of
from drayline_warehouse.slotting.ranking import Rents, by_families, misplaced, ranked, sent_home
from drayline_warehouse.slotting.swaps import anneal
from drayline_warehouse.slotting.trial import Trial


def solve(problem: SlottingProblem, run: Run[SlottingPlan]) -> None:
    history = history_of(problem)
    stock = stock_of(problem, history)
    if reasons := list(_conflicts(problem, stock)):
        raise Infeasible(*reasons)
    trial, names = Trial(problem, stock, history, run), [item.id for item in problem.items]
    methods, volumes = split(problem.forward, names, history) if problem.forward else (None, None)

    def offer(slot_of: Ints) -> None:
        rows = [
            SlotAssignment(item=name, slot=problem.slots[slot].id)
            for name, slot in zip(names, slot_of.tolist(), strict=True)
        ]
        test = trial.of(slot_of)
        plan = SlottingPlan(
            assignments=rows, test=test, forward_methods=methods, forward_volumes=volumes
        )
        run.offer(cost_of(stock, slot_of), plan)

    starts = list(_starts(stock, run))
    if run.initial_plan:
        index = {slot.id: k for k, slot in enumerate(problem.slots)}
        given = {row.item: index[row.slot] for row in run.initial_plan.assignments}
        starts.append(np.array([given[name] for name in names]))
    allowed = (start for start in starts if moved(stock, start).sum() <= stock.most_moves)
    best = min(allowed, key=lambda start: cost_of(stock, start))
    started = run.elapsed_s
    offer(best)
    if not run.is_proven and not run.should_stop():
        run.stage = "swapping"
        # The last plan takes as long to test and check as the first.
        seconds = 0.9 * run.remaining_s - (run.elapsed_s - started)
        found = anneal(stock, best, run, min(seconds, 0.9 * (run.stall_s or np.inf)))
        if found is not best:
            polished = (sent_home(stock, found), ranked(stock, moved(stock, found)))
            offer(min(polished, key=lambda slot_of: cost_of(stock, slot_of)))


def _starts(stock: Stock, run: Run[Any]) -> Iterator[Ints]:
    """Assignments of which at least the first keeps the cap. Proves the bound on the way."""
    everyone = np.ones(len(stock.weight), dtype=bool)
    yield ranked(stock, ~everyone)
    yield (uncapped := ranked(stock, everyone))
    run.prove_bound(float(stock.weight @ stock.cost[uncapped]))
    if (stock.family >= 0).any() and not run.should_stop():
        yield sent_home(stock, by_families(stock))
    if moved(stock, uncapped).sum() > stock.most_moves:
        rents, forced = Rents(stock), misplaced(stock)
        for share in np.geomspace(1.5, 0.02, 14):
            if run.should_stop():
                return
            bound, gain = rents.relaxed(share)
            run.prove_bound(bound)
            free = ~everyone
            free[np.argsort(-gain)[: stock.most_moves - forced.sum()]] = True
            yield ranked(stock, free)
    if stock.most_moves == 0 and (stock.home >= 0).all():
        run.prove_bound(cost_of(stock, stock.home))


def _conflicts(problem: SlottingProblem, stock: Stock) -> Iterator[str]:
    needed = np.bincount(stock.zone)
    offered = np.bincount(stock.slot_zone, minlength=len(needed))[: len(needed)]
    first_items = np.unique(stock.zone, return_index=True)[1]
    for zone in np.flatnonzero(needed > offered):
        name = problem.items[first_items[zone]].zone
        where = f"in zone {name}" if name else "without a zone"
        yield f"there are {needed[zone]:,} items but {offered[zone]:,} slots {where}"
    if len(forced := np.flatnonzero(misplaced(stock))) > stock.most_moves:
        names = listing(problem.items[k].id for k in forced)
        yield f"{names} must move to another zone, but max_moves is {problem.max_moves}"


def warm_up() -> None:
    routing.warm_up()
    ones, zeros = np.ones(1), np.zeros(1, dtype=np.int64)
    anneal(Stock(ones, zeros, zeros, zeros, ones, ones, zeros, 1), zeros, Run(), 1e-9)
