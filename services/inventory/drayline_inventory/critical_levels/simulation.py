"""Simulation of one item, unit by unit, with a constant lead time. It uses no formula."""

from typing import NamedTuple

import numpy as np

from drayline_inventory.critical_levels.instance import Item, Policy
from drayline_schemas.estimates import Estimate
from drayline_schemas.inventory.critical_levels import BackorderClearing, CriticalLevelsProblem
from drayline_solving.kernels import Floats, Ints, kernel
from drayline_solving.random_generator import RandomGenerator, new_generator, uniform
from drayline_solving.statistics import estimate

BATCHES = 20


class Simulated(NamedTuple):
    cost: Estimate
    fill_rates: list[Estimate | None]


class Rules(NamedTuple):
    """`keep` is the stock that stays on hand before a class's backorders are cleared."""

    reorder_point: int
    quantity: int
    levels: Ints
    keep: Ints
    backorders: bool


class Counters(NamedTuple):
    """One row for each batch of demands."""

    days: Floats
    cost: Floats
    demanded: Floats
    served: Floats


def simulate(problem: CriticalLevelsProblem, item: Item, policy: Policy, seed: int) -> Simulated:
    """Means over consecutive batches, after one that lets the stock settle."""
    reserve_first = problem.clearing is BackorderClearing.RESERVE_FIRST
    keep = policy.levels if reserve_first else np.zeros_like(policy.levels)
    rules = Rules(*policy[1:], keep, problem.model.has_backorders)
    size = max(problem.simulated_demands // BATCHES, 3 * int(item.load))
    counters = Counters(*np.zeros((2, BATCHES + 1)), *np.zeros((2, BATCHES + 1, len(item.rates))))
    _run(item, rules, counters, size, new_generator(seed))
    fill_rates = [
        _ratio(*pair) for pair in zip(counters.served.T, counters.demanded.T, strict=True)
    ]
    return Simulated(estimate(counters.cost[1:] / counters.days[1:].mean()), fill_rates)


def _ratio(served: Floats, demanded: Floats) -> Estimate | None:
    served, demanded = served[1:], demanded[1:]
    if not demanded.any():
        return None
    share = served.sum() / demanded.sum()
    return estimate(share + (served - share * demanded) / demanded.mean())


@kernel
def _run(
    item: Item, rules: Rules, counters: Counters, batch_size: int, rng: RandomGenerator
) -> None:
    rate = 0.0
    for own in item.rates:
        rate += own
    on_hand = position = rules.reorder_point + rules.quantity
    waiting = np.zeros(len(item.rates), np.int64)
    due = np.empty(int(2 * rate * item.lead_time) + 100)
    placed, arrived, now = 0, 0, 0.0
    for demand in range(len(counters.days) * batch_size):
        batch, gap = demand // batch_size, -np.log(uniform(rng)) / rate
        counters.days[batch] += gap
        until = now + gap
        while arrived < placed and due[arrived % len(due)] <= until:
            arrival = due[arrived % len(due)]
            counters.cost[batch] += (arrival - now) * _cost_rate(item, on_hand, waiting)
            on_hand = _clear(on_hand + rules.quantity, waiting, rules.keep)
            now, arrived = arrival, arrived + 1
        counters.cost[batch] += (until - now) * _cost_rate(item, on_hand, waiting)
        now, rank, pick = until, 0, uniform(rng) * rate
        while rank + 1 < len(waiting) and pick >= item.rates[rank]:
            pick, rank = pick - item.rates[rank], rank + 1
        served = on_hand > rules.levels[rank]
        counters.demanded[batch, rank] += 1
        counters.served[batch, rank] += served
        counters.cost[batch] += 0 if served else item.stockout_costs[rank]
        on_hand -= served
        waiting[rank] += rules.backorders and not served
        position -= served or rules.backorders
        if position <= rules.reorder_point:
            due[placed % len(due)] = now + item.lead_time
            placed, position = placed + 1, position + rules.quantity
            counters.cost[batch] += item.order_cost


@kernel
def _cost_rate(item: Item, on_hand: int, waiting: Ints) -> float:
    cost = item.holding_cost * on_hand
    for rank in range(len(waiting)):
        cost += item.backorder_costs[rank] * waiting[rank]
    return cost


@kernel
def _clear(on_hand: int, waiting: Ints, keep: Ints) -> int:
    for rank in range(len(waiting)):
        cleared = max(0, min(waiting[rank], on_hand - keep[rank]))
        waiting[rank] -= cleared
        on_hand -= cleared
    return on_hand
