"""Single-sourced allocation within limits, by an auction on a price for each depot.

Every customer takes the depot with the least unit cost plus price. For squared distances, areas are
the convex cells of a power diagram, up to the last few customers on their borders.
"""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Floats, Ints, kernel

MOST_MOVES = 40
MOST_PARTNERS = 300
UNFINISHED, BALANCED, STUCK = 0, 1, 2


class Allocation(NamedTuple):
    unit_cost: Floats
    demand: Floats
    least: Floats
    most: Floats
    prices: Floats
    owner: Ints
    loads: Floats
    moves: Ints


@kernel
def rebalance(state: Allocation, nudge: float, steps: int) -> int:
    """Reprice the depot that is farthest outside its limits until one customer moves, and repeat.

    The bid doubles with each move of a customer, which ends to-and-fro along a border.
    """
    for _ in range(steps):
        depot, worst = -1, 0.0
        for i in range(len(state.loads)):
            excess = max(state.loads[i] - state.most[i], state.least[i] - state.loads[i])
            if excess > worst:
                depot, worst = i, excess
        if depot < 0:
            return BALANCED
        is_over = state.loads[depot] > state.most[depot]
        customer, to, margin = _to_shed(state, depot) if is_over else _to_win(state, depot)
        if customer < 0 or state.moves[customer] == MOST_MOVES:
            return STUCK
        bid = max(margin, 0.0) + nudge * 2.0 ** state.moves[customer]
        state.prices[depot] += bid if is_over else -bid
        state.moves[customer] += 1
        _move(state, customer, to)
    return UNFINISHED


@kernel
def _to_shed(state: Allocation, depot: int) -> tuple[int, int, float]:
    unit_cost, prices, owner = state.unit_cost, state.prices, state.owner
    customer, to, least = -1, -1, np.inf
    for j in range(len(owner)):
        if owner[j] == depot and state.demand[j] > 0:
            here = unit_cost[j, depot] + prices[depot]
            for i in range(len(prices)):
                if i != depot and unit_cost[j, i] + prices[i] - here < least:
                    customer, to, least = j, i, unit_cost[j, i] + prices[i] - here
    return customer, to, least


@kernel
def _to_win(state: Allocation, depot: int) -> tuple[int, int, float]:
    unit_cost, prices, owner = state.unit_cost, state.prices, state.owner
    customer, least = -1, np.inf
    for j in range(len(owner)):
        margin = unit_cost[j, depot] + prices[depot] - unit_cost[j, owner[j]] - prices[owner[j]]
        if margin < least and owner[j] != depot and state.demand[j] > 0:
            customer, least = j, margin
    return customer, depot, least


@kernel
def exchange(state: Allocation, members: Ints, starts: Ints, first: int, last: int) -> bool:
    """Move customers `first` to `last` nearer, alone or by a swap.

    `members` is sorted by area, and within it from the border inward.
    """
    unit_cost, demand, owner, improved = state.unit_cost, state.demand, state.owner, False
    for j in range(first, last):
        for there in range(len(state.loads)):
            here = owner[j]
            gain = demand[j] * (unit_cost[j, here] - unit_cost[j, there])
            if not gain > 0:
                continue
            if _fits(state, here, there, demand[j]):
                _move(state, j, there)
                improved = True
                continue
            for k in members[starts[there] : starts[there + 1]][:MOST_PARTNERS]:
                loss = demand[k] * (unit_cost[k, here] - unit_cost[k, there])
                if (
                    owner[k] == there
                    and loss < gain * (1 - 1e-9)
                    and _fits(state, here, there, demand[j] - demand[k])
                ):
                    _move(state, j, there)
                    _move(state, k, here)
                    improved = True
                    break
    return improved


@kernel
def _fits(state: Allocation, here: int, there: int, moved: float) -> bool:
    left, grown = state.loads[here] - moved, state.loads[there] + moved
    return bool(
        state.least[here] <= left <= state.most[here]
        and state.least[there] <= grown <= state.most[there]
    )


@kernel
def _move(state: Allocation, customer: int, to: int) -> None:
    state.loads[state.owner[customer]] -= state.demand[customer]
    state.loads[to] += state.demand[customer]
    state.owner[customer] = to
