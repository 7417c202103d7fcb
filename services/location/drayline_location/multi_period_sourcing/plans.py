"""From prices to schedules, and from schedules to offered plans."""

import math
from functools import partial

import numpy as np

from drayline_location.multi_period_sourcing.greedy import Sourcing, assign, improve
from drayline_location.multi_period_sourcing.instance import Instance
from drayline_location.multi_period_sourcing.schedules import regrets
from drayline_location.multi_period_sourcing.supply import Supply
from drayline_location.programs.program import read
from drayline_location.programs.relaxation import Relaxation
from drayline_schemas.location.multi_period_sourcing import (
    MultiPeriodSourcingPlan,
    SourcingAssignment,
    SourcingShipment,
    SourcingStock,
)
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

MOST_PASSES = 20


class Plans:
    def __init__(self, instance: Instance, run: Run[MultiPeriodSourcingPlan]) -> None:
        self._instance, self._run = instance, run
        self._supply = Supply(instance)
        self._relaxation = Relaxation(self._supply.program.finish(), run)
        self._objective = math.inf
        #: The best schedules and open sites so far.
        self.schedules: Ints | None = None
        self.sites = np.ones(len(self._supply.sites), bool)
        if run.initial_plan:
            self._adopt(run.initial_plan)

    def construct(self, pseudo_cost: Floats, marginal_cost: Floats, sites: Flags) -> None:
        """Assign in order of regret at the dual prices, then shift and swap."""
        instance = self._instance
        is_open = sites[: pseudo_cost.shape[2]]
        closed = np.where(is_open, 0, np.inf)
        regret = regrets(instance, pseudo_cost + closed)
        if np.isinf(regret.min(2)).any():
            return
        second = np.sort(regret, axis=2)[:, :, min(1, regret.shape[2] - 1)]
        load = np.where(
            instance.static[:, None], instance.load.sum(1, keepdims=True), instance.load
        )
        order = np.argsort(-(second / (load + 1e-9 * instance.unit)).ravel())
        state = Sourcing(
            schedules=np.full(load.shape, -1),
            throughput=np.zeros(regret.shape[1:]),
            cost=np.ascontiguousarray(marginal_cost + closed),
            load=instance.load,
            switch=instance.switch,
            static=instance.static,
            least=instance.min_throughput * is_open,
            most=instance.max_throughput,
            penalty=1e3 * (float(regret[np.isfinite(regret)].max()) + 1e-9) / instance.unit,
        )
        assign(state, np.ascontiguousarray(regret), order)
        self.offer(state.schedules.copy(), sites)
        # Swaps take quadratic time, and better prices gain more than many passes do.
        run = self._run
        deadline = run.elapsed_s + min(run.remaining_s / 15, 0.2 + run.elapsed_s / 4)
        for _ in range(MOST_PASSES):
            moves = [
                improve(state, j)
                for j in range(len(load))
                if run.elapsed_s < deadline and not (run.should_stop() or run.is_proven)
            ]
            if not any(moves):
                break
        self.offer(state.schedules, sites)

    def offer(self, schedules: Ints, sites: Flags) -> None:
        """Complete `schedules` with the cheapest production and stock, if there is any."""
        instance, supply = self._instance, self._supply
        self._relaxation.fix(supply.load, instance.loads(schedules) / instance.unit)
        self._relaxation.fix(supply.sites, sites.astype(float))
        if found := self._relaxation.solve():
            serving = instance.schedule_costs(np.arange(len(schedules)), schedules)
            if (objective := found.objective + float(serving.sum())) < self._objective:
                self._objective, self.schedules, self.sites = objective, schedules, sites
                self._run.offer(objective, partial(self._plan, schedules, found.values))

    def _adopt(self, plan: MultiPeriodSourcingPlan) -> None:
        at, problem = self._instance.at, self._instance.problem
        schedules = np.zeros(self._instance.load.shape, np.int64)
        for row in plan.assignments:
            schedules[at["customer"][row.customer], row.first_period - 1 : row.last_period] = at[
                "warehouse"
            ][row.warehouse]
        sites = [site.id not in plan.closed_warehouses for site in problem.warehouses]
        sites += [site.id not in plan.closed_plants for site in problem.plants]
        self.offer(schedules, np.array(sites))

    def _plan(self, schedules: Ints, values: Floats) -> MultiPeriodSourcingPlan:
        problem, supply, unit = self._instance.problem, self._supply, self._instance.unit
        customers, warehouses, plants = (
            [row.id for row in rows]
            for rows in (problem.customers, problem.warehouses, problem.plants)
        )
        products = [product.id if problem.products else None for product in self._instance.products]
        changes = np.diff(schedules, axis=1, prepend=-1, append=-1) != 0
        runs = zip(*np.nonzero(changes[:, :-1]), np.nonzero(changes[:, 1:])[1], strict=True)
        made, stock = read(values, supply.made), read(values, supply.stock[-1]) * problem.cyclic
        return MultiPeriodSourcingPlan(
            assignments=[
                SourcingAssignment(
                    customer=customers[j],
                    warehouse=warehouses[schedules[j, first]],
                    first_period=first + 1,
                    last_period=last + 1,
                )
                for j, first, last in runs
            ],
            shipments=[
                SourcingShipment(
                    plant=plants[k],
                    warehouse=warehouses[i],
                    period=t + 1,
                    product=products[p],
                    quantity=made[k, t, i, p] * unit,
                )
                for k, t, i, p in np.argwhere(made)
            ],
            cycle_stocks=[
                SourcingStock(
                    warehouse=warehouses[i], product=products[p], quantity=stock[i, p] * unit
                )
                for i, p in np.argwhere(stock)
            ],
            closed_warehouses=[
                warehouses[i] for i in np.flatnonzero(values[supply.warehouses] < 0.5)
            ],
            closed_plants=[plants[k] for k in np.flatnonzero(values[supply.plants] < 0.5)],
        )
