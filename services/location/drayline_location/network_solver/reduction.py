"""The networks that are facility location problems, which the facility solver does better."""

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, Sites, sites_of
from drayline_location.network_solver.lagrangian import Lagrangian
from drayline_location.network_solver.network import Network


def as_facility_location(lagrangian: Lagrangian) -> tuple[Sites, float] | None:
    """The last tier's sites with goods at their landed cost, and what the other tiers cost.

    That is exact where nothing before the last tier is a decision or can be short.
    """
    network = lagrangian.network
    last, sizes, total = network.is_last_tier, network.sizes, network.product_demand.sum()
    groups, others = np.unique(network.group[last]), ~last & (network.state != CLOSED)
    is_plain = (
        len(groups) == 1
        and len(sizes.site) == len(last)
        and not network.targets.quantity.any()
        and np.isinf(network.co2_cap)
        and not len(network.lane_limits.most)
        and not last[network.transfers.origin].any()
        and (network.supplies.capacity >= network.product_demand[network.supplies.product]).all()
        and not (network.delivers | (network.group == groups[0]))[others].any()
        and (sizes.capacity[others] >= total).all()
        and not sizes.min_throughput[others].any()
        and _are_settled(network, groups[0])
    )
    if not is_plain:
        return None
    usable = network.state != CLOSED
    cost = lagrangian.order_costs(None, usable)
    sites = sites_of(
        (sizes.fixed_cost - network.closing_cost)[last],
        cost[last],
        network.by_order(network.demands.quantity),
        penalty=network.by_order(network.demands.penalty),
        capacity=sizes.capacity[last],
        min_throughput=sizes.min_throughput[last],
        state=network.state[last],
        least_open=network.least_open[groups[0]],
        most_open=network.most_open[groups[0]],
        single_source=network.single_source,
    )
    if (sites.fixed_cost < 0).any():
        return None
    return sites, float(sizes.fixed_cost[others].sum() + network.closing_cost[~others].sum())


def _are_settled(network: Network, last_group: int) -> bool:
    """Whether to open all other sites is both allowed and best."""
    others = (network.group != last_group) & (network.state != CLOSED)
    is_free = (network.state == FREE) & (network.sizes.fixed_cost <= network.closing_cost)
    counts = np.bincount(network.group[others], minlength=len(network.most_open))
    fit = (network.least_open <= counts) & (counts <= network.most_open)
    fit[last_group] = True
    return bool(fit.all() and (is_free | (network.state == OPEN))[others].all())
