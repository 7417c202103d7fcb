"""Cost and violations of any facility location plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf, isinf
from typing import Any

import numpy as np

from drayline_location.coverage import Legs, distance_bands, missed, service_share
from drayline_schemas.location.facility_location import (
    DemandScenario,
    FacilityAssignment,
    FacilityLoad,
    FacilityLocationPlan,
    FacilityLocationProblem,
    FacilityObjective,
    UnservedDemand,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import TOLERANCE, Verdict, exceeds
from drayline_transport.travel import leg_distances, leg_durations


@dataclass
class _Findings:
    costs: dict[str, float]
    violations: list[str]
    assignments: list[FacilityAssignment] = field(default_factory=list)
    loads: list[FacilityLoad] = field(default_factory=list)
    unserved: list[UnservedDemand] = field(default_factory=list)
    #: Expected quantities.
    demand: float = 0.0
    uncovered: float = 0.0


def check(
    problem: FacilityLocationProblem, plan: FacilityLocationPlan
) -> Verdict[FacilityLocationPlan]:
    opened = set(plan.open)
    fixed = sum(site.fixed_cost for site in problem.facilities if site.id in opened)
    found = _Findings(
        {"fixed": fixed, "transport": 0.0, "handling": 0.0, "unserved": 0.0},
        list(_site_violations(problem, plan)),
    )
    known: dict[str, set[str | None]] = {
        "facility": {site.id for site in problem.facilities},
        "customer": {customer.id for customer in problem.customers},
        "scenario": {None, *(scenario.id for scenario in problem.scenarios)},
    }
    rows: dict[str | None, list[FacilityAssignment]] = defaultdict(list)
    for row in plan.assignments:
        unknown = [
            f"{key} {name}" for key in known if (name := getattr(row, key)) not in known[key]
        ]
        found.violations += [f"an assignment names the unknown {name}" for name in unknown]
        if not unknown and row.share > 0:
            rows[row.scenario].append(row)
    stated: dict[str, dict[str, float]] = defaultdict(dict)
    for given in problem.scenario_demands:
        stated[given.scenario][given.customer] = given.demand
    for scenario in problem.scenarios:
        allocation = _Allocation(problem, found, scenario, stated[scenario.id])
        allocation.check(opened, rows[None] + rows[scenario.id])
    if not problem.scenarios:
        _Allocation(problem, found, None, {}).check(opened, rows[None])
    figures: dict[str, Any] = {
        "assignments": found.assignments,
        "loads": found.loads,
        "unserved": found.unserved,
    }
    if problem.uses_distances:
        figures |= _service(problem, found)
    costs = found.costs
    if problem.objective is not FacilityObjective.COST:
        figures["money"] = sum(costs.values())
        costs = {"uncovered_demand": found.uncovered}
        if problem.objective is FacilityObjective.P_CENTRE:
            costs = {"max_distance": figures["max_distance"] or 0.0}
    return Verdict(costs, found.violations, plan.model_copy(update=figures))


def _service(problem: FacilityLocationProblem, found: _Findings) -> dict[str, Any]:
    """With scenarios, of the expected demand."""
    rows = [row for row in found.assignments if row.distance is not None]
    total = sum(scenario.probability for scenario in problem.scenarios)
    weights = {None: 1.0} | {s.id: s.probability / total for s in problem.scenarios}
    quantity = np.array([weights[row.scenario] * (row.quantity or 0) for row in rows])
    duration = None
    if any(target.duration is not None for target in problem.service_targets):
        sites = {site.id: site for site in problem.facilities}
        customers = {customer.id: customer for customer in problem.customers}
        ends = [sites[row.facility] for row in rows], [customers[row.customer] for row in rows]
        duration = leg_durations(problem.travel, *ends)
    legs = Legs(quantity, np.array([row.distance for row in rows], float), duration, found.demand)
    shares = [service_share(target, legs) for target in problem.service_targets]
    for target, share in zip(problem.service_targets, shares, strict=True):
        found.violations += missed(target, share)
    return {
        "mean_distance": legs.mean_distance,
        "max_distance": float(legs.distance.max()) if rows else None,
        "service": shares or None,
        "bands": distance_bands(problem.distance_bands, legs),
    }


def _site_violations(problem: FacilityLocationProblem, plan: FacilityLocationPlan) -> Iterator[str]:
    known, opened = {site.id for site in problem.facilities}, Counter(plan.open)
    for name, count in opened.items():
        if name not in known:
            yield f"the open site {name} is unknown"
        elif count > 1:
            yield f"{name} is listed as open {count} times"
    for site in problem.facilities:
        if site.force_open and site.id not in opened:
            yield f"{site.id} must be open"
        if site.force_closed and site.id in opened:
            yield f"{site.id} must stay closed"
    count = len(known & opened.keys())
    if count < problem.min_open:
        yield f"{count} sites are open, fewer than min_open {problem.min_open}"
    if problem.max_open is not None and count > problem.max_open:
        yield f"{count} sites are open, more than max_open {problem.max_open}"


class _Allocation:
    """The assignments of one scenario, or of a problem that has none."""

    def __init__(
        self,
        problem: FacilityLocationProblem,
        found: _Findings,
        scenario: DemandScenario | None,
        stated: dict[str, float],
    ) -> None:
        self._problem = problem
        self._found = found
        self._scenario = scenario.id if scenario else None
        self._weight = 1.0
        if scenario:
            self._weight = scenario.probability / sum(s.probability for s in problem.scenarios)
        factor = scenario.demand_factor if scenario else 1.0
        self._demand = {c.id: stated.get(c.id, c.demand * factor) for c in problem.customers}

    def check(self, opened: set[str], rows: list[FacilityAssignment]) -> None:
        for row in rows:
            if row.facility not in opened:
                self._violate(f"{row.facility} serves {row.customer} but is not open")
        self._price(rows)
        self._check_customers(rows)
        self._check_loads(opened, rows)

    def _violate(self, message: str) -> None:
        where = f" in scenario {self._scenario}" if self._scenario else ""
        self._found.violations.append(message + where)

    def _price(self, rows: list[FacilityAssignment]) -> None:
        problem, found = self._problem, self._found
        site_at = {site.id: i for i, site in enumerate(problem.facilities)}
        customer_at = {customer.id: j for j, customer in enumerate(problem.customers)}
        pairs = [(site_at[row.facility], customer_at[row.customer]) for row in rows]
        distances = [0.0] * len(rows)
        if problem.uses_distances:
            sites = [problem.facilities[i] for i, _ in pairs]
            customers = [problem.customers[j] for _, j in pairs]
            distances = leg_distances(problem.travel, sites, customers).tolist()
        for row, (i, j), distance in zip(rows, pairs, distances, strict=True):
            whole = self._whole_cost(i, j, distance)
            if whole is None:
                self._violate(f"{row.facility} may not or cannot serve {row.customer}")
            elif problem.service_radius is not None and exceeds(distance, problem.service_radius):
                self._violate(
                    f"{row.customer} is {figure(distance)} from {row.facility}, beyond the "
                    f"service radius {figure(problem.service_radius)}"
                )
            quantity = row.share * self._demand[row.customer]
            transport = row.share * (whole or 0)
            handling = quantity * problem.facilities[i].handling_cost
            found.costs["transport"] += self._weight * transport
            found.costs["handling"] += self._weight * handling
            figures = {
                "scenario": self._scenario,
                "quantity": quantity,
                "distance": distance if problem.uses_distances and whole is not None else None,
                "cost": transport + handling,
            }
            found.assignments.append(row.model_copy(update=figures))

    def _whole_cost(self, i: int, j: int, distance: float) -> float | None:
        problem = self._problem
        customer = problem.customers[j]
        demand = self._demand[customer.id]
        if isinf(distance):
            return None
        if problem.assignment_costs is None:
            return problem.cost_per_unit_distance * demand * distance
        listed = problem.assignment_costs[i][j]
        if listed is None or demand == customer.demand or not customer.demand:
            return listed
        return listed * demand / customer.demand

    def _check_customers(self, rows: list[FacilityAssignment]) -> None:
        problem = self._problem
        served: dict[str, float] = defaultdict(float)
        sources: dict[str, set[str]] = defaultdict(set)
        for row in rows:
            served[row.customer] += row.share
            sources[row.customer].add(row.facility)
        for customer in problem.customers:
            name, share = customer.id, served[customer.id]
            penalty = customer.unserved_penalty
            penalty = problem.unserved_penalty if penalty is None else penalty
            if problem.objective is FacilityObjective.MAX_COVER:
                penalty = 0.0
            self._found.demand += self._weight * self._demand[name]
            short = 1 - share > TOLERANCE
            if exceeds(share, 1) or (short and penalty is None):
                self._violate(f"the shares of {name} sum to {figure(share)}, not 1")
            elif problem.single_source and (len(sources[name]) > 1 or (short and share)):
                self._violate(f"{name} is not served whole by a single site")
            if penalty is not None and 1 - share > 1e-12:
                quantity = (1 - share) * self._demand[name]
                self._found.costs["unserved"] += self._weight * penalty * quantity
                self._found.uncovered += self._weight * quantity
                self._found.unserved.append(
                    UnservedDemand(
                        customer=name, scenario=self._scenario, share=1 - share, quantity=quantity
                    )
                )

    def _check_loads(self, opened: set[str], rows: list[FacilityAssignment]) -> None:
        loads: dict[str, float] = defaultdict(float)
        customers: dict[str, set[str]] = defaultdict(set)
        for row in rows:
            loads[row.facility] += row.share * self._demand[row.customer]
            customers[row.facility].add(row.customer)
        for site in self._problem.facilities:
            if site.id not in opened:
                continue
            load, capacity = loads[site.id], inf if site.capacity is None else site.capacity
            if exceeds(load, capacity):
                self._violate(
                    f"{site.id} serves {figure(load)}, above its capacity {figure(capacity)}"
                )
            if exceeds(site.min_throughput, load):
                least = figure(site.min_throughput)
                self._violate(f"{site.id} serves {figure(load)}, below its minimum {least}")
            self._found.loads.append(
                FacilityLoad(
                    facility=site.id,
                    scenario=self._scenario,
                    customers=len(customers[site.id]),
                    throughput=load,
                    utilisation=load / site.capacity if site.capacity else None,
                )
            )
