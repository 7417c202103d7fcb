"""Branch and bound on the sites, best bound first (after Görtz and Klose).

With every site fixed, split demand is a transportation problem and is settled at once. Single
sourcing leaves an assignment problem, which waits its turn for annealing and SCIP.
"""

import heapq
import itertools
import time
from dataclasses import replace
from typing import Any

from drayline_location.facility_solver.allocation import split
from drayline_location.facility_solver.bounding import BRISK, THOROUGH, Bounder, Node
from drayline_location.facility_solver.incumbent import Incumbent
from drayline_location.facility_solver.mip import solve_rest
from drayline_location.facility_solver.sites import FREE, OPEN, Sites
from drayline_solving.kernels import Flags
from drayline_solving.run import Run

# Past this the search goes depth first, which needs no more memory.
OPEN_NODES_BYTES = 256 * 2**20
MOST_MIP_PAIRS = 300_000
FIRST_MIP_S = 2.0
LONG_MOVES_PER_CUSTOMER = 2000


class Tree:
    def __init__(
        self, sites: Sites, best: Incumbent, bounder: Bounder, run: Run[Any], halt: Flags
    ) -> None:
        self._sites = sites
        self._best = best
        self._bounder = bounder
        self._run = run
        self._halt = halt
        self._heap: list[tuple[float, int, Node]] = []
        self._dive: list[Node] = []
        self._leaves: list[tuple[int, float, int, Node]] = []
        self._order = itertools.count()
        self._most_nodes = OPEN_NODES_BYTES // (8 * sum(sites.cost.shape) + 500)
        self._leaf_credit_s = 0.0

    @property
    def is_exhausted(self) -> bool:
        return not (self._heap or self._dive or self._leaves)

    @property
    def bound(self) -> float:
        waiting = (
            self._dive + [top[2] for top in self._heap[:1]] + [leaf[3] for leaf in self._leaves]
        )
        return min(self._bounder.discarded, self._best.cost, *(node.bound for node in waiting))

    def add(self, node: Node) -> None:
        if self._dive or len(self._heap) > self._most_nodes:
            self._dive.append(node)
        else:
            heapq.heappush(self._heap, (node.bound, -next(self._order), node))

    def step(self, remaining_s: float) -> None:
        """Work on one node. Branching and single-source leaves share the time evenly."""
        started = time.monotonic()
        if self._leaves and (self._leaf_credit_s >= 0 or not (self._heap or self._dive)):
            visits, _, _, node = heapq.heappop(self._leaves)
            self._assign(node, visits, remaining_s)
            self._leaf_credit_s = min(self._leaf_credit_s, 0) - (time.monotonic() - started)
        else:
            self._branch(self._dive.pop() if self._dive else heapq.heappop(self._heap)[-1])
            self._leaf_credit_s += time.monotonic() - started

    def hand_over(self, node: Node, time_limit_s: float) -> Node | None:
        """Give SCIP the node last tightened. Returns what is left of it."""
        useful = self._bounder.useful_pairs()
        if useful.sum() > MOST_MIP_PAIRS:
            return node
        ending = solve_rest(self._sites, node.state, useful, self._best, self._run, time_limit_s)
        if ending.finished:
            self._bounder.discard(max(node.bound, ending.bound))
            return None
        return replace(node, bound=max(node.bound, ending.bound))

    def _branch(self, parent: Node) -> None:
        if (node := self._bounder.tighten(parent, BRISK)) is None:
            return
        if (node.state == FREE).any():
            self._bounder.suggest()
            for child in self._bounder.branches(node):
                self.add(child)
            return
        bound = max(node.bound, self._best.attempt(node.state == OPEN))
        if self._halt[0]:
            self.add(node)
        elif self._sites.single_source and bound < self._best.cutoff:
            self._keep_leaf(replace(node, bound=bound), visits=0)
        else:
            self._bounder.discard(bound)

    def _assign(self, leaf: Node, visits: int, remaining_s: float) -> None:
        """Each visit to a leaf spends four times as long on it as the one before."""
        node, effort = self._bounder.tighten(leaf, THOROUGH), 4 ** min(visits, 8)
        if node and (layout := split(self._sites, node.state == OPEN, self._halt)):
            self._best.anneal(layout, LONG_MOVES_PER_CUSTOMER * min(effort, 64))
            node = self._bounder.tighten(node, BRISK)
        if node and visits:
            is_last = self.is_exhausted
            node = self.hand_over(
                node, remaining_s if is_last else min(remaining_s, FIRST_MIP_S * effort / 4)
            )
        if node:
            self._keep_leaf(node, visits + 1)

    def _keep_leaf(self, node: Node, visits: int) -> None:
        heapq.heappush(self._leaves, (visits, node.bound, next(self._order), node))
