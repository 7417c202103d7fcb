"""One stage: annealing, column generation over machine schedules, and a choice among them all."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_solving.kernels import Ints
from drayline_solving.random_generator import new_generator
from drayline_solving.run import Run
from drayline_warehouse.column_generation.loop import Generation
from drayline_warehouse.machine_schedule.annealing import anneal
from drayline_warehouse.machine_schedule.pricing import Pricing, column_of
from drayline_warehouse.machine_schedule.stage import Sequences, Stage, dispatched, timed

MOST_JOBS_IN_MASTER = 600
CHOSEN_COLUMNS = 1_500


class OneStage:
    def __init__(
        self, stage: Stage, start: Sequences, run: Run[Any], offer: Callable[[Sequences], None]
    ) -> None:
        self._stage, self._run, self._offer, self._rng = stage, run, offer, new_generator(run.seed)
        self.best, self.cost = start, timed(stage, start)[0]
        count, ceiling = len(stage.due), 1.0 if stage.counts else 2 * self.cost
        prices = np.full(count, 0.3 if stage.counts else self.cost / count / 10)
        self._has_master = count <= MOST_JOBS_IN_MASTER
        self._generation = Generation(Pricing(stage).best, len(start), prices, ceiling)

    def anneal(self, steps: int, seconds: float, skipped: float = 0.0) -> None:
        self._run.stage = "searching"

        def on_slice(current: Sequences, better: Sequences | None) -> None:
            self._keep(current)
            if better:
                self._consider(better)

        effort = (steps, seconds, skipped)
        self._consider(anneal(self._stage, self.best, self._run, self._rng, effort, on_slice))

    def generate(self, seconds: float) -> None:
        run, generation = self._run, self._generation
        if not self._has_master or run.is_proven or run.should_stop():
            return
        run.stage = "generating columns"
        generation.generate(run, seconds / 2, self.cost)
        if math.isfinite(bound := generation.bound):
            run.prove_bound(math.ceil(bound - 1e-6) if self._stage.counts else bound)
        master, columns = generation.master(), generation.columns
        if run.is_proven or run.should_stop() or not (relaxation := master.relax()):
            return
        cheapest = np.argsort(master.reduced_costs(relaxation)[: len(columns)])[:CHOSEN_COLUMNS]
        kept = np.append(cheapest, np.arange(len(columns), len(master.costs)))

        def on_choice(chosen: Ints) -> None:
            sequences, left = [own[:0] for own in self.best], np.arange(len(self._stage.due))
            for column in (columns[k] for k in kept[chosen] if k < len(columns)):
                sequences[column.owner] = column.rows[np.isin(column.rows, left)]
                left = np.setdiff1d(left, column.rows)
            self._consider(dispatched(self._stage, left, sequences))

        master.only(kept).choose(run, seconds / 2, self.cost, on_choice)

    def _keep(self, sequences: Sequences) -> None:
        if self._has_master:
            self._generation.add(column_of(self._stage, k, own) for k, own in enumerate(sequences))

    def _consider(self, sequences: Sequences) -> None:
        if (cost := timed(self._stage, sequences)[0]) < self.cost:
            self.best, self.cost = sequences, cost
            self._keep(sequences)
            self._offer(sequences)
