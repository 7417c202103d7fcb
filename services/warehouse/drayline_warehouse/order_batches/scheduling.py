"""Batches and the pickers' sequences together, by simulated annealing.

A move shifts or swaps orders, merges two batches, or shifts or swaps batches between sequences.
Seconds past a hard due time or a shift's end are priced, at a weight that rises until none remain.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_solving.random_generator import (
    RandomGenerator,
    acceptance_threshold,
    below,
    new_generator,
    uniform,
)
from drayline_solving.run import Run
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.pricing import DUE, RELEASE, SORTING, WORK, Wave, price
from drayline_warehouse.order_batches.timetable import SLACK_S, Schedule, shifts_of

# Rows of `Rota.links`: by order, its batch and the next order in it; by batch, its first order;
# and by node, which is a batch or the head of a picker's ring, its neighbours and its picker.
BATCH, NEXT, FIRST, AFTER, BEFORE, PICKER = range(6)
# Columns of `Rota.figures`, by batch; and by the head of a ring.
LENGTH, DURATION, READY, EARLIEST_DUE = range(4)
LATENESS, EXCESS = range(2)
# Entries of `Rota.totals`.
COST, ALL_EXCESS, BEST_COST, BEST_EXCESS = range(4)
SHIFT_ORDER, SWAP_ORDERS, OPEN_BATCH, MERGE, SHIFT_BATCH, SWAP_BATCHES = range(6)
MOVES = np.repeat(np.arange(6), (5, 6, 2, 1, 3, 3))
STEPS_PER_ORDER, MOST_IDLE_ROUNDS = 15_000, 3
# Up to so many orders, every new best is copied; in a larger wave only that at a call's end.
MOST_COPIED = 300


class Rota(NamedTuple):
    """There is one more batch than orders. The empty ones are a ring of their own, the last."""

    links: Ints
    best: Ints
    figures: Floats
    saved: Floats
    totals: Floats
    members: Ints
    #: Orders, or batches as −1 − their number, and where they were before this move.
    journal: Ints
    #: By order: its due time, and the price of its lateness.
    terms: Floats
    shifts: Floats
    #: Whether tours wait for their picker.
    is_queued: bool


@lean_kernel
def _move(links: Ints, what: int, to: int) -> int:
    """An order into a batch, or a batch behind a node. Returns where it was."""
    if what >= 0:
        left = links[BATCH, what]
        row, at = FIRST, left
        while links[row, at] != what:
            row, at = NEXT, links[row, at]
        links[row, at] = links[NEXT, what]
        links[BATCH, what], links[NEXT, what], links[FIRST, to] = to, links[FIRST, to], what
        return int(left)
    batch = -1 - what
    before, after = links[BEFORE, batch], links[AFTER, batch]
    if to != batch:
        links[AFTER, before], links[BEFORE, after] = after, before
        after = links[AFTER, to]
        links[BEFORE, batch], links[AFTER, batch], links[PICKER, batch] = (
            to,
            after,
            links[PICKER, to],
        )
        links[AFTER, to] = links[BEFORE, after] = batch
    return int(before)


@lean_kernel
def _measure(wave: Wave, rota: Rota, batch: int) -> None:
    count, order, orders = 0, rota.links[FIRST, batch], wave.orders
    work, sorting, ready, due = wave.cart.tour_time, 0.0, 0.0, np.inf
    while order >= 0:
        work, sorting = work + orders[order, WORK], sorting + orders[order, SORTING]
        ready, due = max(ready, orders[order, RELEASE]), min(due, rota.terms[order, 0])
        rota.members[count], count, order = order, count + 1, rota.links[NEXT, order]
    cells, length = rota.figures[batch], price(wave, rota.members[:count])
    cells[LENGTH], cells[READY], cells[EARLIEST_DUE] = length, ready, due
    cells[DURATION] = (work + sorting * (count > 1) + length / wave.cart.speed) * (count > 0)


@lean_kernel
def _follow(rota: Rota, picker: int) -> None:
    links, figures, head = rota.links, rota.figures, len(rota.terms) + 1 + picker
    now, lateness, excess, batch = rota.shifts[picker, 0], 0.0, 0.0, links[AFTER, head]
    while batch != head:
        now = max(now * rota.is_queued, figures[batch, READY]) + figures[batch, DURATION]
        order = links[FIRST, batch] if now > figures[batch, EARLIEST_DUE] + SLACK_S else -1
        while order >= 0:
            late, cost = max(0.0, now - rota.terms[order, 0]), rota.terms[order, 1]
            lateness += late * cost if cost < np.inf else 0.0
            excess += late if cost == np.inf else 0.0
            order = links[NEXT, order]
        batch = links[AFTER, batch]
    figures[head, LATENESS] = lateness
    figures[head, EXCESS] = excess + max(0.0, now - rota.shifts[picker, 1] - SLACK_S)


@lean_kernel
def _propose(rota: Rota, order: int, other: int, kind: int, rng: RandomGenerator) -> int:
    """Write a move into the journal as what goes where. Returns how many steps it has."""
    links, journal, heads = rota.links, rota.journal, len(rota.terms) + 1
    here, there = links[BATCH, order], links[BATCH, other]
    node = there if uniform(rng) < 0.5 else links[BEFORE, there]
    if uniform(rng) < 0.15:
        node = heads + below(rng, len(rota.shifts))
        node = node if uniform(rng) < 0.5 else links[BEFORE, node]
    if kind == OPEN_BATCH:
        empty = links[AFTER, heads + len(rota.shifts)]
        journal[0, 0], journal[0, 1], journal[1, 0], journal[1, 1] = order, empty, -1 - empty, node
        return 2
    if kind == SHIFT_BATCH:
        journal[0, 0], journal[0, 1] = -1 - here, node
        return 1
    if here == there:
        return 0
    if kind == SWAP_BATCHES:
        journal[0, 0], journal[0, 1] = -1 - here, there
        journal[1, 0], journal[1, 1] = -1 - there, links[BEFORE, here]
        return 2
    count, order = 0, links[FIRST, here] if kind == MERGE else order
    while order >= 0:
        journal[count, 0], journal[count, 1] = order, there
        count, order = count + 1, links[NEXT, order] if kind == MERGE else -1
    journal[count, 0], journal[count, 1] = other, here
    return count + (kind == SWAP_ORDERS)


@lean_kernel
def _attempt(wave: Wave, rota: Rota, steps: int, weight: float, threshold: float) -> None:
    """Make the journal's move, and take it back unless it costs less than `threshold`."""
    links, figures, journal, saved = rota.links, rota.figures, rota.journal, rota.saved
    heads, first = len(rota.terms) + 1, journal[0, 0]
    here = links[BATCH, first] if first >= 0 else -1 - first
    there, left = journal[0, 1], links[PICKER, here]
    for step in range(steps):
        journal[step, 1] = _move(links, journal[step, 0], journal[step, 1])
    entered = links[PICKER, there if first >= 0 else here]
    touched = (here, there, heads + left, heads + entered)
    for k in range(4):
        for column in range(4):
            saved[k, column] = figures[touched[k], column]
    change = excess = 0.0
    for k in range(2 if first >= 0 else 0):
        _measure(wave, rota, touched[k])
        change += figures[touched[k], LENGTH] - saved[k, LENGTH]
    most_gain = (
        saved[2, LATENESS] + saved[3, LATENESS] + weight * (saved[2, EXCESS] + saved[3, EXCESS])
    )
    if change - most_gain < threshold:
        for k in range(2, 3 if left == entered else 4):
            _follow(rota, touched[k] - heads)
            change += figures[touched[k], LATENESS] - saved[k, LATENESS]
            excess += figures[touched[k], EXCESS] - saved[k, EXCESS]
        if change + weight * excess < threshold:
            rota.totals[COST] += change
            rota.totals[ALL_EXCESS] += excess
            if links[FIRST, here] < 0:
                _move(links, -1 - here, heads + len(rota.shifts))
            return
    for step in range(steps - 1, -1, -1):
        _move(links, journal[step, 0], journal[step, 1])
    for k in range(4):
        for column in range(4):
            figures[touched[k], column] = saved[k, column]


