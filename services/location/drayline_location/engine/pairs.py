"""Which site-customer pairs can still be part of a better plan."""

import numpy as np

from drayline_location.engine.ascent import Climb
from drayline_location.engine.knapsack import MOST_CORE, pack
from drayline_location.engine.relaxation import Relaxation, estimate_sites, load_sack
from drayline_location.engine.sites import CLOSED, FREE, OPEN, SLACK, Sites
from drayline_solving.kernels import Flags, kernel


@kernel
def useful_pairs(sites: Sites, relaxed: Relaxation, climb: Climb, cutoff: float) -> Flags:
    """False where serving the customer from the site lifts the bound to `cutoff`.

    Call it straight after `fix_sites`. Where a plan may need to split demand, a share can be too
    small to lift anything, so all pairs of the remaining sites are kept.
    """
    state, reward, exact = climb.state, climb.reward, relaxed.value.copy()
    useful = np.zeros(sites.cost.shape, dtype=np.bool_)
    splits = sites.limited.any() and not sites.single_source
    estimate_sites(sites, state, reward, relaxed)
    for i in range(len(state)):
        if state[i] == CLOSED:
            continue
        allowance = np.inf if splits else cutoff - climb.sides[i, OPEN]
        for block in range(len(sites.blocks) - 1):
            for j in range(sites.blocks[block], sites.blocks[block + 1]):
                # Reduced costs count from the site's value with continuous knapsacks.
                net = sites.cost[i, j] - reward[j] + relaxed.price[i, block] * sites.demand[j]
                useful[i, j] = max(net, 0.0) + relaxed.value[i] - exact[i] < allowance
            if sites.single_source and sites.min_throughput[i] == 0 and state[i] != FREE:
                _probe_pairs(sites, relaxed, climb, i, block, allowance, useful[i])
    return useful


@kernel
def _probe_pairs(
    sites: Sites,
    relaxed: Relaxation,
    climb: Climb,
    i: int,
    block: int,
    allowance: float,
    useful: Flags,
) -> None:
    """Solve site i's knapsack again with each customer forced in."""
    sack, room = relaxed.sack, sites.capacity[i] * (1 + SLACK)
    count = load_sack(sites, i, block, climb.reward, 0.0, sack)
    if count > MOST_CORE:
        return
    free = pack(sack, count, room)[0]
    for j in range(sites.blocks[block], sites.blocks[block + 1]):
        if useful[j] and sites.cost[i, j] >= climb.reward[j]:
            forced = pack(sack, count, max(room - sites.demand[j], 0.0))[0]
            useful[j] = forced + sites.cost[i, j] - climb.reward[j] - free < allowance
