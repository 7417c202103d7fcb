"""The stages of a problem as arrays, and sequences as a plan."""

from dataclasses import dataclass

import numpy as np

from drayline_schemas.warehouse.machine_schedule import (
    MachineSchedulePlan,
    MachineScheduleProblem,
    MachineTask,
    ScheduleObjective,
)
from drayline_solving.kernels import Floats, Ints
from drayline_warehouse.machine_schedule.stage import Sequences, Stage, timed

Schedule = list[Sequences]


@dataclass(frozen=True)
class Step:
    """A stage that some job needs. Its job k is the problem's `jobs[k]`."""

    stage: Stage
    jobs: Ints
    machines: list[str]


class Instance:
    def __init__(self, problem: MachineScheduleProblem) -> None:
        self._problem, jobs = problem, problem.jobs
        self.counts = problem.objective is ScheduleObjective.TARDY_JOBS
        self.release = np.array([job.release for job in jobs], dtype=float)
        self.due = np.array([np.inf if job.due is None else job.due for job in jobs], dtype=float)
        self.weight = np.array([1 if self.counts else job.weight for job in jobs], dtype=float)
        self.steps = [step for name in problem.stage_ids() if len((step := self._step(name)).jobs)]

    def penalties(self, ends: Floats) -> Floats:
        late = np.where(ends - self.due <= 1e-12 * ends, 0, ends - self.due)
        return np.asarray(self.weight * (late > 0 if self.counts else late))

    def cost(self, schedule: Schedule) -> float:
        ready = self.release.copy()
        for step, sequences in zip(self.steps, schedule, strict=True):
            ready[step.jobs] = timed(step.stage._replace(release=ready[step.jobs]), sequences)[1]
        return float(self.penalties(ready).sum())

    def plan(self, schedule: Schedule) -> MachineSchedulePlan:
        return MachineSchedulePlan(
            tasks=[
                MachineTask(job=self._problem.jobs[job].id, machine=machine)
                for step, sequences in zip(self.steps, schedule, strict=True)
                for machine, own in zip(step.machines, sequences, strict=True)
                for job in step.jobs[own].tolist()
            ]
        )

    def schedule(self, plan: MachineSchedulePlan) -> Schedule:
        index = {job.id: k for k, job in enumerate(self._problem.jobs)}
        lists: dict[str, list[int]] = {machine.id: [] for machine in self._problem.machines}
        for task in plan.tasks:
            lists[task.machine].append(index[task.job])
        return [[np.searchsorted(s.jobs, lists[name]) for name in s.machines] for s in self.steps]

    def _step(self, name: str | None) -> Step:
        problem = self._problem
        machines = [machine for machine in problem.machines if machine.stage == name]
        row_of = {machine.id: k for k, machine in enumerate(machines)}
        # Jobs without a family are of the last one.
        codes = {family: k for k, family in enumerate([*(f.id for f in problem.families), None])}
        speed = np.outer([machine.speed for machine in machines], np.ones(len(codes)))
        setup = np.outer(np.ones(len(machines)), [*(f.setup_time for f in problem.families), 0])
        is_listed = np.zeros(speed.shape, dtype=bool)
        for row in problem.capabilities:
            if row.machine in row_of:
                at = row_of[row.machine], codes[row.family]
                is_listed[at], speed[at] = True, row.speed or speed[at]
                setup[at] = setup[at] if row.setup_time is None else row.setup_time
        is_barred = is_listed.any(axis=0) & ~is_listed
        jobs = np.flatnonzero([name not in (job.skip_stages or ()) for job in problem.jobs])
        family = np.array([codes[problem.jobs[k].family] for k in jobs], dtype=np.int64)
        duration = [problem.jobs[k].quantity for k in jobs] / speed[:, family]
        stage = Stage(
            np.ascontiguousarray(np.where(is_barred[:, family], np.inf, duration)),
            np.ascontiguousarray(setup[:, family]),
            np.array([machine.available_from for machine in machines], dtype=float),
            np.array([codes[machine.family] for machine in machines]),
            family,
            self.release[jobs],
            self.due[jobs],
            self.weight[jobs],
            self.counts,
        )
        return Step(stage, jobs, list(row_of))
