"""Times, cost and violations of any sequences of jobs on machines."""

from collections import Counter

from drayline_schemas.warehouse.machine_schedule import (
    JobCompletion,
    MachineSchedulePlan,
    MachineScheduleProblem,
    ScheduleObjective,
)
from drayline_solving.verdict import Verdict


def check(
    problem: MachineScheduleProblem, plan: MachineSchedulePlan
) -> Verdict[MachineSchedulePlan]:
    jobs, machines = {j.id: j for j in problem.jobs}, {m.id: m for m in problem.machines}
    setups: dict[str | None, float] = {family.id: family.setup_time for family in problem.families}
    listed = {(row.family, row.machine): row for row in problem.capabilities}
    restricted = {(family, machines[name].stage) for family, name in listed}
    known = [task for task in plan.tasks if task.job in jobs and task.machine in machines]
    violations = [
        f"job {task.job} on {task.machine}: one of them is unknown"
        for task in plan.tasks
        if task.job not in jobs or task.machine not in machines
    ]
    ready = {job.id: job.release for job in problem.jobs}
    state = {machine.id: (machine.available_from, machine.family) for machine in problem.machines}
    tasks = []
    for stage in problem.stage_ids():
        here = [task for task in known if machines[task.machine].stage == stage]
        counts, where = Counter(task.job for task in here), f" in stage {stage}" if stage else ""
        for job in problem.jobs:
            if counts[job.id] != (wanted := int(stage not in (job.skip_stages or ()))):
                violations.append(f"{job.id} runs {counts[job.id]} times{where}, not {wanted}")
        for task in here:
            job, (free, tooled) = jobs[task.job], state[task.machine]
            own = listed.get((job.family or "", task.machine))
            if own is None and (job.family, stage) in restricted:
                violations.append(f"{task.machine} cannot make {job.id} of family {job.family}")
            setup = (
                own.setup_time if own and own.setup_time is not None else setups.get(job.family, 0)
            )
            setup = 0 if tooled == job.family else setup
            start = max(free + setup, ready[job.id])
            end = start + job.quantity / (
                own.speed if own and own.speed else machines[task.machine].speed
            )
            ready[job.id], state[task.machine] = end, (end, job.family)
            tasks.append(task.model_copy(update={"setup_time": setup, "start": start, "end": end}))
    ends = [
        JobCompletion(job=job.id, end=ready[job.id], tardiness=_tardiness(ready[job.id], job.due))
        for job in problem.jobs
    ]
    tardy = sum(row.tardiness > 0 for row in ends)
    weighted = sum(row.tardiness * jobs[row.job].weight for row in ends)
    figures = {"tasks": tasks, "jobs": ends, "tardy_jobs": tardy, "weighted_tardiness": weighted}
    cost = float(tardy) if problem.objective is ScheduleObjective.TARDY_JOBS else weighted
    return Verdict({problem.objective.value: cost}, violations, plan.model_copy(update=figures))


def _tardiness(end: float, due: float | None) -> float:
    return 0 if due is None or end - due <= 1e-12 * end else end - due
