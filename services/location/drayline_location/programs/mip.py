"""Solving a program with SCIP."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt

from drayline_location.programs.program import Arrays
from drayline_solving.kernels import Floats
from drayline_solving.run import Run
from drayline_solving.scip import ScipModel, Values, Variable, new_model, optimize
from drayline_solving.solver_status import SolverStatus

# Past this, SCIP needs gigabytes, and seconds to notice a stop.
MOST_TERMS = 1_000_000


def branch(
    program: Arrays,
    run: Run[Any],
    on_solution: Callable[[Floats], object],
    *,
    on_bound: Callable[[float], None] | None = None,
    cutoff: float = math.inf,
    time_limit_s: float = math.inf,
    nodes: int = -1,
    hurried: bool = False,
) -> SolverStatus:
    """Look for solutions below `cutoff`.

    `on_solution` gets the whole-number columns, rounded, and zero for the others: callers work
    those out from a relaxation, which is more exact. Bounds are at most the cutoff. A `hurried`
    search spends nothing on cuts, which serve proofs more than plans.
    """
    if program.matrix.nnz > MOST_TERMS:
        if on_bound:
            run.give_up()
        return SolverStatus(finished=False, bound=-math.inf)
    model = new_model(run)
    variables = _state(model, program, run)
    if variables is None:
        return SolverStatus(finished=False, bound=-math.inf)
    if math.isfinite(cutoff):
        model.setObjlimit(cutoff / program.money)
    model.setParam("limits/totalnodes", nodes)
    model.setParam("separating/maxroundsroot", 20)
    model.setParam("propagating/probing/maxprerounds", 0)
    model.setParam("misc/usesymmetry", 0)
    if hurried:
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    whole = np.flatnonzero(program.whole)

    def report(value: Values) -> None:
        values = np.zeros(len(program.cost))
        values[whole] = np.round([value(variables[k]) for k in whole])
        on_solution(values)

    def prove(bound: float) -> None:
        if on_bound:
            on_bound(min(bound * program.money, cutoff))

    ending = optimize(model, run, on_solution=report, on_bound=prove, time_limit_s=time_limit_s)
    prove(ending.bound)
    return SolverStatus(ending.finished, min(ending.bound * program.money, cutoff))


def _state(model: ScipModel, program: Arrays, run: Run[Any]) -> list[Variable] | None:
    matrix = program.matrix
    variables: list[Variable] = []
    described = (program.cost / program.money, program.lower, program.upper, program.whole)
    for cost, lower, upper, whole in zip(*(part.tolist() for part in described), strict=True):
        if len(variables) % 2048 == 0 and run.should_stop():
            return None
        kind = "I" if whole else "C"
        variables.append(model.addVar(vtype=kind, lb=lower, ub=min(upper, 1e20), obj=cost))
    model.addObjoffset(program.constant / program.money)
    terms = [pyscipopt.scip.Term(variable) for variable in variables]
    starts, columns, factors = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for row, (least, most) in enumerate(zip(program.least, program.most, strict=True)):
        if row % 256 == 0 and run.should_stop():
            return None
        span = range(starts[row], starts[row + 1])
        if span or not least <= 0 <= most:
            total = pyscipopt.Expr({terms[columns[k]]: factors[k] for k in span})
            model.addCons(pyscipopt.ExprCons(total, max(least, -1e20), min(most, 1e20)))
    return variables
