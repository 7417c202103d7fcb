"""Branch, price and cut over a program's design columns, such as its sites and sizes.

The other whole columns, such as single-source assignments, are nearly whole once the design is.
SCIP settles them at the leaves: first among the split ones and the nearest ties, for a good plan,
and at last among all that reduced costs have not ruled out, for a proof.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from drayline_location.programs.mip import MOST_TERMS, branch
from drayline_location.programs.pricing import PricedRelaxation, Relaxed
from drayline_location.programs.program import Arrays, spread
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Run

WHOLE = 1e-9
FIRST_TIES = 40
# A tree this large needs general cuts, so SCIP takes over.
MOST_NODES = 4_000
MOST_PROOF_ATTEMPTS = 3


def cutoff(run: Run[Any]) -> float:
    """A branch with this bound holds no plan that is better by more than the gap."""
    if math.isinf(run.objective):
        return math.inf
    return run.objective - 0.99 * run.gap * abs(run.objective)


@dataclass(order=True, frozen=True)
class Node:
    """`lower` and `upper` are for the design columns."""

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    #: The branching that made it: the column's place, whether up, and how far.
    origin: tuple[int, int, float] | None = field(default=None, compare=False)
    #: Of a leaf: how often SCIP has looked at it, and how often with time enough for a proof.
    visits: int = field(default=0, compare=False)
    attempts: int = field(default=0, compare=False)


class Tree:
    def __init__(
        self,
        relaxation: PricedRelaxation,
        design: Ints,
        run: Run[Any],
        on_solution: Callable[[float, Floats], object],
        on_bound: Callable[[float], None] | None = None,
    ) -> None:
        """`on_solution` gets an objective and values, and must offer them to the run.

        Among design columns of which nothing is known yet, earlier ones are branched on first.
        """
        self._relaxation, self._design, self._run = relaxation, design, run
        self._on_solution, self._on_bound = on_solution, on_bound
        self._program = program = relaxation.program
        self._rest = np.setdiff1d(np.flatnonzero(program.whole), design)
        self._root = Node(-math.inf, program.lower[design], program.upper[design])
        self._nodes, self._leaves = [self._root], list[Node]()
        #: The least bound of what was cut off.
        self._floor = math.inf
        #: Pseudo-costs: gains in bound per unit and their number, down and up.
        self._gains, self._trials = np.zeros((2, 2, len(design)))
        self._visited, self._leaf_s, self._started_s = 0, 0.0, run.elapsed_s

    @property
    def bound(self) -> float:
        """Infinite once it is proven that the program has no solution."""
        return min(self._floor, self._run.objective, *(heap[0].bound for heap in self._heaps))

    @property
    def _cutoff(self) -> float:
        """A search that proves nothing takes any gain, since a small one may close the gap."""
        run = self._run
        return cutoff(run) if self._on_bound else run.objective - run.tolerance / 20

    @property
    def _heaps(self) -> list[list[Node]]:
        return [heap for heap in (self._nodes, self._leaves) if heap]

    def search(self, is_over: Callable[[], bool] = lambda: False) -> None:
        """Until the tree is exhausted, the run ends or `is_over` holds. It can be resumed."""
        run, deeper = self._run, None
        while (deeper or self._heaps) and not (run.is_proven or run.should_stop() or is_over()):
            if self._visited == MOST_NODES and self._program.matrix.nnz < MOST_TERMS / 4:
                self._hand_over(deeper)
                deeper = None
            node = deeper or heapq.heappop(self._leaves if self._leaf_is_due() else self._nodes)
            deeper = self._visit(node)
            self._prove(deeper.bound if deeper else math.inf)
        if deeper:
            heapq.heappush(self._nodes, deeper)

    def dive(self) -> None:
        """Search up to the first leaf, or for a few nodes if none is found."""
        most = self._visited + 3 * len(self._design)
        self.search(lambda: bool(self._leaves) or self._visited > most)

    def _prove(self, pending: float) -> None:
        if self._on_bound:
            self._on_bound(min(self.bound, pending))

    def _leaf_is_due(self) -> bool:
        if not self._nodes or not self._leaves:
            return not self._nodes
        spent = self._run.elapsed_s - self._started_s
        return self._leaves[0].bound < self._nodes[0].bound and self._leaf_s < spent / 4

    def _hand_over(self, deeper: Node | None) -> None:
        bound = min(self.bound, deeper.bound if deeper else math.inf)
        self._nodes = []
        self._leaves = [replace(self._root, bound=bound, visits=MOST_NODES)]

    def _limits(self, node: Node) -> tuple[Floats, Floats]:
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        lower[self._design], upper[self._design] = node.lower, node.upper
        return lower, upper

    def _visit(self, node: Node) -> Node | None:
        """Gives the child to visit next, if the search should go deeper."""
        self._visited += 1
        limit, found = self._cutoff, None
        if node.bound < limit:
            found = self._relaxation.solve(*self._limits(node), limit)
            if self._relaxation.infeasible:
                return None
        if found:
            self._learn(node, found.bound)
            node = replace(node, bound=max(node.bound, found.bound), origin=None)
        if found is None or node.bound >= limit:
            self._floor = min(self._floor, node.bound)
            return None
        values = found.values[self._design]
        if node.visits or _are_whole(values):
            begun = self._run.elapsed_s
            self._settle(node, found)
            self._leaf_s += self._run.elapsed_s - begun
            return None
        near, far = self._children(self._fixed_by_reduced_cost(node, found), values)
        heapq.heappush(self._nodes, far)
        if math.isinf(limit) or node.bound - self._nodes[0].bound < 0.4 * (limit - node.bound):
            return near
        heapq.heappush(self._nodes, near)
        return None

    def _learn(self, node: Node, bound: float) -> None:
        if node.origin:
            place, side, length = node.origin
            self._gains[side, place] += max(bound - node.bound, 0) / max(length, 0.01)
            self._trials[side, place] += 1

    def _fixed_by_reduced_cost(self, node: Node, found: Relaxed) -> Node:
        reduced, values = found.reduced[self._design], found.values[self._design]
        other = found.bound + np.abs(reduced)
        favoured = np.where(reduced > 0, node.lower, node.upper)
        fixed = (other >= self._cutoff) & (np.abs(values - favoured) < WHOLE)
        fixed &= node.lower < node.upper
        self._floor = min(self._floor, other[fixed].min(initial=math.inf))
        lower, upper = (np.where(fixed, favoured, side) for side in (node.lower, node.upper))
        return replace(node, lower=lower, upper=upper)

    def _children(self, node: Node, values: Floats) -> tuple[Node, Node]:
        """The more promising first."""
        down = values - np.floor(values)
        lengths = np.array([down, 1 - down])
        usual = (self._gains.sum() + 1e-9) / (self._trials.sum() + 1)
        hope = usual * np.linspace(3, 1, len(values))
        rates = np.where(self._trials > 0, self._gains / np.maximum(self._trials, 1), hope)
        rises = np.maximum(rates, 1e-3 * usual) * lengths
        place = int(np.argmax(np.where(lengths.min(0) > WHOLE, rises.prod(0), -1)))
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[place], upper[place] = math.ceil(values[place]), math.floor(values[place])
        below = replace(node, upper=upper, origin=(place, 0, lengths[0, place]))
        above = replace(node, lower=lower, origin=(place, 1, lengths[1, place]))
        return (above, below) if down[place] > 0.3 else (below, above)

    def _settle(self, node: Node, found: Relaxed) -> None:
        if _are_whole(found.values[self._program.whole]):
            self._complete(found.values)
            if node.bound >= self._cutoff or not len(self._rest):
                self._floor = min(self._floor, node.bound)
                return
        lower, upper = self._limits(node)
        upper, room = self._program.switched_off(upper), self._cutoff - found.bound
        unused = self._rest[(found.values[self._rest] <= WHOLE) & (upper[self._rest] > 0)]
        unused = unused[np.argsort(found.reduced[unused], kind="stable")]
        hopeful = int(np.searchsorted(found.reduced[unused], room))
        ties = FIRST_TIES * 5 ** min(node.visits, 12)
        if node.visits and ties >= hopeful:
            least = found.reduced[unused[hopeful:]].min(initial=math.inf)
            self._floor = min(self._floor, found.bound + least)
            upper[unused[hopeful:]] = 0
            narrowed = self._fixed_by_reduced_cost(node, found)
            lower[self._design], upper[self._design] = narrowed.lower, narrowed.upper
            self._prove_leaf(node, lower, upper)
            return
        lower[self._design] = upper[self._design] = found.values[self._design].round()
        is_off = self._program.switched_off(upper)[unused] == 0
        upper[unused[~is_off][min(ties, hopeful) :]] = 0
        upper[~self._program.whole & ~self._relaxation.is_present] = 0
        self._round(lower, upper, 30 * 3**node.visits)
        heapq.heappush(self._leaves, replace(node, visits=node.visits + 1))

    def _round(self, lower: Floats, upper: Floats, nodes: int) -> None:
        run = self._run
        # A customer with one site left has no choice, which spares SCIP most of the program.
        lower = _implied(self._program, lower, upper)
        part, kept = self._program.within(lower, upper)
        brief = run.part(run.remaining_s / 4, gap=run.gap / 5)
        found: list[Floats] = []
        branch(part, brief, found.append, cutoff=run.objective, nodes=nodes, hurried=True)
        for values in found[-1:]:
            self._complete(spread(values, kept, lower))

    def _prove_leaf(self, node: Node, lower: Floats, upper: Floats) -> None:
        run = self._run
        part, kept = self._program.within(lower, upper)
        if part.matrix.nnz > MOST_TERMS:
            self._floor = min(self._floor, node.bound)
            if self._on_bound:
                run.give_up()
            return
        seconds = max(0.5, (run.elapsed_s - self._started_s) / 4)
        if not self._nodes:
            node = replace(node, attempts=node.attempts + 1)
            is_last = not self._leaves or node.attempts == MOST_PROOF_ATTEMPTS
            seconds = math.inf if is_last else run.remaining_s / 3
        ending = branch(
            part,
            run,
            lambda values: self._complete(spread(values, kept, lower)),
            on_bound=lambda bound: self._prove(max(bound, node.bound)),
            cutoff=run.objective,
            time_limit_s=seconds,
        )
        bound = max(node.bound, ending.bound)
        if ending.finished or math.isinf(seconds):
            self._floor = min(self._floor, bound)
        else:
            heapq.heappush(self._leaves, replace(node, bound=bound))

    def _complete(self, values: Floats) -> None:
        """Offer these whole columns, rounded, with the best values for the others."""
        program = self._program
        lower, upper = (
            np.where(program.whole, values.round(), side) for side in (program.lower, program.upper)
        )
        if (
            found := self._relaxation.solve(lower, upper)
        ) and found.objective < self._run.objective:
            self._on_solution(found.objective, np.clip(found.values, lower, upper))


def _are_whole(values: Floats) -> bool:
    return bool((np.abs(values - values.round()) <= WHOLE).all())


def _implied(program: Arrays, lower: Floats, upper: Floats) -> Floats:
    """`lower`, raised for each binary column that alone can meet an equation with side one."""
    rows = program.matrix[np.flatnonzero((program.least == 1) & (program.most == 1))]
    usable = program.switched_off(upper) > 0
    alone = rows[np.flatnonzero(abs(rows) @ usable == 1)].tocoo()
    columns = alone.col[usable[alone.col] & (alone.data == 1) & (upper[alone.col] == 1)]
    raised = lower.copy()
    raised[columns] = 1
    return raised
