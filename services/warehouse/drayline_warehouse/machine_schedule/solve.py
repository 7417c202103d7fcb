"""Machine scheduling: earliest due date first, then search, and a proof where one is in reach."""

import numpy as np

from drayline_schemas.warehouse.machine_schedule import MachineSchedulePlan, MachineScheduleProblem
from drayline_solving.run import Run
from drayline_warehouse.machine_schedule.backward_scheduling import by_due_date, heads, pull
from drayline_warehouse.machine_schedule.exact import MOST_TASKS, Exact
from drayline_warehouse.machine_schedule.instance import Instance, Schedule
from drayline_warehouse.machine_schedule.one_stage import OneStage
from drayline_warehouse.machine_schedule.pricing import Pricing

STEPS_PER_JOB = 400_000


def solve(problem: MachineScheduleProblem, run: Run[MachineSchedulePlan]) -> None:
    instance = Instance(problem)
    unavoidable = float(instance.penalties(heads(instance)[-1]).sum())
    best = instance.schedule(run.initial_plan) if run.initial_plan else []

    def offer(schedule: Schedule) -> None:
        nonlocal best
        if (cost := instance.cost(schedule)) < run.objective:
            best = schedule
            run.offer(cost, lambda: instance.plan(schedule))
        # As a bound this is too weak to show, but a plan that meets it is optimal.
        if run.objective <= unavoidable * (1 + run.gap):
            run.prove_bound(unavoidable)

    offer(by_due_date(instance))
    if run.is_proven:
        return
    tasks = sum(len(step.jobs) for step in instance.steps)
    is_small = tasks <= MOST_TASKS
    seconds = min(run.remaining_s / 3, tasks / 15) if is_small else run.remaining_s
    if len(instance.steps) > 1:
        run.stage = "pulling stages"
        pull(instance, best, run, seconds, offer)
    else:
        search = OneStage(instance.steps[0].stage, best[0], run, lambda found: offer([found]))
        steps = tasks * (STEPS_PER_JOB // 100 if is_small else STEPS_PER_JOB)
        search.anneal(steps, 0.7 * seconds)
        search.generate(0.12 * seconds if not is_small else seconds / 2)
        search.anneal(steps // 4, min(run.remaining_s, 0.3 * seconds), skipped=0.4)
    if is_small and not run.is_proven and not run.should_stop():
        run.stage = "proving"
        Exact(instance).optimize(run, offer)


def warm_up() -> None:
    jobs = [{"id": name, "quantity": 1, "due": 1} for name in "ab"]
    problem = MachineScheduleProblem.model_validate({"machines": [{"id": "m"}], "jobs": jobs})
    instance = Instance(problem)
    stage = instance.steps[0].stage
    OneStage(stage, by_due_date(instance)[0], Run(), lambda _: None).anneal(1, 1)
    Pricing(stage).best(0, np.ones(2))
