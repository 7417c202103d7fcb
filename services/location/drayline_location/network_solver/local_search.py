"""Local search over the last tier's sites and sizes, with the rest of the network at its prices.

That leaves a facility location problem in which each size is a site, so the facility solver's
transportation algorithm prices a move and its fast interchange proposes them.
"""

import math
from dataclasses import dataclass

import numpy as np

from drayline_location.facility_solver.allocation import rounded, split
from drayline_location.facility_solver.interchange import interchange_costs
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, Layout, sites_of
from drayline_location.network_solver.lagrangian import Lagrangian
from drayline_location.programs.volume_algorithm import Priced
from drayline_solving.kernels import Flags, Floats, Ints

# With more orders than this, those of one customer are priced together.
MOST_ORDERS = 3_000
SWAPS_PER_SITE = 3
MOVES_PER_ORDER = 1_000


@dataclass(frozen=True)
class Proposal:
    """Sizes for the last tier, and what capacity is worth at each site."""

    cost: float
    built: Ints
    toll: Floats
    layout: Layout


class LocalSearch:
    def __init__(
        self, lagrangian: Lagrangian, priced: Priced, upstream: Flags, spare: float, halt: Flags
    ) -> None:
        """`upstream` marks the sites of other tiers that goods may pass through. Each site keeps
        room for `spare` mean orders, which makes single sourcing easier."""
        self._network = network = lagrangian.network
        sizes, last = network.sizes, network.is_last_tier
        self._halt, self._tried = halt, dict[bytes, float]()
        #: By site and order, at the prices.
        self.costs = lagrangian.order_costs(priced.prices, last | upstream)
        self._rows = rows = np.flatnonzero(last[sizes.site])
        self._site = site = sizes.site[rows]
        weight, penalty = map(network.by_order, (network.demands.quantity, network.demands.penalty))
        # A direct delivery from another tier is just another way not to need the last.
        penalty = np.minimum(penalty, self.costs[upstream & ~last].min(0, initial=np.inf))
        fixed = sizes.fixed_cost[rows] - network.closing_cost[site]
        fixed = fixed - lagrangian.parts(priced.prices).co2[0] * sizes.co2[rows]
        cost, weight, penalty = self._condensed(self.costs[last], weight, penalty, fixed)
        extra = sizes.handling_cost[rows] - network.handling_cost[site]
        cost = cost[np.searchsorted(np.flatnonzero(last), site)] + extra[:, None] * weight
        self._sites = sites_of(
            fixed,
            cost,
            weight,
            penalty=penalty,
            capacity=np.maximum(sizes.capacity[rows] - spare * weight.mean(), 0),
            min_throughput=sizes.min_throughput[rows],
        )

    def _condensed(
        self, cost: Floats, weight: Floats, penalty: Floats, fixed: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Few columns and no negative cost. A large penalty gives every choice of sites a price."""
        network = self._network
        floor = np.minimum(cost.min(0, initial=np.inf), penalty)
        floor[np.isinf(floor)] = 0
        cost, penalty = cost - floor, penalty - floor
        dearest = cost.max(0, initial=0, where=np.isfinite(cost))
        share = weight / (weight.mean() or 1)
        penalty = np.minimum(penalty, (10 * dearest + np.abs(fixed).max(initial=1) * (1 + share)))
        if len(weight) > MOST_ORDERS and not network.single_source:
            first = np.flatnonzero(np.diff(network.demands.customer, prepend=-1))
            cost = np.add.reduceat(np.minimum(cost, penalty), first, axis=1)
            weight, penalty = np.add.reduceat(weight, first), np.add.reduceat(penalty, first)
        return cost, weight, penalty

    def favoured(self, openness: Floats) -> Ints:
        """As many sites as the relaxation opens, those it favours, each in its favoured size."""
        network, mine = self._network, openness[self._rows]
        by_site = np.bincount(self._site, mine, len(network.state))
        by_site[network.state == OPEN] = np.inf
        chosen = []
        for group in np.unique(network.group[self._site]).tolist():
            members = np.flatnonzero(network.is_last_tier & (network.group == group))
            least, most = self._counts(group)
            count = round(float(np.minimum(by_site[members], 1).sum()) + 0.1)
            ranked = members[np.argsort(-by_site[members], kind="stable")]
            chosen += ranked[: min(max(count, least), most)].tolist()
        sizes = [np.flatnonzero(self._site == i) for i in chosen]
        return self._rows[[own[mine[own].argmax()] for own in sizes]]

    def descend(self, built: Ints) -> Proposal | None:
        """Take the first better neighbour, the most promising first, until there is none."""
        is_open = np.isin(self._rows, built)
        if not self._is_allowed(is_open) or not (layout := self._priced(is_open, None)):
            return None
        while not self._halt[0]:
            for is_open in self._neighbours(layout):
                if self._tried.get(np.packbits(is_open).tobytes(), -math.inf) >= layout.cost:
                    continue
                trial = self._priced(is_open, layout)
                if trial and trial.cost < layout.cost - 1e-9 * abs(layout.cost):
                    layout = trial
                    break
            else:
                break
        toll = np.zeros(len(self._network.state))
        toll[self._site[layout.is_open]] = layout.price[layout.is_open, 0]
        return Proposal(layout.cost, self._rows[layout.is_open], toll, layout)

    def single_sourced(self, proposal: Proposal, seed: int) -> tuple[Ints, Ints] | None:
        """Sites and their orders, by annealing. An order may be left to the other tiers."""
        moves = MOVES_PER_ORDER * min(len(self._sites.demand), MOST_ORDERS)
        found = rounded(self._sites, proposal.layout, moves, seed, self._halt)
        return (self._site[found.site], found.customer) if found else None

    def _is_allowed(self, is_open: Flags) -> bool:
        network, opened = self._network, self._site[is_open]
        for group in np.unique(network.group[self._site]).tolist():
            least, most = self._counts(group)
            if not least <= np.count_nonzero(network.group[opened] == group) <= most:
                return False
        return bool(np.isin(self._site[network.state[self._site] == OPEN], opened).all())

    def _counts(self, group: int) -> tuple[int, int]:
        """The limits on a group's last tier, given what its other sites must and can do."""
        network = self._network
        others = network.state[(network.group == group) & ~network.is_last_tier]
        least = network.least_open[group] - np.count_nonzero(others != CLOSED)
        return int(least), int(network.most_open[group] - np.count_nonzero(others == OPEN))

    def _priced(self, is_open: Flags, near: Layout | None) -> Layout | None:
        if self._halt[0]:
            return None
        guess = None
        if near:
            by_site = np.bincount(self._site, near.price[:, 0], len(self._network.state))
            guess = by_site[self._site, None].astype(float)
        layout = split(self._sites, is_open, self._halt, guess)
        self._tried[np.packbits(is_open).tobytes()] = layout.cost if layout else math.inf
        return layout

    def _neighbours(self, layout: Layout) -> list[Flags]:
        network, opened, site = self._network, np.flatnonzero(layout.is_open), self._site
        state = np.full(len(site), FREE)
        price = np.where(layout.is_open[:, None], layout.price, self._entry_prices(layout))
        change = interchange_costs(self._sites, state, opened, price, self._sites.penalty)
        enters, leaves = np.append(site, -1)[:, None], np.append(site[opened], -1)
        is_resize = (enters == leaves) & (enters >= 0)
        is_barred = np.isin(enters, site[opened]) | np.append(network.state == OPEN, False)[leaves]
        joins, quits = np.append(network.group, -1)[enters], np.append(network.group, -1)[leaves]
        for group in np.unique(network.group[site]).tolist():
            count = np.count_nonzero(quits == group) + (joins == group) * 1 - (quits == group)
            least, most = self._counts(group)
            is_barred = is_barred | (count < least) | (count > most)
        change[is_barred & ~is_resize] = np.inf
        # The estimate is a bound, so a move that it does not favour cannot gain.
        rank = np.argsort(np.argsort(np.where(is_resize, np.inf, change), axis=0), axis=0)
        moves = np.flatnonzero((change < 0) & (is_resize | (rank < SWAPS_PER_SITE)))
        neighbours = []
        for move in moves[np.argsort(change.ravel()[moves])].tolist():
            entering, leaving = divmod(move, len(opened) + 1)
            is_open = layout.is_open.copy()
            is_open[entering : entering + 1] = True
            is_open[opened[leaving : leaving + 1]] = False
            neighbours.append(is_open)
        return neighbours

    def _entry_prices(self, layout: Layout) -> Floats:
        """Capacity at a new site is taken to be worth as much as at the sites around it."""
        sites = self._sites
        worth = np.zeros(len(sites.demand))
        worth[layout.customer] = np.maximum(layout.price[layout.site, 0], 0)
        per_unit = sites.cost / np.maximum(sites.demand, 1e-300)
        return np.asarray(worth[per_unit.argmin(1), None] * sites.limited[:, None])
