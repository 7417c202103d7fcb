"""The loading problem as arrays, and shares as a plan."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from drayline_schemas.warehouse.machine_loading import (
    FamilyLoad,
    MachineLoadingPlan,
    MachineLoadingProblem,
)
from drayline_solving.kernels import Floats, Ints


class Shop(NamedTuple):
    """By family and machine. `most` is the largest share that fits, and 0 for a barred pair."""

    cost: Floats
    work: Floats
    setup: Floats
    most: Floats
    capacity: Floats


class Instance:
    """Only families that have something to make are rows of the arrays."""

    def __init__(self, problem: MachineLoadingProblem) -> None:
        self._problem, self._quantities = problem, problem.quantities()
        families = [family for family in problem.families if self._quantities[family.id]]
        self.names = [family.id for family in families]
        self._rows = rows = {name: k for k, name in enumerate(self.names)}
        self._columns = {machine.id: k for k, machine in enumerate(problem.machines)}
        ones = np.ones((len(families), len(problem.machines)))
        speed = ones * [machine.speed for machine in problem.machines]
        cost = (ones.T * [family.setup_cost for family in families]).T.copy()
        setup = (ones.T * [family.setup_time for family in families]).T.copy()
        if listed := [row for row in problem.capabilities if row.family in rows]:
            at = np.array(
                [[rows[r.family] for r in listed], [self._columns[r.machine] for r in listed]]
            )
            ones[at[0]] = 0
            ones[*at] = 1
            for table, name in ((speed, "speed"), (cost, "setup_cost"), (setup, "setup_time")):
                given = np.array([getattr(row, name) for row in listed], dtype=float)
                table[*at] = np.where(np.isnan(given), table[*at], given)
        work = np.array([self._quantities[name] for name in self.names])[:, None] / speed
        work = work.clip(min=1e-100)
        capacity = np.array([machine.capacity for machine in problem.machines]) * (1 + 1e-12)
        most = ones * ((capacity - setup) / work).clip(0, 1)
        self.shop = Shop(cost, work, setup, np.where(most > 1e-9, most, 0), capacity)

    def shares(self, plan: MachineLoadingPlan) -> Floats:
        shares = np.zeros_like(self.shop.cost)
        for load in plan.loads:
            if load.family in self._rows:
                shares[self._rows[load.family], self._columns[load.machine]] += load.share
        return shares

    def plan(self, families: Ints, machines: Ints, shares: Floats) -> MachineLoadingPlan:
        """A machine runs its families by the latest time at which each can end with no job late."""
        dues: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for job in self._problem.jobs:
            if job.due is not None:
                dues[job.family].append((job.due, job.quantity / self._quantities[job.family]))
        lengths, latest = shares * self.shop.work[families, machines], []
        for family, length in zip(families.tolist(), lengths.tolist(), strict=True):
            left, end = 1.0, np.inf
            for due, part in sorted(dues[self.names[family]]):
                left -= part
                end = min(end, due + left * length)
            latest.append(end)
        return MachineLoadingPlan(
            loads=[
                FamilyLoad(
                    family=self.names[families[k]],
                    machine=self._problem.machines[machines[k]].id,
                    share=shares[k],
                )
                for k in np.lexsort((np.array(latest), machines))
            ]
        )
