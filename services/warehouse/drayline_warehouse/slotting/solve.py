"""Slotting: rank items into slots, and anneal where families or a cap on moves forbid that."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from drayline_schemas.warehouse.slotting import SlotAssignment, SlottingPlan, SlottingProblem
from drayline_schemas.wording import listing
from drayline_solving.kernels import Ints
from drayline_solving.run import Infeasible, Run, relative_gap
from drayline_warehouse.picker_routing import routing
from drayline_warehouse.slotting.forward import split
from drayline_warehouse.slotting.holdout import Holdout
from drayline_warehouse.slotting.instance import Stock, cost_of, history_of, moved, stock_of
from drayline_warehouse.slotting.lagrangian import Relaxation
from drayline_warehouse.slotting.ranking import Rents, by_families, misplaced, ranked, sent_home
from drayline_warehouse.slotting.slot_groups import SlotGroups
from drayline_warehouse.slotting.swaps import anneal


def solve(problem: SlottingProblem, run: Run[SlottingPlan]) -> None:
    history = history_of(problem)
    stock = stock_of(problem, history)
    if reasons := list(_conflicts(problem, stock)):
        raise Infeasible(*reasons)
    trial, names = Holdout(problem, stock, history, run), [item.id for item in problem.items]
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
    first = _cheapest(stock, starts)
    started = run.elapsed_s
    offer(first)
    if run.is_proven or run.should_stop():
        return
    # The last plan takes as long to test and check as the first.
    reserve_s = run.elapsed_s - started
    starts = _allowed(stock, [first, *_rented(stock, run)])
    found = _cheapest(stock, starts)
    if relative_gap(cost_of(stock, found), run.bound) > run.gap:
        run.stage = "swapping"
        seconds = min(0.9 * run.remaining_s - reserve_s, 0.9 * (run.stall_s or np.inf))
        found = _annealed(stock, starts, run, seconds)
    if found is not first:
        offer(_cheapest(stock, [sent_home(stock, found), ranked(stock, moved(stock, found))]))


def _allowed(stock: Stock, assignments: list[Ints]) -> list[Ints]:
    return [one for one in assignments if moved(stock, one).sum() <= stock.most_moves]


def _cheapest(stock: Stock, assignments: list[Ints]) -> Ints:
    return min(_allowed(stock, assignments), key=lambda one: cost_of(stock, one))


def _annealed(stock: Stock, starts: list[Ints], run: Run[Any], seconds: float) -> Ints:
    """Swaps seldom move a whole family, so a start's cost says little until it has had some."""
    deadline = run.elapsed_s + seconds
    if len(starts) > 1:
        starts = [anneal(stock, start, run, seconds / 10) for start in starts]
    return anneal(stock, _cheapest(stock, starts), run, deadline - run.elapsed_s)


def _rented(stock: Stock, run: Run[Any]) -> Iterator[Ints]:
    """The bound that counts the spread of families, and the assignment that it suggests."""
    if (stock.family < 0).all():
        return
    shelves, deadline = SlotGroups(stock), run.elapsed_s + run.remaining_s / 2
    if (relaxation := Relaxation(stock, shelves)).fits:
        run.stage = "pricing slots"
        unit = run.objective / len(stock.weight)
        rents = relaxation.rents(unit, lambda: run.elapsed_s > deadline or run.should_stop())
        bound, anchor = relaxation.relaxed(rents)
        run.prove_bound(bound)
        yield sent_home(stock, shelves.filled(rents, anchor))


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
    stock = Stock(ones, zeros, zeros, zeros, ones, ones, zeros, 1)
    anneal(stock, zeros, Run(), 1e-9)
    shelves = SlotGroups(stock)
    shelves.filled(ones, Relaxation(stock, shelves).relaxed(ones)[1])
