"""Bounding one node: ascent, fixing, and the plans that its relaxation suggests."""

import math
from dataclasses import dataclass

import numpy as np

from drayline_location.facility_solver.incumbent import Incumbent
from drayline_location.facility_solver.pairs import useful_pairs
from drayline_location.facility_solver.relaxation import new_relaxation
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, Sites
from drayline_location.facility_solver.subgradient import (
    StepRule,
    SubgradientRun,
    ascend,
    fix_sites,
)
from drayline_solving.kernels import Flags, Floats, Ints

ROUGH = StepRule(steps=80, patience=5, first_step=1.0, last_step=0.01, memory=0.8)
THOROUGH = StepRule(steps=300, patience=8, first_step=0.6, last_step=0.002, memory=0.8)
BRISK = StepRule(steps=50, patience=5, first_step=2.0, last_step=0.1, memory=0.75)
MOVES_AFTER_A_FIND = 20


@dataclass(frozen=True)
class Node:
    """The plans that agree with `state`. None of them costs less than `bound`."""

    bound: float
    state: Ints
    reward: Floats


class Bounder:
    def __init__(self, sites: Sites, best: Incumbent, halt: Flags) -> None:
        #: The least bound of all that has been set aside.
        self.discarded = math.inf
        self._sites = sites
        self._best = best
        self._relaxed = new_relaxation(sites)
        usable = (sites.state != CLOSED)[:, None]
        cheapest = np.minimum(sites.cost.min(axis=0, initial=np.inf, where=usable), sites.penalty)
        count = len(sites.state)
        self._cheapest = cheapest
        self._climb = SubgradientRun(
            sites.state, cheapest, np.zeros(count), np.zeros((count, 2)), cheapest, halt
        )

    def root(self) -> Node:
        """Rewards start just above each customer's cheapest site, the more the larger it is."""
        sites, floor = self._sites, float(self._cheapest.sum())
        room = min(self._best.cost, self._best.cutoff) - floor
        margin = 1e-3 * max(room, 0) * sites.demand / (sites.demand.sum() or 1)
        return Node(-math.inf, sites.state, np.minimum(self._cheapest + margin, sites.penalty))

    def tighten(self, node: Node, step_rule: StepRule) -> Node | None:
        """The node with a better bound and more sites fixed; None if it is set aside."""
        best, bound = self._best, node.bound
        if bound < best.cutoff:
            self._climb = self._climb._replace(state=node.state.copy(), reward=node.reward.copy())
            climbed = ascend(
                self._sites, self._relaxed, self._climb, step_rule, self._target(node), best.cutoff
            )
            bound = max(bound, climbed)
        if bound >= best.cutoff:
            self.discard(bound)
            return None
        self.discard(fix_sites(self._sites, self._relaxed, self._climb, best.cutoff))
        return Node(bound, self._climb.state, self._climb.reward)

    def discard(self, bound: float) -> None:
        self.discarded = min(self.discarded, bound)

    def suggest(self, moves: int = 0) -> None:
        """Try the sites that the last relaxation favours, and `moves` of local search from them.

        Without moves, they are tried only if the relaxation itself leaves them a chance.
        """
        best, ascent, relaxed = self._best, self._climb, self._relaxed
        is_open = best.most_wanted(ascent.state, ascent.average)
        if moves:
            best.descend(is_open, ascent.state, relaxed.price, moves)
        elif ascent.reward.sum() + relaxed.value[is_open].sum() < best.cutoff:
            before = best.cost
            best.attempt(is_open, relaxed.price)
            if best.cost < before:
                best.descend(is_open, self._sites.state, relaxed.price, MOVES_AFTER_A_FIND)

    def branches(self, node: Node) -> list[Node]:
        """The node last tightened, split on its most undecided site; the likelier side last."""
        average, sides = self._climb.average, self._climb.sides
        site = int(np.where(node.state == FREE, np.abs(average - 0.5), np.inf).argmin())
        children = []
        for side in (CLOSED, OPEN) if average[site] >= 0.5 else (OPEN, CLOSED):
            state = node.state.copy()
            state[site] = side
            children.append(Node(max(node.bound, sides[site, side]), state, node.reward))
        return children

    def useful_pairs(self) -> Flags:
        """Of the node last tightened."""
        self.discard(self._best.cutoff)
        return useful_pairs(self._sites, self._relaxed, self._climb, self._best.cutoff)

    def _target(self, node: Node) -> float:
        """A little above the best plan, so that a node that can be cut off is in finite steps."""
        floor = node.bound if math.isfinite(node.bound) else float(self._cheapest.sum())
        cost = self._best.cost
        if math.isinf(cost):
            cost = floor + 0.2 * abs(floor) + 1e-3 * (self._best.cutoff - floor)
        return float(cost + 0.2 * (cost - floor))
