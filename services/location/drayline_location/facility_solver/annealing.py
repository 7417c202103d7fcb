"""Whole customers into sites with limits: simulated annealing with a moving price on overload."""

from typing import NamedTuple

import numpy as np

from drayline_location.facility_solver.sites import SLACK
from drayline_solving.kernels import Flags, Floats, Ints, kernel
from drayline_solving.random_generator import RandomGenerator, next_bits

MOVES_PER_ROUND = 256


class AssignmentProblem(NamedTuple):
    """One block's customers (rows) and the open sites (columns)."""

    cost: Floats
    demand: Floats
    low: Floats
    high: Floats


@kernel
def _breach(load: float, low: float, high: float) -> float:
    return max(load - high * (1 + SLACK), low * (1 - SLACK) - load, 0.0)


@kernel
def _relocate(j: int, b: int, at: Ints, slot: Ints, member: Ints, count: Ints) -> None:
    a = at[j]
    count[a] -= 1
    last = member[a, count[a]]
    member[a, slot[j]], slot[last] = last, slot[j]
    member[b, count[b]], slot[j], at[j] = j, count[b], b
    count[b] += 1


@kernel
def anneal(
    assignment: AssignmentProblem,
    options: Ints,
    best: Ints,
    start_temperature: float,
    moves: int,
    rng: RandomGenerator,
    halt: Flags,
) -> bool:
    """Improve `best`, a site for each customer. False if no assignment within limits is met.

    A move tries one of the (customer, site) rows of `options`, alone or as an exchange.
    """
    cost, demand, low, high = assignment
    at, slot = best.copy(), best.copy()
    member = np.empty((len(low), len(at)), dtype=np.int64)
    count, load = np.zeros(len(low), dtype=np.int64), np.zeros(len(low))
    for j in range(len(at)):
        member[at[j], count[at[j]]], slot[j] = j, count[at[j]]
        count[at[j]] += 1
        load[at[j]] += demand[j]
    broken = 0
    for a in range(len(low)):
        broken += _breach(load[a], low[a], high[a]) > 0
    total, lowest = 0.0, np.inf if broken else 0.0
    fine = np.full(len(low), 4 * start_temperature * len(at) / demand.sum())
    rounds = moves // MOVES_PER_ROUND + 1 if len(options) else 0
    for turn in range(rounds):
        temperature = start_temperature * 0.03 ** (turn / rounds)
        for _ in range(MOVES_PER_ROUND):
            bits = int(next_bits(rng) >> np.uint64(1))
            pick = ((bits & 0xFFFFFF) * len(options)) >> 24
            j, b = options[pick, 0], options[pick, 1]
            a, other = at[j], -1
            if a == b:
                continue
            change, moved = cost[j, b] - cost[j, a], demand[j]
            if bits >> 24 & 3 and count[b]:
                other = member[b, ((bits >> 26 & 0xFFFFF) * count[b]) >> 20]
                change, moved = change + cost[other, a] - cost[other, b], moved - demand[other]
            was_a, was_b = _breach(load[a], low[a], high[a]), _breach(load[b], low[b], high[b])
            now_a = _breach(load[a] - moved, low[a], high[a])
            now_b = _breach(load[b] + moved, low[b], high[b])
            worse = change + fine[a] * (now_a - was_a) + fine[b] * (now_b - was_b)
            if worse > 11 * temperature:
                continue
            if worse > 0 and (bits >> 47) / 65536 >= np.exp(-worse / temperature):
                continue
            _relocate(j, b, at, slot, member, count)
            if other >= 0:
                _relocate(other, a, at, slot, member, count)
            load[a], load[b], total = load[a] - moved, load[b] + moved, total + change
            broken += (now_a > 0) + (now_b > 0) - (was_a > 0) - (was_b > 0)
            if not broken and total < lowest:
                lowest = total
                for k in range(len(at)):
                    best[k] = at[k]
        for a in range(len(low)):
            if _breach(load[a], low[a], high[a]) > 0:
                fine[a] = min(fine[a] * 1.05, 1e100)
            elif not broken:
                fine[a] = max(fine[a] * 0.95, 1e-100)
        if halt[0]:
            break
    return lowest < np.inf
