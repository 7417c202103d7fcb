"""What machine loading and machine scheduling share."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Fault, Id, Record, reference
from drayline_schemas.units import measure

Duration = Annotated[float, Field(ge=0, le=1e12)]
Moment = Annotated[float, Field(ge=-1e12, le=1e12)]
Speed = Annotated[float, Field(ge=1e-9, le=1e12)]


class MachineCapability(Record):
    """A machine can make a family."""

    family: Id = reference("The family's id.", to="families")
    machine: Id = reference("The machine's id.", to="machines")
    speed: Speed | None = measure(
        "quantity/time", default=None, description="Units per time unit. Default: the machine's."
    )
    setup_time: Duration | None = measure(
        "time", default=None, description="Time units to set up. Default: the family's."
    )


def capability_faults(rows: Sequence[MachineCapability]) -> Iterator[Fault]:
    seen = set()
    for index, row in enumerate(rows):
        if (row.family, row.machine) in seen:
            message = f"{row.family} on {row.machine} is listed twice"
            yield Fault(path=f"capabilities[{index}]", message=message)
        seen.add((row.family, row.machine))
