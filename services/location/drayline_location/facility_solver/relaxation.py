"""The Lagrangian relaxation of the demand constraints (Cornuéjols, Sridharan and Thizy).

Each customer j offers a reward u_j for being served. A site's value is its fixed cost plus the
best knapsack of c_ij − u_j within its limits, and the bound is Σ u_j plus the best choice of sites.
It is valid for any u that is no larger than the penalties.
"""

from typing import NamedTuple

import numpy as np

from drayline_location.facility_solver.knapsack import MOST_CORE, Knapsack, fill, new_knapsack, pack
from drayline_location.facility_solver.site_selection import choose
from drayline_location.facility_solver.sites import CLOSED, SLACK, Sites, no_prices
from drayline_solving.kernels import Flags, Floats, Ints, kernel, summing_kernel


class Relaxation(NamedTuple):
    """The solution for the last multipliers. A `value` that is not `exact` is a lower bound."""

    value: Floats
    exact: Flags
    opening: Floats
    price: Floats
    #: What each limited site serves: the first `size[i]` entries of its rows.
    size: Ints
    served: Ints
    share: Floats
    knapsack: Knapsack


def new_relaxation(sites: Sites) -> Relaxation:
    count, customers = sites.cost.shape
    rows = (count, customers if sites.limited.any() else 0)
    return Relaxation(
        value=np.zeros(count),
        exact=np.zeros(count, dtype=bool),
        opening=np.zeros(count),
        price=no_prices(sites),
        size=np.zeros(count, dtype=np.int64),
        served=np.empty(rows, dtype=np.int64),
        share=np.empty(rows),
        knapsack=new_knapsack(max(count, customers + 1, 2 * MOST_CORE)),
    )


@summing_kernel
def _gain(cost: Floats, reward: Floats) -> float:
    total = 0.0
    for j in range(len(cost)):
        net = cost[j] - reward[j]
        total += net if net < 0 else 0.0
    return total


@summing_kernel
def _priced_gain(cost: Floats, reward: Floats, demand: Floats, price: float) -> float:
    total = 0.0
    for j in range(len(cost)):
        net = cost[j] - reward[j] + price * demand[j]
        total += net if net < 0 else 0.0
    return total


@kernel
def estimate_sites(sites: Sites, state: Ints, reward: Floats, relaxed: Relaxation) -> None:
    """Value every site in one vector pass; a limited one only by its last capacity price."""
    for i in range(len(state)):
        if state[i] == CLOSED:
            continue
        relaxed.exact[i] = not sites.limited[i]
        if not sites.limited[i]:
            relaxed.value[i] = sites.fixed_cost[i] + _gain(sites.cost[i], reward)
            continue
        value = sites.fixed_cost[i]
        for block in range(len(sites.blocks) - 1):
            a, b, price = sites.blocks[block], sites.blocks[block + 1], relaxed.price[i, block]
            value += _priced_gain(sites.cost[i, a:b], reward[a:b], sites.demand[a:b], price)
            value -= price * (sites.capacity[i] if price > 0 else sites.min_throughput[i])
        relaxed.value[i] = value


@kernel
def load_knapsack(
    sites: Sites, i: int, block: int, reward: Floats, below: float, knapsack: Knapsack
) -> int:
    """Put in the sack the block's customers whose net cost at site i is under `below`."""
    cost, item, count = sites.cost[i], knapsack.item, 0
    for j in range(sites.blocks[block], sites.blocks[block + 1]):
        item[count] = j
        count += cost[j] - reward[j] < below
    kept = 0
    for k in range(count):
        j = item[k]
        item[kept], knapsack.cost[kept], knapsack.weight[kept] = (
            j,
            cost[j] - reward[j],
            sites.demand[j],
        )
        kept += sites.demand[j] > 0 or cost[j] < reward[j]
    return kept


@kernel
def solve_site(sites: Sites, i: int, reward: Floats, relaxed: Relaxation) -> None:
    """Solve a limited site's knapsacks."""
    knapsack, value, rows = relaxed.knapsack, sites.fixed_cost[i], 0
    for block in range(len(sites.blocks) - 1):
        count = load_knapsack(sites, i, block, reward, 0.0, knapsack)
        load, total, marginal = 0.0, 0.0, 0.0
        for k in range(count):
            load, total, knapsack.take[k] = load + knapsack.weight[k], total + knapsack.cost[k], 1.0
        if load > sites.capacity[i] and sites.single_source:
            total, marginal = pack(knapsack, count, sites.capacity[i] * (1 + SLACK))
        elif load > sites.capacity[i]:
            total, marginal = fill(knapsack, count, sites.capacity[i])
        elif load < sites.min_throughput[i]:
            count = load_knapsack(sites, i, block, reward, np.inf, knapsack)
            total, marginal = fill(knapsack, count, sites.min_throughput[i])
        value, relaxed.price[i, block] = value + total, -marginal
        for k in range(count):
            if knapsack.take[k] > 0:
                relaxed.served[i, rows], relaxed.share[i, rows] = knapsack.item[k], knapsack.take[k]
                rows += 1
    relaxed.value[i], relaxed.size[i], relaxed.exact[i] = value, rows, True


@kernel
def relax(sites: Sites, state: Ints, reward: Floats, relaxed: Relaxation, slope: Floats) -> float:
    """The bound for these rewards. `slope` gets the subgradient: each customer's unserved share.

    Only the sites that get chosen have their knapsacks solved.
    """
    estimate_sites(sites, state, reward, relaxed)
    bound, settled = 0.0, False
    while not settled:
        bound = choose(sites, state, relaxed.value, relaxed.knapsack, relaxed.opening)
        if bound == np.inf:
            return bound
        settled = True
        for i in range(len(state)):
            if relaxed.opening[i] > 0 and not relaxed.exact[i]:
                solve_site(sites, i, reward, relaxed)
                settled = False
    for j in range(len(reward)):
        slope[j] = 1.0
        bound += reward[j]
    for i in range(len(state)):
        if relaxed.opening[i] > 0 and sites.limited[i]:
            for k in range(relaxed.size[i]):
                slope[relaxed.served[i, k]] -= relaxed.opening[i] * relaxed.share[i, k]
        elif relaxed.opening[i] > 0:
            cost, opening = sites.cost[i], relaxed.opening[i]
            for j in range(len(reward)):
                slope[j] -= opening if cost[j] < reward[j] else 0.0
    return bound
