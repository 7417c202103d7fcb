"""The linear relaxation by column generation, one column for each customer and schedule.

Its size hardly depends on switching costs and static customers, it gives a valid bound after
every round, and its dual prices guide the greedy heuristic.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from drayline_location.multi_period_sourcing.instance import Instance
from drayline_location.multi_period_sourcing.schedules import cheapest
from drayline_location.multi_period_sourcing.supply import Supply
from drayline_location.programs.relaxation import Optimum, Relaxation
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

# Tying each customer to open sites lifts the bound, but past this, branching gains more.
MOST_LINKS = 1_000


@dataclass(frozen=True)
class Prices:
    """Costs are by customer, period and warehouse."""

    bound: float
    #: The assignment cost plus the dual price of the load: the pseudo-cost.
    pseudo_cost: Floats
    #: The same without the price of throughput limits, which local search keeps exactly.
    marginal_cost: Floats
    #: The cells that the relaxation uses.
    support: Flags
    openness: Floats


class Master:
    def __init__(self, instance: Instance, run: Run[Any]) -> None:
        self._instance, self._run = instance, run
        self._supply = supply = Supply(instance)
        program, problem = supply.program, instance.problem
        count, _, warehouses = instance.delivery.shape
        self._served = program.rows(np.ones(count), 1)
        self._loaded = program.rows(np.zeros(supply.load.shape), 0)
        program.add(self._loaded, supply.load)
        optional = np.tile([site.optional for site in problem.warehouses], (count, 1))
        self._linked = program.rows_where(optional & (optional.sum() <= MOST_LINKS), upper=0)
        program.add(self._linked, supply.warehouses, -1)

        # Dear artificial columns keep the master solvable while schedules are missing.
        parts = (instance.delivery, instance.production * instance.unit, instance.switch)
        usual = sum(float(part[np.isfinite(part)].max(initial=0)) for part in parts)
        usual += problem.periods * instance.unit * instance.holding.max()
        fixed = sum(site.fixed_cost for site in (*problem.plants, *problem.warehouses))
        dear = 20 * usual + fixed / 10 + 1e-9
        program.add(self._served, program.columns(np.full(count, dear * problem.periods)))
        for sign in (1, -1):
            program.add(self._loaded, program.columns(np.full(supply.load.shape, dear)), sign)
        arrays = program.finish()
        self.sites, self.forced = supply.sites, arrays.lower[supply.sites]
        self._height, self._width = program.height, program.width
        self._relaxation = Relaxation(arrays, run, money=max(usual / 1e3, dear / 1e9))
        self._customers = np.zeros(0, np.int64)
        self._schedules = np.zeros((0, problem.periods), np.int64)
        self._known: set[bytes] = set()
        landed = instance.production.min(0)
        landed = np.where(np.isinf(landed), dear / instance.unit, landed)
        first = instance.delivery + np.einsum("jtp,tip->jti", instance.demand, landed)
        self.first_cost: Floats = first
        self.add(np.arange(count), cheapest(instance, first)[0])
        for choice in np.argsort(first.sum(1), axis=1).T[: min(2, warehouses)]:
            self.add(np.arange(count), np.tile(choice[:, None], problem.periods))

    def rounds(self, lower: Floats, upper: Floats) -> Iterator[Prices]:
        """Ever better prices for these limits on the sites; none if they leave no solution."""
        self._relaxation.limit(self.sites, lower, upper)
        closed = np.where(upper[: len(self._supply.warehouses)] > 0, 0, np.inf)
        primal, best = False, -math.inf
        while found := self._relaxation.solve(primal=primal):
            pseudo_cost, marginal_cost = self._costs(found, closed)
            schedules, costs = cheapest(self._instance, pseudo_cost)
            gains = np.minimum(costs - found.prices[self._served], 0)
            bound = found.objective + float(gains.sum())
            used = np.flatnonzero(found.values[self._width :] > 1e-7)
            support = np.zeros_like(pseudo_cost, bool)
            support[
                self._customers[used, None], np.arange(support.shape[1]), self._schedules[used]
            ] = True
            yield Prices(bound, pseudo_cost, marginal_cost, support, found.values[self.sites])
            best = max(best, bound)
            close = found.objective - best <= max(self._run.gap / 20, 1e-9) * abs(best)
            wanted = np.flatnonzero(gains < -1e-10 * abs(found.objective) / len(gains))
            if close or best >= self._run.objective or not self.add(wanted, schedules[wanted]):
                return
            primal = True

    @property
    def infeasible(self) -> bool:
        return self._relaxation.infeasible

    def _costs(self, found: Optimum, closed: Floats) -> tuple[Floats, Floats]:
        instance, prices = self._instance, np.append(found.prices, 0.0)
        per_unit = prices[self._loaded] / instance.unit
        cost = instance.delivery + np.einsum("jtp,tip->jti", instance.demand, per_unit) + closed
        throughput = sum(prices[rows] for rows in self._supply.throughput) / instance.unit
        linking = prices[self._linked][:, None, :] / instance.problem.periods
        return cost - linking, cost + instance.load[:, :, None] * throughput

    def add(self, customers: Ints, schedules: Ints) -> bool:
        """Add a column for each schedule, and say whether any was new."""
        instance, periods = self._instance, np.arange(schedules.shape[1])
        costs = instance.schedule_costs(customers, schedules)
        keys = [row.tobytes() for row in np.column_stack([customers, schedules])]
        new = np.isfinite(costs) & np.array([key not in self._known for key in keys], bool)
        self._known.update(keys)
        customers, schedules, count = customers[new], schedules[new], int(new.sum())
        if not count:
            return False
        rows = np.column_stack(
            [
                self._served[customers],
                self._loaded[periods, schedules].reshape(count, -1),
                self._linked[customers[:, None], schedules],
            ]
        )
        factors = np.column_stack(
            [
                np.ones(count),
                -instance.demand[customers].reshape(count, -1) / instance.unit,
                np.full(schedules.shape, 1 / len(periods)),
            ]
        )
        real = (rows >= 0) & (factors != 0)
        matrix = sparse.csc_array(
            (factors[real], (rows[real], np.nonzero(real)[0])), shape=(self._height, count)
        )
        self._relaxation.add_columns(costs[new], np.zeros(count), np.full(count, np.inf), matrix)
        self._customers = np.concatenate([self._customers, customers])
        self._schedules = np.concatenate([self._schedules, schedules])
        return True
