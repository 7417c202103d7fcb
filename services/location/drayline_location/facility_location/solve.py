"""Facility location: the problem goes to `facility_solver`, whose layouts come back as plans."""

import math

import numpy as np

from drayline_location.facility_location.analyses import analyse
from drayline_location.facility_location.instance import layout_from, plan_of, sites_for
from drayline_location.facility_location.reasons import plain_reasons, searched_reasons
from drayline_location.facility_solver.search import search, warm_up
from drayline_location.facility_solver.sites import Layout
from drayline_schemas.location.facility_location import (
    FacilityLocationPlan,
    FacilityLocationProblem,
)
from drayline_solving.interruption import interrupt_when
from drayline_solving.run import Infeasible, Run

__all__ = ["solve", "warm_up"]


def solve(problem: FacilityLocationProblem, run: Run[FacilityLocationPlan]) -> None:
    sites = sites_for(problem)
    if reasons := plain_reasons(problem, sites):
        raise Infeasible(*reasons)

    def offer(layout: Layout) -> None:
        run.offer(layout.cost, lambda: plan_of(problem, layout))

    run.stage = "searching"
    start = layout_from(problem, sites, run.initial_plan) if run.initial_plan else None
    seconds = run.remaining_s / 2 if problem.analyses else math.inf
    found = search(
        sites, run, start=start, on_layout=offer, on_bound=run.prove_bound, time_limit_s=seconds
    )
    if found.layout and problem.analyses:
        run.stage = "analyses"
        analyse(problem, sites, found, run)
    if found.finished and found.layout is None:
        halt = np.zeros(1, dtype=bool)
        with interrupt_when(run.should_stop, lambda: halt.fill(True)):
            raise Infeasible(*searched_reasons(problem, sites, halt))
