"""inventory/staggering: the day within its period on which each item is delivered."""

import math
from collections.abc import Iterator
from enum import StrEnum
from itertools import accumulate
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Fault, Id, Model, Plan, Problem, derived, key_figure, table
from drayline_schemas.estimates import Estimate
from drayline_schemas.inventory.figures import Level
from drayline_schemas.units import measure

MOST_DAY_PERIODS = 12_000_000
MOST_HORIZON = 100_000
MOST_WAITS = 30_000_000


class StaggeringObjective(StrEnum):
    """The highest total stock, the longest gap between deliveries, or Σ gap² per day."""

    PEAK_STOCK = "peak_stock"
    MAX_HEADWAY = "max_headway"
    SQUARED_HEADWAYS = "squared_headways"


class StaggeredItem(Model):
    """An item that receives `quantity` every `period` days and uses it evenly."""

    id: Id = Field(description="Your name for the item.")
    period: int = Field(ge=1, le=1_000, description="Days between its deliveries.")
    quantity: Level = measure(
        "quantity",
        default=1,
        description="Each delivery, in a unit that all items share, such as pallets.",
    )
    fixed_phase: int | None = Field(
        default=None, ge=0, le=999, description="The day of its first delivery, if that is given."
    )


class StaggeringProblem(Problem):
    """Periodic deliveries whose days are still open."""

    items: list[StaggeredItem] = table("The items.", least=1, most=20_000)
    objective: StaggeringObjective = Field(
        default=StaggeringObjective.PEAK_STOCK, description="What to minimise."
    )
    horizon: int | None = Field(
        default=None,
        ge=1,
        le=MOST_HORIZON,
        description="Judge only this many days, from day 0. Default: the whole common cycle.",
    )

    def shared_cycles(self) -> dict[int, int]:
        """For each period, the cycle that it shares with the others; the rest is independent."""
        periods = sorted({item.period for item in self.items})
        before = accumulate(periods, math.lcm, initial=1)
        after = list(accumulate(reversed(periods), math.lcm, initial=1))[-2::-1]
        return {
            period: math.lcm(math.gcd(period, first), math.gcd(period, second))
            for period, first, second in zip(periods, before, after, strict=False)
        }

    def faults(self) -> Iterator[Fault]:
        for index, item in enumerate(self.items):
            if item.fixed_phase is not None and item.fixed_phase >= item.period:
                message = f"must be below the period {item.period} of {item.id}"
                yield Fault(path=f"items[{index}].fixed_phase", message=message)
        cycles = self.shared_cycles()
        if self.horizon is not None and self.horizon < max(cycles):
            yield Fault(path="horizon", message=f"is below the longest period, {max(cycles)}")
        most = MOST_DAY_PERIODS // len(cycles)
        if self.objective is not StaggeringObjective.PEAK_STOCK:
            most = min(most, MOST_WAITS // len(cycles) // min(cycles))
        if (self.horizon or math.lcm(*cycles.values())) > most:
            if most < max(cycles):
                yield Fault(path="items", message=f"{len(cycles)} different periods are too many")
            else:
                most = min(most, MOST_HORIZON)
                message = f"these periods can be judged over at most {most:,} days: set a horizon"
                yield Fault(path="horizon", message=f"{message} within that")

    def own_warnings(self) -> Iterator[str]:
        if self.horizon and self.horizon < math.lcm(*{item.period for item in self.items}):
            yield f"only days 0 to {self.horizon - 1:,} are judged; later days may be worse"


class StaggeredPhase(Model):
    """When an item's deliveries start."""

    id: Id = Field(description="The item's id.")
    phase: int = Field(ge=0, le=999, description="The day of its first delivery, from 0.")


class StaggeredDay(Model):
    """One day of the stock profile."""

    day: int = Field(description="The day, from 0.")
    deliveries: int = Field(description="How many items are delivered.")
    received: float = measure("quantity", description="The quantity delivered.")
    stock: float = measure(
        "quantity", description="The total quantity in stock just after the deliveries."
    )


class StaggeringComparison(Model):
    """The objective without staggering, in the objective's unit."""

    synchronous: float = Field(description="When every open phase is 0.")
    random: Estimate = Field(description="When the open phases are drawn at random.")
    gain_over_synchronous: float = measure("1", description="The fraction of `synchronous` saved.")
    gain_over_random: float = measure(
        "1", description="The fraction of the mean of `random` saved."
    )


class StaggeringPlan(Plan):
    """The phases."""

    phases: list[StaggeredPhase] = Field(description="One row for each item.")
    cycle: Annotated[int | None, key_figure("Cycle")] = derived(
        "Days after which all deliveries repeat; null above 10¹⁵."
    )
    mean_stock: Annotated[float | None, key_figure("Mean stock")] = derived(
        "The mean over the cycle of the stock after deliveries.", "quantity"
    )
    comparison: StaggeringComparison | None = derived("What staggering gains.")
    profile: list[StaggeredDay] | None = derived("The first days: the cycle, or up to 1,000.")
