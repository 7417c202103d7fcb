"""An allocation of customers, completed with its cheapest supply and priced."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from drayline_location.depot_network.instance import Instance
from drayline_location.programs.program import Program, read
from drayline_location.programs.relaxation import Relaxation
from drayline_schemas.location.depot_network import DepotAssignment, DepotHaul, DepotNetworkPlan
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run
from drayline_solving.verdict import TOLERANCE


@dataclass(frozen=True)
class Design:
    cost: float
    #: By depot.
    is_open: Flags
    #: The site of each customer.
    owner: Ints
    #: Units by plant, site and product.
    hauls: Floats
    #: The products of which some plant would make too much if every site took the cheapest.
    scarce: Flags
    #: The worth of one more unit of capacity, by plant and product.
    tolls: Floats


def design_of(
    instance: Instance, serving: Floats, is_open: Flags, owner: Ints, run: Run[Any]
) -> Design | None:
    """None if the plants cannot supply it, or the run stops. Sites must hold their loads."""
    sites, customers = len(instance.capacity), np.arange(len(owner))
    members = sparse.csr_array((np.ones(len(owner)), (owner, customers)), (sites, len(owner)))
    needs = (members @ instance.demand).toarray() * ~instance.external
    rates = instance.rates()
    if np.isinf(rates.min(0, initial=np.inf)[needs > 0]).any():
        return None
    hauls, tolls = np.zeros(rates.shape), np.zeros(instance.output.shape)
    if len(rates):
        np.put_along_axis(hauls, rates.argmin(0)[None], needs[None], 0)
    scarce = (hauls.sum(1) > instance.output * (1 + 1e-9)).any(0)
    if scarce.any():
        shared = _share_out(rates[:, :, scarce], needs[:, scarce], instance.output[:, scarce], run)
        if shared is None:
            return None
        hauls[:, :, scarce], tolls[:, scarce] = shared
    loads, used = np.bincount(owner, instance.load, sites), np.bincount(owner, None, sites) > 0
    used[: instance.depots] = is_open
    cost = instance.fixed_cost[used].sum() + serving[owner, customers].sum()
    cost += rates[hauls > 0] @ hauls[hauls > 0]
    for site in instance.depots + np.flatnonzero(used[instance.depots :]):
        least, most, extra = instance.tiers[site].T
        holds = (least - loads[site] <= TOLERANCE * loads[site] + 1e-12) & (
            loads[site] - most <= TOLERANCE * most + 1e-12
        )
        cost += extra[holds].min() * instance.value[site - instance.depots, owner == site].sum()
    return Design(float(cost), is_open, owner, hauls, scarce, tolls)


def _share_out(
    rates: Floats, needs: Floats, output: Floats, run: Run[Any]
) -> tuple[Floats, Floats] | None:
    """The transportation problem of each product, in fractions of each site's need."""
    program, total = Program(), needs.sum(0)
    usable = np.isfinite(rates) & (needs > 0)
    shares = program.columns_where(usable, np.where(usable, rates, 0) * needs, 1)
    program.add(program.rows_where(needs > 0, 1, 1), shares)
    limited = (output > 0) & (output < total)
    scale = np.where(limited, output, 1)
    limits = program.rows_where(limited, upper=1 + 1e-9)
    program.add(limits[:, None, :], shares, needs / scale[:, None, :])
    found = Relaxation(program.finish(), run).solve()
    if found is None:
        return None
    return read(found.values, shares) * needs, read(-found.prices, limits) / scale


def plan_of(instance: Instance, design: Design) -> DepotNetworkPlan:
    problem = instance.problem
    sites = [site.id for site in problem.sites]
    rows = zip(np.argwhere(design.hauls).tolist(), design.hauls[design.hauls > 0], strict=True)
    return DepotNetworkPlan(
        open_depots=[sites[i] for i in np.flatnonzero(design.is_open)],
        assignments=[
            DepotAssignment(customer=customer.id, site=sites[i])
            for customer, i in zip(problem.customers, design.owner.tolist(), strict=True)
        ],
        hauls=[
            DepotHaul.model_construct(
                plant=problem.plants[i].id,
                site=sites[k],
                product=problem.products[p].id,
                quantity=float(quantity),
            )
            for (i, k, p), quantity in rows
        ],
    )


def decisions_of(instance: Instance, plan: DepotNetworkPlan) -> tuple[Flags, Ints]:
    """The open depots, and the site of each customer, of a feasible plan."""
    problem = instance.problem
    site_at = {site.id: i for i, site in enumerate(problem.sites)}
    owner = {row.customer: site_at[row.site] for row in plan.assignments}
    return (
        np.array([depot.id in plan.open_depots for depot in problem.depots]),
        np.array([owner[customer.id] for customer in problem.customers]),
    )
