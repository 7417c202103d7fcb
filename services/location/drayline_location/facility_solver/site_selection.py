"""The relaxation's choice of sites, given what each is worth, and the price of another."""

import numpy as np

from drayline_location.facility_solver.knapsack import Knapsack, fill, pack
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, SLACK, Sites
from drayline_solving.kernels import Floats, Ints, kernel

# Trying each free site on its other side costs a knapsack apiece.
MOST_PROBED = 300


@kernel
def choose(sites: Sites, state: Ints, value: Floats, knapsack: Knapsack, opening: Floats) -> float:
    """Fill `opening` at least total value, within the counts or with enough capacity.

    Of these two relaxations the stronger is taken. Infinite if either cannot be met.
    """
    total = _by_count(sites, state, value, knapsack, opening)
    short = sites.must_serve * (1 - SLACK)
    for i in range(len(state)):
        short -= sites.capacity[i] * opening[i]
    if short <= 0 or total == np.inf:
        return total
    # Keep closed the dearest sites whose capacity can be spared.
    count, spare, covering = 0, -sites.must_serve * (1 - SLACK), 0.0
    for i in range(len(state)):
        if state[i] != CLOSED:
            spare, covering = spare + sites.capacity[i], covering + value[i]
        if state[i] == FREE and value[i] > 0:
            knapsack.item[count], knapsack.cost[count], knapsack.weight[count] = (
                i,
                -value[i],
                sites.capacity[i],
            )
            count += 1
    if spare < 0:
        return np.inf
    covering += pack(knapsack, count, spare)[0]
    if covering < total:
        return total
    for i in range(len(state)):
        opening[i] = state[i] != CLOSED
    for k in range(count):
        opening[knapsack.item[k]] = 1 - knapsack.take[k]
    return covering


@kernel
def _by_count(
    sites: Sites, state: Ints, value: Floats, knapsack: Knapsack, opening: Floats
) -> float:
    total, gainful, forced, free, wanted = 0.0, 0.0, 0, 0, 0
    for i in range(len(state)):
        opening[i] = state[i] == OPEN
        if state[i] == OPEN:
            total, forced = total + value[i], forced + 1
        elif state[i] == FREE:
            knapsack.item[free], knapsack.cost[free], knapsack.weight[free] = i, value[i], 1.0
            free += 1
            if value[i] < 0:
                opening[i], gainful, wanted = 1.0, gainful + value[i], wanted + 1
    if forced > sites.most_open or forced + free < sites.least_open:
        return np.inf
    allowed = min(max(wanted, sites.least_open - forced), sites.most_open - forced)
    if allowed == wanted:
        return total + gainful
    total += fill(knapsack, free, float(allowed))[0]
    for k in range(free):
        opening[knapsack.item[k]] = knapsack.take[k]
    return total


@kernel
def probe(
    sites: Sites,
    state: Ints,
    value: Floats,
    knapsack: Knapsack,
    base: float,
    opening: Floats,
    sides: Floats,
) -> None:
    """`sides[i]` gets the bounds with site i CLOSED and OPEN. `base` is the multipliers' sum."""
    counted = base + _by_count(sites, state, value, knapsack, opening)
    count, free, worst_in, best_out, uneven = 0.0, 0, -np.inf, np.inf, False
    for i in range(len(state)):
        count += opening[i]
        uneven |= sites.capacity[i] != sites.capacity[0]
        if state[i] == FREE:
            free += 1
            if opening[i]:
                worst_in = max(worst_in, value[i])
            else:
                best_out = min(best_out, value[i])
    if count < sites.most_open:
        worst_in = max(worst_in, 0.0)
    if count > sites.least_open:
        best_out = min(best_out, 0.0)
    for i in range(len(state)):
        sides[i, CLOSED] = sides[i, OPEN] = counted
        if state[i] == FREE and opening[i]:
            sides[i, CLOSED] += best_out - value[i]
        elif state[i] == FREE:
            sides[i, OPEN] += value[i] - worst_in
    total = base + choose(sites, state, value, knapsack, opening)
    scratch = np.empty(len(state))
    for i in range(len(state)):
        for side in (CLOSED, OPEN):
            sides[i, side] = max(sides[i, side], total)
            if state[i] == FREE and uneven and free <= MOST_PROBED and opening[i] != side:
                state[i] = side
                flipped = base + choose(sites, state, value, knapsack, scratch)
                sides[i, side], state[i] = max(sides[i, side], flipped), FREE