@lean_kernel
def _anneal(
    wave: Wave, rota: Rota, neighbours: Ints, moves: Ints, weight: float, temperature: float,
    rng: RandomGenerator, steps: int,
) -> None:  # fmt: skip
    """The last two columns of `neighbours` are the orders by urgency, and each one's rank there."""
    totals, count, width = rota.totals, len(neighbours), neighbours.shape[1] - 2
    for step in range(steps):
        order, kind = below(rng, count), moves[below(rng, len(moves))]
        other = neighbours[order, below(rng, width)]
        if uniform(rng) < (0.4 if kind < SHIFT_BATCH else 0.9):
            jump = int(count ** uniform(rng)) * (2 * below(rng, 2) - 1)
            other = neighbours[(neighbours[order, width + 1] + jump) % count, width]
        length = _propose(rota, order, other, kind, rng)
        if length:
            _attempt(wave, rota, length, weight, acceptance_threshold(rng, temperature))
        excess = totals[ALL_EXCESS] if totals[ALL_EXCESS] > SLACK_S / 4 else 0.0
        is_cheaper = excess == totals[BEST_EXCESS] and totals[COST] < totals[BEST_COST] * (1 - 1e-9)
        if (is_cheaper or excess < totals[BEST_EXCESS]) and (
            count <= MOST_COPIED or step == steps - 1
        ):
            totals[BEST_COST], totals[BEST_EXCESS] = totals[COST], excess
            for row in range(PICKER + 1):
                for column in range(rota.links.shape[1]):
                    rota.best[row, column] = rota.links[row, column]


