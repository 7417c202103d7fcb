"""Several stages: the starts of each are the due dates of the one before it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_solving.kernels import Floats
from drayline_solving.random_generator import new_generator
from drayline_solving.run import Run
from drayline_warehouse.machine_schedule.annealing import anneal
from drayline_warehouse.machine_schedule.instance import Instance, Schedule
from drayline_warehouse.machine_schedule.stage import (
    dispatched,
    earliest_ends,
    latest_starts,
    timed,
)


def heads(instance: Instance) -> list[Floats]:
    """When each job could reach each stage at the earliest, and last of all be done."""
    found = [instance.release]
    for step in instance.steps:
        found.append(found[-1].copy())
        found[-1][step.jobs] = earliest_ends(step.stage._replace(release=found[-2][step.jobs]))
    return found


def by_due_date(instance: Instance) -> Schedule:
    ready, schedule = instance.release.copy(), []
    for step in instance.steps:
        stage = step.stage._replace(release=ready[step.jobs])
        schedule.append(dispatched(stage, np.arange(len(step.jobs))))
        ready[step.jobs] = timed(stage, schedule[-1])[1]
    return schedule


def pull(
    instance: Instance,
    start: Schedule,
    run: Run[Any],
    seconds: float,
    offer: Callable[[Schedule], None],
) -> None:
    """Sweeps back from the last stage for due dates, and forward again with the true arrivals.

    The first sweep takes every job to arrive at its earliest. Later ones take arrivals from the
    best schedule, brought forward by a random part, so that the stages before are asked for more.
    """
    steps, earliest, ends = instance.steps, heads(instance), run.elapsed_s + seconds
    best, arrivals, least = start, earliest, instance.cost(start)
    rng, idle = new_generator(run.seed), 0
    numpy_rng = np.random.default_rng(run.seed)
    effort = (10_000 * len(instance.due), seconds / (16 * len(steps)), 0.2)
    while idle < 10 and not (run.is_past(ends) or run.is_proven):
        schedule, due, stages, hope = list(best), instance.due.copy(), {}, numpy_rng.random() ** 2
        for k, step in reversed(list(enumerate(steps))):
            release = (arrivals[k] + hope * (earliest[k] - arrivals[k]))[step.jobs]
            stages[k] = step.stage._replace(release=release, due=due[step.jobs])
            if run.should_stop():
                return
            if k:
                schedule[k] = anneal(stages[k], schedule[k], run, rng, effort)
                due[step.jobs] = latest_starts(stages[k], schedule[k])
        ready = [instance.release]
        for k, step in enumerate(steps):
            if run.should_stop():
                return
            stage = stages[k]._replace(release=ready[k][step.jobs])
            # Counting gives up on a late job, which the next stage may still be able to save.
            if k < len(steps) - 1 and idle % 2:
                stage = stage._replace(counts=False)
            schedule[k] = anneal(stage, schedule[k], run, rng, effort)
            ready.append(ready[k].copy())
            ready[-1][step.jobs] = timed(stage, schedule[k])[1]
        idle += 1
        if (cost := instance.cost(schedule)) <= least:
            best, arrivals, least, idle = schedule, ready, cost, 0 if cost < least else idle
            offer(schedule)
