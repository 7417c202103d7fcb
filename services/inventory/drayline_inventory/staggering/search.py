"""Simulated annealing, one period at a time, in rounds that double in length."""

import time

import numpy as np

from drayline_inventory.staggering.headways import Headways
from drayline_inventory.staggering.instance import Instance
from drayline_inventory.staggering.stock import PeakStock
from drayline_schemas.inventory.staggering import StaggeringObjective, StaggeringPlan
from drayline_solving.kernels import Ints
from drayline_solving.run import NOISE, Run

HOTTEST, COLDEST = 0.05, 0.0003
FIRST_SWEEPS = 20
TRIES_PER_ITEM = 20
MOST_DAY_TRIES = 2_000_000


class Search:
    def __init__(self, instance: Instance, run: Run[StaggeringPlan]) -> None:
        self._instance, self._run = instance, run
        self._random = np.random.default_rng(run.seed)
        self._sweeps = FIRST_SWEEPS
        self.best = instance.spread()
        if run.initial_plan:
            given = {row.id: row.phase for row in run.initial_plan.phases}
            self.offer(self.best)
            self.offer(np.array([given[item.id] for item in instance.problem.items]))

    def offer(self, phases: Ints) -> None:
        value = self._landscape(phases).value
        if value <= self._run.objective * (1 + NOISE):
            self.best = kept = phases.copy()
            self._run.offer(value, lambda: self._instance.plan(kept))

    def improve(self, *, idle_rounds: int, most_rounds: int = 30) -> None:
        """Anneal until `idle_rounds` in a row gain less than 0.01%."""
        idle = 0
        for _ in range(most_rounds):
            if idle == idle_rounds or self._run.is_proven or self._run.should_stop():
                return
            before = self._run.objective
            self._round()
            self._sweeps *= 2
            idle = 0 if self._run.objective < before * (1 - 1e-4) else idle + 1

    def _landscape(self, phases: Ints) -> PeakStock | Headways:
        if self._instance.problem.objective is StaggeringObjective.PEAK_STOCK:
            return PeakStock(self._instance, phases)
        return Headways(self._instance, phases)

    def _round(self) -> None:
        run, landscape = self._run, self._landscape(self.best)
        groups = [g for g in self._instance.groups if len(g.movable) and g.period > 1]
        started, seconds = time.monotonic(), max(0.97 * run.remaining_s, 1e-9)
        for sweep in range(1, self._sweeps + 1):
            # A round that the time limit would cut short cools by the clock instead.
            progress = max(sweep / self._sweeps, (time.monotonic() - started) / seconds)
            if progress > sweep / self._sweeps >= 1:
                run.cut_short()
            temperature = landscape.scale * HOTTEST * (COLDEST / HOTTEST) ** min(progress, 1)
            for group in groups:
                if run.should_stop():
                    break
                tries = min(TRIES_PER_ITEM * len(group.movable), MOST_DAY_TRIES // group.period)
                landscape.anneal(group, temperature, self._random.random((tries, 4)))
            if landscape.value < run.objective * (1 - NOISE):
                self.offer(landscape.phases)
            if run.is_proven or run.should_stop():
                return
