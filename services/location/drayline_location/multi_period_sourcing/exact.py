"""The mixed-integer program, over a chosen set of customer, period and warehouse cells."""

import math

import numpy as np

from drayline_location.multi_period_sourcing.instance import Instance
from drayline_location.multi_period_sourcing.plans import Plans
from drayline_location.multi_period_sourcing.supply import Supply
from drayline_location.programs.mip import branch
from drayline_location.programs.pricing import PricedRelaxation
from drayline_location.programs.program import Program, read, spread
from drayline_location.programs.tree import Tree
from drayline_schemas.location.multi_period_sourcing import MultiPeriodSourcingPlan
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run


class Compact:
    """The program in which each of the `allowed` cells is a binary column."""

    def __init__(self, instance: Instance, plans: Plans, allowed: Flags) -> None:
        static = instance.static[:, None, None]
        allowed = np.where(static, allowed.any(1, keepdims=True), allowed)
        allowed &= np.isfinite(instance.delivery)
        self._plans, self._supply = plans, (supply := Supply(instance))
        program = supply.program
        self._cells = cells = _cells(program, instance, allowed)
        loaded = program.rows(np.zeros(supply.load.shape), 0)
        program.add(loaded, supply.load, -1)
        j, t, i = np.nonzero(allowed)
        program.add(loaded[t, i], cells[j, t, i, None], instance.demand[j, t] / instance.unit)
        optional = np.array([site.optional for site in instance.problem.warehouses])
        program.link(cells[j, t, i], np.where(optional, supply.warehouses, -1)[i])
        _state_switches(program, instance, cells, allowed)
        # Warehouses of one capacity are counted together, as the sizes of a network are.
        kinds = np.unique(instance.max_throughput.max(0), return_inverse=True)[1][optional]
        chosen = supply.warehouses[optional]
        counts = [program.counts(labels, chosen) for labels in (0 * kinds, kinds)]
        self._design = np.concatenate((*counts, supply.sites))
        self._arrays = program.finish()

    def branch(
        self, run: Run[MultiPeriodSourcingPlan], seconds: float = math.inf, *, proves: bool = False
    ) -> float:
        """Let SCIP choose, and return its bound. That `proves` something if no better plan uses
        any other cell."""
        lower = self._arrays.lower
        part, kept = self._arrays.within(lower, self._arrays.upper)
        return branch(
            part,
            run,
            lambda values: self._take(spread(values, kept, lower)),
            on_bound=run.prove_bound if proves else None,
            cutoff=run.objective,
            time_limit_s=seconds,
        ).bound

    def search(self, run: Run[MultiPeriodSourcingPlan], first: Flags) -> float:
        """Branch, price and cut over the sites, from the `first` cells. Returns the bound."""
        start = np.ones(len(self._arrays.cost) + 1, bool)
        start[self._cells] = False
        start[self._cells[first]] = True
        relaxation = PricedRelaxation(self._arrays, start[:-1], run)
        tree = Tree(
            relaxation, self._design, run, lambda _, values: self._take(values), run.prove_bound
        )
        tree.search()
        return tree.bound

    def _take(self, values: Floats) -> None:
        self._plans.offer(read(values, self._cells).argmax(2), values[self._supply.sites] > 0.5)


def _cells(program: Program, instance: Instance, allowed: Flags) -> Ints:
    """A binary column for each cell; a static customer has the same ones in every period."""
    static, choice = instance.static[:, None, None], allowed.sum(2, keepdims=True) != 1
    cost = np.where(allowed, instance.delivery, 0)
    own = allowed & choice & (~static | (np.arange(allowed.shape[1]) == 0)[:, None])
    cells = program.columns_where(
        own, np.where(static, cost.sum(1, keepdims=True), cost), 1, whole=True
    )
    once = program.rows_where(
        choice & (~static | (np.arange(allowed.shape[1]) == 0)[:, None]), 1, 1
    )
    program.add(np.broadcast_to(once, own.shape)[own], cells[own])
    settled = allowed & ~choice
    ones = program.columns((cost * settled).sum((0, 1)), 1, settled.any((0, 1)), whole=True)
    return np.where(settled, ones, np.where(static, cells[:, :1], cells))


def _state_switches(program: Program, instance: Instance, cells: Ints, allowed: Flags) -> None:
    """A column for each end and each beginning that is possible and has a cost."""
    before, after = cells[:, :-1], cells[:, 1:]
    cost = np.broadcast_to(instance.switch[:, None, :], before.shape)
    for this, other, possible in (
        (before, after, allowed[:, :-1]),
        (after, before, allowed[:, 1:]),
    ):
        where = possible & (this != other) & (cost > 0)
        rows = program.rows(lower=np.zeros(where.sum()))
        program.add(rows, program.columns(cost[where]))
        program.add(rows, this[where], -1)
        program.add(rows, other[where])
