"""One item's tree from day to day, with gamma demand and no negative shipment.

Everything is held as a distance from the order-up-to levels. Those distances do not depend on the
levels of the end points, so one run tells the fill rate at every level that they might have.
"""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Floats, Ints, kernel


class Tree(NamedTuple):
    """The successors of a point are the points from `first` up to `last`; it is an end if none."""

    review_period: int
    supplier: Ints
    first: Ints
    last: Ints
    lead_time: Ints
    order_day: Ints
    fractions: Floats
    kept: Floats
    shape: Floats
    scale: Floats
    grid_start: Floats
    grid_step: Floats


class State(NamedTuple):
    """`wanted` would restore the echelon position; `drawn` is `kept` less the net stock."""

    wanted: Floats
    drawn: Floats
    under_way: Floats


class Counters(NamedTuple):
    """Sums over days. `crossings` and `amounts` give the unfilled demand at each grid level."""

    demand: Floats
    unfilled: Floats
    stock: Floats
    imbalances: Floats
    imbalance: Floats
    crossings: Floats
    amounts: Floats


@kernel
def run_days(
    tree: Tree, state: State, counters: Counters, start: int, days: int, random: np.random.Generator
) -> None:
    points, ring = len(tree.kept), len(state.under_way)
    demand = np.zeros(points)
    for day in range(start, start + days):
        today, phase = day % ring, day % tree.review_period
        for point in range(points):
            if tree.supplier[point] < 0 and phase == 0:
                _ship(tree, state, point, state.wanted[point], today)
            state.drawn[point] -= state.under_way[today, point]
            state.under_way[today, point] = 0
            if tree.first[point] < tree.last[point] and tree.order_day[point] == phase:
                _allocate(tree, state, counters, point, today)
        for point in range(points - 1, -1, -1):
            if tree.first[point] == tree.last[point]:
                demand[point] = random.gamma(tree.shape[point], tree.scale[point])
                before, kept = state.drawn[point], tree.kept[point]
                state.drawn[point] = after = before + demand[point]
                counters.demand[point] += demand[point]
                counters.unfilled[point] += max(0.0, after - kept) - max(0.0, before - kept)
                if counters.crossings.shape[1]:
                    _record(tree, counters, point, before, after)
            counters.stock[point] += max(0.0, tree.kept[point] - state.drawn[point])
            state.wanted[point] += demand[point]
            if tree.supplier[point] >= 0:
                demand[tree.supplier[point]] += demand[point]
            demand[point] = 0


@kernel
def _ship(tree: Tree, state: State, point: int, quantity: float, today: int) -> None:
    arrival = today + tree.lead_time[point]
    state.under_way[arrival - len(state.under_way) * (arrival >= len(state.under_way)), point] += (
        quantity
    )
    state.wanted[point] -= quantity


@kernel
def _allocate(tree: Tree, state: State, counters: Counters, point: int, today: int) -> None:
    """Ration linearly. A shipment that would be negative is zero, and the others pay for it."""
    first, last = tree.first[point], tree.last[point]
    on_hand, shortage = max(0.0, tree.kept[point] - state.drawn[point]), 0.0
    for attempt in range(last - first + 1):
        wanted, fractions = 0.0, 0.0
        for successor in range(first, last):
            excess = tree.fractions[successor] * shortage - state.wanted[successor]
            if excess <= 0:
                wanted += state.wanted[successor]
                fractions += tree.fractions[successor]
            elif attempt == 1:
                counters.imbalances[successor] += 1
                counters.imbalance[successor] += excess
        if fractions == 0 or (wanted - on_hand) / fractions <= shortage:
            break
        shortage = (wanted - on_hand) / fractions
    for successor in range(first, last):
        quantity = max(0.0, state.wanted[successor] - tree.fractions[successor] * shortage)
        state.drawn[point] += quantity
        _ship(tree, state, successor, quantity, today)


@kernel
def _record(tree: Tree, counters: Counters, point: int, before: float, after: float) -> None:
    """At a level S, this day leaves max(0, after − S) − max(0, before − S) unfilled."""
    top = counters.crossings.shape[1] - 1
    for drawn, sign in ((before, -1.0), (after, 1.0)):
        if drawn > tree.grid_start[point]:
            cell = int(min((drawn - tree.grid_start[point]) / tree.grid_step[point], top))
            counters.crossings[point, cell] += sign
            counters.amounts[point, cell] += sign * drawn
