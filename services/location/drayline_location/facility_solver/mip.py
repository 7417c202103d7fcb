"""What the bound leaves of a problem, as the strong formulation on SCIP."""

import math
from typing import Any

import numpy as np
from pyscipopt import quicksum

from drayline_location.facility_solver.incumbent import Incumbent
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, Sites, layout_of
from drayline_solving.kernels import Flags, Ints
from drayline_solving.run import Run
from drayline_solving.scip import ScipModel, Values, Variable, new_model, optimize
from drayline_solving.solver_status import SolverStatus

# The objective is scaled to about this, where SCIP's absolute tolerances do no harm.
OBJECTIVE_SIZE = 1e6


def solve_rest(
    sites: Sites, state: Ints, useful: Flags, best: Incumbent, run: Run[Any], time_limit_s: float
) -> SolverStatus:
    """Look for plans below the cutoff among the `useful` pairs. The bound is for those alone."""
    cutoff = best.cutoff
    scale = 1.0 if 1e2 < abs(cutoff) < 1e9 else OBJECTIVE_SIZE / (abs(cutoff) or 1)
    model = new_model(run)
    opens = {
        i: model.addVar(vtype="B", lb=int(state[i] == OPEN), obj=scale * sites.fixed_cost[i])
        for i in np.flatnonzero(state != CLOSED).tolist()
    }
    model.addCons(sites.least_open <= (quicksum(opens.values()) <= sites.most_open))
    model.addCons(_share_of(sites.must_serve, sites.capacity, opens) >= int(sites.must_serve > 0))
    site, customer = np.nonzero(useful)
    serves = _add_assignments(model, sites, state, useful, opens, scale, run)
    if serves is None:
        return SolverStatus(finished=False, bound=-math.inf)

    def on_solution(value: Values) -> None:
        is_open = np.zeros(len(state), dtype=bool)
        is_open[list(opens)] = [value(variable) > 0.5 for variable in opens.values()]
        if sites.single_source:
            used = np.array([value(variable) > 0.5 for variable in serves], dtype=bool)
            best.accept(layout_of(sites, is_open, site[used], customer[used], np.ones(used.sum())))
        else:
            best.attempt(is_open)

    model.setObjlimit(scale * cutoff)
    ending = optimize(model, run, on_solution=on_solution, time_limit_s=time_limit_s)
    return SolverStatus(ending.finished, min(ending.bound / scale, cutoff))


def _share_of(total: float, amounts: Any, variables: dict[int, Variable]) -> Any:
    return quicksum(amounts[k] / (total or 1) * variable for k, variable in variables.items())


def _add_assignments(
    model: ScipModel,
    sites: Sites,
    state: Ints,
    useful: Flags,
    opens: dict[int, Variable],
    scale: float,
    run: Run[Any],
) -> list[Variable] | None:
    """The variables of the useful pairs, site by site; None if the run stops meanwhile."""
    kind = "B" if sites.single_source else "C"
    serves: list[Variable] = []
    sources: list[list[Variable]] = [[] for _ in sites.demand]
    # Whole demands stay whole, which SCIP's knapsack cuts need.
    whole = (sites.demand % 1 == 0).all() and sites.demand.max() < 1e6
    for i, is_open in opens.items():
        unit = 1.0 if whole else sites.capacity[i] or 1.0
        for first, end in zip(sites.blocks, sites.blocks[1:], strict=False):
            if run.should_stop():
                return None
            mine = {
                j: model.addVar(vtype=kind, ub=1, obj=scale * sites.cost[i, j])
                for j in (first + np.flatnonzero(useful[i, first:end])).tolist()
            }
            for j, variable in mine.items():
                sources[j].append(variable)
                if state[i] == FREE:
                    model.addCons(variable <= is_open)
            serves += mine.values()
            if sites.limited[i]:
                load = _share_of(unit, sites.demand, mine)
                model.addCons(load <= sites.capacity[i] / unit * is_open)
                if sites.min_throughput[i]:
                    model.addCons(load >= sites.min_throughput[i] / unit * is_open)
    for variables, penalty in zip(sources, sites.penalty, strict=True):
        if math.isfinite(penalty):
            variables.append(model.addVar(vtype=kind, ub=1, obj=scale * penalty))
        model.addCons(quicksum(variables) == 1)
    return serves
