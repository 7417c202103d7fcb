"""Cost and violations of any depot network plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import floor, inf, isinf

from drayline_location.depot_network.check_supply import check_supply
from drayline_location.spacing import spacings
from drayline_schemas.location.depot_network import (
    DepotAssignment,
    DepotCustomer,
    DepotDistributor,
    DepotLoad,
    DepotNetworkPlan,
    DepotNetworkProblem,
    OwnDepot,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import Verdict, exceeds
from drayline_transport.travel import leg_distances, leg_durations


def check(problem: DepotNetworkProblem, plan: DepotNetworkPlan) -> Verdict[DepotNetworkPlan]:
    audit = _Audit(problem, list(_depot_violations(problem, plan)))
    site_of = audit.allocation(plan)
    areas: dict[str, list[DepotCustomer]] = defaultdict(list)
    for customer in problem.customers:
        if customer.id in site_of:
            areas[site_of[customer.id]].append(customer)
    for depot in problem.depots:
        if depot.id in plan.open_depots or areas[depot.id]:
            audit.price_depot(depot, areas[depot.id])
        if areas[depot.id] and depot.id not in plan.open_depots:
            audit.violations.append(f"{depot.id} serves customers but is not open")
    for distributor in problem.distributors:
        if areas[distributor.id]:
            audit.price_distributor(distributor, areas[distributor.id])
    haul, hauls = check_supply(problem, site_of, plan.hauls, audit.violations)
    audit.costs["haul"] += haul
    figures = {"assignments": audit.assignments, "loads": audit.loads, "hauls": hauls}
    return Verdict(audit.costs, audit.violations, plan.model_copy(update=figures))


def _depot_violations(problem: DepotNetworkProblem, plan: DepotNetworkPlan) -> Iterator[str]:
    known, opened = {depot.id for depot in problem.depots}, Counter(plan.open_depots)
    for name, count in opened.items():
        if name not in known or count > 1:
            yield f"the open depot {name} is unknown, or listed twice"
    for depot in problem.depots:
        if depot.force_open and depot.id not in opened:
            yield f"{depot.id} must be open"
        if depot.force_closed and depot.id in opened:
            yield f"{depot.id} must stay closed"


class _Audit:
    def __init__(self, problem: DepotNetworkProblem, violations: list[str]) -> None:
        self._problem, self.violations = problem, violations
        self.costs = dict.fromkeys(("fixed", "haul", "throughput", "tours", "discounts"), 0.0)
        self.assignments: list[DepotAssignment] = []
        self.loads: list[DepotLoad] = []
        ids = [customer.id for customer in problem.customers]
        self._spacing = dict(zip(ids, spacings(problem).tolist(), strict=True))
        #: For each customer: units, their value, and the products' discounts on them.
        self._buys = {name: [0.0, 0.0, 0.0] for name in ids}
        terms = {p.id: (p.price, p.price * p.discount) for p in problem.products}
        for row in problem.demands:
            sums, (price, discount) = self._buys[row.customer], terms[row.product]
            sums[0] += row.quantity
            sums[1] += row.quantity * price
            sums[2] += row.quantity * discount

    def allocation(self, plan: DepotNetworkPlan) -> dict[str, str]:
        sites, site_of = {site.id for site in self._problem.sites}, {}
        for row in plan.assignments:
            if row.customer not in self._buys or row.customer in site_of:
                self.violations.append(f"{row.customer} is unknown, or assigned twice")
            elif row.site not in sites:
                self.violations.append(f"{row.customer} is assigned to the unknown site {row.site}")
            else:
                site_of[row.customer] = row.site
        self.violations += [f"{name} has no site" for name in self._buys if name not in site_of]
        return site_of

    def price_depot(self, depot: OwnDepot, area: list[DepotCustomer]) -> None:
        self._take(depot, area)
        legs = (self._problem.travel, [depot] * len(area), area)
        trips = zip(area, leg_distances(*legs).tolist(), leg_durations(*legs).tolist(), strict=True)
        for customer, distance, hours in trips:
            row = DepotAssignment(customer=customer.id, site=depot.id)
            self.assignments.append(row)
            if isinf(distance + hours):
                self.violations.append(f"{depot.id} cannot reach {customer.id}")
                continue
            tours, stops = self._tours(depot, customer, distance, hours)
            handling = depot.throughput_cost * self._buys[customer.id][0]
            self.costs["tours"] += tours
            self.costs["throughput"] += handling
            row.distance, row.cost = distance, tours + handling
            row.stops_per_tour = None if isinf(stops) else stops

    def price_distributor(self, site: DepotDistributor, area: list[DepotCustomer]) -> None:
        problem, load = self._problem, self._take(site, area)
        load.extra_discount = extra = self._extra_discount(site, load.throughput)
        radius = problem.distributor_radius if site.radius is None else site.radius
        lengths = leg_distances(problem.travel, [site] * len(area), area).tolist()
        for customer, distance in zip(area, lengths, strict=True):
            if isinf(distance) or (radius is not None and exceeds(distance, radius)):
                self.violations.append(f"{customer.id} is beyond the reach of {site.id}")
            _, value, usual = self._buys[customer.id]
            discount = extra * value + (usual if site.discount is None else site.discount * value)
            discount *= customer.id != site.customer
            self.costs["discounts"] += discount
            self.assignments.append(
                DepotAssignment(
                    customer=customer.id,
                    site=site.id,
                    distance=None if isinf(distance) else distance,
                    cost=discount,
                )
            )

    def _take(self, site: OwnDepot | DepotDistributor, area: list[DepotCustomer]) -> DepotLoad:
        problem, units = self._problem, sum(self._buys[customer.id][0] for customer in area)
        self.costs["fixed"] += site.fixed_cost
        self.costs["haul"] += units * problem.haul_time_per_unit * problem.haul_cost_per_hour
        if site.capacity is not None and exceeds(units, site.capacity):
            self.violations.append(
                f"{site.id} takes {figure(units)}, above its capacity {figure(site.capacity)}"
            )
        self.loads.append(
            DepotLoad(
                site=site.id,
                is_distributor=isinstance(site, DepotDistributor),
                customers=len(area),
                throughput=units,
                utilisation=units / site.capacity if site.capacity else None,
                extra_discount=None,
            )
        )
        return self.loads[-1]

    def _extra_discount(self, site: DepotDistributor, units: float) -> float:
        stated = self._problem.discount_tiers
        tiers = [t for t in stated if t.distributor == site.id]
        tiers = tiers or [t for t in stated if t.distributor is None]
        steps = {0.0: 0.0} | {tier.from_quantity: tier.extra_discount for tier in tiers}
        starts = sorted(steps)
        return min(
            steps[start]
            for start, end in zip(starts, [*starts[1:], inf], strict=True)
            if not exceeds(start, units) and not exceeds(units, end)
        )

    def _tours(
        self, depot: OwnDepot, customer: DepotCustomer, distance: float, hours: float
    ) -> tuple[float, float]:
        """The cost of a customer's shares of tours, and the stops on each."""
        problem, units = self._problem, self._buys[customer.id][0]
        stay = problem.stop_time if customer.stop_time is None else customer.stop_time
        hop = self._spacing[customer.id]
        hop_hours = hop / problem.local_speed
        visits = max(customer.deliveries, units / problem.tour_capacity)
        stops = problem.tour_capacity / (units / visits) if units / visits else inf
        if (longest := problem.max_tour_duration) is not None:
            if exceeds(2 * hours + stay, longest):
                self.violations.append(
                    f"a tour from {depot.id} to {customer.id} takes {figure(2 * hours + stay)} "
                    f"hours, above max_tour_duration {figure(longest)}"
                )
            if stay + hop_hours:
                stops = min(stops, (longest - 2 * hours + hop_hours) / (stay + hop_hours))
            elif longest < 2 * hours:
                stops = 1
        stops = floor(max(1, stops) * (1 + 1e-12)) if stops < 1e300 else inf
        per_distance, per_hour = problem.tour_cost_per_distance, problem.tour_cost_per_hour
        stem_cost = distance * per_distance + hours * per_hour
        hop_cost = hop * per_distance + hop_hours * per_hour
        waiting = per_hour if problem.stop_cost_per_hour is None else problem.stop_cost_per_hour
        return visits * (2 * stem_cost / stops + hop_cost * (1 - 1 / stops) + stay * waiting), stops
