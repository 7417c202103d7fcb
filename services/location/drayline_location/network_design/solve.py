"""Network design: the problem goes to `network_solver`, and then so does each scenario."""

from drayline_location.network_design.analyses import Study
from drayline_location.network_design.optimise import optimise
from drayline_location.network_solver.search import warm_up
from drayline_schemas.location.network_design import NetworkDesignPlan, NetworkDesignProblem
from drayline_solving.run import Run

__all__ = ["solve", "warm_up"]


def solve(problem: NetworkDesignProblem, run: Run[NetworkDesignPlan]) -> None:
    if problem.without_analyses() is problem:
        return optimise(problem, run)
    study = Study(problem, run)
    with run.limited_to(study.own_share):
        optimise(problem.without_analyses(), run)
    if run.best is not None:
        run.stage = "scenarios and curves"
        study.analyse()
    return None
