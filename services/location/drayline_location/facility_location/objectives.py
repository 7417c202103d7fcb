"""The p-centre and maximal covering objectives. Money decides among the plans that tie."""

import math
from typing import Any

import numpy as np

from drayline_location.facility_location.instance import distance_of, plan_of, scenario_weights
from drayline_location.facility_location.radius import least_radius
from drayline_location.facility_solver.search import search
from drayline_location.facility_solver.sites import Layout, Sites, repriced
from drayline_schemas.location.facility_location import FacilityLocationProblem
from drayline_solving.run import Run

MAIN_SHARE = 0.85
MOST_TIE_SECONDS = 5


def solve_p_centre(problem: FacilityLocationProblem, sites: Sites, run: Run[Any]) -> bool:
    """True if it is proven that there is no plan."""
    distance, layouts = distance_of(problem), list[Layout]()

    def offer(radius: float, layout: Layout) -> None:
        layouts.append(layout)
        run.offer(radius, lambda: plan_of(problem, layout))

    until_s = run.elapsed_s + MAIN_SHARE * run.remaining_s
    radius, bound = least_radius(sites, distance, run, until_s, offer)
    run.prove_bound(bound)
    if layouts:
        within = sites._replace(cost=np.where(distance <= radius, sites.cost, np.inf))
        if cheaper := _cheapest(within, layouts[-1], run):
            offer(float(distance[cheaper.site, cheaper.customer].max(initial=0)), cheaper)
    return bound == math.inf


def solve_max_cover(problem: FacilityLocationProblem, sites: Sites, run: Run[Any]) -> bool:
    """True if it is proven that there is no plan."""
    at_stake = scenario_weights(problem).repeat(len(problem.customers)) * sites.demand
    reaches = np.isfinite(sites.cost)
    covering = sites._replace(
        fixed_cost=0 * sites.fixed_cost,
        cost=np.where(reaches, 0.0, np.inf),
        penalty=at_stake,
        must_serve=0.0,
    )

    def offer(layout: Layout) -> None:
        run.offer(repriced(layout, covering).cost, lambda: plan_of(problem, layout))

    seconds = MAIN_SHARE * run.remaining_s
    found = search(covering, run, on_layout=offer, on_bound=run.prove_bound, time_limit_s=seconds)
    if layout := found.layout:
        # Whoever is served in full must stay so, and the rest are worth more than they can cost.
        served = np.bincount(layout.customer, layout.share, len(at_stake))
        worth = sites.fixed_cost.sum() + sites.cost.max(0, initial=0, where=reaches).sum() + 1
        penalty = np.where(served > 1 - 1e-9, np.inf, np.where(served > 0, 1e3 * worth, 0))
        kept = sites._replace(penalty=penalty, must_serve=0.0)
        if cheaper := _cheapest(kept, layout, run):
            offer(cheaper)
    return found.finished and layout is None


def _cheapest(sites: Sites, start: Layout, run: Run[Any]) -> Layout | None:
    seconds = min(0.8 * run.remaining_s, MOST_TIE_SECONDS)
    part = run.part(seconds, gap=1e-4)
    return search(sites, part, start=repriced(start, sites)).layout
