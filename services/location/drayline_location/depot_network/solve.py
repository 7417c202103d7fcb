"""The depot location problem with an outsourcing option (Engeler, Klose and Stähly)."""

import math
from functools import partial

from drayline_location.depot_network.analyses import Analyses
from drayline_location.depot_network.designs import Design, decisions_of, plan_of
from drayline_location.depot_network.instance import Instance
from drayline_location.depot_network.reasons import NO_DESIGN, reasons
from drayline_location.depot_network.search import Search
from drayline_location.facility_solver.search import warm_up
from drayline_schemas.location.depot_network import DepotNetworkPlan, DepotNetworkProblem
from drayline_solving.run import Infeasible, Run

__all__ = ["solve", "warm_up"]


def solve(problem: DepotNetworkProblem, run: Run[DepotNetworkPlan]) -> None:
    instance = Instance(problem)
    if found := list(reasons(instance)):
        raise Infeasible(*found)

    def offer(design: Design) -> None:
        run.offer(design.cost, partial(plan_of, instance, design))

    run.stage = "searching"
    search = Search(instance, instance.stated, run, offer, run.prove_bound)
    if run.initial_plan:
        search.attempt(*decisions_of(instance, run.initial_plan))
    analysed = bool(instance.problem.analyses or instance.problem.sweep_radii)
    best = search.solve(run.remaining_s / 2 if analysed else math.inf)
    if best.solution is None and best.proven:
        raise Infeasible(NO_DESIGN)
    if best.solution and analysed:
        run.stage = "analyses"
        Analyses(instance, best, run).offer()
