"""The customers of a given set of open sites: split at least cost, or rounded to one site each."""

from collections.abc import Iterator

import numpy as np

from drayline_location.facility_solver.annealing import AssignmentProblem, anneal
from drayline_location.facility_solver.sites import Layout, Sites, layout_of, no_prices
from drayline_location.facility_solver.transportation import Flow, new_flow, ship
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.random_generator import new_generator

# A customer is only ever moved to one of its few best sites.
OPTIONS_PER_CUSTOMER = 5
SAMPLED_ABOVE = 12_000

Rows = tuple[Ints, Ints, Floats]


def split(sites: Sites, is_open: Flags, halt: Flags, guess: Floats | None = None) -> Layout | None:
    """The cheapest allocation if demand may be split; None if there is none, or on `halt`."""
    opened, price = np.flatnonzero(is_open), no_prices(sites)
    parts = []
    for block, assignment in enumerate(_markets(sites, opened)):
        duals = np.zeros(len(assignment.low) + 1)
        if guess is not None:
            duals[: len(opened)] = guess[opened, block]
        if (rows := _transport(assignment, duals, halt)) is None:
            return None
        price[opened, block] = duals[: len(opened)]
        parts.append(rows)
    return _layout(sites, is_open, parts, price)


def rounded(sites: Sites, start: Layout, moves: int, seed: int, halt: Flags) -> Layout | None:
    """One site for each customer, from a split layout; None if the search meets no such plan."""
    opened = np.flatnonzero(start.is_open)
    at = np.full(len(sites.demand), len(opened), dtype=np.int64)
    by_share = np.argsort(start.share, kind="stable")
    at[start.customer[by_share]] = np.searchsorted(opened, start.site[by_share])
    parts = []
    for block, assignment in enumerate(_markets(sites, opened)):
        mine = at[sites.blocks[block] : sites.blocks[block + 1]].copy()
        options, start_temperature = _options(
            assignment, np.append(start.price[opened, block], 0.0)
        )
        if not anneal(
            assignment,
            options,
            mine,
            start_temperature,
            moves // (len(sites.blocks) - 1),
            new_generator(seed),
            halt,
        ):
            return None
        parts.append((mine, np.arange(len(mine)), np.ones(len(mine))))
    return _layout(sites, start.is_open, parts, start.price)


def bottleneck(sites: Sites, is_open: Flags, halt: Flags) -> tuple[Ints, Ints] | None:
    """Sites, and customers that only they can serve, whose demand is above their capacity."""
    opened = np.flatnonzero(is_open)
    for block, assignment in enumerate(_markets(sites, opened)):
        real = np.flatnonzero(assignment.demand)
        unit = np.where(np.isinf(assignment.cost[real]), np.inf, 0.0)
        flow, duals = new_flow(len(assignment.low), len(real)), np.zeros(len(assignment.low) + 1)
        if not ship(
            unit, assignment.demand[real], 0 * assignment.low, assignment.high, duals, flow, halt
        ):
            stuck = flow.reached[:-1]
            captive = real[np.isinf(unit[:, ~stuck]).all(axis=1)] + sites.blocks[block]
            return None if halt[0] else (opened[stuck[:-1]], captive)
    return None


def _markets(sites: Sites, opened: Ints) -> Iterator[AssignmentProblem]:
    """Each block's market. Its last column is a site without limits that charges the penalty."""
    for first, end in zip(sites.blocks, sites.blocks[1:], strict=False):
        cost = np.empty((end - first, len(opened) + 1))
        cost[:, :-1], cost[:, -1] = sites.cost[opened, first:end].T, sites.penalty[first:end]
        demand = sites.demand[first:end]
        low = np.append(sites.min_throughput[opened], 0.0)
        yield AssignmentProblem(
            cost, demand, low, np.append(sites.capacity[opened], 2 * demand.sum())
        )


def _transport(assignment: AssignmentProblem, duals: Floats, halt: Flags) -> Rows | None:
    cost, demand, low, high = assignment
    everyone, cheapest = np.arange(len(demand)), cost.argmin(axis=1)
    if np.isinf(cost[everyone, cheapest]).any():
        return None
    load = np.bincount(cheapest, demand, len(low))
    if ((low <= load) & (load <= high * (1 + 1e-12))).all():
        duals[:] = 0
        return cheapest, everyone, np.ones(len(demand))
    real, idle = np.flatnonzero(demand), np.flatnonzero(demand == 0)
    if (
        flow := _flow(cost[real] / demand[real, None], demand[real], assignment, duals, halt)
    ) is None:
        return None
    site = np.repeat(np.arange(len(low)), flow.size)
    position = np.arange(len(site)) - np.repeat(flow.size.cumsum() - flow.size, flow.size)
    customer, amount = real[flow.member[site, position]], flow.amount[site, position]
    kept = amount > 1e-13 * demand[customer]
    site, customer, amount = site[kept], customer[kept], amount[kept]
    share = amount / np.bincount(customer, amount)[customer]
    return (
        np.concatenate((site, cheapest[idle])),
        np.concatenate((customer, idle)),
        np.concatenate((share, np.ones(len(idle)))),
    )


def _flow(
    unit: Floats, demand: Floats, assignment: AssignmentProblem, duals: Floats, halt: Flags
) -> Flow | None:
    """Shipping moves one customer at a time, so a large market takes its prices from a sample."""
    if len(demand) > SAMPLED_ABOVE:
        guess = duals.copy()
        if _flow(unit[::4].copy(), demand[::4].copy(), assignment, guess, halt):
            duals[:-1] = np.where(np.abs(guess[:-1]) > 1e-9 * np.abs(guess).max(), guess[:-1], 0)
    part = demand.sum() / assignment.demand[assignment.demand > 0].sum()
    flow = new_flow(len(assignment.low), len(demand))
    return (
        flow
        if ship(unit, demand, part * assignment.low, part * assignment.high, duals, flow, halt)
        else None
    )


def _options(assignment: AssignmentProblem, price: Floats) -> tuple[Ints, float]:
    """The moves worth trying, and a temperature at which a typical one is sometimes taken."""
    priced = assignment.cost + assignment.demand[:, None] * price
    nearest = np.argsort(priced, axis=1)[:, :OPTIONS_PER_CUSTOMER]
    regret = np.take_along_axis(priced, nearest, axis=1) - priced.min(axis=1, keepdims=True)
    customer, rank = np.nonzero(np.isfinite(regret))
    positive = np.sort(regret[np.isfinite(regret) & (regret > 0)])
    # Rounding disturbs a few customers at each site, however many there are.
    typical = positive[min(4 * len(price), len(positive) // 4)] if len(positive) else 1.0
    return np.column_stack((customer, nearest[customer, rank])), float(typical)


def _layout(sites: Sites, is_open: Flags, parts: list[Rows], price: Floats) -> Layout:
    opened = np.flatnonzero(is_open)
    column = np.concatenate([part[0] for part in parts])
    customer = np.concatenate([p[1] + first for p, first in zip(parts, sites.blocks, strict=False)])
    share = np.concatenate([part[2] for part in parts])
    served = column < len(opened)
    return layout_of(sites, is_open, opened[column[served]], customer[served], share[served], price)
