"""One stage of parallel machines, and what a machine's sequence costs."""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Floats, Ints, lean_kernel

# The jobs of each machine, in order.
Sequences = list[Ints]


class Stage(NamedTuple):
    """`duration` and `setup` are by machine and job; a barred pair lasts for ever.

    With `counts`, the cost is the number of tardy jobs; otherwise it is weighted tardiness.
    """

    duration: Floats
    setup: Floats
    free: Floats
    tooled: Ints
    family: Ints
    release: Floats
    due: Floats
    weight: Floats
    counts: bool


@lean_kernel
def penalty(counts: bool, end: float, due: float, weight: float) -> float:
    if end - due <= 1e-12 * end:
        return 0.0
    return 1.0 if counts else weight * (end - due)


@lean_kernel
def run_times(
    stage: Stage, machine: int, jobs: Ints, defers: bool, ends: Floats
) -> tuple[float, float]:
    """Write the jobs' `ends`, and return the cost and the time that the machine is busy.

    With `defers`, a job that would be late is left for last: it takes no time, and never ends.
    """
    clock, tooled, cost, busy = stage.free[machine], stage.tooled[machine], 0.0, 0.0
    for job in jobs:
        setup = 0.0 if stage.family[job] == tooled else stage.setup[machine, job]
        end = max(clock + setup, stage.release[job]) + stage.duration[machine, job]
        late = penalty(stage.counts, end, stage.due[job], stage.weight[job])
        cost += late
        if defers and late:
            ends[job] = np.inf
        else:
            clock, tooled, ends[job] = end, stage.family[job], end
            busy += setup + stage.duration[machine, job]
    return cost, busy


def timed(stage: Stage, sequences: Sequences, defers: bool = False) -> tuple[float, Floats]:
    """The cost, and when each job ends."""
    ends = np.zeros(len(stage.due))
    costs = [run_times(stage, k, jobs, defers, ends)[0] for k, jobs in enumerate(sequences)]
    return sum(costs), ends


def late_jobs_last(stage: Stage, sequences: Sequences) -> Sequences:
    """Under `counts`, jobs that are late anyway go where they end first, behind all others."""
    if not stage.counts:
        return sequences
    ends = timed(stage, sequences, True)[1]
    kept = [jobs[ends[jobs] < np.inf] for jobs in sequences]
    return dispatched(stage, np.flatnonzero(ends == np.inf), kept)


def dispatched(stage: Stage, jobs: Ints, start: Sequences | None = None) -> Sequences:
    """Append `jobs` by earliest due date, each to the machine on which it ends first."""
    clock, tooled = stage.free.copy(), stage.tooled.copy()
    lists: list[list[int]] = [[] for _ in clock]
    if start:
        lists, ends = [own.tolist() for own in start], timed(stage, start)[1]
        for machine, own in enumerate(lists):
            if own:
                clock[machine], tooled[machine] = ends[own[-1]], stage.family[own[-1]]
    for job in jobs[np.argsort(stage.due[jobs], kind="stable")].tolist():
        setups = stage.setup[:, job] * (tooled != stage.family[job])
        options = np.maximum(clock + setups, stage.release[job]) + stage.duration[:, job]
        machine = int(options.argmin())
        clock[machine], tooled[machine] = options[machine], stage.family[job]
        lists[machine].append(job)
    return [np.array(own, dtype=np.int64) for own in lists]


def earliest_ends(stage: Stage) -> Floats:
    """When each job could end if it had the stage to itself."""
    setups = stage.setup * (stage.tooled[:, None] != stage.family)
    return np.asarray(
        (np.maximum(stage.free[:, None] + setups, stage.release) + stage.duration).min(0)
    )


def latest_starts(stage: Stage, sequences: Sequences) -> Floats:
    """How late each job may start without any job becoming later than it is, or than it is due."""
    limits = np.maximum(stage.due, timed(stage, sequences)[1])
    starts = np.empty(len(limits))
    for machine, jobs in enumerate(sequences):
        limit, following = np.inf, -1
        for job in jobs[::-1].tolist():
            if following >= 0 and stage.family[following] != stage.family[job]:
                limit -= stage.setup[machine, following]
            starts[job] = limit = min(limit, limits[job]) - stage.duration[machine, job]
            following = job
    return starts
