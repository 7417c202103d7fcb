"""Slotting: rank items into slots, and anneal for real tours, for families or under a cap."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from drayline_schemas.warehouse.slotting import (
    SlotAssignment,
    SlottingObjective,
    SlottingPlan,
    SlottingProblem,
    SlottingTest,
)
from drayline_schemas.wording import listing
from drayline_solving.columns import floats
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Infeasible, Run, relative_gap
from drayline_warehouse.picker_routing import routing
from drayline_warehouse.picker_routing.floor import CODES, floor_of, points_of
from drayline_warehouse.slotting.exact import MOST_PAIRS, solve_exactly
from drayline_warehouse.slotting.forward import split
from drayline_warehouse.slotting.holdout import Holdout
from drayline_warehouse.slotting.instance import (
    History,
    Stock,
    cost_of,
    history_of,
    moved,
    stock_of,
)
from drayline_warehouse.slotting.lagrangian import Relaxation
from drayline_warehouse.slotting.ranking import Rents, by_families, misplaced, ranked, sent_home
from drayline_warehouse.slotting.real_tours import picks_of, rule_for, tours_of
from drayline_warehouse.slotting.slot_groups import SlotGroups
from drayline_warehouse.slotting.swaps import anneal
from drayline_warehouse.slotting.tour_search import TourSearch


def solve(problem: SlottingProblem, run: Run[SlottingPlan]) -> None:
    history = history_of(problem)
    stock = stock_of(problem, history)
    if reasons := list(_conflicts(problem, stock)):
        raise Infeasible(*reasons)
    trial, names = Holdout(problem, stock, history, run), [item.id for item in problem.items]
    methods, volumes = split(problem.forward, names, history) if problem.forward else (None, None)

    tests: list[SlottingTest] = []

    def offer(slot_of: Ints, cost: float) -> None:
        if cost > run.objective + run.noise:
            return
        rows = [
            SlotAssignment(item=name, slot=problem.slots[slot].id)
            for name, slot in zip(names, slot_of.tolist(), strict=True)
        ]
        tests.append(trial.of(slot_of))
        test = tests[-1] if trial.is_unseen else None
        run.offer(
            cost,
            SlottingPlan(
                assignments=rows, test=test, forward_methods=methods, forward_volumes=volumes
            ),
        )

    given = []
    if run.initial_plan:
        index = {slot.id: k for k, slot in enumerate(problem.slots)}
        slots = {row.item: index[row.slot] for row in run.initial_plan.assignments}
        given.append(np.array([slots[name] for name in names]))
    if problem.objective is SlottingObjective.TOURS:
        _by_tours(problem, stock, history, given, run, offer)
    else:
        _by_round_trips(stock, given, run, lambda slot_of: offer(slot_of, cost_of(stock, slot_of)))
    if tests and tests[-1].saving_share < -1e-9 and (stock.home >= 0).any():
        orders = "the orders held back" if trial.is_unseen else "the newest orders"
        advice = (
            "" if problem.objective is SlottingObjective.TOURS else ", or set objective to tours"
        )
        run.warn(
            f"this plan walks {-tests[-1].saving_share:.1%} further than today's slots on "
            f"{orders}; do not move the items{advice}"
        )


def _by_round_trips(
    stock: Stock, given: list[Ints], run: Run[Any], offer: Callable[[Ints], None]
) -> None:
    first = _cheapest(stock, [*_starts(stock, run), *given])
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
    if (
        len(stock.weight) * len(stock.cost) <= MOST_PAIRS
        and run.objective > 0
        and not run.is_proven
    ):
        solve_exactly(stock, run, lambda slot_of: offer(sent_home(stock, slot_of)))


def _by_tours(
    problem: SlottingProblem,
    stock: Stock,
    history: History,
    given: list[Ints],
    run: Run[Any],
    offer: Callable[[Ints, float], None],
) -> None:
    picks = picks_of(history.order[~history.is_held_back], history.item[~history.is_held_back])
    if rule_for(problem, picks.orders) != CODES[problem.strategy]:
        run.warn(
            "so many shortest tours take too long here, so the objective is by the combined rule"
        )
    extras = stock._replace(cost=floats(problem.slots, "extra_distance"))

    def offer_routed(slot_of: Ints) -> None:
        walked = float(tours_of(problem, picks, slot_of).lengths.sum())
        offer(slot_of, walked + cost_of(extras, slot_of))

    search = TourSearch(problem, extras, stock.cost, picks, run)
    starts = [ranked(stock, np.zeros(len(stock.weight), np.bool_)), *given]
    for cost in _shapes(problem, stock.cost, extras.cost):
        if not run.is_past(run.time_limit_s / 3):
            shaped = stock._replace(cost=cost)
            starts.append(_cheapest(shaped, list(_starts(shaped, Run(cancel=run.cancel)))))
    first, started = min(starts, key=search.estimate), run.elapsed_s
    offer_routed(first)
    run.stage = "swapping"
    seconds = 0.95 * run.remaining_s - (run.elapsed_s - started)
    if run.is_past(run.elapsed_s + seconds):
        return
    offer_routed(
        sent_home(stock, search.anneal(first, min(seconds, 0.9 * (run.stall_s or np.inf))))
    )


def _shapes(problem: SlottingProblem, round_trip: Floats, extra: Floats) -> Iterator[Floats]:
    """Costs of slots that put fast movers in a few aisles, around the depot, or along the front."""
    floor, points = floor_of(problem.layout), points_of(problem.layout, problem.slots, ranked=False)
    across = abs(points.aisle - floor.depot_aisle) * floor.spacing
    along = abs(points.y - floor.depot_cross * floor.pitch)
    # Each side of the depot is an aisle of its own.
    aisle = 2 * abs(points.aisle - floor.depot_aisle) + (points.aisle < floor.depot_aisle)
    yield aisle * (2 * along.max() + 1) + 2 * along + extra
    yield round_trip
    for weight in (3, 0.3):
        yield 2 * (weight * across + along) + extra
    if floor.blocks > 1:
        entry = (
            np.minimum(*(abs(points.block + end - floor.depot_cross) for end in (0, 1)))
            * floor.pitch
        )
        yield 2 * (across + entry) + 0.02 * along + extra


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
    problem = {
        "layout": {"aisles": 1, "aisle_length": 1, "aisle_spacing": 1},
        "slots": [{"id": "s", "aisle": 1, "position": 1}],
        "items": [{"id": "a"}],
        "lines": [{"order": "1", "item": "a"}],
        "objective": "tours",
    }
    solve(SlottingProblem.model_validate(problem), Run())
