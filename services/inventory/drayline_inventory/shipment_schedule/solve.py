"""Shipment schedules: a formula, an enumeration of strategies or an integer program, by timing."""

import math

import numpy as np

from drayline_inventory.shipment_schedule import discrete
from drayline_inventory.shipment_schedule.frequencies import FrequencySearch
from drayline_inventory.shipment_schedule.instance import Departure, Instance
from drayline_inventory.shipment_schedule.link_sequence import LinkSequence
from drayline_inventory.shipment_schedule.one_link import OneLink
from drayline_schemas.inventory.shipment_schedule import (
    ShipmentMode,
    ShipmentSchedulePlan,
    ShipmentScheduleProblem,
    ShipmentTiming,
    ShippedProduct,
)
from drayline_solving.run import Run


def solve(problem: ShipmentScheduleProblem, run: Run[ShipmentSchedulePlan]) -> None:
    instance = Instance.of(problem)
    if problem.timing is ShipmentTiming.CONTINUOUS:
        _solve_continuous(instance, run)
        return
    # Shipping at any moment relaxes both other timings, and a link's cost that of its vehicles.
    run.prove_bound(min(_continuous_cost(instance, mode) for mode in problem.modes_on(1)))
    if problem.timing is ShipmentTiming.DISCRETE:
        _solve_discrete(instance, run)
    else:
        run.stage = "choosing frequencies"
        loading = OneLink(instance) if problem.link_count == 1 else LinkSequence(instance, run)
        FrequencySearch(instance, loading, run).solve()


def warm_up() -> None:
    product = ShippedProduct(id="A", demand_rate=2, holding_cost=1)
    problem = ShipmentScheduleProblem(products=[product], vehicle_capacity=3, shipment_cost=9)
    solve(problem, Run())


def _economic_interval(instance: Instance, mode: ShipmentMode) -> float:
    full_load = mode.vehicle_capacity / instance.total_volume
    return min(full_load, math.sqrt(mode.shipment_cost / max(instance.total_holding, 1e-100)))


def _continuous_cost(instance: Instance, mode: ShipmentMode) -> float:
    days = _economic_interval(instance, mode)
    return instance.total_holding * days + mode.shipment_cost / days + instance.carriage(mode)


def _solve_continuous(instance: Instance, run: Run[ShipmentSchedulePlan]) -> None:
    mode = min(instance.problem.modes_on(1), key=lambda mode: _continuous_cost(instance, mode))
    cost, days = _continuous_cost(instance, mode), _economic_interval(instance, mode)
    run.prove_bound(cost)
    cover = np.full((len(instance.demand), 1), days)
    run.offer(cost, instance.plan([Departure(mode, 0, days)], cover))


def _solve_discrete(instance: Instance, run: Run[ShipmentSchedulePlan]) -> None:
    longest, modes = instance.problem.max_cycle, instance.problem.modes_on(1)
    mode, best = modes[0], discrete.Strategy(math.inf, 0, 0)
    for days in range(1, longest + 1):
        for candidate in modes:
            strategy = discrete.best_strategy(instance, candidate, days)
            if strategy.cost < best.cost * (1 - 1e-12):
                mode, best = candidate, strategy
        if days < longest and run.should_stop():
            break
    else:
        run.prove_bound(best.cost)
    if _economic_interval(instance, mode) >= longest + 1:
        run.warn(f"shipping less often than every {longest} days would pay: raise max_cycle")
    run.offer(best.cost, instance.plan(*discrete.schedule(instance, mode, best)))
