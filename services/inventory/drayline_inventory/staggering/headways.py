"""Headways: their value, and annealing of one period's items against all the others.

Both objectives follow from each day's wait for the next delivery: the longest headway is 1 + the
longest wait, and the squared headways per day are 1 + twice the mean wait.
"""

import math

import numpy as np

from drayline_inventory.staggering.instance import Group, Instance
from drayline_schemas.inventory.staggering import StaggeringObjective
from drayline_solving.kernels import Floats, Ints, kernel


class Headways:
    def __init__(self, instance: Instance, phases: Ints) -> None:
        self.phases = phases.copy()
        self._instance = instance
        self._longest = instance.problem.objective is StaggeringObjective.MAX_HEADWAY
        self._waits = {group.period: self._waits_of(group) for group in instance.groups}
        self.scale = 1 / math.sqrt(len(phases))

    @property
    def value(self) -> float:
        if not self._longest:
            return 1 + 2 * float(self._chances(None).sum()) / self._instance.days
        longest = [
            self._waits[group.period].reshape(-1, group.shared).max(axis=0)[group.day_class]
            for group in self._instance.groups
        ]
        return 1 + float(np.min(longest, axis=0).max())

    def anneal(self, group: Group, temperature: float, draws: Floats) -> None:
        chances = self._chances(group)
        if self._longest and chances.size:
            # Long waits weigh ever more, which leads the search where the maximum is flat.
            chances *= np.exp(np.minimum(np.arange(chances.shape[1]), 600))
        costs = np.zeros((group.shared, chances.shape[1] + 1))
        np.add.at(costs[:, 1:], group.day_class, np.cumsum(chances, axis=1))
        phases = self.phases[group.items]
        _anneal(costs, phases, group.movable, group.period, temperature, draws)
        self.phases[group.items] = phases
        self._waits[group.period] = self._waits_of(group)

    def _waits_of(self, group: Group) -> Ints:
        return _waits(np.bincount(self.phases[group.items], minlength=group.period))

    def _chances(self, left_out: Group | None) -> Floats:
        """For each day judged, the chance that it waits more than 0, 1, 2, … days."""
        groups = [group for group in self._instance.groups if group is not left_out]
        most = min(
            [self._instance.groups[0].period, *(self._waits[g.period].max() for g in groups)]
        )
        chances = np.ones((self._instance.days, most))
        for group in groups:
            longer = self._waits[group.period].reshape(-1, group.shared, 1) > np.arange(most)
            chances *= longer.mean(axis=0)[group.day_class]
        return chances


@kernel
def _waits(deliveries: Ints) -> Ints:
    period = len(deliveries)
    waits, wait = np.empty(period, np.int64), 0
    while deliveries[wait] == 0:
        wait += 1
    for day in range(period - 1, -1, -1):
        wait = 0 if deliveries[day] else wait + 1
        waits[day] = wait
    return waits


@kernel
def _energy(costs: Floats, deliveries: Ints) -> float:
    waits, total = _waits(deliveries), 1e-300
    for day in range(len(waits)):
        total += costs[day % len(costs), min(waits[day], costs.shape[1] - 1)]
    return math.log(total)


@kernel
def _anneal(
    costs: Floats, phases: Ints, movable: Ints, period: int, start_temperature: float, draws: Floats
) -> None:
    """Move an item to any day or to the next; a row of `draws` makes one try."""
    deliveries = np.zeros(period, np.int64)
    for phase in phases:
        deliveries[phase] += 1
    energy = _energy(costs, deliveries)
    for draw in range(len(draws)):
        kind, pick, target, luck = draws[draw, 0], draws[draw, 1], draws[draw, 2], draws[draw, 3]
        item = movable[int(pick * len(movable))]
        old, new = phases[item], int(target * period)
        if kind < 0.5:
            new = (old + (1 if target < 0.5 else period - 1)) % period
        deliveries[old] -= 1
        deliveries[new] += 1
        tried = _energy(costs, deliveries)
        if tried <= energy - start_temperature * math.log(1 - luck):
            energy, phases[item] = tried, new
        else:
            deliveries[old] += 1
            deliveries[new] -= 1
