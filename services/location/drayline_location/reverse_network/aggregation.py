"""A network with nearby supplies and nearby demands merged, solved for a start.

It has the same sites, so its design and prices carry over. Its bounds say nothing about the real
network, and stay in a run of its own.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from drayline_location.programs.grouping import group
from drayline_location.reverse_network.instance import Instance, Row
from drayline_location.reverse_network.model import Chain, FlowModel
from drayline_solving.kernels import Flags, Floats, Ints

SOURCES = 80
MARKETS = 25


def is_worth_sketching(instance: Instance) -> bool:
    return any(
        len({row.location for row in rows}) > 2 * most
        for scenario in instance.scenarios
        for rows, most in ((scenario.supplies, SOURCES), (scenario.demands, 2 * MARKETS))
    )


class Aggregation:
    def __init__(self, full: FlowModel) -> None:
        self._full, instance = full, copy(full.instance)
        scenarios, instance.scenarios = instance.scenarios, []
        #: For each supply and each demand of the full model, the one that it is merged into.
        self._supply_of: Ints = np.zeros(0, np.int64)
        self._demand_of: Ints = np.zeros(0, np.int64)
        for scenario in scenarios:
            supplies, into = _merged(instance, scenario.supplies, SOURCES, "disposal_cost")
            self._supply_of = np.append(self._supply_of, into + self._supply_of.max(initial=-1) + 1)
            demands, into = _merged(instance, scenario.demands, MARKETS, "shortfall_cost")
            self._demand_of = np.append(self._demand_of, into + self._demand_of.max(initial=-1) + 1)
            instance.scenarios.append(replace(scenario, supplies=supplies, demands=demands))
        self.model = FlowModel(instance)

    def prices(self, price_of: Callable[[Ints], Floats], keys: Ints, nodes: Flags) -> Floats:
        """The full model's prices for `keys`, from the sketch's and the `nodes` that it opens."""
        full, small, count = self._full, self.model, len(nodes)
        stated, rows = price_of(np.arange(small.height)), np.zeros(full.height + 1)
        shared, same = _shared_rows(full), _shared_rows(small)
        if len(shared) == len(same):
            rows[shared] = stated[same]
        worth = (stated[small.delivered] / small.demand)[self._demand_of]
        pairs = list(zip(full.chains, small.chains, strict=True))
        exits = [self._exit_costs(chain, merged, stated) for chain, merged in pairs]
        # A market is worth more than its group by what it costs more to reach from open nodes.
        further = np.full(len(worth), np.inf)
        for chain, (own, of_group) in zip(full.chains, exits, strict=True):
            if (is_open := nodes[chain.layers[-1]]).any():
                with np.errstate(invalid="ignore"):
                    extra = own[:, is_open].min(1) - of_group[:, is_open].min(1)
                further[chain.markets] = np.fmin(further[chain.markets], extra)
        worth += np.where(np.isfinite(further), further, 0)
        rows[full.delivered] = worth * full.demand
        # The links take up what would make any node's output worth more than in the sketch.
        for chain, (own, _) in zip(full.chains, exits, strict=True):
            excess = np.maximum(worth[chain.markets, None] - own, 0)
            rows[chain.exit_links] = -excess * full.demand[chain.markets, None]
        sources, at = np.divmod(keys[keys >= full.height] - full.height, count)
        into = self._supply_of[sources]
        tolls = price_of(small.height + into * count + at) * full.supply[sources]
        return np.concatenate([rows[keys[keys < full.height]], tolls / small.supply[into]])

    def _exit_costs(self, chain: Chain, merged: Chain, stated: Floats) -> tuple[Floats, Floats]:
        """By market and node, a unit's value at the node plus its delivery; then for the group."""
        small, output = self.model, chain.remaining[-1]
        own = np.append(self._full.program.cost, np.inf)[chain.legs[-1].T] / output
        of_group = np.append(small.program.cost, np.inf)[merged.legs[-1].T] / output
        paid = (
            stated[small.delivered[merged.markets], None] + np.append(stated, 0)[merged.exit_links]
        )
        value = (paid / small.demand[merged.markets, None] - of_group).max(0, initial=-np.inf)
        value = np.where(np.isfinite(value), value, 0)
        rows = np.searchsorted(merged.markets, self._demand_of[chain.markets])
        return own + value, of_group[rows] + value


def _shared_rows(model: FlowModel) -> Ints:
    """The priced rows that belong to no one supply or demand."""
    links = (chain.exit_links.ravel() for chain in model.chains)
    own = np.concatenate([model.inner, model.delivered, *links])
    return np.setdiff1d(np.arange(model.height), own)


def _merged(instance: Instance, rows: list[Row], most: int, penalty: str) -> tuple[list[Row], Ints]:
    """Rows of one kind in one group of locations become one, at the most typical of them."""
    if not rows:
        return [], np.zeros(0, np.int64)
    names, place = np.unique([row.location for row in rows], return_inverse=True)
    quantity = np.array([row.quantity for row in rows], float)
    rates = instance.between(names.tolist(), sorted({name for name, _ in instance.nodes}))
    group_of = group(rates, np.bincount(place, quantity).astype(float), most)[place]
    rates = np.where(np.isfinite(rates), rates, 2 * rates.max(where=np.isfinite(rates), initial=1))
    kinds: dict[object, list[int]] = {}
    for k, row in enumerate(rows):
        key = (group_of[k], row.option, row.product, getattr(row, penalty) is None)
        kinds.setdefault(key, []).append(k)
    merged, into = [], np.zeros(len(rows), np.int64)
    for number, members in enumerate(kinds.values()):
        into[members], own = number, rates[place[members]]
        share = quantity[members] / quantity[members].sum()
        typical = rows[members[np.abs(own - share @ own).sum(1).argmin()]]
        changes = {"quantity": quantity[members].sum()}
        if getattr(typical, penalty) is not None:
            changes[penalty] = share @ [getattr(rows[k], penalty) for k in members]
        merged.append(typical.model_copy(update=changes))
    return merged, into
