"""warehouse/machine-loading: which machines to set up for which families."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    derived,
    key_figure,
    objective,
    reference,
    table,
)
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.warehouse.machines import (
    Duration,
    MachineCapability,
    Moment,
    Speed,
    capability_faults,
)
from drayline_schemas.wording import listing

MOST_PAIRS = 1_500_000


class LoadingMachine(Model):
    """A machine with some time to give."""

    id: Id = Field(description="Your name for the machine.")
    capacity: Duration = measure(
        "time", Role.LIMIT, description="Time units available, for set-ups and production."
    )
    speed: Speed = measure("quantity/time", default=1, description="Units per time unit.")


class LoadingFamily(Model):
    """Products that need the same tools."""

    id: Id = Field(description="Your name for the family.")
    quantity: Amount = measure(
        "quantity", default=0, description="Units to make, besides those of its jobs."
    )
    setup_cost: Amount = measure(
        "money", default=1, description="Money for setting up one machine."
    )
    setup_time: Duration = measure(
        "time", default=0, description="Time units for setting up one machine."
    )


class LoadingCapability(MachineCapability):
    """A machine can make a family."""

    setup_cost: Amount | None = measure(
        "money", default=None, description="Money. Default: the family's."
    )


class LoadingJob(Model):
    """An order for products of one family."""

    id: Id = Field(description="Your name for the job.")
    family: Id = reference("The family's id.", to="families")
    quantity: float = measure("quantity", ge=1e-9, le=1e15, description="Units to make.")
    due: Moment | None = measure(
        "time", Role.LIMIT, default=None, description="Time units from the start."
    )


class MachineLoadingProblem(Problem):
    """Machines, families, and the jobs of each family."""

    machines: list[LoadingMachine] = table("The machines.", least=1, most=1_000)
    families: list[LoadingFamily] = table("The product families.", least=1, most=10_000)
    capabilities: list[LoadingCapability] = table(
        "A family with rows here runs only on those machines.", most=300_000, key=None
    )
    jobs: list[LoadingJob] = table("The orders.", most=30_000)

    def quantities(self) -> dict[str, float]:
        """All that is to be made of each family."""
        total = {family.id: family.quantity for family in self.families}
        for job in self.jobs:
            total[job.family] += job.quantity
        return total

    def faults(self) -> Iterator[Fault]:
        pairs = len(self.families) * len(self.machines)
        yield from too_large("families", "families × machines", pairs, MOST_PAIRS)
        yield from capability_faults(self.capabilities)

    def own_warnings(self) -> Iterator[str]:
        if idle := [name for name, quantity in self.quantities().items() if not quantity]:
            yield f"there is nothing to make of {listing(idle)}, so no machine is set up for that"


class FamilyLoad(Model):
    """A machine is set up for a family. A machine's rows run in their order."""

    family: Id = Field(description="The family's id.")
    machine: Id = Field(description="The machine's id.")
    share: float = measure("1", default=1, ge=0, le=1e6, description="The fraction of the family.")
    quantity: float | None = derived("Units made.", "quantity")
    setup_start: float | None = derived(
        "When the set-up starts, in time units.", "time", Role.MOMENT
    )
    setup_time: float | None = derived("Time units of the set-up.", "time")
    start: float | None = derived("When production starts, in time units.", "time", Role.MOMENT)
    end: float | None = derived("When production ends, in time units.", "time", Role.MOMENT)


class MachineUse(Model):
    """How full a machine is."""

    machine: str = Field(description="The machine's id.")
    setups: Annotated[int, key_figure("Set-ups")] = Field(
        description="How many times it is set up."
    )
    time: float = measure("time", description="Time units used.")
    utilisation: float | None = measure("1", description="That time as a fraction of its capacity.")


class LoadedJobRun(Model):
    """All or part of a job on one machine."""

    job: str = Field(description="The job's id.")
    machine: str = Field(description="The machine's id.")
    quantity: float = measure("quantity", description="Units made.")
    start: float = measure("time", Role.MOMENT, description="In time units.")
    end: float = measure("time", Role.MOMENT, description="In time units.")
    tardiness: float = measure(
        "time", description="Time units by which the whole job is late, or 0."
    )


class MachineLoadingPlan(Plan):
    """The set-ups, and the jobs within them."""

    model_config = objective("Set-up cost")

    loads: list[FamilyLoad] = Field(description="One row for each set-up.")
    machines: list[MachineUse] | None = derived("The use of each machine.")
    runs: list[LoadedJobRun] | None = derived("Each family's jobs in its time, by due date.")
    tardy_jobs: Annotated[int | None, key_figure("Late jobs")] = derived(
        "How many jobs end after their due date."
    )
