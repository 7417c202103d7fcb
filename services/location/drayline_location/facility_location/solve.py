"""Facility location: the problem goes to `facility_solver`, whose layouts come back as plans."""

import math
from typing import Any

import numpy as np

from drayline_location.facility_location.analyses import analyse
from drayline_location.facility_location.instance import layout_from, plan_of, sites_for
from drayline_location.facility_location.objectives import solve_max_cover, solve_p_centre
from drayline_location.facility_location.reasons import (
    plain_reasons,
    searched_reasons,
    wider_radius,
)
from drayline_location.facility_location.targets import solve_with_targets
from drayline_location.facility_solver.search import search
from drayline_location.facility_solver.sites import Layout, Sites
from drayline_location.network_solver.search import warm_up
from drayline_schemas.location.facility_location import (
    FacilityLocationPlan,
    FacilityLocationProblem,
    FacilityObjective,
)
from drayline_solving.interruption import interrupt_when
from drayline_solving.run import Infeasible, Run

__all__ = ["solve", "warm_up"]


def solve(problem: FacilityLocationProblem, run: Run[FacilityLocationPlan]) -> None:
    sites = sites_for(problem)
    if not (reasons := plain_reasons(problem, sites)):
        run.stage = "searching"
        method = {
            FacilityObjective.COST: solve_with_targets if problem.service_targets else _least_cost,
            FacilityObjective.P_CENTRE: solve_p_centre,
            FacilityObjective.MAX_COVER: solve_max_cover,
        }[problem.objective]
        if not method(problem, sites, run):
            return
        halt = np.zeros(1, dtype=bool)
        with interrupt_when(run.should_stop, lambda: halt.fill(True)):
            reasons = searched_reasons(problem, sites, halt)
    raise Infeasible(*reasons, *wider_radius(problem, run))


def _least_cost(problem: FacilityLocationProblem, sites: Sites, run: Run[Any]) -> bool:
    """True if it is proven that there is no plan."""

    def offer(layout: Layout) -> None:
        run.offer(layout.cost, lambda: plan_of(problem, layout))

    start = layout_from(problem, sites, run.initial_plan) if run.initial_plan else None
    seconds = run.remaining_s / 2 if problem.analyses else math.inf
    found = search(
        sites, run, start=start, on_layout=offer, on_bound=run.prove_bound, time_limit_s=seconds
    )
    if found.layout and problem.analyses:
        run.stage = "analyses"
        analyse(problem, sites, found, run)
    return found.finished and found.layout is None
