"""The problem as arrays. Place 0 is the supplier, and periods count from 0.

A retailer's state is its *intake*: all that it has been sent so far. Stock limits are then limits
on intake, and all holding cost is a constant plus `rate` × intake, summed over the periods.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drayline_routing.matrices import square
from drayline_routing.route_search.tours import nearest_first
from drayline_routing.shortest_paths import least_from
from drayline_schemas.places import Place
from drayline_schemas.routing.inventory_routing import (
    InventoryRoutingProblem,
    RestockingObjective,
    RestockingPolicy,
)
from drayline_solving.kernels import Floats, Ints
from drayline_transport.travel import distances

NEIGHBOURS = 64
# Where transport does not count, it still breaks ties, at this fraction of the holding costs.
TIE_BREAK = 1e-4


class Arrays(NamedTuple):
    """What kernels see. `need` and `top` bound the intake of [place, period]."""

    cost: Floats
    near: Ints
    need: Floats
    top: Floats
    rate: Floats
    #: The most that can have left the supplier by the end of each period.
    available: Floats
    capacity: float
    vehicles: int
    fills: bool
    #: Quantities and costs below these are rounding errors.
    dust: float
    noise: float


@dataclass(frozen=True)
class Instance:
    """The problem under one objective. `transport` is infinite for a missing arc."""

    problem: InventoryRoutingProblem
    objective: RestockingObjective
    transport: Floats
    #: Demand of [place, period], and supply of each period.
    demand: Floats
    supply: Floats

    @cached_property
    def cost(self) -> Floats:
        """What the objective counts of `transport`."""
        if "transport" in self.objective.parts:
            return self.transport
        return np.where(np.isinf(self.transport), np.inf, 0.0)

    @cached_property
    def round_trips(self) -> Floats:
        """The least that any route through each place costs."""
        return least_from(self.cost, 0) + least_from(self.cost.T, 0)

    @cached_property
    def holding(self) -> Floats:
        """What the objective counts of each place's holding cost."""
        problem, parts = self.problem, self.objective.parts
        supplier = problem.supplier.holding_cost * ("supplier_stock" in parts)
        retailers = [row.holding_cost * ("retailer_stock" in parts) for row in problem.retailers]
        return np.array([supplier, *retailers], dtype=float)

    @cached_property
    def idle_levels(self) -> Floats:
        """The charged stock levels of [place, time] if nothing were delivered."""
        change = -self.demand
        change[0] = self.supply
        start = self.column("start_stock")
        start[0] = self.problem.supplier.start_stock or 0
        levels: Floats = np.c_[start, start[:, None] + change.cumsum(axis=1)]
        return levels if self.problem.charge_start_stock else levels[:, 1:]

    @property
    def constant(self) -> float:
        return float(self.holding @ self.idle_levels.sum(axis=1))

    @property
    def sunk(self) -> float:
        """The cost of holding the supplier's stock that the retailers have no room for."""
        spare = self.idle_levels[0].min() - self.arrays.top[:, -1].sum()
        return float(self.holding[0] * max(0.0, spare) * self.idle_levels.shape[1])

    @cached_property
    def arrays(self) -> Arrays:
        problem = self.problem
        used, start = self.demand.cumsum(axis=1), self.column("start_stock")
        short = (self.column("min_stock") - start)[:, None]
        need = np.where(short + used > 1e-12 * used, short + used, 0)
        before = np.c_[np.zeros(len(used)), used[:, :-1]]
        top = (self.column("max_stock") - start)[:, None] + before
        # A tank that holds exactly one period's demand must not fail by a rounding error.
        for period in range(problem.periods):
            close = np.abs(need - top[:, [period]]) <= 1e-12 * (used + start[:, None])
            need = np.where(close & (need > 0), np.minimum(need, top[:, [period]]), need)
        rate = self.holding - self.holding[0]
        opening = problem.supplier.start_stock
        available = np.full(problem.periods, 2 * top[:, -1].sum() + 1)
        if opening is not None:
            available = np.minimum(available, opening + np.r_[0, self.supply[:-1].cumsum()])
        cost = self._search_cost(float(np.abs(rate) @ top[:, -1]))
        capacity = min(problem.vehicles.capacity, 2 * top[:, -1].sum() + 1)
        scales = np.r_[capacity, available[available > 0]]
        return Arrays(
            cost=cost,
            near=nearest_first(cost, NEIGHBOURS),
            need=need,
            top=top,
            rate=rate,
            available=available,
            capacity=float(capacity),
            vehicles=min(problem.vehicles.count, len(problem.retailers)),
            fills=problem.policy is RestockingPolicy.ORDER_UP_TO,
            dust=1e-9 * float(scales.min()),
            noise=1e-12 * float(cost.max()) + 1e-300,
        )

    def column(self, name: str) -> Floats:
        """A column of the retailers, with 0 for the supplier."""
        return np.array([0.0, *(getattr(row, name) for row in self.problem.retailers)])

    def _search_cost(self, holding: float) -> Floats:
        missing = np.isinf(self.transport)
        cost = np.where(missing, 0, self.transport)
        if "transport" not in self.objective.parts and holding and cost.any():
            cost = cost * (TIE_BREAK * holding / len(cost) / cost.max())
        cost[missing] = 10 * self.problem.periods * (len(cost) * cost.max() + holding) or 1
        return cost


def build_instance(problem: InventoryRoutingProblem) -> Instance:
    places: list[Place] = [problem.supplier, *problem.retailers]
    lengths = square(distances, problem.travel, places)
    missing = np.isinf(lengths)
    transport = problem.vehicles.cost_per_distance * np.where(missing, 0, lengths)
    transport[missing] = np.inf
    transport[0] += problem.vehicles.fixed_cost / 2
    transport[:, 0] += problem.vehicles.fixed_cost / 2
    np.fill_diagonal(transport, 0)
    usual = [0.0, *(retailer.demand for retailer in problem.retailers)]
    demand = np.repeat(np.array(usual)[:, None], problem.periods, axis=1)
    number = {retailer.id: index for index, retailer in enumerate(problem.retailers, 1)}
    for row in problem.demands:
        demand[number[row.retailer], row.period - 1] = row.demand
    supply = np.full(problem.periods, problem.supplier.supply, dtype=float)
    for given in problem.supplies:
        supply[given.period - 1] = given.supply
    return Instance(problem, problem.objective, transport, demand, supply)
