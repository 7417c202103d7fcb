"""Cost and violations of any multi-period sourcing plan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import inf

from drayline_location.multi_period_sourcing.check_supply import SupplyAudit
from drayline_schemas.location.multi_period_sourcing import (
    MultiPeriodSourcingPlan,
    MultiPeriodSourcingProblem,
    SourcingCustomer,
    SourcingSite,
)
from drayline_solving.verdict import Verdict
from drayline_transport.travel import leg_distances

COSTS = ("production", "supply", "holding", "handling", "delivery", "switching", "fixed")


def check(
    problem: MultiPeriodSourcingProblem, plan: MultiPeriodSourcingPlan
) -> Verdict[MultiPeriodSourcingPlan]:
    costs, violations = dict.fromkeys(COSTS, 0.0), list[str]()
    costs["fixed"] += _site_costs(problem.plants, plan.closed_plants, violations)
    costs["fixed"] += _site_costs(problem.warehouses, plan.closed_warehouses, violations)
    deliveries = _Deliveries(problem, plan, costs, violations)
    supply = SupplyAudit(problem, plan, costs, violations)
    figures = {
        "switches": deliveries.switches,
        "plant_loads": list(supply.plant_loads()),
        "warehouse_loads": list(supply.warehouse_loads(deliveries.units, deliveries.customers)),
    }
    return Verdict(costs, violations, plan.model_copy(update=figures))


def _site_costs(sites: Sequence[SourcingSite], closed: list[str], violations: list[str]) -> float:
    names = set(closed)
    for name in sorted(names - {site.id for site in sites if site.optional}):
        violations.append(f"{name} is closed, but is not an optional site")
    return sum(site.closing_cost if site.id in names else site.fixed_cost for site in sites)


class _Deliveries:
    def __init__(
        self,
        problem: MultiPeriodSourcingProblem,
        plan: MultiPeriodSourcingPlan,
        costs: dict[str, float],
        violations: list[str],
    ) -> None:
        self._problem, self._costs, self._violations = problem, costs, violations
        self._warehouses = {site.id: site for site in problem.warehouses}
        self._closed = set(plan.closed_warehouses)
        self._sizes = {None: 1.0} | {p.id: p.size for p in problem.products}
        self._lanes = {(r.warehouse, r.customer, r.period): r for r in problem.delivery_lanes}
        self._demands: dict[tuple[str, int | None], dict[str | None, float]] = defaultdict(dict)
        for row in problem.demands:
            self._demands[row.customer, row.period][row.product] = row.quantity
        #: Units delivered, by warehouse, period and product.
        self.units: dict[tuple[str, int, str | None], float] = defaultdict(float)
        self.customers = Counter[tuple[str, int]]()
        self.switches = 0
        schedules = self._schedules(plan)
        self._distances = self._measure(schedules)
        for customer in problem.customers:
            self._check_customer(customer, schedules[customer.id])

    def _schedules(self, plan: MultiPeriodSourcingPlan) -> dict[str, dict[int, str]]:
        schedules: dict[str, dict[int, str]] = {c.id: {} for c in self._problem.customers}
        for row in plan.assignments:
            periods = range(row.first_period, row.last_period + 1)
            if row.customer not in schedules or row.warehouse not in self._warehouses:
                self._violations.append(
                    f"{row.warehouse} serves {row.customer}, but one is unknown"
                )
            elif not periods or row.last_period > self._problem.periods:
                self._violations.append(
                    f"{row.customer} has no periods {row.first_period} to {row.last_period}"
                )
            elif twice := next((t for t in periods if t in schedules[row.customer]), None):
                self._violations.append(f"{row.customer} is assigned twice in period {twice}")
            else:
                schedules[row.customer] |= dict.fromkeys(periods, row.warehouse)
                if row.warehouse in self._closed:
                    self._violations.append(f"{row.warehouse} serves {row.customer} but is closed")
        return schedules

    def _measure(self, schedules: dict[str, dict[int, str]]) -> dict[tuple[str, str], float]:
        if not self._problem.delivers_by_distance:
            return {}
        pairs = [
            (self._warehouses[name], c)
            for c in self._problem.customers
            for name in set(schedules[c.id].values())
        ]
        lengths = leg_distances(self._problem.travel, [a for a, _ in pairs], [b for _, b in pairs])
        return {(a.id, b.id): d for (a, b), d in zip(pairs, lengths.tolist(), strict=True)}

    def _check_customer(self, customer: SourcingCustomer, schedule: dict[int, str]) -> None:
        problem = self._problem
        if len(schedule) < problem.periods:
            missing = next(t for t in range(1, problem.periods + 1) if t not in schedule)
            self._violations.append(f"{customer.id} has no warehouse in period {missing}")
        usual = {None: customer.demand} if customer.demand else dict[str | None, float]()
        usual |= self._demands.get((customer.id, None), {})
        for period, name in schedule.items():
            load = 0.0
            for product, units in (usual | self._demands.get((customer.id, period), {})).items():
                self.units[name, period, product] += units
                load += units * self._sizes[product]
            self.customers[name, period] += 1
            self._costs["handling"] += load * self._warehouses[name].handling_cost
            self._deliver(name, customer, period, load)
        changes = [(a, b) for (_, a), (_, b) in pairwise(sorted(schedule.items())) if a != b]
        self.switches += len(changes)
        if changes and (problem.static if customer.static is None else customer.static):
            self._violations.append(f"{customer.id} is static but changes warehouse")
        own = problem.switch_cost if customer.switch_cost is None else customer.switch_cost
        for pair in changes:
            self._costs["switching"] += own + sum(self._warehouses[n].switch_cost for n in pair)

    def _deliver(self, name: str, customer: SourcingCustomer, period: int, load: float) -> None:
        problem = self._problem
        lane = self._lanes.get((name, customer.id, period)) or self._lanes.get(
            (name, customer.id, None)
        )
        distance = self._distances.get((name, customer.id), inf)
        if lane.forbidden if lane else distance == inf:
            self._violations.append(f"{name} has no lane to {customer.id} in period {period}")
        elif lane:
            self._costs["delivery"] += lane.period_cost + lane.unit_cost * load
        elif load:
            round_trips = customer.deliveries / problem.stops_per_tour
            rate = 2 * round_trips * (problem.tour_cost_per_distance or 0)
            self._costs["delivery"] += distance * (
                rate + load * (problem.delivery_cost_per_unit_distance or 0)
            )
