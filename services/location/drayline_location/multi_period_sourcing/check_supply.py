"""The checker's account of production and stock."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate
from math import inf
from typing import Any

from drayline_schemas.location.multi_period_sourcing import (
    MultiPeriodSourcingPlan,
    MultiPeriodSourcingProblem,
    SourcingPlantLoad,
    SourcingProduct,
    SourcingShipment,
    SourcingWarehouse,
    SourcingWarehouseLoad,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import exceeds
from drayline_transport.travel import distances

Units = dict[tuple[str, int, str | None], float]


class SupplyAudit:
    def __init__(
        self,
        problem: MultiPeriodSourcingProblem,
        plan: MultiPeriodSourcingPlan,
        costs: dict[str, float],
        violations: list[str],
    ) -> None:
        self._problem, self._plan, self._costs, self._violations = problem, plan, costs, violations
        self._periods = range(1, problem.periods + 1)
        self._products: dict[str | None, SourcingProduct] = {p.id: p for p in problem.products}
        self._products = self._products or {None: SourcingProduct(id="goods")}
        self._plants = {site.id: k for k, site in enumerate(problem.plants)}
        self._warehouses = {site.id: k for k, site in enumerate(problem.warehouses)}
        self._plant_periods = {(r.plant, r.period): r for r in problem.plant_periods}
        self._warehouse_periods = {(r.warehouse, r.period): r for r in problem.warehouse_periods}
        self._lanes = {(r.plant, r.warehouse, r.period): r for r in problem.supply_lanes}
        self._ranges: dict[str, dict[str | None, float]] = defaultdict(dict)
        for row in problem.plant_products:
            self._ranges[row.plant][row.product] = row.production_cost
        self._distances = None
        if problem.supply_cost_per_unit_distance is not None:
            self._distances = distances(problem.travel, problem.plants, problem.warehouses)
        self._made: dict[tuple[str, int], float] = defaultdict(float)
        self._received: Units = defaultdict(float)
        for shipment in plan.shipments:
            self._ship(shipment)
        self._start = self._starting_stock()
        self._noise = 1e-9 * sum(self._received.values()) + 1e-14 * sum(self._start.values())

    def _ship(self, row: SourcingShipment) -> None:
        what = f"{row.plant} ships to {row.warehouse} in period {row.period}"
        known = row.plant in self._plants and row.warehouse in self._warehouses
        if not (known and row.product in self._products and row.period in self._periods):
            self._violations.append(f"{what}, but a site, the product or the period is unknown")
            return
        if not row.quantity:
            return
        if row.plant in self._plan.closed_plants or row.warehouse in self._plan.closed_warehouses:
            self._violations.append(f"{what}, but one of them is closed")
        product, plant = self._products[row.product], self._problem.plants[self._plants[row.plant]]
        self._made[row.plant, row.period] += row.quantity * product.capacity_use
        self._received[row.warehouse, row.period, row.product] += row.quantity
        makes = self._ranges.get(row.plant, {row.product: 0.0})
        if row.product not in makes:
            self._violations.append(f"{row.plant} does not make {row.product}")
        rate = _stated(plant, self._plant_periods.get((row.plant, row.period)), "production_cost")
        self._costs["production"] += row.quantity * (rate + makes.get(row.product, 0))
        if (haul := self._haul(row)) == inf:
            self._violations.append(f"{what}, but has no lane to it")
        else:
            self._costs["supply"] += row.quantity * product.size * haul

    def _haul(self, row: SourcingShipment) -> float:
        for period in (row.period, None):
            if lane := self._lanes.get((row.plant, row.warehouse, period)):
                return inf if lane.forbidden else lane.unit_cost
        if self._distances is None:
            return inf
        distance = float(self._distances[self._plants[row.plant], self._warehouses[row.warehouse]])
        return (
            inf
            if distance == inf
            else distance * (self._problem.supply_cost_per_unit_distance or 0)
        )

    def _starting_stock(self) -> dict[tuple[str, str | None], float]:
        start = defaultdict(
            float, {(r.warehouse, r.product): r.quantity for r in self._problem.initial_stocks}
        )
        for row in self._plan.cycle_stocks:
            is_open = (
                row.warehouse in self._warehouses
                and row.warehouse not in self._plan.closed_warehouses
            )
            if self._problem.cyclic and is_open and row.product in self._products:
                start[row.warehouse, row.product] += row.quantity
            elif row.quantity:
                self._violations.append(f"{row.warehouse} cannot have that cycle stock")
        return start

    def _within(
        self, what: str, period: int, amount: float, least: float, most: float
    ) -> float | None:
        """Note a broken limit, and return the utilisation."""
        if exceeds(amount - self._noise, most):
            self._violations.append(
                f"{what} is {figure(amount)} in period {period}, above {figure(most)}"
            )
        if exceeds(least, amount + self._noise):
            self._violations.append(
                f"{what} is {figure(amount)} in period {period}, below {figure(least)}"
            )
        return amount / most if 0 < most < inf else None

    def plant_loads(self) -> Iterator[SourcingPlantLoad]:
        for plant in self._problem.plants:
            for t in self._periods if plant.id not in self._plan.closed_plants else ():
                row, made = self._plant_periods.get((plant.id, t)), self._made[plant.id, t]
                limits = (_stated(plant, row, name) for name in ("min_production", "capacity"))
                used = self._within(f"production at {plant.id}", t, made, *limits)
                yield SourcingPlantLoad(plant=plant.id, period=t, production=made, utilisation=used)

    def warehouse_loads(
        self, delivered: Units, customers: Counter[tuple[str, int]]
    ) -> Iterator[SourcingWarehouseLoad]:
        for site in self._problem.warehouses:
            if site.id in self._plan.closed_warehouses:
                continue
            stocks = {name: self._stock(site, name, delivered) for name in self._products}
            sections = [row for row in self._problem.sections if row.warehouse == site.id]
            for t in self._periods:
                row = self._warehouse_periods.get((site.id, t))
                held = {name: stocks[name][t] * p.size for name, p in self._products.items()}
                stock = sum(held.values())
                moved = sum(
                    delivered[site.id, t, name] * p.size for name, p in self._products.items()
                )
                self._costs["holding"] += stock * _stated(site, row, "holding_cost")
                for part in sections:
                    inside = sum(
                        held[n] for n, p in self._products.items() if p.section == part.section
                    )
                    self._within(
                        f"stock in {part.section} at {site.id}", t, inside, 0, part.stock_capacity
                    )
                room = 0 if site.cross_dock else _stated(site, row, "stock_capacity")
                limits = (_stated(site, row, name) for name in ("min_throughput", "max_throughput"))
                yield SourcingWarehouseLoad(
                    warehouse=site.id,
                    period=t,
                    customers=customers[site.id, t],
                    throughput=moved,
                    stock=stock,
                    throughput_utilisation=self._within(
                        f"throughput at {site.id}", t, moved, *limits
                    ),
                    stock_utilisation=self._within(
                        f"stock at {site.id}", t, stock, _stated(site, row, "min_stock"), room
                    ),
                )

    def _stock(self, site: SourcingWarehouse, name: str | None, delivered: Units) -> list[float]:
        """The stock of one product at the start and after each period."""
        problem, product = self._problem, self._products[name]
        what = f"stock of {product.id} at {site.id}"
        out = [0.0, *accumulate(delivered[site.id, t, name] for t in self._periods)]
        come = accumulate(
            (self._received[site.id, t, name] for t in self._periods),
            initial=self._start[site.id, name],
        )
        levels = [0.0 if abs(a - b) <= 1e-11 * a else a - b for a, b in zip(come, out, strict=True)]
        life = problem.shelf_life if product.shelf_life is None else product.shelf_life
        for t in self._periods:
            self._within(what, t, levels[t], 0, inf)
            self._costs["holding"] += max(levels[t], 0) * product.holding_cost
            if life is not None and levels[t] > 0:
                cycles, end = (
                    divmod(t + life, problem.periods)
                    if problem.cyclic
                    else (0, min(t + life, problem.periods))
                )
                self._within(
                    f"for its shelf life, {what}",
                    t,
                    levels[t],
                    0,
                    cycles * out[-1] + out[end] - out[t],
                )
        if problem.cyclic:
            self._within(
                f"to repeat the cycle, {what}", problem.periods, levels[-1], levels[0], levels[0]
            )
        return [max(level, 0.0) for level in levels]


def _stated(site: Any, in_period: Any, column: str) -> float:
    """A site's figure in a period; a limit that is not stated is infinite."""
    values = (getattr(row, column) for row in (in_period, site) if row is not None)
    return float(next((value for value in values if value is not None), inf))
