"""Opening, closing and swapping sites: a greedy start, and Whitaker's fast interchange."""

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, Sites
from drayline_solving.kernels import Flags, Floats, Ints, kernel, summing_kernel


@summing_kernel
def _saving(cost: Floats, paid: Floats) -> float:
    total = 0.0
    for j in range(len(cost)):
        total += paid[j] - cost[j] if cost[j] < paid[j] else 0.0
    return total


@kernel
def greedy(sites: Sites, fallback: Floats, halt: Flags) -> Flags:
    """Open the site that saves most, while one does or the counts or capacity ask for it.

    A customer without a site pays `fallback`. Savings only shrink, so few need recomputing.
    """
    is_open, paid = np.zeros(len(sites.state), dtype=np.bool_), fallback.copy()
    saving, short = np.full(len(is_open), np.inf), sites.must_serve
    for count in range(sites.most_open):
        best, fresh = -1, -2
        while best != fresh and not halt[0]:
            if best >= 0:
                saving[best] = _saving(sites.cost[best], paid) - sites.fixed_cost[best]
            best, fresh = -1, best
            for i in range(len(is_open)):
                if is_open[i] or sites.state[i] == CLOSED:
                    continue
                if sites.state[i] == OPEN:
                    best = fresh = i
                    break
                if best < 0 or saving[i] > saving[best]:
                    best = i
            if best < 0:
                return is_open
        wanted = short > 0 or count < sites.least_open
        if halt[0] or not (wanted or saving[best] > 0 or sites.state[best] == OPEN):
            break
        is_open[best], short = True, short - sites.capacity[best]
        for j in range(len(paid)):
            paid[j] = min(paid[j], sites.cost[best, j])
    return is_open


@kernel
def interchange_costs(
    sites: Sites, state: Ints, opened: Ints, price: Floats, fallback: Floats
) -> Floats:
    """The change in cost for opening site i (row) and closing `opened[k]` (column).

    The last row opens none, and the last column closes none. Limits enter through their `price`
    alone, which makes each entry a lower bound, and exact for sites without limits.
    """
    count, customers, none = len(state), len(fallback), len(opened)
    first, second, nearest = fallback.copy(), fallback.copy(), np.full(customers, none)
    rent = sites.fixed_cost.copy()
    for block in range(len(sites.blocks) - 1):
        for i in range(count):
            limit = sites.capacity[i] if price[i, block] > 0 else sites.min_throughput[i]
            rent[i] -= price[i, block] * limit
        for k, i in enumerate(opened):
            for j in range(sites.blocks[block], sites.blocks[block + 1]):
                cost = sites.cost[i, j] + price[i, block] * sites.demand[j]
                if cost < first[j]:
                    first[j], second[j], nearest[j] = cost, first[j], k
                elif cost < second[j]:
                    second[j] = cost
    change, loss = np.full((count + 1, none + 1), np.inf), np.zeros(none + 1)
    for j in range(customers):
        loss[nearest[j]] += second[j] - first[j]
    candidate = np.ones(count + 1, dtype=np.bool_)
    for k, i in enumerate(opened):
        loss[k] += -rent[i] if state[i] == FREE else np.inf
        candidate[i] = False
    for i in range(count + 1):
        if not candidate[i] or (i < count and state[i] == CLOSED):
            continue
        row, gain = change[i], 0.0
        row.fill(0.0)
        for block in range(len(sites.blocks) - 1 if i < count else 0):
            for j in range(sites.blocks[block], sites.blocks[block + 1]):
                cost = sites.cost[i, j] + price[i, block] * sites.demand[j]
                if cost < second[j]:
                    gain += max(first[j] - cost, 0.0)
                    row[nearest[j]] -= second[j] - max(cost, first[j])
        for k in range(none + 1):
            row[k] += loss[k] - gain + (rent[i] if i < count else 0.0)
    return change
