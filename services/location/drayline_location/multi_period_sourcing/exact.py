"""The mixed-integer program, over a chosen set of customer, period and warehouse cells."""

import math

import numpy as np

from drayline_location.multi_period_sourcing.instance import Instance
from drayline_location.multi_period_sourcing.plans import Plans
from drayline_location.multi_period_sourcing.supply import Supply
from drayline_location.programs.mip import branch
from drayline_location.programs.program import Program, read
from drayline_schemas.location.multi_period_sourcing import MultiPeriodSourcingPlan
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run


def branch_over(
    instance: Instance,
    plans: Plans,
    run: Run[MultiPeriodSourcingPlan],
    allowed: Flags,
    *,
    seconds: float = math.inf,
    is_whole: bool = False,
) -> float:
    """Let SCIP choose among the `allowed` cells, and return its bound for that choice.

    `is_whole` says that no better plan uses any other cell, so that bounds hold for the problem.
    """
    static = instance.static[:, None, None]
    allowed = np.where(static, allowed.any(1, keepdims=True), allowed) & np.isfinite(
        instance.delivery
    )
    supply = Supply(instance)
    program = supply.program
    cells = _cells(program, instance, allowed)
    loaded = program.rows(np.zeros(supply.load.shape), 0)
    program.add(loaded, supply.load, -1)
    j, t, i = np.nonzero(allowed)
    program.add(loaded[t, i], cells[j, t, i, None], instance.demand[j, t] / instance.unit)
    # The cells without a choice share one column for each warehouse.
    optional = np.array([site.optional for site in instance.problem.warehouses])
    columns, first = np.unique(cells[j, t, i][optional[i]], return_index=True)
    linked = program.rows(upper=np.zeros(len(columns)))
    program.add(linked, columns)
    program.add(linked, supply.warehouses[i[optional[i]][first]], -1)
    _state_switches(program, instance, cells, allowed)
    arrays = program.finish()

    def take(values: Floats) -> None:
        plans.offer(read(values, cells).argmax(2), values[supply.sites] > 0.5)

    on_bound = run.prove_bound if is_whole else None
    return branch(
        arrays, run, take, on_bound=on_bound, cutoff=run.objective, time_limit_s=seconds
    ).bound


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
