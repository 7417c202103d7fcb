"""What follows from the data before any search."""

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, SLACK, Sites
from drayline_solving.kernels import Flags, kernel


def short_of_minimum(sites: Sites) -> Flags:
    """The sites that could not reach their minimum throughput even if they were alone."""
    most = sites.capacity.copy()
    for i in np.flatnonzero(sites.min_throughput):
        within_reach = sites.demand * np.isfinite(sites.cost[i])
        most[i] = min(most[i], np.add.reduceat(within_reach, sites.blocks[:-1]).min())
    return sites.min_throughput > most * (1 + SLACK)


def presolved(sites: Sites) -> Sites | None:
    """The same optimum with more sites fixed and tighter counts; None if no plan exists."""
    state, short = sites.state.copy(), short_of_minimum(sites)
    if (state[short] == OPEN).any():
        return None
    state[short] = CLOSED
    usable = state != CLOSED
    if sites.most_open >= usable.sum():
        state[(state == FREE) & (sites.fixed_cost <= 0) & (sites.min_throughput == 0)] = OPEN
    needed = sites.must_serve * (1 - SLACK)
    capacities = np.concatenate(([0], np.sort(sites.capacity[usable])[::-1].cumsum()))
    least = max(sites.least_open, int(np.searchsorted(capacities, needed)))
    minima = np.sort(sites.min_throughput[usable]).cumsum()
    smallest_block = np.add.reduceat(sites.demand, sites.blocks[:-1]).min()
    most = min(sites.most_open, int((minima <= smallest_block * (1 + SLACK)).sum()))
    reached = np.isfinite(sites.cost)[usable].any(axis=0) | np.isfinite(sites.penalty)
    if max(least, int((state == OPEN).sum())) > most or not reached.all():
        return None
    return sites._replace(state=state, least_open=least, most_open=most)


@kernel
def cost_range(sites: Sites) -> tuple[float, bool]:
    """A cost that no plan exceeds, and whether all costs are whole numbers."""
    dearest = np.full(len(sites.demand), -np.inf)
    ceiling, fractions = 0.0, 0
    for i in range(len(sites.fixed_cost)):
        ceiling += max(sites.fixed_cost[i], 0.0)
        fractions += sites.fixed_cost[i] != np.floor(sites.fixed_cost[i])
        for j in range(len(dearest)):
            cost = sites.cost[i, j]
            fractions += cost != np.floor(cost)
            dearest[j] = max(dearest[j], cost if cost < np.inf else -np.inf)
    for j in range(len(dearest)):
        fractions += sites.penalty[j] != np.floor(sites.penalty[j])
        ceiling += max(dearest[j], sites.penalty[j] if sites.penalty[j] < np.inf else -np.inf)
    return ceiling, fractions == 0
