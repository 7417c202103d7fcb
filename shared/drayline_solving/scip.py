"""Running a SCIP model inside a job: interruptible, with plans and bounds as they come."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import pyscipopt

from drayline_solving.interruption import interrupt_when
from drayline_solving.run import Run
from drayline_solving.solver_status import SolverStatus

ScipModel: TypeAlias = Any
Variable: TypeAlias = Any
Values: TypeAlias = Callable[[Variable], float]

# SCIP's tolerances are absolute, so its proofs mean nothing for a smaller objective, nor beside a
# cost that is so many times larger.
SMALLEST_OBJECTIVE = 1e-3
WIDEST_RANGE = 1e6
UNSTABLE = "the numbers span too wide a range for the exact method, so it gave no proof"


def new_model(run: Run[Any]) -> ScipModel:
    """An empty, silent model with the run's seed and gap."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("randomization/randomseedshift", run.seed)
    model.setParam("misc/catchctrlc", False)
    # SCIP divides by the smaller of objective and bound, so its gap is never below ours.
    model.setParam("limits/gap", 0.99 * run.gap)
    # A tenth of what checkers allow.
    model.setParam("numerics/feastol", 1e-7)
    return model


def optimize(
    model: ScipModel,
    run: Run[Any],
    *,
    on_solution: Callable[[Values], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    time_limit_s: float = math.inf,
) -> SolverStatus:
    """Minimise until done, until `time_limit_s`, or until the run stops or is proven.

    `on_solution` gets a function from variable to value, valid during the call, for each better
    solution. Binaries come back as 0.9999999: round them. `on_bound` gets the model's bound,
    which holds for the whole problem only if the model is the whole problem. A model whose
    numerics cannot be trusted gives its solutions, but neither a bound nor a proof.
    """
    failures: list[BaseException] = []
    reported, is_solving = math.inf, True
    largest = max((abs(variable.getObj()) for variable in model.getVars()), default=0.0)

    def is_trusted() -> bool:
        scale = abs(min(reported, model.getObjlimit()))
        return not scale or scale >= max(SMALLEST_OBJECTIVE, largest / WIDEST_RANGE)

    def report() -> None:
        nonlocal reported
        if model.getNSols():
            solution = model.getBestSol()
            if (objective := model.getSolObjVal(solution)) < reported:
                reported = objective
                if on_solution:
                    on_solution(lambda variable: float(model.getSolVal(solution, variable)))
        if on_bound and math.isfinite(bound := _bound(model)) and is_trusted():
            on_bound(bound)

    def on_event(_model: ScipModel, _event: object) -> None:
        # When a model is freed, SCIP raises its bound to its best plan and reports that too.
        if not is_solving:
            return
        # An exception cannot cross SCIP's C code.
        try:
            report()
        except BaseException as failure:
            failures.append(failure)
            model.interruptSolve()

    if run.should_stop():
        return SolverStatus(finished=False, bound=-math.inf)
    events = pyscipopt.SCIP_EVENTTYPE
    model.attachEventHandlerCallback(on_event, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])
    model.setParam("limits/time", min(time_limit_s, run.remaining_s, 1e9))
    was_proven = run.is_proven
    with interrupt_when(
        lambda: run.should_stop() or (run.is_proven and not was_proven),
        lambda: _interrupt(model),
    ):
        try:
            model.optimizeNogil()
        except Exception as error:
            # PySCIPOpt has no class for it.
            if "error in LP solver" not in str(error):
                raise
            run.warn(UNSTABLE)
            return SolverStatus(finished=False, bound=-math.inf)
        finally:
            is_solving = False
    if failures:
        raise failures[0]
    status = model.getStatus()
    report()
    run.should_stop()
    if status == "timelimit":
        run.cut_short()
    if not is_trusted():
        run.warn(UNSTABLE)
        return SolverStatus(finished=False, bound=-math.inf)
    if status == "infeasible":
        return SolverStatus(finished=True, bound=math.inf)
    return SolverStatus(finished=status in ("optimal", "gaplimit"), bound=_bound(model))


def _bound(model: ScipModel) -> float:
    if model.getStage() < pyscipopt.SCIP_STAGE.TRANSFORMED:
        return -math.inf
    bound = float(model.getDualbound())
    return -math.inf if abs(bound) >= model.infinity() else bound


def _interrupt(model: ScipModel) -> None:
    # SCIP refuses the call, loudly, between its main stages.
    if model.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
        model.interruptSolve()
