"""Peak stock: its value, and annealing of one period's items against all the others."""

import math

import numpy as np

from drayline_inventory.staggering.instance import Group, Instance
from drayline_solving.kernels import Floats, Ints, kernel

# The peak is smoothed over this many temperatures, so that days just below it count too.
SMOOTHING = 10.0


class PeakStock:
    def __init__(self, instance: Instance, phases: Ints) -> None:
        self.phases = phases.copy()
        self._total = np.zeros(instance.days)
        for group in instance.groups:
            self._add(group, 1.0)
        self.scale = float(np.mean([item.quantity for item in instance.problem.items])) + 1e-100

    @property
    def value(self) -> float:
        return float(self._total.max())

    def anneal(self, group: Group, temperature: float, draws: Floats) -> None:
        self._add(group, -1.0)
        others = _highest_by_class(self._total, group.shared, group.period)
        phases = self.phases[group.items]
        stock = others + _stock(phases, group.quantities, group.period)
        _anneal(stock, phases, group.quantities, group.movable, temperature, draws)
        self.phases[group.items] = phases
        self._add(group, 1.0)

    def _add(self, group: Group, sign: float) -> None:
        stock = _stock(self.phases[group.items], group.quantities, group.period)
        _add_in_turn(self._total, sign * _highest_by_class(stock, group.shared, group.shared))


@kernel
def _add_in_turn(total: Floats, values: Floats) -> None:
    for start in range(0, len(total), len(values)):
        for day in range(min(len(values), len(total) - start)):
            total[start + day] += values[day]


@kernel
def _highest_by_class(values: Floats, classes: int, length: int) -> Floats:
    """The highest value among the days that are equal modulo `classes`, for `length` days."""
    highest = np.full(length, -math.inf)
    for start in range(0, len(values), classes):
        for day in range(min(classes, len(values) - start)):
            highest[day] = max(highest[day], values[start + day])
    for day in range(classes, length):
        highest[day] = highest[day - classes]
    return highest


@kernel
def _stock(phases: Ints, quantities: Floats, period: int) -> Floats:
    stock = np.zeros(period)
    opening, used = 0.0, 0.0
    for item in range(len(phases)):
        stock[phases[item]] += quantities[item]
        opening += quantities[item] * (phases[item] + 1) / period
        used += quantities[item] / period
    for day in range(period):
        opening += stock[day] - used
        stock[day] = opening
    return stock


@kernel
def _shift(stock: Floats, quantity: float, old: int, new: int) -> None:
    """Deliver `quantity` on day `new` instead of day `old`."""
    change = quantity * (new - old) / len(stock)
    for day in range(len(stock)):
        stock[day] += change + quantity * (int(day >= new) - int(day >= old))


@kernel
def _soft_peak(stock: Floats, width: float) -> float:
    peak, total = stock[0], 0.0
    for level in stock:
        peak = max(peak, level)
    for level in stock:
        if peak - level < 8 * width:
            total += math.exp((level - peak) / width)
    return float(peak + width * math.log(total))


@kernel
def _anneal(
    stock: Floats,
    phases: Ints,
    quantities: Floats,
    movable: Ints,
    start_temperature: float,
    draws: Floats,
) -> None:
    """Move an item to any day or to the next, or swap two; a row of `draws` makes one try."""
    period = len(stock)
    energy = _soft_peak(stock, SMOOTHING * start_temperature)
    for draw in range(len(draws)):
        kind, pick, target, luck = draws[draw, 0], draws[draw, 1], draws[draw, 2], draws[draw, 3]
        item = other = movable[int(pick * len(movable))]
        old, quantity = phases[item], quantities[item]
        if kind < 0.5 and len(movable) > 1:
            other = movable[int(target * len(movable))]
            new, quantity = phases[other], quantity - quantities[other]
        elif kind < 0.75:
            new = int(target * period)
        else:
            new = (old + (1 if target < 0.5 else period - 1)) % period
        _shift(stock, quantity, old, new)
        tried = _soft_peak(stock, SMOOTHING * start_temperature)
        if tried <= energy - start_temperature * math.log(1 - luck):
            energy, phases[other] = tried, old
            phases[item] = new
        else:
            _shift(stock, quantity, new, old)
