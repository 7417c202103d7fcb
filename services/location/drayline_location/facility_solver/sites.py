"""The facility solver's problem and solution."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drayline_solving.kernels import Flags, Floats, Ints

FREE, CLOSED, OPEN = -1, 0, 1

# Loads may pass a limit by this fraction, which absorbs the rounding of sums.
SLACK = 1e-9


class Sites(NamedTuple):
    """Made by `sites_of`, which describes the fields."""

    fixed_cost: Floats
    cost: Floats
    demand: Floats
    penalty: Floats
    capacity: Floats
    min_throughput: Floats
    blocks: Ints
    state: Ints
    least_open: int
    most_open: int
    single_source: bool
    #: The largest demand, over the blocks, that has no penalty and so must be served.
    must_serve: float
    #: Whether a site's capacity or minimum throughput can bind.
    limited: Flags


@dataclass(frozen=True)
class Layout:
    """Open sites, and rows of (site, customer, share). What no row serves pays its penalty."""

    cost: float
    is_open: Flags
    site: Ints
    customer: Ints
    share: Floats
    #: For each site and block, the worth of one more unit of capacity when demand may be split.
    price: Floats


def sites_of(
    fixed_cost: ArrayLike,
    cost: ArrayLike,
    demand: ArrayLike = 1.0,
    *,
    penalty: ArrayLike = np.inf,
    capacity: ArrayLike = np.inf,
    min_throughput: ArrayLike = 0.0,
    state: ArrayLike = FREE,
    least_open: int = 0,
    most_open: int | None = None,
    single_source: bool = False,
    blocks: ArrayLike | None = None,
) -> Sites:
    """`cost[i, j]` serves all of customer j from site i; infinity forbids the pair.

    `penalty[j]` is the cost of serving none of j. `state` forces sites OPEN or CLOSED. `blocks`
    holds the boundaries [0, …, customers] of groups that each have all capacities and minimum
    throughputs to themselves, as scenarios or periods do. Scalars apply to all.
    """
    costs = np.require(cost, float, ["C", "W"])
    count, customers = costs.shape
    demands, penalties = _filled(demand, customers), _filled(penalty, customers)
    capacities, minima = _filled(capacity, count), _filled(min_throughput, count)
    edges = np.array([0, customers] if blocks is None else blocks, dtype=np.int64)
    largest = float(np.add.reduceat(demands, edges[:-1]).max())
    required = float(np.add.reduceat(demands * np.isinf(penalties), edges[:-1]).max())
    limited = (capacities < largest) | (minima > 0)
    if limited.any():
        room = capacities[:, None] * (1 + SLACK)
        too_large = demands > room if single_source else (room == 0) & (demands > 0)
        costs = np.where(too_large, np.inf, costs)
    return Sites(
        fixed_cost=_filled(fixed_cost, count),
        cost=costs,
        demand=demands,
        penalty=penalties,
        capacity=np.minimum(capacities, largest),
        min_throughput=minima,
        blocks=edges,
        state=_filled(state, count).astype(np.int64),
        least_open=int(least_open),
        most_open=count if most_open is None else min(int(most_open), count),
        # Where no limit binds, nothing is gained by splitting.
        single_source=bool(single_source and limited.any()),
        must_serve=required,
        limited=limited,
    )


def layout_of(
    sites: Sites,
    is_open: Flags,
    site: Ints,
    customer: Ints,
    share: Floats,
    price: Floats | None = None,
) -> Layout:
    """Price the given decisions."""
    unserved = 1 - np.bincount(customer, share, len(sites.demand))
    short = (unserved > 1e-12) & np.isfinite(sites.penalty)
    cost = sites.fixed_cost[is_open].sum() + (sites.cost[site, customer] * share).sum()
    cost += (sites.penalty[short] * unserved[short]).sum()
    prices = no_prices(sites) if price is None else price
    return Layout(float(cost), is_open, site, customer, share, prices)


def repriced(layout: Layout, sites: Sites) -> Layout:
    """The same decisions at the costs of other `sites`."""
    return layout_of(
        sites, layout.is_open, layout.site, layout.customer, layout.share, layout.price
    )


def no_prices(sites: Sites) -> Floats:
    return np.zeros((len(sites.fixed_cost), len(sites.blocks) - 1))


def _filled(values: ArrayLike, size: int) -> Floats:
    return np.array(np.broadcast_to(np.asarray(values, dtype=float), size))
