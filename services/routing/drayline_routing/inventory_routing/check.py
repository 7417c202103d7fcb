"""Cost and violations of any inventory routing plan, by living through its periods."""

import math
from collections import Counter
from itertools import islice, pairwise

from drayline_jobs.validation.parsing import InvalidRequest
from drayline_schemas.base import Fault
from drayline_schemas.places import Place
from drayline_schemas.routing.inventory_routing import (
    InventoryRoutingPlan,
    InventoryRoutingProblem,
    RestockingAlternative,
    RestockingPolicy,
    RestockingRetailer,
    RestockingRoute,
    RestockingStock,
    RestockingTotals,
    RestockingVisit,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import Verdict, exceeds
from drayline_transport.travel import leg_distances

MOST_VISITS = 500_000


def check(
    problem: InventoryRoutingProblem, plan: InventoryRoutingPlan
) -> Verdict[InventoryRoutingPlan]:
    balance = _StockBalance(problem, plan.routes)
    violations = list(balance.violations)
    others = [(row.objective, _StockBalance(problem, row.routes)) for row in plan.comparison]
    least = min((other.totals.total for _, other in others), default=0)
    comparison = []
    for objective, other in others:
        violations += [f"in the plan for {objective}, {text}" for text in other.violations]
        excess = other.totals.total / least - 1 if least > 1e-100 else None
        comparison.append(
            RestockingAlternative(
                objective=objective, routes=other.routes, totals=other.totals, excess_share=excess
            )
        )
    costs = {part: getattr(balance.totals, part) for part in problem.objective.parts}
    checked = InventoryRoutingPlan(
        routes=balance.routes, comparison=comparison, totals=balance.totals, stocks=balance.stocks
    )
    return Verdict(costs, violations, checked)


class _StockBalance:
    def __init__(self, problem: InventoryRoutingProblem, routes: list[RestockingRoute]) -> None:
        self.violations: list[str] = []
        self.stocks: list[RestockingStock] = []
        self._problem = problem
        self._retailers = {retailer.id: retailer for retailer in problem.retailers}
        self._demands = {(row.retailer, row.period): row.demand for row in problem.demands}
        self._delivered: dict[tuple[str, int], float] = {}
        routes = self._sound(routes)
        supplier_stock = self._run_supplier(routes)
        retailer_stock = math.fsum(self._run_retailer(row) for row in problem.retailers)
        self.routes = self._drive(routes)
        transport = math.fsum(route.cost or 0 for route in self.routes)
        self.totals = RestockingTotals(
            transport=transport,
            supplier_stock=supplier_stock,
            retailer_stock=retailer_stock,
            total=transport + supplier_stock + retailer_stock,
            routes=len(routes),
            visits=sum(len(route.stops) for route in routes),
            quantity=math.fsum(self._delivered.values()),
        )

    def _sound(self, routes: list[RestockingRoute]) -> list[RestockingRoute]:
        """The routes without unknown retailers and periods."""
        if sum(len(route.stops) for route in routes) > MOST_VISITS:
            raise InvalidRequest([Fault(path="plan", message=f"has over {MOST_VISITS:,} visits")])
        kept = []
        for route in sorted(routes, key=lambda route: route.period):
            if not 1 <= route.period <= self._problem.periods:
                self.violations.append(f"period {route.period} is outside the horizon")
                continue
            stops = []
            for visit in route.stops:
                key = (visit.id, route.period)
                if visit.id not in self._retailers:
                    self.violations.append(f"the retailer {visit.id} is unknown")
                    continue
                if key in self._delivered:
                    self.violations.append(f"{visit.id} is visited twice in period {route.period}")
                self._delivered[key] = self._delivered.get(key, 0) + visit.quantity
                stops.append(visit)
            kept += [route.model_copy(update={"stops": stops})] if stops else []
        count = self._problem.vehicles.count
        for period, used in Counter(route.period for route in kept).items():
            if used > count:
                self.violations.append(f"period {period} has {used} routes for {count} vehicles")
        return kept

    def _run_supplier(self, routes: list[RestockingRoute]) -> float:
        supplier = self._problem.supplier
        if supplier.start_stock is None:
            return 0.0
        supplies = {row.period: row.supply for row in self._problem.supplies}
        loads = [0.0] * (self._problem.periods + 1)
        for route in routes:
            loads[route.period] += sum(visit.quantity for visit in route.stops)
        levels, received, shipped = [supplier.start_stock], supplier.start_stock, 0.0
        for period in range(1, len(loads)):
            shipped += loads[period]
            if loads[period] and exceeds(shipped, received):
                self.violations.append(
                    f"{supplier.id} ships {figure(loads[period])} in period {period}, but opens "
                    f"it with {figure(levels[-1])}"
                )
            received += supplies.get(period, supplier.supply)
            levels.append(received - shipped)
        return self._hold(supplier.id, levels, supplier.holding_cost)

    def _run_retailer(self, retailer: RestockingRetailer) -> float:
        """Running totals are compared, since a tolerance means nothing around a stock of zero."""
        name, fills = retailer.id, self._problem.policy is RestockingPolicy.ORDER_UP_TO
        levels, received, used = [retailer.start_stock], retailer.start_stock, 0.0
        for period in range(1, self._problem.periods + 1):
            if (quantity := self._delivered.get((name, period))) is not None:
                received += quantity
                full = retailer.max_stock + used
                if exceeds(received, full) or (fills and exceeds(full, received)):
                    self.violations.append(
                        f"{name} is filled to {figure(received - used)} in period {period}, "
                        f"{'above' if received > full else 'short of'} its max_stock "
                        f"{figure(retailer.max_stock)}"
                    )
            used += self._demands.get((name, period), retailer.demand)
            levels.append(received - used)
            if exceeds(used + retailer.min_stock, received):
                self.violations.append(
                    f"{name} ends period {period} with {figure(levels[-1])}, below its min_stock "
                    f"{figure(retailer.min_stock)}"
                )
        return self._hold(name, levels, retailer.holding_cost)

    def _hold(self, name: str, levels: list[float], holding_cost: float) -> float:
        self.stocks.append(RestockingStock(id=name, levels=levels))
        charged = levels if self._problem.charge_start_stock else levels[1:]
        return holding_cost * math.fsum(max(0.0, level) for level in charged)

    def _drive(self, routes: list[RestockingRoute]) -> list[RestockingRoute]:
        supplier, fleet = self._problem.supplier, self._problem.vehicles
        levels = {stock.id: stock.levels for stock in self.stocks}
        tours: list[list[Place]] = [
            [supplier, *(self._retailers[visit.id] for visit in route.stops), supplier]
            for route in routes
        ]
        legs = [leg for tour in tours for leg in pairwise(tour)]
        lengths = leg_distances(self._problem.travel, [a for a, _ in legs], [b for _, b in legs])
        for (start, end), length in zip(legs, lengths.tolist(), strict=True):
            if math.isinf(length):
                self.violations.append(f"there is no way from {start.id} to {end.id}")
        remaining = (0.0 if math.isinf(length) else length for length in lengths.tolist())
        driven = []
        for route in routes:
            period, load = route.period, math.fsum(visit.quantity for visit in route.stops)
            if exceeds(load, fleet.capacity):
                self.violations.append(
                    f"the route to {route.stops[0].id} in period {period} carries {figure(load)}, "
                    f"above the capacity {figure(fleet.capacity)}"
                )
            distance = math.fsum(islice(remaining, len(route.stops) + 1))
            stops = [
                RestockingVisit(id=v.id, quantity=v.quantity, stock_before=levels[v.id][period - 1])
                for v in route.stops
            ]
            cost = fleet.fixed_cost + fleet.cost_per_distance * distance
            driven.append(
                RestockingRoute(period=period, stops=stops, load=load, distance=distance, cost=cost)
            )
        return driven
