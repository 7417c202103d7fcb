"""Why a facility location problem has no plan, with ids and amounts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from drayline_location.facility_location.instance import distance_of, sites_for
from drayline_location.facility_location.radius import least_radius
from drayline_location.facility_solver.allocation import bottleneck
from drayline_location.facility_solver.presolve import short_of_minimum
from drayline_location.facility_solver.sites import CLOSED, OPEN, SLACK, Sites
from drayline_schemas.location.facility_location import FacilityLocationProblem
from drayline_schemas.wording import figure, listing, rounded_up
from drayline_solving.kernels import Flags, Ints
from drayline_solving.run import Run

MOST_SECONDS = 20


def plain_reasons(problem: FacilityLocationProblem, sites: Sites) -> list[str]:
    """Conflicts that show without a search. Each is a proof by itself."""
    short = short_of_minimum(sites)
    usable = (sites.state != CLOSED) & ~short
    return [
        *_count_conflicts(problem, sites, usable),
        *(
            f"{problem.facilities[i].id} must be open, but cannot reach its minimum throughput "
            f"{figure(sites.min_throughput[i])}"
            for i in np.flatnonzero(short & (sites.state == OPEN))
        ),
        *_capacity_conflicts(problem, sites, usable),
        *_stranded_customers(problem, sites, usable),
    ]


def searched_reasons(problem: FacilityLocationProblem, sites: Sites, halt: Flags) -> list[str]:
    """What to say once the search has proven that there is no plan."""
    usable = (sites.state != CLOSED) & ~short_of_minimum(sites)
    if stuck := bottleneck(sites, usable, halt):
        full, captive = stuck
        return [
            f"demand {figure(sites.demand[captive].sum())} at {_customers(problem, captive)} can "
            f"be served only by {listing(problem.facilities[i].id for i in full)}, with capacity "
            f"{figure(sites.capacity[full].sum())}{_in_scenario(problem, int(captive[0]))}"
        ]
    rules = {
        "a single source for each customer": sites.single_source,
        "the capacities": any(site.capacity is not None for site in problem.facilities),
        "the minimum throughputs": sites.min_throughput.any(),
        f"min_open {problem.min_open}": problem.min_open and sites.min_throughput.any(),
        f"max_open {problem.max_open}": problem.max_open is not None,
        f"the service radius {figure(problem.service_radius or 0)}": problem.service_radius,
        "the service targets": problem.service_targets,
        "the forbidden pairs": any(None in row for row in problem.assignment_costs or ()),
    }
    held = listing(rule for rule, applies in rules.items() if applies)
    return [f"no choice of sites serves the demand of {figure(sites.must_serve)} under {held}"]


def wider_radius(problem: FacilityLocationProblem, run: Run[Any]) -> Iterator[str]:
    """For a problem that is proven infeasible: the least service radius that would do."""
    if problem.service_radius is None or problem.service_targets:
        return
    sites = sites_for(problem.model_copy(update={"service_radius": None}))
    until_s = run.elapsed_s + min(0.9 * run.remaining_s, MOST_SECONDS)
    radius, bound = least_radius(sites, distance_of(problem), run, until_s)
    if radius < np.inf:
        doubt = "the least that would" if bound == radius else "one that would"
        yield f"a service_radius of {rounded_up(radius)} is {doubt} do"


def _count_conflicts(
    problem: FacilityLocationProblem, sites: Sites, usable: Flags
) -> Iterator[str]:
    forced = np.flatnonzero(sites.state == OPEN)
    names = listing(problem.facilities[i].id for i in forced)
    if len(forced) > sites.most_open:
        yield f"{len(forced)} sites must be open ({names}), but max_open is {problem.max_open}"
    if usable.sum() < problem.min_open:
        yield f"min_open is {problem.min_open}, but only {usable.sum()} sites can open"
    totals = np.add.reduceat(sites.demand, sites.blocks[:-1])
    if (needed := sites.min_throughput[forced].sum()) > totals.min() * (1 + SLACK):
        where = _in_scenario(problem, int(sites.blocks[totals.argmin()]))
        yield (
            f"the sites that must be open ({names}) need a throughput of {figure(needed)}, above "
            f"demand {figure(totals.min())}{where}"
        )


def _capacity_conflicts(
    problem: FacilityLocationProblem, sites: Sites, usable: Flags
) -> Iterator[str]:
    capacities = np.sort(sites.capacity[usable])[::-1]
    capacity = capacities[: sites.most_open].sum()
    demands = np.add.reduceat(sites.demand * np.isinf(sites.penalty), sites.blocks[:-1])
    for block in np.flatnonzero(demands * (1 - SLACK) > capacity):
        reason = f"capacity {figure(capacity)} is below demand {figure(demands[block])}"
        reason += _in_scenario(problem, int(sites.blocks[block]))
        if sites.most_open < len(capacities):
            reason += f", with the largest sites that max_open {problem.max_open} allows"
        elif not usable.all():
            closed = listing(problem.facilities[i].id for i in np.flatnonzero(~usable))
            reason += f", without {closed}, which cannot open"
        yield reason


def _stranded_customers(
    problem: FacilityLocationProblem, sites: Sites, usable: Flags
) -> Iterator[str]:
    reached = np.isfinite(sites.cost)[usable].any(axis=0)
    largest = sites.capacity[usable].max(initial=0)
    radius = problem.service_radius
    within = "" if radius is None else f" within the service radius {figure(radius)}"
    for copy in np.flatnonzero(~reached & np.isinf(sites.penalty))[:1000].tolist():
        name, demand = problem.customers[copy % len(problem.customers)].id, sites.demand[copy]
        where = _in_scenario(problem, copy)
        if sites.single_source and demand > largest:
            yield (
                f"{name} needs {figure(demand)} from a single site{where}, but the largest "
                f"capacity is {figure(largest)}"
            )
        elif sites.single_source:
            yield f"no site with room for {figure(demand)} reaches {name}{within}{where}"
        else:
            yield f"no site reaches {name}{within}"


def _customers(problem: FacilityLocationProblem, copies: Ints) -> str:
    return listing(problem.customers[copy % len(problem.customers)].id for copy in copies)


def _in_scenario(problem: FacilityLocationProblem, copy: int) -> str:
    if not problem.scenarios:
        return ""
    return f" in scenario {problem.scenarios[copy // len(problem.customers)].id}"
