"""The linear relaxation by column generation, with a row for each group of like customers.

A column holds a schedule for every member of a group. Each member still gets its own cheapest
schedule, so grouping costs rounds and not accuracy. The size of the program hardly depends on the
number of customers, it gives a valid bound after every round, and its prices guide the greedy.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from drayline_location.multi_period_sourcing.instance import Instance
from drayline_location.multi_period_sourcing.schedules import cheapest
from drayline_location.multi_period_sourcing.supply import Supply
from drayline_location.programs.grouping import group
from drayline_location.programs.relaxation import Optimum, Relaxation
from drayline_location.programs.tree import cutoff
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run
from drayline_solving.scaling import tier_tops

MOST_GROUPS = 200
# Columns beyond these, and one for each load, are dropped now and then.
KEPT_PER_GROUP = 4
# Tying each group to open sites lifts the bound, but past this, branching gains more.
MOST_LINKS = 500


def _usable_top(costs: Floats, choices: int) -> float:
    """The largest cost that is of the usual order, or else the least along the axis `choices`."""
    return max(tier_tops(costs)[0], tier_tops(costs.min(choices))[-1])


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
        optional = np.array([site.optional for site in problem.warehouses])
        most = min(MOST_GROUPS, max(MOST_GROUPS // 8, MOST_LINKS // max(1, optional.sum())))
        weight = instance.load + 1e-2 * instance.unit
        rates = instance.delivery.sum(1) / weight.sum(1, keepdims=True)
        self._group_of = group_of = group(rates, weight.sum(1), most)
        sizes = np.bincount(group_of)
        count = len(sizes)
        self._members = [np.flatnonzero(group_of == number) for number in range(count)]
        #: Each customer and period as a share of its group; no more is served than a site is open.
        self._share = weight / np.bincount(group_of, weight.sum(1))[group_of, None]
        self._served = program.rows(np.ones(count), 1)
        self._loaded = program.rows(np.zeros(supply.load.shape), 0)
        program.add(self._loaded, supply.load)
        self._linked = program.rows_where(np.tile(optional, (count, 1)), upper=0)
        program.add(self._linked, supply.warehouses, -1)

        # Dear artificial columns keep the master solvable while schedules are missing.
        usual = _usable_top(instance.delivery, 2) + _usable_top(instance.switch, 1)
        usual += _usable_top(instance.production, 0) * instance.unit
        usual += problem.periods * instance.unit * instance.holding.max()
        fixed = sum(site.fixed_cost for site in (*problem.plants, *problem.warehouses))
        dear = 20 * usual + fixed / 10 + 1e-9
        program.add(self._served, program.columns(sizes * dear * problem.periods))
        for sign in (1, -1):
            program.add(self._loaded, program.columns(np.full(supply.load.shape, dear)), sign)
        arrays = program.finish()
        self.sites, self.forced = supply.sites, arrays.lower[supply.sites]
        self._height, self._width = program.height, program.width
        money = max(min(usual / 1e3, arrays.money), dear / 1e9)
        self._relaxation = Relaxation(arrays, run, money=money)
        #: The group and the packed schedules of each column, in their order.
        self._columns: dict[tuple[int, bytes], None] = {}
        self._kept_columns = KEPT_PER_GROUP * count + supply.load.size
        self._index_type = np.min_scalar_type(len(optional))
        landed = instance.production.min(0)
        landed = np.where(np.isinf(landed), dear / instance.unit, landed)
        first = instance.delivery + np.einsum("jtp,tip->jti", instance.demand, landed)
        self.first_cost: Floats = first
        self.add(cheapest(instance, first)[0])
        for choice in np.argsort(first.sum(1), axis=1).T[:2]:
            self.add(np.tile(choice[:, None], problem.periods))

    def rounds(self, lower: Floats, upper: Floats) -> Iterator[Prices]:
        """Ever better prices for these limits on the sites; none if they leave no solution."""
        self._relaxation.limit(self.sites, lower, upper)
        closed = np.where(upper[: len(self._supply.warehouses)] > 0, 0, np.inf)
        run, primal, best, at_last_drop = self._run, False, -math.inf, math.inf
        while found := self._relaxation.solve(primal=primal):
            pseudo_cost, marginal_cost = self._costs(found, closed)
            schedules, costs = cheapest(self._instance, pseudo_cost)
            gains = np.minimum(np.bincount(self._group_of, costs) - found.prices[self._served], 0)
            bound = found.objective + float(gains.sum())
            support = self._support(found)
            yield Prices(bound, pseudo_cost, marginal_cost, support, found.values[self.sites])
            best = max(best, bound)
            slack = max(run.gap / 20, 1e-9) * abs(best)
            openness = found.values[self.sites]
            if np.minimum(openness, 1 - openness).max() > 0.05 and math.isfinite(cutoff(run)):
                # This branch will be split whatever further rounds bring.
                slack = max(slack, (cutoff(run) - found.objective) / 2)
            if found.objective - best <= slack or best >= cutoff(run):
                return
            if len(self._columns) > 2 * self._kept_columns and found.objective < at_last_drop:
                kept = self._relaxation.drop_dear_columns(self._width, self._kept_columns)
                self._columns = dict.fromkeys(compress(self._columns, kept))
                at_last_drop = found.objective - 1e-9 * abs(found.objective)
            wanted = gains < -1e-10 * abs(found.objective) / len(gains)
            if not self.add(schedules, wanted):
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
        linking = prices[self._linked][self._group_of, None, :] * self._share[:, :, None]
        return cost - linking, cost + instance.load[:, :, None] * throughput

    def add(self, schedules: Ints, wanted: Flags | bool = True) -> bool:
        """Add a column for each `wanted` group's schedules, and say whether any was new."""
        instance, group_of, periods = self._instance, self._group_of, np.arange(schedules.shape[1])
        costs = np.bincount(group_of, instance.schedule_costs(np.arange(len(group_of)), schedules))
        new, compact = np.isfinite(costs) & wanted, schedules.astype(self._index_type)
        for number in np.flatnonzero(new).tolist():
            key = (number, compact[self._members[number]].tobytes())
            new[number] = key not in self._columns
            self._columns[key] = None
        if not new.any():
            return False
        customers = np.flatnonzero(new[group_of])
        groups, chosen = group_of[customers], schedules[customers]
        rows = np.column_stack(
            [
                self._loaded[periods, chosen].reshape(len(chosen), -1),
                self._linked[groups[:, None], chosen],
            ]
        )
        demand = instance.demand[customers].reshape(len(chosen), -1)
        factors = np.column_stack([-demand / instance.unit, self._share[customers]])
        real, count = (rows >= 0) & (factors != 0), int(new.sum())
        columns = (new.cumsum() - 1)[groups[np.nonzero(real)[0]]]
        where = (np.append(rows[real], self._served[new]), np.append(columns, np.arange(count)))
        matrix = sparse.csc_array(
            (np.append(factors[real], np.ones(count)), where), shape=(self._height, count)
        )
        cost = costs[new].astype(float)
        self._relaxation.add_columns(cost, np.zeros(count), np.full(count, np.inf), matrix)
        return True

    def _support(self, found: Optimum) -> Flags:
        support, columns = np.zeros(self._instance.delivery.shape, bool), list(self._columns)
        periods = np.arange(self._instance.problem.periods)
        for column in np.flatnonzero(found.values[self._width :] > 1e-7):
            number, packed = columns[column]
            schedules = np.frombuffer(packed, self._index_type).reshape(-1, len(periods))
            support[self._members[number][:, None], periods, schedules] = True
        return support
