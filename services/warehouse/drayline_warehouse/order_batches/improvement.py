"""The default method: rounds of annealing, each followed by set partitioning."""

from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Floats, Ints
from drayline_solving.random_generator import new_generator
from drayline_solving.run import Run
from drayline_warehouse.column_generation.master import Relaxation
from drayline_warehouse.order_batches.capacity_cuts import floor_of, reach_of
from drayline_warehouse.order_batches.columns import widen
from drayline_warehouse.order_batches.pool import keep, new_pool
from drayline_warehouse.order_batches.pricing import Wave, price
from drayline_warehouse.order_batches.search import anneal, carts_of
from drayline_warehouse.order_batches.set_partitioning import Dive, enumerate_batches, sift

MOST_PARTITIONED = 400
MOST_ENUMERATED_ORDERS = 60
POOL_COLUMNS = 400_000
KEPT_COLUMNS = 30_000
# Temperatures, and the reduced cost of a column worth keeping, as
# fractions of the mean length of a batch's tour.
HOT, COLD, MARGIN = 0.035, 0.005, 0.03
STEPS_PER_ORDER = 800


class Improvement:
    def __init__(
        self,
        wave: Wave,
        alone: Floats,
        neighbours: Ints,
        run: Run[Any],
        on_batches: Callable[[Ints], object],
    ) -> None:
        self._wave, self._alone, self._neighbours = wave, alone, neighbours
        self._run, self._on_batches = run, on_batches
        self._count, self._reach = len(alone), reach_of(wave)
        self._pool = new_pool(self._count, POOL_COLUMNS * (self._count <= MOST_PARTITIONED))
        self._rng = new_generator(run.seed)
        self.best, self.cost = np.arange(self._count), float(alone.sum())
        self._relaxation: Relaxation | None = None
        self._prices, self._numpy_rng = alone / 3, np.random.default_rng(run.seed)

    @property
    def _tour(self) -> float:
        return self.cost / len(np.unique(self.best))

    def consider(self, batch_of: Ints) -> None:
        cost = float(carts_of(self._wave, self._pool, batch_of).totals[0])
        if cost < self.cost * (1 - 1e-10):
            self.best, self.cost = batch_of.copy(), cost
            self._on_batches(self.best)

    def search(self, reserve_s: float, can_prove: bool) -> None:
        """Until `reserve_s` before the time limit, or until rounds have long stopped paying."""
        run = self._run
        if self._count > MOST_PARTITIONED:
            self._anneal(np.inf, run.remaining_s - reserve_s)
            return
        is_complete, idle, rounds, share = False, 0, 0, 1.0
        while (
            idle < 12 and run.remaining_s > reserve_s and not (run.should_stop() or run.is_proven)
        ):
            before, rounds, started = self.cost, rounds + 1, run.elapsed_s
            self._anneal(STEPS_PER_ORDER * self._count * rounds**0.5, run.remaining_s / 2)
            if rounds == 1 and can_prove:
                is_complete = self._enumerate()
            annealed = self.cost
            self._partition(is_complete, share * (run.elapsed_s - started))
            share = 1.5 if self.cost < annealed else max(0.2, share / 2)
            idle = 0 if self.cost < before else idle + 1

    def _enumerate(self) -> bool:
        if self._count > MOST_ENUMERATED_ORDERS:
            return False
        pool, run = new_pool(self._count, POOL_COLUMNS), self._run
        ends = run.elapsed_s + run.remaining_s / 8
        if not enumerate_batches(
            self._wave, pool, lambda: run.should_stop() or run.elapsed_s > ends
        ):
            return False
        self._pool = pool
        return True

    def _anneal(self, steps: float, seconds: float) -> None:
        run, sizer = self._run, ChunkSizer()
        run.stage = "searching"
        carts = carts_of(self._wave, self._pool, self.best)
        tour = self._tour
        started = reported = run.elapsed_s
        progress = temperature = 0.0

        def work(count: int) -> None:
            parts = (self._neighbours, self._alone, self._rng, temperature, count)
            anneal(self._wave, self._pool, carts, *parts)

        steps = min(steps, 50 * STEPS_PER_ORDER * self._count)
        while progress < 1 and seconds > 0 and not run.should_stop():
            temperature = tour * HOT * (COLD / HOT) ** progress
            sizer.take(work, steps / 20)
            progress = max(sizer.done / steps, (run.elapsed_s - started) / seconds)
            if run.elapsed_s - reported > min(self._count / 2000, (run.stall_s or np.inf) / 2):
                self.consider(carts.best)
                reported = run.elapsed_s
        self.consider(carts.best)

    def _relax(self, is_complete: bool) -> Relaxation | None:
        """Solve the pool's linear program, and widen the pool around its best columns."""
        run, relaxation = self._run, None
        ends, members = (
            run.elapsed_s + run.remaining_s / 4,
            np.zeros(self._count + 1, dtype=np.int64),
        )
        for order in range(self._count):
            keep(self._pool, np.array([order]), self._alone[order])
        while True:
            master = self._reach.cut(self._pool.master())
            guess = master.costs - self._prices @ master.columns
            if self._relaxation:
                guess = master.reduced_costs(self._relaxation)
            if not (found := sift(master, run.should_stop, guess)):
                break
            is_settled = relaxation is not None and found.value > relaxation.value * (1 - 1e-4)
            self._relaxation = relaxation = found
            self._prices = found.prices
            if is_complete or is_settled or run.elapsed_s > ends:
                break
            margin = MARGIN * self._tour
            prices = np.array([found.prices, found.quota_prices @ self._reach.beyond])
            best = np.argsort(master.reduced_costs(found))[: 6 * self._count]
            for part in np.array_split(best, self._count // 2 + 1):
                if run.elapsed_s < ends and not run.should_stop():
                    widen(self._wave, self._pool, part, prices, margin, members)
        return relaxation

    def _partition(self, is_complete: bool, seconds: float) -> None:
        run = self._run
        run.stage = "partitioning"
        if not (relaxation := self._relax(is_complete)):
            return
        master, ends = self._reach.cut(self._pool.master()), run.elapsed_s + seconds
        reduced = master.reduced_costs(relaxation)
        floor = floor_of(master, relaxation)
        if is_complete:
            run.prove_bound(floor)
        kept = np.argsort(reduced)[:KEPT_COLUMNS]
        is_useful = floor + reduced <= self.cost
        is_single = np.diff(master.columns.indptr) == 1
        useful = np.union1d(kept[is_useful[kept]], np.flatnonzero(is_single))
        narrow = master.only(useful)
        for number in range(self._count):
            if run.elapsed_s > ends or run.should_stop() or run.is_proven:
                break
            dive = Dive(narrow, self._reach, reduced[useful], self.cost * (1 - 1e-9))
            if number % 3:
                self._fix_the_best(dive, relaxation.quota_prices @ self._reach.beyond)
            if dive.finish(self._numpy_rng, run.should_stop):
                self.consider(dive.batch_of)
            if dive.is_exhausted and not number % 3:
                if is_complete and is_useful.sum() <= KEPT_COLUMNS:
                    run.prove_bound(self.cost)
                break
        if self._pool.used[0] > 2 * KEPT_COLUMNS and not is_complete:
            self._pool.clear()
            columns = master.columns[:, kept]
            for k, batch in enumerate(
                np.split(columns.indices.astype(np.int64), columns.indptr[1:-1])
            ):
                keep(self._pool, batch, master.costs[kept[k]])

    def _fix_the_best(self, dive: Dive, bonus: Floats) -> None:
        """Keep the batches of the best plan that are cheapest at the prices, with some chance."""
        batches = [np.flatnonzero(self.best == number) for number in np.unique(self.best)]
        costs = np.array([price(self._wave, batch) for batch in batches])
        reduced = costs - [self._prices[batch].sum() + bonus[batch].max() for batch in batches]
        left, wanted = self._count, min(self._count - 1, int(self._numpy_rng.integers(35, 70)))
        reduced -= reduced.min()
        for k in np.argsort(reduced + self._numpy_rng.random(len(costs)) * 3 * reduced.mean()):
            if left > wanted:
                dive.fix(batches[k], costs[k])
                left -= len(batches[k])
