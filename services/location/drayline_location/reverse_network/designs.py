"""Choices of open sites, each completed with its cheapest flows and offered."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from drayline_location.programs.mip import branch
from drayline_location.programs.relaxation import Optimum, Relaxation
from drayline_location.reverse_network.model import FlowModel
from drayline_schemas.location.reverse_network import ReverseNetworkPlan
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

# Past this, a relaxation that links flows to open sites takes longer than it saves.
MOST_ROWS = 5_000


class Designs:
    """The best design so far, and the way to searches among a few nodes."""

    def __init__(self, model: FlowModel, run: Run[ReverseNetworkPlan]) -> None:
        self.model, self.run = model, run
        self.forced = model.program.lower[model.open] > 0
        self.best = self.forced
        if plan := run.initial_plan:
            stated = {(row.location, row.type, row.level) for row in plan.open}
            self.best = np.array(
                [(s.location, s.type, s.level) in stated for s in model.instance.problem.sites]
            )
            self.among(model.nodes_of(self.best)).price(self.best)

    def among(self, nodes: Flags) -> "Shortlist":
        return Shortlist(self, nodes | self.model.nodes_of(self.forced))

    def open_all(self, nodes: Flags) -> None:
        """Offer the largest level of each of `nodes`."""
        model, node_of = self.model, self.model.instance.node_of
        order = np.lexsort((model.most_intake.max(0), self.forced, node_of))
        sites = np.zeros(len(node_of), bool)
        sites[order[np.searchsorted(node_of[order], np.arange(len(nodes)), "right") - 1]] = nodes
        self.among(nodes).price(sites | self.forced)


class Shortlist:
    """The flow model over some nodes, which is small enough to be solved again and again."""

    def __init__(self, designs: Designs, nodes: Flags) -> None:
        self._designs, self._model, self._run = designs, designs.model, designs.run
        self._kept = np.flatnonzero(~self._model.columns_through(~nodes))
        self._sites = nodes[self._model.instance.node_of]
        self._open = np.searchsorted(self._kept, self._model.open[self._sites])
        self._flows = Relaxation(self._model.unlinked.restricted(self._kept), self._run)

    @property
    def infeasible(self) -> bool:
        """Whether the last design is proven to have no flows."""
        return self._flows.infeasible

    def price(self, sites: Flags) -> float:
        """Offer the design that opens `sites`, and return its cost."""
        found = self._solve(self._flows, sites, sites)
        if found is None:
            return math.inf
        if found.objective < self._run.objective:
            values = np.zeros(len(self._model.program.cost))
            values[self._kept] = found.values
            self._designs.best = sites
            self._run.offer(found.objective, partial(self._model.plan, values))
        return found.objective

    def dive(self, preference: Floats | float = 0.0) -> Flags | None:
        """Round the relaxation, opening first the site that it and `preference` favour most."""
        lower, upper, last = self._designs.forced.copy(), self._sites.copy(), None
        linked = self._model.program.restricted(self._kept)
        flows = Relaxation(linked, self._run) if len(linked.least) <= MOST_ROWS else self._flows
        while True:
            found = self._solve(flows, lower, upper)
            if found is None:
                if last is None:
                    return None
                lower[last] = upper[last] = False
                last = None
                continue
            share = self._shares(found.values)
            undecided = (share > 1e-9) & upper & ~lower
            if not undecided.any():
                self.price(lower)
                return lower
            last = int(np.argmax((share + preference) * undecided))
            lower[last] = True

    def descend(self, sites: Flags, seconds: float) -> None:
        """Drop, add and exchange sites while that pays."""
        deadline = self._run.elapsed_s + seconds
        cost, improved = self.price(sites), True
        while improved:
            improved = False
            for leaving in [*np.flatnonzero(sites & ~self._designs.forced), None]:
                for trial in self._neighbours(sites, leaving):
                    if (
                        self._run.elapsed_s > deadline
                        or self._run.should_stop()
                        or self._run.is_proven
                    ):
                        return
                    if (value := self.price(trial)) < cost - 1e-9 * abs(value):
                        sites, cost, improved = trial, value, True
                        break

    def branch(
        self, seconds: float = math.inf, on_bound: Callable[[float], None] | None = None
    ) -> float:
        """Let SCIP choose; the bound holds for plans that use no other nodes."""
        return branch(
            self._model.program.restricted(self._kept),
            self._run,
            lambda values: self.price(self._shares(values) > 0.5),
            on_bound=on_bound,
            cutoff=self._run.objective,
            time_limit_s=seconds,
        ).bound

    def _neighbours(self, sites: Flags, leaving: int | None) -> Iterator[Flags]:
        model, instance = self._model, self._model.instance
        rest = sites & (np.arange(len(sites)) != leaving)
        free = self._sites & ~sites & ~model.nodes_of(rest)[instance.node_of]
        entering: Ints = np.flatnonzero(free)
        if leaving is not None:
            yield rest
            rows = instance.problem.sites
            entering = entering[[rows[k].type == rows[leaving].type for k in entering]]
            away = instance.between([rows[leaving].location], [rows[k].location for k in entering])
            entering = entering[np.argsort(away[0], kind="stable")[:8]]
        for site in entering:
            yield rest | (np.arange(len(sites)) == site)

    def _solve(self, flows: Relaxation, lower: Flags, upper: Flags) -> Optimum | None:
        flows.limit(self._open, lower[self._sites] * 1.0, upper[self._sites] * 1.0)
        return flows.solve()

    def _shares(self, values: Floats) -> Floats:
        shares = np.zeros(len(self._sites))
        shares[self._sites] = values[self._open]
        return shares
