"""The best allocation of the customers near borders, or of all, to depots that stand still."""

import math
from typing import Any

import numpy as np

from drayline_location.programs.mip import branch
from drayline_location.programs.program import Program, read
from drayline_location.service_areas.instance import Division, Instance
from drayline_location.service_areas.search import Search
from drayline_location.service_areas.sites import Layout
from drayline_solving.kernels import Flags, Floats
from drayline_solving.run import Run

BORDER_PAIRS = 1_500


def redraw_borders(
    instance: Instance, search: Search, best: Division, run: Run[Any], seconds: float
) -> None:
    """Let SCIP move the customers that are closest to indifferent at the depots' prices."""
    priced, rows = instance.unit_costs(best.layout) + best.prices, np.arange(len(best.owner))
    margins = priced - priced[rows, best.owner, None]
    margins[rows, best.owner] = -np.inf
    widest = min(len(rows) + BORDER_PAIRS, margins.size - 1)
    allowed = margins <= np.partition(margins.ravel(), widest)[widest]
    allocate_exactly(instance, search, best.layout, run, allowed, seconds, nodes=200)


def allocate_exactly(
    instance: Instance,
    search: Search,
    layout: Layout,
    run: Run[Any],
    allowed: Flags | bool = True,
    seconds: float = math.inf,
    nodes: int = -1,
) -> float:
    """Offer SCIP's allocations to `search`, and return its bound for this layout."""
    unit_cost, demand = instance.unit_costs(layout), instance.demand
    usable = np.isfinite(unit_cost) & allowed
    cost, unit = demand[:, None] * np.where(usable, unit_cost, 0), demand.mean() or 1.0
    settled = usable & (usable.sum(1, keepdims=True) == 1)
    program = Program()
    program.constant = float(cost[settled].sum())
    chosen = program.columns_where(usable & ~settled, cost, 1, whole=True)
    program.add(program.rows_where(~settled.any(1), 1, 1)[:, None], chosen)
    base = demand @ settled
    program.add(
        program.rows((search.least - base) / unit, (search.most - base) / unit),
        chosen,
        demand[:, None] / unit,
    )
    if instance.wanted:
        near = demand[:, None] * instance.is_near(unit_cost) / unit
        least = instance.wanted / unit - near[settled].sum()
        program.add(program.rows(lower=least), chosen, near)
    prices = search.best.prices if search.best else np.zeros(len(base))

    def take(values: Floats) -> None:
        owner = (read(values, chosen) + settled).argmax(1)
        loads = np.bincount(owner, demand, len(base))
        if ((loads >= search.least * (1 - 5e-7)) & (loads <= search.most * (1 + 5e-7))).all():
            search.keep(Division(instance.objective(unit_cost, owner), layout, owner, prices))

    cutoff = search.best.objective if search.best else math.inf
    return branch(
        program.finish(), run, take, cutoff=cutoff, time_limit_s=seconds, nodes=nodes
    ).bound
