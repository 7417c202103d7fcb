"""warehouse/machine-schedule: jobs on parallel machines with family set-ups, in stages."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    derived,
    key_figure,
    reference,
    table,
)
from drayline_schemas.units import Role, measure
from drayline_schemas.warehouse.machines import (
    Duration,
    MachineCapability,
    Moment,
    Speed,
    capability_faults,
)


class ScheduleObjective(StrEnum):
    """A measure of lateness."""

    TARDY_JOBS = "tardy_jobs"
    WEIGHTED_TARDINESS = "weighted_tardiness"


class ProductionStage(Model):
    """A group of parallel machines."""

    id: Id = Field(description="Your name for the stage.")


class ScheduleMachine(Model):
    """A machine that runs one job at a time."""

    id: Id = Field(description="Your name for the machine.")
    stage: Id | None = reference("Its stage, if there are any.", to="stages", optional=True)
    speed: Speed = measure("quantity/time", default=1, description="Units per time unit.")
    available_from: Duration = measure(
        "time", Role.MOMENT, default=0, description="When it is free, in time units."
    )
    family: Id | None = reference("What it is set up for now.", to="families", optional=True)


class ScheduleFamily(Model):
    """Jobs that follow each other without a set-up."""

    id: Id = Field(description="Your name for the family.")
    setup_time: Duration = measure(
        "time", default=0, description="Time units to set a machine up for it."
    )


class ScheduleJob(Model):
    """An order, which is neither split nor interrupted."""

    id: Id = Field(description="Your name for the job.")
    family: Id | None = reference("Default: one without set-up time.", to="families", optional=True)
    quantity: Duration = measure(
        "quantity", description="Units to make; at speed 1, the time units it takes."
    )
    release: Duration = measure(
        "time", Role.MOMENT, default=0, description="Its earliest start, in time units."
    )
    due: Moment | None = measure(
        "time", Role.DEADLINE, default=None, description="When it should end, in time units."
    )
    weight: float = measure(
        "money/time", default=1, ge=0, le=1e12, description="Cost of each time unit late."
    )
    skip_stages: list[Id] | None = reference("Stages it does not need.", to="stages", optional=True)


class MachineScheduleProblem(Problem):
    """Jobs, and the machines of each stage."""

    machines: list[ScheduleMachine] = table("The machines.", least=1, most=200)
    jobs: list[ScheduleJob] = table("The jobs.", least=1, most=5_000)
    families: list[ScheduleFamily] = table("The product families.", most=5_000)
    capabilities: list[MachineCapability] = table(
        "In a stage where a family has rows, it runs only on those machines.",
        most=200_000,
        key=None,
    )
    stages: list[ProductionStage] = table(
        "In the order that jobs pass. Default: one.", most=10, ordered=True
    )
    objective: ScheduleObjective = Field(
        default=ScheduleObjective.TARDY_JOBS, description="What to keep small."
    )

    def stage_ids(self) -> list[str | None]:
        return [stage.id for stage in self.stages] or [None]

    def faults(self) -> Iterator[Fault]:
        yield from capability_faults(self.capabilities)
        staffed = {machine.stage for machine in self.machines}
        for index, machine in enumerate(self.machines):
            if self.stages and machine.stage is None:
                yield Fault(path=f"machines[{index}].stage", message=f"{machine.id} needs one")
        for index, stage in enumerate(self.stages):
            if stage.id not in staffed:
                yield Fault(path=f"stages[{index}]", message=f"{stage.id} has no machine")
        for index, job in enumerate(self.jobs):
            if set(self.stage_ids()) <= set(job.skip_stages or ()):
                yield Fault(path=f"jobs[{index}].skip_stages", message=f"{job.id} skips them all")

    def own_warnings(self) -> Iterator[str]:
        if self.objective is ScheduleObjective.TARDY_JOBS and any(j.weight != 1 for j in self.jobs):
            yield "weights count only when the objective is weighted_tardiness"


class MachineTask(Model):
    """A job on a machine. A machine's rows run in their order, each as early as it can."""

    job: Id = Field(description="The job's id.")
    machine: Id = Field(description="The machine's id.")
    setup_time: Annotated[float | None, key_figure("Set-up time")] = derived(
        "Time units of set-up just before the start.", "time"
    )
    start: float | None = derived("When production starts, in time units.", "time", Role.MOMENT)
    end: float | None = derived("When it ends, in time units.", "time", Role.MOMENT)


class JobCompletion(Model):
    """When a job leaves its last stage."""

    job: str = Field(description="The job's id.")
    end: float = measure("time", Role.MOMENT, description="In time units.")
    tardiness: float = measure("time", description="Time units late, or 0.")


class MachineSchedulePlan(Plan):
    """The sequence of each machine."""

    tasks: list[MachineTask] = Field(description="One row for each job and stage.")
    jobs: Annotated[list[JobCompletion] | None, key_figure("Jobs")] = derived(
        "The end of each job."
    )
    tardy_jobs: Annotated[int | None, key_figure("Late jobs")] = derived(
        "How many jobs end after their due date."
    )
    weighted_tardiness: float | None = derived("The sum of weight × time units late.", "money")
