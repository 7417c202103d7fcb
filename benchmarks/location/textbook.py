"""The textbook facility location model, as a user would hand it to HiGHS or SCIP."""

import time
from dataclasses import dataclass

import numpy as np
import pyscipopt
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

GAP = 1e-6


@dataclass(frozen=True)
class Answer:
    """`seconds` is the solver's own time, without building the model."""

    objective: float | None
    proven: bool
    seconds: float


def _model(problem):
    """Variables: open_i, then share_ij. Rows: demand, share ≤ open, the count, and capacity."""
    cost = np.array(problem["assignment_costs"], dtype=float)
    m, n = cost.shape
    sites = problem["facilities"]
    rows = [
        [None, sparse.kron(np.ones((1, m)), sparse.eye(n))],
        [sparse.kron(sparse.eye(m), -np.ones((n, 1))), sparse.eye(m * n)],
        [sparse.csr_matrix(np.ones((1, m))), None],
    ]
    low = [np.ones(n), np.full(m * n, -np.inf), [problem.get("min_open", 0)]]
    high = [np.ones(n), np.zeros(m * n), [problem.get("max_open", m)]]
    if sites[0]["capacity"] is not None:
        demand = np.array([[customer["demand"] for customer in problem["customers"]]])
        capacity = sparse.diags([-site["capacity"] for site in sites])
        rows.append([capacity, sparse.kron(sparse.eye(m), demand)])
        low.append(np.full(m, -np.inf))
        high.append(np.zeros(m))
    objective = np.concatenate(([site.get("fixed_cost", 0) for site in sites], cost.ravel()))
    whole = np.concatenate((np.ones(m), np.full(m * n, problem.get("single_source", False))))
    matrix = sparse.bmat(rows).tocsr()
    matrix.eliminate_zeros()
    return objective, whole, matrix, np.concatenate(low), np.concatenate(high)


def on_highs(problem, time_limit_s):
    objective, whole, matrix, low, high = _model(problem)
    started = time.perf_counter()
    found = milp(
        objective,
        integrality=whole,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, low, high),
        options={"time_limit": time_limit_s, "mip_rel_gap": GAP},
    )
    return Answer(found.fun, found.status == 0, time.perf_counter() - started)


def on_scip(problem, time_limit_s):
    objective, whole, matrix, low, high = _model(problem)
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit_s, "limits/gap": GAP})
    kinds = zip(objective, whole, strict=True)
    variables = [model.addVar(vtype="B" if w else "C", ub=1, obj=c) for c, w in kinds]
    for row, (first, end) in enumerate(zip(matrix.indptr, matrix.indptr[1:], strict=False)):
        terms = zip(matrix.data[first:end], matrix.indices[first:end], strict=True)
        total = pyscipopt.quicksum(factor * variables[column] for factor, column in terms)
        model.addCons(pyscipopt.ExprCons(total, max(low[row], -1e20), high[row]))
    started = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - started
    proven = model.getStatus() in ("optimal", "gaplimit")
    return Answer(model.getObjVal() if model.getNSols() else None, proven, seconds)
