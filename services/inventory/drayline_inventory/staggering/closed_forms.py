"""The cases that Burkard, and Pesenti and Ukovich, solve by formula; and bounds for the rest."""

import math
from fractions import Fraction

import numpy as np

from drayline_inventory.staggering.instance import Group, Instance
from drayline_schemas.inventory.staggering import StaggeringObjective
from drayline_solving.kernels import Ints


def optimal_candidates(instance: Instance) -> list[Ints]:
    """Phases of which the best is optimal, or none if no formula applies."""
    problem, items = instance.problem, instance.problem.items
    choices = instance.distinct_phases()
    if all(len(choice) == 1 for choice in choices):
        return [np.array([choice[0] for choice in choices])]
    if problem.horizon or any(item.fixed_phase is not None for item in items):
        return []
    weighted = problem.objective is StaggeringObjective.PEAK_STOCK
    if len(items) == 2:
        first, second = (item.quantity / item.period if weighted else 1.0 for item in items)
        offset = len(choices[1]) * second / (first + second or 1)
        return [np.array([0, step(offset) % items[1].period]) for step in (math.floor, math.ceil)]
    if len(instance.groups) == 1 and not (weighted and len({item.quantity for item in items}) > 1):
        return [np.arange(len(items)) * items[0].period // len(items)]
    return []


def lower_bound(instance: Instance) -> float:
    problem = instance.problem
    if problem.objective is StaggeringObjective.PEAK_STOCK:
        if problem.horizon:
            return sum(_least_mean_stock(group, problem.horizon) for group in instance.groups)
        return sum(map(_least_peak, _independent_sets(instance.groups)))
    if problem.horizon:
        return 1.0
    # Headways are whole days, and no more even than those on either side of their mean.
    mean = 1 / min(Fraction(1), sum(Fraction(len(g.items), g.period) for g in instance.groups))
    if problem.objective is StaggeringObjective.MAX_HEADWAY:
        return math.ceil(mean)
    short = math.floor(mean)
    return float(2 * short + 1 - short * (short + 1) / mean)


def _least_mean_stock(group: Group, days: int) -> float:
    cycles, rest = divmod(days, group.period)
    total = cycles * group.period * (group.period + 1) + rest * (rest + 1)
    return float(group.quantities.sum() * total / (2 * group.period * days))


def _independent_sets(groups: list[Group]) -> list[list[Group]]:
    """Sets whose periods are coprime to those of the others, so that their peaks meet."""
    sets: dict[int, list[Group]] = {}
    for group in groups:
        linked = [cycle for cycle in sets if math.gcd(cycle, group.period) > 1]
        members = [member for cycle in linked for member in sets.pop(cycle)]
        sets[math.lcm(group.period, *linked)] = [*members, group]
    return list(sets.values())


def _least_peak(groups: list[Group]) -> float:
    """The mean stock, or that which deliveries meet (Gallego, Queyranne and Simchi-Levi)."""
    mean = sum(_least_mean_stock(group, group.period) for group in groups)
    total = sum(group.quantities.sum() for group in groups)
    rate = sum(group.quantities.sum() / group.period for group in groups)
    squares = sum(group.quantities @ group.quantities / group.period for group in groups)
    return float(max(mean, (total + squares / rate) / 2 if rate else 0))