@lean_kernel
def _tally(wave: Wave, rota: Rota) -> None:
    """All figures afresh, which also clears what rounding has added to the totals."""
    cost = excess = 0.0
    heads = len(rota.terms) + 1
    for batch in range(heads):
        _measure(wave, rota, batch)
        cost += rota.figures[batch, LENGTH]
    for picker in range(len(rota.shifts)):
        _follow(rota, picker)
        cost += rota.figures[heads + picker, LATENESS]
        excess += rota.figures[heads + picker, EXCESS]
    rota.totals[COST], rota.totals[ALL_EXCESS] = cost, excess


class Scheduler:
    """Without pickers in the problem, each order has a stand-in whose tours never wait."""

    def __init__(self, instance: Instance, neighbours: Ints | None, run: Run[Any]) -> None:
        """Without `neighbours`, the batches stay as they are."""
        self._instance, self._run, self._rng = instance, run, new_generator(run.seed)
        orders = instance.wave.orders.copy()
        orders[:, DUE] = np.inf
        self._wave = instance.wave._replace(orders=orders)
        self._shifts = (
            shifts_of(instance) if instance.crew else np.tile((0, np.inf), (instance.count, 1))
        )
        urgent = np.lexsort((orders[:, RELEASE], instance.due))
        alike = urgent[:, None] if neighbours is None else neighbours
        self._neighbours = np.column_stack((alike, urgent, np.argsort(urgent))).copy(order="C")
        self._moves = MOVES[(SHIFT_BATCH if neighbours is None else 0) <= MOVES]

    def improve(
        self, start: Schedule, seconds: float, on_schedule: Callable[[Schedule], None]
    ) -> Schedule:
        run, ends = self._run, self._run.elapsed_s + seconds
        run.stage, best, idle = "scheduling", (np.inf, np.inf), 0
        while idle < MOST_IDLE_ROUNDS and not (run.is_proven or run.is_past(ends)):
            rota = self._rota(start)
            self._round(rota, ends - run.elapsed_s, on_schedule)
            found = (rota.totals[BEST_EXCESS], rota.totals[BEST_COST])
            idle = 0 if found < (best[0], best[1] * (1 - 1e-9)) else idle + 1
            best, start = min(best, found), self._schedule(rota.best)
            on_schedule(start)
        return start

    def _round(self, rota: Rota, seconds: float, on_schedule: Callable[[Schedule], None]) -> None:
        run, count, totals = self._run, self._instance.count, rota.totals
        steps, sizer, progress = STEPS_PER_ORDER * max(count, 4), ChunkSizer(200), 0.0
        started = reported = run.elapsed_s
        batches, speed = len(np.unique(rota.links[BATCH, :count])), self._wave.cart.speed
        tour = max(rota.figures[: count + 1, LENGTH].sum() / batches, 1e-9)
        weight, temperature = 2 * speed, 0.0
        # A large wave has too few steps for each order to recover from much heat.
        hot = 0.15 if count <= 100 else 0.03

        def work(n: int) -> None:
            _anneal(
                self._wave, rota, self._neighbours, self._moves, weight, temperature, self._rng, n
            )

        while progress < 1 and not (run.should_stop() or run.is_proven):
            scale = max(tour, min(totals[COST] / batches, 100 * tour) * (1 - progress))
            temperature = scale * hot * (0.002 / hot) ** progress
            sizer.take(work, steps / 60)
            _tally(self._wave, rota)
            weight *= 1.3 if totals[ALL_EXCESS] > 0 else 0.9
            weight = min(max(weight, 0.1 * speed), 1e18)
            progress = max(sizer.done / steps, (run.elapsed_s - started) / seconds)
            if run.elapsed_s - reported > min(0.5 + count / 2000, (run.stall_s or np.inf) / 2):
                on_schedule(self._schedule(rota.best))
                reported = run.elapsed_s

    def _rota(self, start: Schedule) -> Rota:
        instance, pickers = self._instance, len(self._shifts)
        count, used = instance.count, len(start.picker_of)
        links = np.full((6, count + pickers + 2), -1)
        for order, batch in enumerate(start.batch_of.tolist()):
            links[[BATCH, NEXT], order], links[FIRST, batch] = (batch, links[FIRST, batch]), order
        owners = start.picker_of if instance.crew else np.arange(used)
        rings = [[count + 1 + picker] for picker in range(pickers + 1)]
        for batch, picker in enumerate([*owners.tolist(), *[pickers] * (count + 1 - used)]):
            rings[picker].append(batch)
        for picker, ring in enumerate(rings):
            links[AFTER, ring], links[BEFORE, ring] = ring[1:] + ring[:1], ring[-1:] + ring[:-1]
            links[PICKER, ring] = picker
        rota = Rota(
            links,
            links.copy(),
            np.zeros((links.shape[1], 4)),
            np.zeros((4, 4)),
            np.zeros(4),
            np.zeros(count + 1, np.int64),
            np.zeros((count + 2, 2), np.int64),
            np.column_stack((instance.due, instance.lateness_cost)),
            self._shifts,
            bool(instance.crew),
        )
        _tally(self._wave, rota)
        rota.totals[[BEST_COST, BEST_EXCESS]] = rota.totals[[COST, ALL_EXCESS]]
        return rota

    def _schedule(self, links: Ints) -> Schedule:
        count, walked = self._instance.count, []
        for head in range(count + 1, count + 1 + len(self._shifts)):
            batch = links[AFTER, head]
            while batch != head:
                walked.append(batch)
                batch = links[AFTER, batch]
        batches = np.array(walked)
        number = np.zeros(count + 1, np.int64)
        number[batches] = np.arange(len(batches))
        return Schedule(number[links[BATCH, :count]], links[PICKER, batches])
