"""Jobs, their options and their results: what all operations have in common."""

from datetime import datetime
from enum import StrEnum
from typing import Any, Self

from pydantic import ConfigDict, Field

from drayline_schemas.base import Fault, Model


def _with_penalties(description: str) -> Any:
    """A figure that only operations with artificial penalties have. Others leave it out."""
    return Field(default=None, description=description, exclude_if=lambda value: value is None)


class Status(StrEnum):
    """Where a job is in its life."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def is_final(self) -> bool:
        return self not in (Status.QUEUED, Status.RUNNING)


class Outcome(StrEnum):
    """What is known about the answer. `optimal` (to `gap`) and `infeasible` are proven."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NOT_FOUND = "not_found"
    COMPUTED = "computed"


class StoppedBy(StrEnum):
    """Why the solver stopped."""

    COMPLETED = "completed"
    TIME_LIMIT = "time_limit"
    STALL = "stall"
    CANCEL = "cancel"


class Options(Model):
    """How long and how hard to work."""

    time_limit_s: float | None = Field(
        default=None,
        gt=0,
        le=86_400,
        description="Seconds from the job's start, set-up included. Default: the operation's own.",
    )
    gap: float = Field(
        default=1e-6,
        ge=0,
        le=1,
        description="Stop once the plan is proven within this fraction of the best possible.",
    )
    seed: int = Field(default=0, ge=0, le=2**31 - 1, description="Seed of all random choices.")
    threads: int = Field(
        default=1, ge=1, le=256, description="Most cores to use, where the method can use several."
    )
    stall_s: float | None = Field(
        default=None,
        gt=0,
        le=86_400,
        description="Stop after this many seconds without a better plan.",
    )
    label: str | None = Field(
        default=None,
        max_length=200,
        pattern=r"^[^\x00-\x1f]*$",
        description="Your own name for the job, on one line.",
    )
    webhook_url: str | None = Field(
        default=None,
        max_length=2000,
        description="Gets a signed POST when the job ends. The operator must allow its host.",
    )


class Progress(Model):
    """How far a job has come."""

    elapsed_s: float = Field(default=0, description="Seconds since the attempt started.")
    stage: str | None = Field(default=None, description="What the solver is doing.")
    objective: float | None = Field(default=None, description="Cost of the best plan so far.")
    bound: float | None = Field(default=None, description="No plan costs less than this.")
    gap: float | None = Field(default=None, description="(objective − bound) / |objective|.")
    real_cost: float | None = _with_penalties("`objective` without any artificial penalty.")


class JobError(Model):
    """Why a job failed."""

    code: str = Field(description="A stable name for the failure, such as `memory_limit`.")
    message: str = Field(description="What happened, and what may help.")


class Baseline(Model):
    """The result beside the request's `initial_plan`."""

    feasible: bool = Field(description="Whether the initial plan keeps every rule.")
    objective: float = Field(description="Cost of the initial plan, in the problem's units.")
    violations: list[str] = Field(description="The rules that the initial plan breaks.")
    saving: float | None = Field(description="Its cost minus the result's; null without a plan.")
    saving_share: float | None = Field(description="The saving as a fraction of its cost.")
    artificial_penalty: float | None = _with_penalties(
        "The part of `objective` that is not money: Drayline's own price for "
        "required work that is left undone, and for uneven workloads.",
    )
    real_cost: float | None = _with_penalties("`objective` without `artificial_penalty`.")
    real_saving: float | None = _with_penalties("Its `real_cost` minus the result's.")
    real_saving_share: float | None = _with_penalties(
        "That saving as a fraction of its `real_cost`."
    )


class ResultSummary(Model):
    """A result without its plan."""

    outcome: Outcome = Field(description="What is known about the answer.")
    stopped_by: StoppedBy | None = Field(
        description="Why the solver stopped; null while it runs, and after a crash."
    )
    objective: float | None = Field(description="Cost of the plan, in the problem's units.")
    bound: float | None = Field(description="No plan costs less; null without a valid bound.")
    gap: float | None = Field(description="(objective − bound) / |objective|, a fraction.")
    costs: dict[str, float] = Field(description="Named parts that sum to the objective.")
    baseline: Baseline | None = Field(description="The saving against `initial_plan`, if given.")
    warnings: list[str] = Field(description="What to know before using the plan.")
    reasons: list[str] = Field(description="Why there is no plan.")
    artificial_penalty: float | None = _with_penalties(
        "The part of `objective` that is not money: Drayline's own price for "
        "required work that is left undone, and for uneven workloads.",
    )
    real_cost: float | None = _with_penalties("`objective` without `artificial_penalty`.")

    def stopped(self, by: StoppedBy | None, *warnings: str) -> Self:
        return self.model_copy(update={"stopped_by": by, "warnings": [*self.warnings, *warnings]})


class JobStatus(Model):
    """A job without its result."""

    id: str = Field(description="Identifies the job. Later jobs have larger ids.")
    service: str = Field(description="The service that runs it.")
    operation: str = Field(description="The operation's name within the service.")
    label: str | None = Field(description="The `label` of its options.")
    status: Status = Field(description="Where the job is in its life.")
    created_at: datetime = Field(description="When it was acknowledged, in UTC.")
    started_at: datetime | None = Field(description="When its latest attempt started, in UTC.")
    finished_at: datetime | None = Field(description="When it ended, in UTC.")
    time_limit_s: float = Field(description="The time limit that holds for it, in seconds.")
    attempts: int = Field(description="How many times it was started.")
    progress: Progress | None = Field(description="How far it has come; null before it starts.")
    error: JobError | None = Field(description="Why it failed.")


class UntypedPlan(Model):
    """The plan of whichever operation the job ran. The operation's own route gives it typed."""

    model_config = ConfigDict(extra="allow")


class UntypedResult(ResultSummary):
    """A result of any operation."""

    plan: UntypedPlan | None = Field(description="The best plan found.")


class UntypedJob(JobStatus):
    """A job of any operation, with its result."""

    result: UntypedResult | None = Field(description="The best result so far.")


class JobPage(Model):
    """Jobs, newest first."""

    jobs: list[JobStatus] = Field(description="The jobs of this page.")
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")
    unavailable: list[str] = Field(description="Services that are down, whose jobs are missing.")


class Validation(Model):
    """What submitting the request would find."""

    valid: bool = Field(description="Whether the request would be accepted.")
    errors: list[Fault] = Field(description="The faults that would refuse it, at most 100.")
    warnings: list[str] = Field(description="Input that is allowed but probably not meant.")


class Evaluation(Model):
    """A plan as the operation's checker sees it."""

    feasible: bool = Field(description="Whether the plan keeps every rule.")
    objective: float = Field(description="Cost of the plan, in the problem's units.")
    costs: dict[str, float] = Field(description="Named parts that sum to the objective.")
    violations: list[str] = Field(description="The rules it breaks, with ids and amounts.")
    artificial_penalty: float | None = _with_penalties(
        "The part of `objective` that is not money: Drayline's own price for "
        "required work that is left undone, and for uneven workloads.",
    )
    real_cost: float | None = _with_penalties("`objective` without `artificial_penalty`.")
    plan: UntypedPlan | None = Field(
        default=None,
        description="With `with_plan`: the plan, with its times, loads and other figures.",
        exclude_if=lambda value: value is None,
    )
