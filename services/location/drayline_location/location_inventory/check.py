"""Cost and violations of any location-inventory plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import inf, isinf, sqrt
from statistics import NormalDist

import numpy as np

from drayline_location.spacing import spacings
from drayline_schemas.location.location_inventory import (
    DispatchAssignment,
    DispatchCustomer,
    DispatchLoad,
    DispatchStock,
    DispatchWarehouse,
    LocationInventoryPlan,
    LocationInventoryProblem,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import Verdict, exceeds
from drayline_transport.travel import distances, leg_distances


def check(
    problem: LocationInventoryProblem, plan: LocationInventoryPlan
) -> Verdict[LocationInventoryPlan]:
    audit = _Audit(problem, list(_site_violations(problem, plan)))
    areas, opened = audit.areas(plan), set(plan.open)
    for site in problem.warehouses:
        if site.id in opened or areas[site.id]:
            audit.price_warehouse(site, areas[site.id])
        if areas[site.id] and site.id not in opened:
            audit.violations.append(f"{site.id} serves customers but is not open")
    stocks = audit.price_schedule(plan.dispatch_periods)
    figures = {"assignments": audit.assignments, "loads": audit.loads, "stocks": stocks}
    return Verdict(audit.costs, audit.violations, plan.model_copy(update=figures))


def _site_violations(
    problem: LocationInventoryProblem, plan: LocationInventoryPlan
) -> Iterator[str]:
    known, opened = {site.id for site in problem.warehouses}, Counter(plan.open)
    for name, count in opened.items():
        if name not in known or count > 1:
            yield f"the open warehouse {name} is unknown, or listed twice"
    for site in problem.warehouses:
        if site.force_closed if site.id in opened else site.force_open:
            yield f"{site.id} must be {'open' if site.force_open else 'closed'}"
    if problem.max_open is not None and len(opened) > problem.max_open:
        yield f"{len(opened)} warehouses are open, more than max_open {problem.max_open}"


class _Audit:
    def __init__(self, problem: LocationInventoryProblem, violations: list[str]) -> None:
        self._problem, self.violations = problem, violations
        self.costs = dict.fromkeys(
            ("fixed", "supply", "handling", "line_haul", "safety_stock"), 0.0
        )
        self.assignments: list[DispatchAssignment] = []
        self.loads: list[DispatchLoad] = []
        factors = {row.period: row.factor for row in problem.season}
        season = np.array([factors.get(t + 1, 1) for t in range(problem.periods)], float)
        self._demand = {customer.id: customer.demand * season for customer in problem.customers}
        for row in problem.demands:
            self._demand[row.customer][row.period - 1] = row.quantity
        nearest = distances(problem.travel, problem.plants, problem.warehouses).min(0, initial=inf)
        self._supply = dict(zip((w.id for w in problem.warehouses), nearest.tolist(), strict=True))

    def areas(self, plan: LocationInventoryPlan) -> dict[str, list[DispatchCustomer]]:
        waiting = {customer.id: customer for customer in self._problem.customers}
        sites, areas = {site.id for site in self._problem.warehouses}, defaultdict(list)
        for row in plan.assignments:
            if (customer := waiting.pop(row.customer, None)) is None:
                self.violations.append(f"{row.customer} is unknown, or assigned twice")
            elif row.warehouse not in sites:
                self.violations.append(f"{row.customer} has the unknown warehouse {row.warehouse}")
            else:
                areas[row.warehouse].append(customer)
        self.violations += [f"{name} has no warehouse" for name in waiting]
        return areas

    def price_warehouse(self, site: DispatchWarehouse, area: list[DispatchCustomer]) -> None:
        problem, costs, throughput = self._problem, self.costs, 0.0
        vehicle = site.vehicle_capacity or problem.vehicle_capacity
        lengths = leg_distances(problem.travel, [site] * len(area), area).tolist()
        for customer, length in zip(area, lengths, strict=True):
            row = DispatchAssignment(customer=customer.id, warehouse=site.id)
            self.assignments.append(row)
            throughput += (units := float(self._demand[customer.id].sum()))
            radius = problem.service_radius
            if isinf(length) or (radius is not None and exceeds(length, radius)):
                self.violations.append(f"{customer.id} is beyond the reach of {site.id}")
            if not isinf(length):
                row.distance = length
                costs["line_haul"] += problem.cost_per_distance * 2 * length * units / vehicle
        if problem.plants and area:
            if isinf(length := self._supply[site.id]):
                self.violations.append(f"no plant reaches {site.id}")
            else:
                costs["supply"] += problem.supply_cost_per_unit_distance * length * throughput
        deviation = sqrt(site.lead_time * sum(customer.demand_sd**2 for customer in area))
        stock = NormalDist().inv_cdf(problem.service_level or 0.5) * deviation
        rates = (site.holding_cost, problem.warehouse_holding_cost, problem.holding_cost)
        costs["safety_stock"] += stock * problem.periods * next(r for r in rates if r is not None)
        costs["fixed"] += site.fixed_cost
        costs["handling"] += site.handling_cost * throughput
        self.loads.append(
            DispatchLoad(
                warehouse=site.id, customers=len(area), throughput=throughput, safety_stock=stock
            )
        )

    def price_schedule(self, stated: list[int]) -> list[DispatchStock]:
        problem = self._problem
        for period, count in Counter(stated).items():
            if period > problem.periods or count > 1:
                self.violations.append(f"dispatch period {period} is past the last, or repeated")
        dispatches = {period for period in stated if period <= problem.periods}
        units, money = np.zeros(problem.periods), np.zeros(problem.periods)
        for customer in problem.customers:
            rate = problem.holding_cost if customer.holding_cost is None else customer.holding_cost
            units += self._demand[customer.id]
            money += rate * self._demand[customer.id]
        # Backwards: what is used in a period is in stock from the dispatch before it.
        rows, stock, holding, per_period = [], 0.0, 0.0, 0.0
        for period in range(problem.periods, 0, -1):
            used, is_dispatch = float(units[period - 1]), period in dispatches
            holding += per_period + float(money[period - 1]) / 2
            delivered = (stock + used) * is_dispatch
            rows.append(DispatchStock(period=period, delivered=delivered, demand=used, stock=stock))
            stock = 0 if is_dispatch else stock + used
            per_period = 0 if is_dispatch else per_period + float(money[period - 1])
            latest = max((t for t in dispatches if t <= period), default=None)
            if used and latest is None:
                self.violations.append(f"no dispatch brings the {figure(used)} of period {period}")
            elif used and latest and period - latest >= (problem.max_interval or problem.periods):
                self.violations.append(
                    f"the dispatch in period {latest} covers period {period}, past max_interval"
                )
        visits = problem.stop_cost * len(problem.customers)
        tours = visits + problem.cost_per_distance * float(spacings(problem).sum())
        self.costs["customer_stock"] = holding
        self.costs["local_delivery"] = tours * len(dispatches)
        self.costs["dispatch"] = problem.dispatch_cost * len(dispatches)
        return rows[::-1]
