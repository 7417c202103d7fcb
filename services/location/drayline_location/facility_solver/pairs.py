"""Which site-customer pairs can still be part of a better plan."""

import numpy as np

from drayline_location.facility_solver.knapsack import MOST_CORE, pack
from drayline_location.facility_solver.relaxation import Relaxation, estimate_sites, load_knapsack
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, SLACK, Sites
from drayline_location.facility_solver.subgradient import SubgradientRun
from drayline_solving.kernels import Flags, kernel


@kernel
def useful_pairs(sites: Sites, relaxed: Relaxation, ascent: SubgradientRun, cutoff: float) -> Flags:
    """False where serving the customer from the site lifts the bound to `cutoff`.

    Call it straight after `fix_sites`. Where a plan may need to split demand, a share can be too
    small to lift anything, so all pairs of the remaining sites are kept.
    """
    state, reward, exact = ascent.state, ascent.reward, relaxed.value.copy()
    useful = np.zeros(sites.cost.shape, dtype=np.bool_)
    splits = sites.limited.any() and not sites.single_source
    estimate_sites(sites, state, reward, relaxed)
    for i in range(len(state)):
        if state[i] == CLOSED:
            continue
        acceptance_threshold = np.inf if splits else cutoff - ascent.sides[i, OPEN]
        for block in range(len(sites.blocks) - 1):
            for j in range(sites.blocks[block], sites.blocks[block + 1]):
                # Reduced costs count from the site's value with continuous knapsacks.
                net = sites.cost[i, j] - reward[j] + relaxed.price[i, block] * sites.demand[j]
                useful[i, j] = max(net, 0.0) + relaxed.value[i] - exact[i] < acceptance_threshold
            if sites.single_source and sites.min_throughput[i] == 0 and state[i] != FREE:
                _probe_pairs(sites, relaxed, ascent, i, block, acceptance_threshold, useful[i])
    return useful


@kernel
def _probe_pairs(
    sites: Sites,
    relaxed: Relaxation,
    ascent: SubgradientRun,
    i: int,
    block: int,
    acceptance_threshold: float,
    useful: Flags,
) -> None:
    """Solve site i's knapsack again with each customer forced in."""
    knapsack, room = relaxed.knapsack, sites.capacity[i] * (1 + SLACK)
    count = load_knapsack(sites, i, block, ascent.reward, 0.0, knapsack)
    if count > MOST_CORE:
        return
    free = pack(knapsack, count, room)[0]
    for j in range(sites.blocks[block], sites.blocks[block + 1]):
        if useful[j] and sites.cost[i, j] >= ascent.reward[j]:
            forced = pack(knapsack, count, max(room - sites.demand[j], 0.0))[0]
            useful[j] = forced + sites.cost[i, j] - ascent.reward[j] - free < acceptance_threshold
