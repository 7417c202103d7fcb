"""The dual-price greedy heuristic of Romeijn and Romero Morales, and local search after it."""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Flags, Floats, Ints, kernel


class Sourcing(NamedTuple):
    """Schedules and their throughput by period and warehouse, with the data that judge them."""

    schedules: Ints
    throughput: Floats
    cost: Floats
    load: Floats
    switch: Floats
    static: Flags
    least: Floats
    most: Floats
    penalty: float


@kernel
def assign(state: Sourcing, regret: Floats, order: Ints) -> None:
    """Give each customer and period in `order` its best warehouse with the least overload."""
    periods = state.schedules.shape[1]
    for cell in order:
        j, t = cell // periods, cell % periods
        if state.schedules[j, t] >= 0:
            continue
        first, last = (0, periods) if state.static[j] else (t, t + 1)
        best, least = 0, np.inf
        for i in range(regret.shape[2]):
            value = regret[j, t, i]
            for u in range(first, last):
                over = state.throughput[u, i] + state.load[j, u] - state.most[u, i]
                value += state.penalty * min(max(over, 0.0), state.load[j, u])
            if value < least:
                best, least = i, value
        for u in range(first, last):
            state.schedules[j, u] = best
            state.throughput[u, best] += state.load[j, u]


@kernel
def improve(state: Sourcing, j: int) -> bool:
    """Move each period, and each run of periods, of customer j to a better warehouse."""
    periods, improved, first = state.schedules.shape[1], False, 0
    while first < periods:
        last = first + 1
        while last < periods and state.schedules[j, last] == state.schedules[j, first]:
            last += 1
        improved |= _move(state, j, first, last)
        if not state.static[j] and last - first > 1:
            for t in range(first, last):
                improved |= _move(state, j, t, t + 1)
        first = last
    return improved


@kernel
def _move(state: Sourcing, j: int, first: int, last: int) -> bool:
    """Shift the run, or swap it with another customer's if only throughput is in the way."""
    here, schedules = state.schedules[j, first], state.schedules
    whole, noise = (
        last - first == schedules.shape[1],
        1e-13 * state.penalty * state.load[j, first] + 1e-9,
    )
    strain = 0.0
    for t in range(first, last):
        strain += _excess(state, t, here, 0.0)
    for there in range(state.cost.shape[2]):
        change = _change(state, j, first, last, there)
        if there == here or not change < np.inf:
            continue
        best, least = -1, change + _strain(state, j, -1, first, last, there)
        if least >= -noise and (change < 0 or strain > 0):
            for k in range(len(schedules)):
                if schedules[k, first] == there and (whole or not state.static[k]):
                    value = change + _change(state, k, first, last, here)
                    if value - state.penalty * strain < least:
                        value += _strain(state, j, k, first, last, there)
                        best, least = (k, value) if value < least else (best, least)
        if least < -noise:
            _shift(state, j, first, last, there)
            if best >= 0:
                _shift(state, best, first, last, here)
            return True
    return False


@kernel
def _change(state: Sourcing, j: int, first: int, last: int, there: int) -> float:
    """The cost of moving a run; infinite unless one warehouse serves all of it."""
    schedules, switch = state.schedules, state.switch
    here, change = schedules[j, first], 0.0
    for t in range(first, last):
        if schedules[j, t] != here:
            return np.inf
        change += state.cost[j, t, there] - state.cost[j, t, here]
    for t in (first - 1, last):
        if 0 <= t < schedules.shape[1]:
            beside = schedules[j, t]
            change += (switch[j, beside] + switch[j, there]) * (beside != there)
            change -= (switch[j, beside] + switch[j, here]) * (beside != here)
    return change


@kernel
def _strain(state: Sourcing, j: int, k: int, first: int, last: int, there: int) -> float:
    """The change in penalties if j goes `there` and k, unless it is −1, takes its place."""
    here, change = state.schedules[j, first], 0.0
    for t in range(first, last):
        moved = state.load[j, t] - (state.load[k, t] if k >= 0 else 0.0)
        change += _excess(state, t, here, -moved) - _excess(state, t, here, 0.0)
        change += _excess(state, t, there, moved) - _excess(state, t, there, 0.0)
    return state.penalty * change


@kernel
def _excess(state: Sourcing, t: int, i: int, more: float) -> float:
    level = state.throughput[t, i] + more
    return float(max(level - state.most[t, i], state.least[t, i] - level, 0.0))


@kernel
def _shift(state: Sourcing, j: int, first: int, last: int, there: int) -> None:
    for t in range(first, last):
        state.throughput[t, state.schedules[j, t]] -= state.load[j, t]
        state.throughput[t, there] += state.load[j, t]
        state.schedules[j, t] = there
