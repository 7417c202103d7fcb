"""A multi-period sourcing problem as arrays. What is forbidden or unlimited is infinite."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from drayline_schemas.location.multi_period_sourcing import (
    MultiPeriodSourcingProblem,
    SourcingProduct,
)
from drayline_solving.kernels import Floats, Ints
from drayline_transport.tours import gelders_distance, priced
from drayline_transport.travel import distances


class Instance:
    """Axes come in the order customer or plant, period, warehouse, product."""

    def __init__(self, problem: MultiPeriodSourcingProblem) -> None:
        self.problem = problem
        self.products = problem.products or [SourcingProduct(id="goods")]
        self.at: dict[str, dict[str | None, int]] = {
            kind: {row.id: k for k, row in enumerate(getattr(problem, f"{kind}s"))}
            for kind in ("customer", "plant", "warehouse", "product")
        }
        self.at["product"][None] = 0
        self.size = np.array([product.size for product in self.products], dtype=float)
        self.capacity_use = np.array([product.capacity_use for product in self.products], float)
        self.demand = self._demand()
        self.load = self.demand @ self.size
        #: Quantities are counted in this unit, so that a customer's demand is near 1.
        self.unit = float(self.load[self.load > 0].mean()) if self.load.any() else 1.0
        self.delivery = self._delivery()
        self.production = self._production()
        self.capacity = self._by_period("plant", "capacity")
        self.min_production = self._by_period("plant", "min_production")
        self.stock_capacity = self._by_period("warehouse", "stock_capacity")
        self.stock_capacity[:, [site.cross_dock for site in problem.warehouses]] = 0
        self.min_stock = self._by_period("warehouse", "min_stock")
        self.max_throughput = self._by_period("warehouse", "max_throughput")
        self.min_throughput = self._by_period("warehouse", "min_throughput")
        self.holding = self._by_period("warehouse", "holding_cost")[:, :, None] * self.size
        self.holding += [product.holding_cost for product in self.products]
        self.initial = np.zeros(self.holding.shape[1:])
        for row in problem.initial_stocks:
            self.initial[self.at["warehouse"][row.warehouse], self.at["product"][row.product]] = (
                row.quantity
            )
        customers = problem.customers
        self.static = np.array(
            [problem.static if c.static is None else c.static for c in customers]
        )
        switch = [
            problem.switch_cost if c.switch_cost is None else c.switch_cost for c in customers
        ]
        #: What it costs to begin or to end serving a customer; a switch does both.
        self.switch = np.add.outer(
            np.array(switch) / 2, [w.switch_cost for w in problem.warehouses]
        )
        self.delivery[self.load[:, :, None] > self.max_throughput * (1 + 1e-9)] = np.inf
        barred = self.static[:, None, None] & np.isinf(self.delivery).any(1, keepdims=True)
        self.delivery = np.where(barred, np.inf, self.delivery)

    def schedule_costs(self, customers: Ints, schedules: Ints) -> Floats:
        """Delivery, handling and switching for a row of warehouses for each of `customers`."""
        rows, periods = customers[:, None], np.arange(schedules.shape[1])
        ends = self.switch[rows, schedules]
        switching = (ends[:, 1:] + ends[:, :-1]) * (schedules[:, 1:] != schedules[:, :-1])
        return np.asarray(self.delivery[rows, periods, schedules].sum(1) + switching.sum(1))

    def loads(self, schedules: Ints) -> Floats:
        """Units by period, warehouse and product."""
        loads = np.zeros(self.holding.shape)
        np.add.at(loads, (np.arange(len(loads)), schedules), self.demand)
        return loads

    def _demand(self) -> Floats:
        problem = self.problem
        demand = np.zeros((len(problem.customers), problem.periods, len(self.products)))
        demand[:, :, 0] = [[customer.demand] for customer in problem.customers]
        customers, products = self.at["customer"], self.at["product"]
        for row, when in _dated(problem.demands):
            demand[customers[row.customer], when, products[row.product]] = row.quantity
        return demand

    def _delivery(self) -> Floats:
        problem, load = self.problem, self.load[:, :, None]
        cost = np.full((*self.load.shape, len(problem.warehouses)), np.inf)
        if problem.delivers_by_distance:
            stem = distances(problem.travel, problem.warehouses, problem.customers).T[:, None, :]
            visits = np.array([c.deliveries for c in problem.customers])[:, None, None] * (load > 0)
            cost = priced(stem, load * (problem.delivery_cost_per_unit_distance or 0))
            if rate := problem.tour_cost_per_distance:
                cost += rate * gelders_distance(stem, problem.stops_per_tour, visits)
        for lane, when in _dated(problem.delivery_lanes):
            j, i = self.at["customer"][lane.customer], self.at["warehouse"][lane.warehouse]
            stated = lane.period_cost + lane.unit_cost * self.load[j, when]
            cost[j, when, i] = np.inf if lane.forbidden else stated
        return np.asarray(cost + load * [site.handling_cost for site in problem.warehouses])

    def _production(self) -> Floats:
        """Money to make a unit and bring it to a warehouse."""
        problem, plants = self.problem, self.at["plant"]
        haul = np.full((len(plants), problem.periods, len(problem.warehouses)), np.inf)
        if (rate := problem.supply_cost_per_unit_distance) is not None:
            haul[:] = priced(distances(problem.travel, problem.plants, problem.warehouses), rate)[
                :, None
            ]
        for lane, when in _dated(problem.supply_lanes):
            cost = np.inf if lane.forbidden else lane.unit_cost
            haul[plants[lane.plant], when, self.at["warehouse"][lane.warehouse]] = cost
        extra = np.zeros((len(plants), len(self.products)))
        extra[[plants[row.plant] for row in problem.plant_products]] = np.inf
        for row in problem.plant_products:
            extra[plants[row.plant], self.at["product"][row.product]] = row.production_cost
        making = self._by_period("plant", "production_cost").T[:, :, None, None]
        return np.asarray(haul[..., None] * self.size + making + extra[:, None, None, :])

    def _by_period(self, kind: str, column: str) -> Floats:
        usual = [getattr(row, column) for row in getattr(self.problem, f"{kind}s")]
        values = np.tile(
            [np.inf if v is None else float(v) for v in usual], (self.problem.periods, 1)
        )
        for row in getattr(self.problem, f"{kind}_periods"):
            if (value := getattr(row, column)) is not None:
                values[row.period - 1, self.at[kind][getattr(row, kind)]] = value
        return values


def _dated(rows: Sequence[Any]) -> list[tuple[Any, int | slice]]:
    """Rows with their periods; those for one period come last, and so prevail."""
    always = [(row, slice(None)) for row in rows if row.period is None]
    return [*always, *((row, row.period - 1) for row in rows if row.period is not None)]
