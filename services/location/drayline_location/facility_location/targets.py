"""Service targets tie all customers together, so such a problem goes to the network solver."""

from typing import Any

import numpy as np

from drayline_location.facility_location.instance import plan_of
from drayline_location.facility_solver.sites import Sites, layout_of
from drayline_location.network_solver.elastic import relieve
from drayline_location.network_solver.model import Model, Rule
from drayline_location.network_solver.network import (
    Arcs,
    Demands,
    Design,
    LaneLimits,
    Network,
    Sizes,
    Supplies,
)
from drayline_location.network_solver.search import search
from drayline_location.network_solver.targets import reachable, targets_for
from drayline_schemas.location.facility_location import FacilityLocationProblem
from drayline_schemas.wording import listing
from drayline_solving.run import Infeasible, Run

MOST_SECONDS = 20


def solve_with_targets(problem: FacilityLocationProblem, sites: Sites, run: Run[Any]) -> bool:
    """True if it is proven that there is no plan, and the targets are not found to be the cause."""
    network = _network_of(problem, sites)

    def offer(design: Design) -> None:
        is_open = np.isin(np.arange(len(sites.state)), design.built)
        site, customer, _ = design.deliveries.T
        layout = layout_of(sites, is_open, site, customer, design.share)
        run.offer(layout.cost, lambda: plan_of(problem, layout))

    if not search(network, run, offer):
        return False
    seconds = min(0.9 * run.remaining_s, MOST_SECONDS)
    part = run.part(seconds, gap=1e-4)
    weights = {Rule.TARGET: np.ones(len(problem.service_targets))}
    if relief := relieve(Model(network, elastic=True), weights, part):
        short = relief.amounts[Rule.TARGET] / np.maximum(network.targets.quantity, 1e-300)
        shares = (reachable(problem.service_targets[t], short[t]) for t in np.flatnonzero(short))
        doubt = "" if relief.is_least else " (a smaller change may do)"
        raise Infeasible(
            f"no plan meets the service targets; one would with {listing(shares)}{doubt}"
        )
    return True


def _network_of(problem: FacilityLocationProblem, sites: Sites) -> Network:
    """One tier of sites, each with one size and a free supply of the one product."""
    count, customers = sites.cost.shape
    each, first, zero = np.arange(count), np.zeros(count, np.int64), np.zeros(count)
    demands = Demands(
        np.arange(customers), np.zeros(customers, np.int64), sites.demand, sites.penalty
    )
    counted = np.ones((len(problem.service_targets), 1), bool)
    places = problem.travel, problem.facilities, problem.customers
    return Network(
        state=sites.state,
        closing_cost=zero,
        group=first,
        least_open=np.array([sites.least_open]),
        most_open=np.array([sites.most_open]),
        sizes=Sizes(
            each, first, sites.fixed_cost, sites.capacity, sites.min_throughput, zero, zero
        ),
        supplies=Supplies(each, first, zero, zero, zero + np.inf),
        demands=demands,
        transfers=Arcs(),
        delivery_cost=sites.cost,
        delivery_co2=np.zeros((0, 0)),
        choices=Arcs(),
        lane_limits=LaneLimits(),
        targets=targets_for(problem.service_targets, counted, demands, *places),
        co2_cap=np.inf,
        single_source=problem.single_source,
    )
