"""Best-first branch and bound over nodes and their levels, with the Lagrangian bound."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from drayline_location.programs.tree import cutoff
from drayline_location.programs.volume_algorithm import Priced
from drayline_location.reverse_network.bound import Lagrangian, Scaling
from drayline_location.reverse_network.designs import Designs
from drayline_location.reverse_network.model import FlowModel
from drayline_location.reverse_network.rounding import THRESHOLDS, round_by_location
from drayline_schemas.location.reverse_network import ReverseNetworkPlan
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

MOST_STORED_PRICES = 30_000_000

#: Gives the first prices of a relaxation.
Start = Callable[[Lagrangian], Floats]


@dataclass(order=True, frozen=True)
class Branch:
    bound: float
    barred: Flags = field(compare=False)
    opened: Flags = field(compare=False)
    keys: Ints = field(compare=False)
    prices: Floats = field(compare=False)

    def price_of(self, keys: Ints) -> Floats:
        at = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return np.where(self.keys[at] == keys, self.prices[at], 0)


class Tree:
    def __init__(self, model: FlowModel, designs: Designs, run: Run[ReverseNetworkPlan]) -> None:
        self._model, self._designs, self._run = model, designs, run
        self._node_of = model.instance.node_of
        self._scaling = Scaling(model)
        self._waiting: list[Branch] = []
        #: The least bound of what was cut off.
        self._floor = math.inf

    def search(self) -> None:
        """Branch, once `start` has priced the root."""
        run, visited = self._run, 0
        while self._waiting and not (run.should_stop() or run.is_proven):
            if len(self._waiting) * len(self._waiting[0].keys) > MOST_STORED_PRICES:
                return
            branch = heapq.heappop(self._waiting)
            if branch.bound >= cutoff(self._run):
                self._floor = min(self._floor, branch.bound)
                continue
            relaxation, priced = self._price(branch, 250)
            if (visited := visited + 1) % 8 == 0 and priced.bound < cutoff(self._run):
                self._improve(priced, 1.0)
            self._split(branch, relaxation, priced)
        self._prove()

    def start(self, first_prices: Start) -> Branch:
        """Price and round the root, and return it with its best prices."""
        model, run, forced = self._model, self._run, self._designs.forced
        opened = model.nodes_of(forced)
        barred = opened[self._node_of] & ~forced
        barred |= (model.least_intake > model.most_intake * (1 + 1e-9)).any(0)
        relaxation = Lagrangian(model, self._scaling, barred, opened)
        root = Branch(run.bound, barred, opened, relaxation.keys, first_prices(relaxation))
        for rounds, seconds in ((400, 1), (1_200, 20)):
            priced = relaxation.ascend(root.prices, cutoff(self._run), rounds, run)
            run.prove_bound(min(priced.bound, run.objective))
            root = Branch(
                max(root.bound, priced.bound), barred, opened, relaxation.keys, priced.prices
            )
            if run.is_proven or run.should_stop():
                break
            self._improve(priced, min(run.remaining_s / 6, seconds))
        self._split(root, relaxation, priced)
        return root

    def _improve(self, priced: Priced, seconds: float) -> None:
        run, deadline = self._run, self._run.elapsed_s + seconds
        nodes = np.bincount(self._node_of, priced.openness) > 0.9 * min(THRESHOLDS)
        shortlist = self._designs.among(nodes | self._model.nodes_of(self._designs.best))
        sites = round_by_location(
            self._model,
            priced.openness,
            shortlist.price,
            lambda: run.elapsed_s > deadline or run.should_stop() or run.is_proven,
        )
        if sites is None:
            sites = shortlist.dive(2 * priced.openness)
        if sites is not None:
            shortlist.descend(sites, seconds)

    def _price(self, branch: Branch, rounds: int) -> tuple[Lagrangian, Priced]:
        relaxation = Lagrangian(self._model, self._scaling, branch.barred, branch.opened)
        prices = branch.price_of(relaxation.keys)
        # The parent's prices are nearly right, however wide the gap: the first steps are short.
        target = cutoff(self._run)
        step_rule = float(np.clip(5e-4 * abs(branch.bound) / (target - branch.bound), 0.005, 0.1))
        return relaxation, relaxation.ascend(prices, target, rounds, self._run, step_rule)

    def _split(self, branch: Branch, relaxation: Lagrangian, priced: Priced) -> None:
        bound = max(branch.bound, priced.bound)
        if bound >= cutoff(self._run):
            self._floor = min(self._floor, bound)
            return self._prove()
        barred, opened = self._settle(branch, priced)
        children = self._children(barred, opened, priced.openness)
        for child in children:
            heapq.heappush(self._waiting, Branch(bound, *child, relaxation.keys, priced.prices))
        if not children:
            # Every site is decided, so one linear program gives the branch's true cost.
            shortlist = self._designs.among(opened)
            cost = shortlist.price(~barred)
            self._floor = min(
                self._floor, cost if cost < math.inf or shortlist.infeasible else bound
            )
        return self._prove()

    def _settle(self, branch: Branch, priced: Priced) -> tuple[Flags, Flags]:
        """Decide the sites and nodes whose other choice would lift the bound to the target."""
        best = np.full(len(branch.opened), np.inf)
        np.minimum.at(best, self._node_of, priced.gain)
        without = priced.bound - np.where(branch.opened, best, np.minimum(best, 0))
        with_site = without[self._node_of] + priced.gain
        barred, opened = (
            with_site >= cutoff(self._run),
            (without >= cutoff(self._run)) & ~branch.opened,
        )
        self._floor = min(self._floor, *with_site[barred], *without[opened], math.inf)
        return barred | branch.barred, opened | branch.opened

    def _children(
        self, barred: Flags, opened: Flags, openness: Floats
    ) -> list[tuple[Flags, Flags]]:
        """Split on the node, or the level of an open node, that has most money in doubt."""
        model, node_of = self._model, self._node_of
        levels = np.bincount(node_of, ~barred)
        undecided = ~barred & (~opened | (levels > 1))[node_of]
        if not undecided.any():
            return []
        share = np.where(opened[node_of], openness, np.bincount(node_of, openness)[node_of])
        stake = np.abs(model.program.cost[model.open]) * np.where(opened[node_of], 0.5, 1)
        doubt = (np.minimum(share, 1 - share) + 1e-3) * (stake + 1e-9)
        site = int(np.argmax(np.where(undecided, doubt, -np.inf)))
        this, siblings = np.arange(len(barred)) == site, node_of == node_of[site]
        if opened[node_of[site]]:
            return [(barred | this, opened), (barred | (siblings & ~this), opened)]
        return [(barred | siblings, opened), (barred, opened | model.nodes_of(this))]

    def _prove(self) -> None:
        least = self._waiting[0].bound if self._waiting else math.inf
        self._run.prove_bound(min(least, self._floor, self._run.objective))
