"""The facility solver's entry: heuristics, the root bound, and then the tree."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from drayline_location.facility_solver.allocation import bottleneck
from drayline_location.facility_solver.bounding import ROUGH, THOROUGH, Bounder, Node
from drayline_location.facility_solver.branch_and_bound import Tree
from drayline_location.facility_solver.incumbent import Incumbent
from drayline_location.facility_solver.presolve import presolved
from drayline_location.facility_solver.sites import (
    CLOSED,
    FREE,
    Layout,
    Sites,
    no_prices,
    repriced,
    sites_of,
)
from drayline_solving.interruption import interrupt_when
from drayline_solving.kernels import Flags
from drayline_solving.run import Run

REPORT_EVERY_S = 0.1
MOST_ROOT_ROUNDS = 12


@dataclass(frozen=True)
class Found:
    """`finished`: the layout is within the run's gap of the bound, or it is proven that there is
    none, and then the bound is infinite."""

    layout: Layout | None
    bound: float
    finished: bool


def search(
    sites: Sites,
    run: Run[Any],
    *,
    start: Layout | Flags | None = None,
    on_layout: Callable[[Layout], None] = lambda layout: None,
    on_bound: Callable[[float], None] = lambda bound: None,
    time_limit_s: float = math.inf,
) -> Found:
    """Solve to `run.gap`, or until the run stops or `time_limit_s` has passed.

    Nothing is offered to the run, so this also serves for subproblems. `start` is a feasible
    layout, or any set of sites to try first.
    """
    lost = np.isfinite(sites.penalty) & np.isinf(
        sites.cost.min(axis=0, initial=np.inf, where=(sites.state != CLOSED)[:, None])
    )
    if not (sunk := float(sites.penalty[lost].sum())):
        return _search(sites, run, start, on_layout, on_bound, time_limit_s)

    # Every plan pays for the customers that no site reaches, so the gap must not count them.
    rest = sites._replace(penalty=np.where(lost, 0.0, sites.penalty))
    found = _search(
        rest,
        run,
        repriced(start, rest) if isinstance(start, Layout) else start,
        lambda layout: on_layout(repriced(layout, sites)),
        lambda bound: on_bound(bound + sunk),
        time_limit_s,
    )
    layout = repriced(found.layout, sites) if found.layout else None
    return Found(layout, found.bound + sunk, found.finished)


def _search(
    sites: Sites,
    run: Run[Any],
    start: Layout | Flags | None,
    on_layout: Callable[[Layout], None],
    on_bound: Callable[[float], None],
    time_limit_s: float,
) -> Found:
    tight = presolved(sites)
    if tight is None:
        return Found(None, math.inf, finished=True)
    deadline = time.monotonic() + time_limit_s
    halt = np.zeros(1, dtype=bool)
    with interrupt_when(
        lambda: run.should_stop() or time.monotonic() > deadline, lambda: halt.fill(True)
    ):
        best = Incumbent(tight, run.gap, run.seed, halt, on_layout)
        if isinstance(start, Layout):
            best.accept(start)
        elif start is not None:
            best.attempt(np.where(tight.state == FREE, start, tight.state).astype(bool))
        best.construct()
        bounder = Bounder(tight, best, halt)
        tree = Tree(tight, best, bounder, run, halt)

        def report(bound: float) -> float:
            bound = min(best.tightened(min(bound, bounder.discarded)), best.cost)
            on_bound(bound)
            return bound

        root = _bound_root(bounder, best, halt, report)
        if root and best.layout is None and not halt[0]:
            # Where the heuristics find nothing, feasibility is the hard part, and SCIP's strength.
            root = tree.hand_over(root, min(deadline - time.monotonic(), run.remaining_s) / 2)
        if root:
            tree.add(root)
        next_report = 0.0
        while not tree.is_exhausted and not halt[0]:
            tree.step(max(0, deadline - (now := time.monotonic())))
            if now >= next_report:
                report(tree.bound)
                next_report = now + REPORT_EVERY_S
    if not tree.is_exhausted:
        run.cut_short()
    if tree.is_exhausted and best.layout is None and bounder.discarded >= best.cutoff:
        return Found(None, math.inf, finished=True)
    return Found(best.layout, report(tree.bound), tree.is_exhausted and best.layout is not None)


def _bound_root(
    bounder: Bounder, best: Incumbent, halt: Flags, report: Callable[[float], float]
) -> Node | None:
    """Ascent and local search in turn, for as long as they close much of the gap."""
    root = bounder.tighten(bounder.root(), ROUGH)
    for turn in range(MOST_ROOT_ROUNDS):
        if root is None or halt[0]:
            break
        report(root.bound)
        gap = best.cost - root.bound
        bounder.suggest(moves=2 * 3**turn)
        root = bounder.tighten(root, THOROUGH)
        if turn and root and best.cost - root.bound > 0.9 * gap:
            break
    return root


def warm_up() -> None:
    """Call every kernel of the facility solver."""
    cost = [[1.0, 2.0, 4.0, 3.0], [3.0, 1.0, 2.5, 5.0], [2.0, 6.0, 1.0, 1.5]]
    sites = sites_of([4, 5, 6], cost, [3, 4, 5, 2], capacity=[6, 7, 8], single_source=True)
    halt = np.zeros(1, dtype=bool)
    best = Incumbent(sites, 0, 0, halt, lambda layout: None)
    bounder = Bounder(sites, best, halt)
    bounder.tighten(bounder.root(), ROUGH)
    bounder.useful_pairs()
    best.construct()
    best.descend(sites.state == FREE, sites.state, no_prices(sites), 1)
    bottleneck(sites, sites.state == FREE, halt)
