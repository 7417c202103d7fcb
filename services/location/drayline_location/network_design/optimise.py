"""Solving one problem: the job's own, or a changed one."""

from typing import Any

import numpy as np

from drayline_location.facility_solver.sites import FREE
from drayline_location.network_design.instance import Instance
from drayline_location.network_design.reasons import plain_reasons, searched_reasons
from drayline_location.network_solver.network import Design, Network
from drayline_location.network_solver.search import search
from drayline_schemas.location.network_design import NetworkDesignPlan, NetworkDesignProblem
from drayline_solving.run import Infeasible, Run


def optimise(
    problem: NetworkDesignProblem, run: Run[Any], start: NetworkDesignPlan | None = None
) -> None:
    """`start` need not be feasible: only its sites are tried."""
    instance = Instance(problem)
    if reasons := plain_reasons(instance):
        raise Infeasible(*reasons)

    def offer(design: Design) -> None:
        lean = _without_idle_sites(instance.network, design)
        run.offer(lean.cost, lambda: instance.plan_of(lean))

    start = start or run.initial_plan
    if search(instance.network, run, offer, instance.built_in(start) if start else None):
        raise Infeasible(*searched_reasons(instance, run))


def _without_idle_sites(network: Network, design: Design) -> Design:
    """A site that costs nothing is as good open as closed, but an idle one would mislead."""
    sites = network.sizes.site[design.built]
    busy = np.union1d(design.deliveries[:, 0], network.transfers.origin[design.moved > 0])
    saving = network.sizes.fixed_cost[design.built] - network.closing_cost[sites]
    spare = (
        np.bincount(network.group[sites], minlength=len(network.least_open)) - network.least_open
    )
    kept = np.ones(len(sites), bool)
    for k in np.flatnonzero(~np.isin(sites, busy) & (network.state[sites] == FREE) & (saving >= 0)):
        if spare[network.group[sites[k]]] > 0:
            spare[network.group[sites[k]]] -= 1
            kept[k] = False
    cost = design.cost - float(saving[~kept].sum())
    return Design(cost, design.built[kept], design.deliveries, design.share, design.moved)
