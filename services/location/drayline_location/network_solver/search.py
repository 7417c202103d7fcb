"""The network solver's entry: prices, local search for plans, then branch, price and cut."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_location.facility_solver import search as facility_solver
from drayline_location.facility_solver.sites import CLOSED, OPEN, Layout, Sites
from drayline_location.network_solver.lagrangian import Lagrangian
from drayline_location.network_solver.local_search import LocalSearch, Proposal
from drayline_location.network_solver.model import Model
from drayline_location.network_solver.network import (
    Arcs,
    Demands,
    Design,
    LaneLimits,
    Network,
    Sizes,
    Supplies,
    Targets,
)
from drayline_location.network_solver.reduction import as_facility_location
from drayline_location.programs import volume_algorithm
from drayline_location.programs.pricing import PricedRelaxation
from drayline_location.programs.tree import Tree, cutoff
from drayline_location.programs.volume_algorithm import Priced
from drayline_solving.interruption import interrupt_when
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

FIRST_ROUNDS, ROUNDS = 60, 400
# An order's cheapest sites: those that a plan may use, and those with which a relaxation starts.
CHOICES, FIRST_CHOICES = 6, 2
# Below so many deliveries the tree is quick, and needs no more than a first plan.
SMALL = 20_000
MOST_FAILURES = 4
HEURISTIC_SHARE = 0.6


def search(
    network: Network, run: Run[Any], offer: Callable[[Design], None], start: Ints | None = None
) -> bool:
    """Offer designs and prove bounds. True if it is proven that there is no design.

    `offer` must hand each design to the run. `start` names sizes to try first.
    """
    halt = np.zeros(1, dtype=bool)
    with interrupt_when(run.should_stop, lambda: halt.fill(True)):
        return _Search(network, run, offer, halt).solve(start)


class _Search:
    def __init__(
        self, network: Network, run: Run[Any], offer: Callable[[Design], None], halt: Flags
    ) -> None:
        self._network, self._run, self._offer, self._halt = network, run, offer, halt
        self._lagrangian = Lagrangian(network)
        self._completed = set[bytes]()
        self._best: Design | None = None
        self._spare = 0.0

    @property
    def _is_over(self) -> bool:
        return self._run.is_proven or self._run.should_stop()

    def solve(self, start: Ints | None) -> bool:
        network, run = self._network, self._run
        if not len(network.order_of):
            return self._branch(None)
        if reduced := as_facility_location(self._lagrangian):
            return self._locate(*reduced)
        run.stage = "first plan"
        until_s = run.elapsed_s + HEURISTIC_SHARE * run.remaining_s
        priced = self._ascend(self._lagrangian.first_prices(), FIRST_ROUNDS)
        self._improve(priced, start, 1)
        if network.delivers.sum() * (len(network.starts) - 1) > SMALL:
            run.stage, failures = "prices and local search", 0
            while failures < MOST_FAILURES and not self._is_over and run.elapsed_s < until_s:
                gap = run.objective - run.bound
                priced = self._ascend(priced.prices, ROUNDS)
                self._improve(priced, self._best.built if self._best else None, 3)
                failures += not run.objective - run.bound < 0.95 * gap
        return not self._is_over and self._branch(priced)

    def _ascend(self, prices: Floats, rounds: int) -> Priced:
        target = cutoff(self._run)
        if math.isinf(target):
            bound = self._lagrangian.evaluate(prices)[0]
            target = bound + 0.5 * abs(bound) + 1e-9
        priced = self._lagrangian.ascend(prices, target, rounds, self._run)
        self._run.prove_bound(min(priced.bound, self._run.objective))
        return priced

    def _improve(self, priced: Priced, start: Ints | None, roundings: int) -> None:
        network, run = self._network, self._run
        if self._is_over or not network.is_last_tier.any():
            return
        upstream = network.state != CLOSED
        if self._best:
            upstream = np.isin(np.arange(len(upstream)), network.sizes.site[self._best.built])
        search = LocalSearch(self._lagrangian, priced, upstream, self._spare, self._halt)
        random = np.random.default_rng([run.seed, len(self._completed)])
        noise = random.uniform(0.6, 1.4, (roundings, len(priced.openness)))
        noise[0] = 1
        starts = [search.favoured(priced.openness * factors) for factors in noise]
        found = map(search.descend, starts if start is None else [*starts, start])
        proposals = sorted(filter(None, found), key=lambda proposal: proposal.cost)
        for proposal in proposals[:2]:
            if proposal.built.tobytes() not in self._completed and not self._is_over:
                self._completed.add(proposal.built.tobytes())
                self._complete(proposal, search)
                break

    def _complete(self, proposal: Proposal, search: LocalSearch) -> None:
        """Solve for the flows and the other tiers, with each order at one of its best sites."""
        network = self._network
        weight = network.by_order(network.demands.quantity)
        usable = ~network.is_last_tier
        usable[network.sizes.site[proposal.built]] = True
        costs = np.where(usable[:, None], search.costs + proposal.toll[:, None] * weight, np.inf)
        allowed, first = (
            _cheapest(costs, CHOICES) & usable[:, None],
            _cheapest(costs, FIRST_CHOICES),
        )
        if network.single_source:
            known = self._run.objective
            if pairs := search.single_sourced(proposal, self._run.seed + len(self._completed)):
                settled = allowed.copy()
                settled[:, pairs[1]] = False
                settled[pairs] = True
                self._dive(proposal.built, settled, settled)
            if self._run.objective == known:
                self._spare = 0.0 if self._spare > 1 else 3 * self._spare + 0.1
        if not self._is_over:
            self._dive(proposal.built, allowed, first)

    def _dive(self, built: Ints, allowed: Flags, first: Flags) -> None:
        model = Model(self._network, allowed)
        last = self._network.is_last_tier[self._network.sizes.site]
        model.arrays.upper[model.size[last]] = 0
        model.arrays.upper[model.used[self._network.is_last_tier]] = 0
        for columns in (model.size[built], model.used[self._network.sizes.site[built]]):
            model.arrays.lower[columns] = model.arrays.upper[columns] = 1
        self._tree(model, first).dive()

    def _branch(self, priced: Priced | None) -> bool:
        network, run = self._network, self._run
        run.stage = "branch and bound"
        first = np.zeros((len(network.state), len(network.starts) - 1), bool)
        if priced:
            costs = self._lagrangian.order_costs(priced.prices, network.state != CLOSED)
            favoured = np.bincount(network.sizes.site, priced.openness) > 0.02
            first = _cheapest(np.where(favoured[:, None], costs, np.inf), FIRST_CHOICES + 1)
        if self._best:
            site, row, _ = self._best.deliveries.T
            first[site, network.order_of[row]] = True
        tree = self._tree(Model(network), first, run.prove_bound)
        tree.search()
        return tree.bound == math.inf

    def _tree(
        self, model: Model, first: Flags, on_bound: Callable[[float], None] | None = None
    ) -> Tree:
        start = np.ones(len(model.arrays.cost), bool)
        start[model.delivery] = first[model.site, model.order]

        def take(cost: float, values: Floats) -> None:
            self._best = model.design_of(cost, values)
            self._offer(self._best)

        relaxation = PricedRelaxation(model.arrays, start, self._run)
        return Tree(relaxation, model.design, self._run, take, on_bound)

    def _locate(self, sites: Sites, constant: float) -> bool:
        network, run = self._network, self._run
        last = np.flatnonzero(network.is_last_tier)
        others = np.flatnonzero(~network.is_last_tier & (network.state != CLOSED))

        def take(layout: Layout) -> None:
            built = np.union1d(last[layout.is_open], others)
            site, cost = last[layout.site], layout.cost + constant
            self._offer(self._lagrangian.routed(cost, built, site, layout.customer, layout.share))

        run.stage = "facility location"
        found = facility_solver.search(
            sites, run, on_layout=take, on_bound=lambda bound: run.prove_bound(bound + constant)
        )
        return found.finished and found.layout is None


def warm_up() -> None:
    facility_solver.warm_up()
    volume_algorithm.warm_up()
    zero, one, nought = np.zeros(1, np.int64), np.ones(1), np.zeros((1, 1))
    network = Network(
        state=zero + OPEN,
        closing_cost=one,
        group=zero,
        least_open=zero,
        most_open=zero + 1,
        sizes=Sizes(zero, zero, one, one, one, one, one),
        supplies=Supplies(zero, zero, one, one, one),
        demands=Demands(zero, zero, one, one),
        transfers=Arcs(),
        delivery_cost=nought,
        delivery_co2=nought,
        choices=Arcs(),
        lane_limits=LaneLimits(),
        targets=Targets(one, zero.reshape(1, 1), zero),
        co2_cap=math.inf,
        single_source=False,
    )
    lagrangian = Lagrangian(network)
    lagrangian.evaluate(lagrangian.first_prices())


def _cheapest(costs: Floats, count: int) -> Flags:
    """Marks so many entries in each column."""
    marked = np.ones(costs.shape, bool)
    if count < len(costs):
        np.put_along_axis(marked, np.argpartition(costs, count, axis=0)[count:], False, axis=0)
    return marked
