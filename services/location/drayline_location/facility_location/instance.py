"""The problem as the facility solver's arrays, and its layouts as plans.

Each scenario is a block with its own copy of the customers, priced by its probability.
"""

import numpy as np

from drayline_location.facility_solver.sites import (
    CLOSED,
    FREE,
    OPEN,
    Layout,
    Sites,
    layout_of,
    sites_of,
)
from drayline_schemas.location.facility_location import (
    FacilityAssignment,
    FacilityLocationPlan,
    FacilityLocationProblem,
    FacilityObjective,
)
from drayline_solving.kernels import Floats
from drayline_transport.travel import distances


def sites_for(problem: FacilityLocationProblem) -> Sites:
    facilities, count = problem.facilities, len(problem.customers)
    demand = _demands(problem)
    weight = scenario_weights(problem)[:, None]
    rate, size = _transport_rates(problem, demand)
    forbidden = ~np.isfinite(rate)
    rate[forbidden] = 0
    cost = rate[:, None, :] * (weight * size)
    for i, site in enumerate(facilities):
        if site.handling_cost:
            cost[i] += site.handling_cost * weight * demand
    np.copyto(cost, np.inf, where=forbidden[:, None, :])
    own = [customer.unserved_penalty for customer in problem.customers]
    penalty = np.array([problem.unserved_penalty if p is None else p for p in own], dtype=float)
    if problem.objective is FacilityObjective.MAX_COVER:
        penalty[:] = 0
    return sites_of(
        [site.fixed_cost for site in facilities],
        cost.reshape(len(facilities), -1),
        demand.ravel(),
        penalty=np.nan_to_num(penalty * weight * demand, nan=np.inf).ravel(),
        capacity=[np.inf if site.capacity is None else site.capacity for site in facilities],
        min_throughput=[site.min_throughput for site in facilities],
        state=[OPEN if s.force_open else CLOSED if s.force_closed else FREE for s in facilities],
        least_open=problem.min_open,
        most_open=problem.max_open,
        single_source=problem.single_source,
        blocks=np.arange(len(demand) + 1) * count,
    )


def scenario_weights(problem: FacilityLocationProblem) -> Floats:
    weight = np.array([scenario.probability for scenario in problem.scenarios] or [1.0])
    return np.asarray(weight / weight.sum())


def distance_of(problem: FacilityLocationProblem) -> Floats:
    """A column for each customer in each scenario."""
    distance = distances(problem.travel, problem.facilities, problem.customers)
    return np.tile(distance, max(1, len(problem.scenarios)))


def plan_of(problem: FacilityLocationProblem, layout: Layout) -> FacilityLocationPlan:
    order = np.lexsort((layout.site, layout.customer))
    block, customer = np.divmod(layout.customer[order], len(problem.customers))
    rows = np.column_stack((block, customer, layout.site[order])).tolist()
    scenarios = [scenario.id for scenario in problem.scenarios]
    return FacilityLocationPlan(
        open=[problem.facilities[i].id for i in np.flatnonzero(layout.is_open)],
        assignments=[
            FacilityAssignment(
                customer=problem.customers[j].id,
                facility=problem.facilities[i].id,
                share=share,
                scenario=scenarios[s] if scenarios else None,
            )
            for (s, j, i), share in zip(rows, layout.share[order].tolist(), strict=True)
        ],
    )


def layout_from(
    problem: FacilityLocationProblem, sites: Sites, plan: FacilityLocationPlan
) -> Layout:
    """A feasible plan as a layout."""
    site_at = {site.id: i for i, site in enumerate(problem.facilities)}
    customer_at = {customer.id: j for j, customer in enumerate(problem.customers)}
    starts: dict[str | None, list[int]] = {None: sites.blocks[:-1].tolist()}
    starts |= {s.id: [first] for s, first in zip(problem.scenarios, starts[None], strict=False)}
    rows = [
        (site_at[row.facility], first + customer_at[row.customer], row.share)
        for row in plan.assignments
        for first in starts[row.scenario]
        if row.share
    ]
    site, customer, share = np.array(rows).reshape(-1, 3).T
    is_open = np.zeros(len(site_at), dtype=bool)
    is_open[[site_at[name] for name in plan.open]] = True
    return layout_of(sites, is_open, site.astype(np.int64), customer.astype(np.int64), share)


def _demands(problem: FacilityLocationProblem) -> Floats:
    """A row for each scenario."""
    factors = [scenario.demand_factor for scenario in problem.scenarios] or [1.0]
    demand = np.outer(factors, [customer.demand for customer in problem.customers])
    if problem.scenario_demands:
        row = {scenario.id: s for s, scenario in enumerate(problem.scenarios)}
        column = {customer.id: j for j, customer in enumerate(problem.customers)}
        for given in problem.scenario_demands:
            demand[row[given.scenario], column[given.customer]] = given.demand
    return demand


def _transport_rates(problem: FacilityLocationProblem, demand: Floats) -> tuple[Floats, Floats]:
    """Transport costs rate[site, customer] × size[scenario, customer]; no finite rate, no pair."""
    if problem.assignment_costs is None:
        rate = distance = distances(problem.travel, problem.facilities, problem.customers)
        size = problem.cost_per_unit_distance * demand
    else:
        rate = np.array(problem.assignment_costs, dtype=float)
        base = np.array([customer.demand for customer in problem.customers])
        size = np.divide(demand, base, out=np.ones_like(demand), where=base > 0)
        if problem.uses_distances:
            distance = distances(problem.travel, problem.facilities, problem.customers)
            rate[np.isinf(distance)] = np.inf
    if problem.service_radius is not None:
        rate[distance > problem.service_radius * (1 + 1e-12)] = np.inf
    return rate, size
