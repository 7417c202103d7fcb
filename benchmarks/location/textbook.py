"""Plain models, as a user would hand them to HiGHS or SCIP."""

import time
from dataclasses import dataclass
from typing import NamedTuple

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


class Matrices(NamedTuple):
    cost: np.ndarray
    whole: np.ndarray
    upper: np.ndarray
    matrix: sparse.csr_matrix
    low: np.ndarray
    high: np.ndarray


def facility_model(problem):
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
    limits = np.concatenate(low), np.concatenate(high)
    return Matrices(objective, whole, np.ones(len(whole)), matrix, *limits)


def on_highs(matrices, time_limit_s, gap=GAP):
    objective, whole, upper, matrix, low, high = matrices
    started = time.perf_counter()
    found = milp(
        objective,
        integrality=whole,
        bounds=Bounds(0, upper),
        constraints=LinearConstraint(matrix, low, high),
        options={"time_limit": time_limit_s, "mip_rel_gap": gap},
    )
    return Answer(found.fun, found.status == 0, time.perf_counter() - started)


def on_scip(matrices, time_limit_s, gap=GAP):
    objective, whole, upper, matrix, low, high = matrices
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit_s, "limits/gap": gap})
    kinds = zip(objective, whole, upper, strict=True)
    variables = [model.addVar(vtype="B" if w else "C", ub=u, obj=c) for c, w, u in kinds]
    for row, (first, end) in enumerate(zip(matrix.indptr, matrix.indptr[1:], strict=False)):
        terms = zip(matrix.data[first:end], matrix.indices[first:end], strict=True)
        total = pyscipopt.quicksum(factor * variables[column] for factor, column in terms)
        model.addCons(pyscipopt.ExprCons(total, max(low[row], -1e20), high[row]))
    started = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - started
    proven = model.getStatus() in ("optimal", "gaplimit")
    return Answer(model.getObjVal() if model.getNSols() else None, proven, seconds)
