"""Simulated annealing on one stage: move or exchange jobs, and runs of one family."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_solving.random_generator import RandomGenerator, acceptance_threshold, below, uniform
from drayline_solving.run import Run
from drayline_warehouse.machine_schedule.stage import Sequences, Stage, late_jobs_last, run_times

# Temperatures and the worth of machine time, in units of one job being one mean duration late.
HOT, COLD, THRIFT = 0.25, 0.02, 0.3
HOT_TARDINESS, COLD_TARDINESS = 3.0, 0.03


class SearchState(NamedTuple):
    """`jobs[0]` and `lengths[0]` are the current sequences, and `[1]` the best; so too `totals`."""

    jobs: Ints
    lengths: Ints
    machine_of: Ints
    costs: Floats
    totals: Floats
    trials: Ints
    ends: Floats


@lean_kernel
def _run_at(family: Ints, jobs: Ints, at: int, rng: RandomGenerator) -> tuple[int, int]:
    """The job at `at`, or by chance also its neighbours of the same family."""
    first, end = at, at + 1
    if uniform(rng) < 0.4:
        kind = below(rng, 4)
        while kind != 0 and first > 0 and family[jobs[first - 1]] == family[jobs[at]]:
            first -= 1
        while kind != 1 and end < len(jobs) and family[jobs[end]] == family[jobs[at]]:
            end += 1
    return first, end


@lean_kernel
def _spot(family: Ints, jobs: Ints, own: int, share: float, rng: RandomGenerator) -> int:
    """Beside a job of family `own`, about `share` of the way along, or anywhere."""
    kind, count = uniform(rng), len(jobs)
    at = below(rng, count + 1)
    if kind < 0.6:
        at = max(0, min(count, int(share * count + 0.5) + below(rng, 7) - 3))
    if kind < 0.3 or kind > 0.8:
        for reach in range(min(count, 60)):
            for k in (at + reach, at - reach - 1):
                if 0 <= k < count and family[jobs[k]] == own:
                    return k + below(rng, 2)
    return at


@lean_kernel
def _splice(jobs: Ints, first: int, end: int, part: Ints, out: Ints) -> int:
    """Write `jobs`, with `part` in place of jobs[first:end], into `out`; returns how many."""
    for k in range(first):
        out[k] = jobs[k]
    for k in range(len(part)):
        out[first + k] = part[k]
    shift = first + len(part) - end
    for k in range(end, len(jobs)):
        out[k + shift] = jobs[k]
    return len(jobs) + shift


@lean_kernel
def _steps(
    stage: Stage,
    state: SearchState,
    start_temperature: float,
    thrift: float,
    rng: RandomGenerator,
    n: int,
) -> None:
    jobs, lengths, costs, family = state.jobs, state.lengths, state.costs, stage.family
    count, machines = len(family), lengths.shape[1]
    out, ends = state.trials, state.ends
    for _ in range(n):
        job, target = below(rng, count), below(rng, machines)
        while stage.duration[target, job] == np.inf:
            target = below(rng, machines)
        source, at = state.machine_of[job], 0
        old = jobs[0, source, : lengths[0, source]]
        while old[at] != job:
            at += 1
        first, end = _run_at(family, old, at, rng)
        other = jobs[0, target, : lengths[0, target]]
        if source == target:
            other = out[2, : _splice(old, first, end, old[:0], out[2])]
        spot = _spot(family, other, family[job], at / len(old), rng)
        low, high = spot, spot
        if spot < len(other) and uniform(rng) < 0.5:
            low, high = _run_at(family, other, spot, rng)
        is_allowed = True
        for k in range(low, high):
            is_allowed &= stage.duration[source, other[k]] < np.inf
        if not is_allowed:
            continue
        new = out[1, : _splice(other, low, high, old[first:end], out[1])]
        left, cost, busy = old[:0], 0.0, 0.0
        if source != target:
            left = out[0, : _splice(old, first, end, other[low:high], out[0])]
            cost, busy = run_times(stage, source, left, stage.counts, ends)
        elif high > low:
            gap = first if first <= low else max(first, high) + (end - first) - (high - low)
            new = out[0, : _splice(new, gap, gap, other[low:high], out[0])]
        new_cost, new_busy = run_times(stage, target, new, stage.counts, ends)
        change, slower = new_cost - costs[target, 0], new_busy - costs[target, 1]
        if source != target:
            change, slower = change + cost - costs[source, 0], slower + busy - costs[source, 1]
        worse = change + thrift * slower
        if worse > 0 and (
            worse > 15 * start_temperature or worse > acceptance_threshold(rng, start_temperature)
        ):
            continue
        lengths[0, source], costs[source, 0], costs[source, 1] = len(left), cost, busy
        lengths[0, target], costs[target, 0], costs[target, 1] = len(new), new_cost, new_busy
        for k in range(len(left)):
            jobs[0, source, k], state.machine_of[left[k]] = left[k], source
        for k in range(len(new)):
            jobs[0, target, k], state.machine_of[new[k]] = new[k], target
        state.totals[0] += change
        if state.totals[0] < state.totals[1] * (1 - 1e-9):
            state.totals[0] = 0.0
            for machine in range(machines):
                state.totals[1] = state.totals[0] = state.totals[0] + costs[machine, 0]
                lengths[1, machine] = lengths[0, machine]
                for k in range(lengths[0, machine]):
                    jobs[1, machine, k] = jobs[0, machine, k]


def _state(stage: Stage, start: Sequences) -> SearchState:
    count = len(stage.due)
    jobs, machine_of = (
        np.zeros((2, len(start), count), dtype=np.int64),
        np.zeros(count, dtype=np.int64),
    )
    for machine, own in enumerate(start):
        jobs[:, machine, : len(own)], machine_of[own] = own, machine
    ends = np.empty(count)
    costs = np.array([run_times(stage, k, own, stage.counts, ends) for k, own in enumerate(start)])
    lengths = np.array([[len(own) for own in start]] * 2)
    return SearchState(
        jobs,
        lengths,
        machine_of,
        costs,
        np.full(2, costs[:, 0].sum()),
        np.zeros((3, count), dtype=np.int64),
        ends,
    )


def anneal(
    stage: Stage,
    start: Sequences,
    run: Run[Any],
    rng: RandomGenerator,
    effort: tuple[int, float, float],
    on_slice: Callable[[Sequences, Sequences | None], None] = lambda current, better: None,
) -> Sequences:
    """`effort` is the most steps, the most seconds, and how far down the cooling to begin.

    `on_slice` gets the current sequences, and the best ones if they are new.
    """
    steps, seconds, skipped = effort
    state, sizer, started = _state(stage, start), ChunkSizer(100), run.elapsed_s
    time = float((stage.duration + stage.setup / 2).min(axis=0).mean()) or 1
    unit = 1 if stage.counts else time * float(stage.weight.mean())
    hot, cold = (HOT, COLD) if stage.counts else (HOT_TARDINESS, COLD_TARDINESS)
    best, least, progress, start_temperature = (
        late_jobs_last(stage, start),
        state.totals[1],
        0.0,
        0.0,
    )

    def sequences(which: int) -> Sequences:
        return [state.jobs[which, k, :n].copy() for k, n in enumerate(state.lengths[which])]

    while progress < 1 and least > 0 and not (run.should_stop() or run.is_proven):
        start_temperature = unit * hot * (cold / hot) ** (skipped + (1 - skipped) * progress)
        thrift = THRIFT * unit / time * min(1, 10 * (1 - progress))
        sizer.take(lambda n: _steps(stage, state, start_temperature, thrift, rng, n), steps / 30)  # noqa: B023
        progress = max(sizer.done / steps, (run.elapsed_s - started) / max(seconds, 1e-9))
        run.is_past(started + seconds)
        if is_better := state.totals[1] < least:
            best, least = late_jobs_last(stage, sequences(1)), state.totals[1]
        on_slice(sequences(0), best if is_better else None)
    return best
