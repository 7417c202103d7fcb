"""Running a CP-SAT model inside a job: interruptible, with plans and bounds as they come."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from drayline_solving.interruption import interrupt_when
from drayline_solving.run import Run
from drayline_solving.solver_status import SolverStatus

CpModel: TypeAlias = Any
Expression: TypeAlias = Any
Values: TypeAlias = Callable[[Expression], int]


def new_model() -> CpModel:
    return cp_model.CpModel()


def optimize(
    model: CpModel,
    run: Run[Any],
    *,
    on_solution: Callable[[Values], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    time_limit_s: float = math.inf,
    **parameters: float | bool,
) -> SolverStatus:
    """Minimise until done, until `time_limit_s`, or until the run stops or is proven.

    `on_solution` gets a function from expression to value, valid during the call, for each better
    solution. `on_bound` gets the model's bound in the model's integer units; it holds for the whole
    problem only if scaling rounded in the bound's favour. `parameters` are CP-SAT's own.
    """
    if run.should_stop():
        return SolverStatus(finished=False, bound=-math.inf)
    solver = _new_solver(run, min(time_limit_s, run.remaining_s, 1e9), parameters)
    failures: list[BaseException] = []

    def guarded(callback: Callable[[Any], None] | None, argument: object) -> None:
        # An exception cannot cross CP-SAT's threads.
        try:
            if callback and not failures:
                callback(argument)
        except BaseException as failure:
            failures.append(failure)

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            guarded(on_solution, self.value)

    solver.best_bound_callback = lambda bound: guarded(on_bound, bound)
    was_proven = run.is_proven
    with interrupt_when(
        lambda: bool(failures) or run.should_stop() or (run.is_proven and not was_proven),
        solver.stop_search,
    ):
        status = solver.solve(model, Listener())
    if failures:
        raise failures[0]
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {model.validate() or solver.solution_info()}")
    run.should_stop()
    if status in (cp_model.UNKNOWN, cp_model.FEASIBLE):
        run.cut_short()
    if status == cp_model.INFEASIBLE:
        return SolverStatus(finished=True, bound=math.inf)
    if status == cp_model.UNKNOWN:
        # A search that is stopped in presolve reports a bound of 0 that it never proved.
        return SolverStatus(finished=False, bound=-math.inf)
    if on_bound:
        on_bound(solver.best_objective_bound)
    return SolverStatus(finished=status == cp_model.OPTIMAL, bound=solver.best_objective_bound)


def _new_solver(run: Run[Any], seconds: float, parameters: dict[str, float | bool]) -> Any:
    solver = cp_model.CpSolver()
    settings = {
        "max_time_in_seconds": seconds,
        "num_workers": run.threads,
        "random_seed": run.seed,
        # Half, to leave room for what scaling to integers loses.
        "relative_gap_limit": run.gap / 2,
        "catch_sigint_signal": False,
    }
    for name, value in (settings | parameters).items():
        setattr(solver.parameters, name, value)
    return solver
