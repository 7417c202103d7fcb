"""inventory/reorder-intervals: power-of-two intervals for items that depend on one another."""

from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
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
    objective,
    table,
)
from drayline_schemas.inventory.figures import SMALLEST, Level, Size
from drayline_schemas.units import measure

Days = Annotated[float, Field(ge=1e-40, le=1e40)]


class ReorderSystem(StrEnum):
    """What ties the items together: a joint order, a supplying warehouse, or a chain."""

    JOINT = "joint"
    WAREHOUSE_RETAILERS = "warehouse_retailers"
    SERIAL = "serial"


class ReorderedItem(Model):
    """An item of a joint order, a retailer, or a stage of a chain."""

    id: Id = Field(description="Your name for it.")
    demand_rate: Size = measure("quantity/day", description="Units per day that pass through it.")
    order_cost: Level = measure("money", description="Money for each of its orders.")
    holding_cost: Size = measure(
        "money/quantity/day", description="Money per unit and day held here."
    )
    warehouse_holding_cost: Size | None = measure(
        "money/quantity/day",
        default=None,
        description="Money per unit and day at the warehouse. Default: the problem's.",
    )


class ReorderIntervalsProblem(Problem):
    """Items with steady demand, and the system that they form."""

    system: ReorderSystem = Field(description="What ties the items together.")
    items: list[ReorderedItem] = table(
        "The items or retailers; or the stages, from the first to the one that meets demand.",
        least=1,
        most=100_000,
    )
    shared_order_cost: Level = measure(
        "money",
        default=0,
        description="Money for each joint order, or each order of the warehouse.",
    )
    warehouse_holding_cost: Size | None = measure(
        "money/quantity/day", default=None, description="Money per unit and day at the warehouse."
    )
    base_period: Size | None = measure(
        "day",
        default=None,
        description="Days of which each interval is 1, 2, 4, … times. Default: the best is chosen.",
    )

    def faults(self) -> Iterator[Fault]:
        if self.system is ReorderSystem.SERIAL:
            yield from self._serial_faults()
        for index, item in enumerate(self.items):
            if self.system is ReorderSystem.WAREHOUSE_RETAILERS:
                path = f"items[{index}].warehouse_holding_cost"
                upstream = item.warehouse_holding_cost or self.warehouse_holding_cost
                if upstream is None:
                    yield Fault(path=path, message=f"is needed for {item.id}, here or as a setting")
                elif upstream > item.holding_cost:
                    yield Fault(path=path, message=f"is above the holding_cost of {item.id}")
            if self.base_period is None and item.order_cost < SMALLEST and self._is_free(index):
                message = f"{item.id} would order without pause: give a cost or a base_period"
                yield Fault(path=f"items[{index}].order_cost", message=message)

    def _is_free(self, index: int) -> bool:
        """Whether nothing but its own order cost keeps the item's interval above zero."""
        if self.system is ReorderSystem.SERIAL:
            return index == len(self.items) - 1
        return self.system is not ReorderSystem.JOINT or self.shared_order_cost < SMALLEST

    def _serial_faults(self) -> Iterator[Fault]:
        if self.shared_order_cost:
            yield Fault(path="shared_order_cost", message="a serial system has no shared order")
        for index, (before, stage) in enumerate(pairwise(self.items), start=1):
            if stage.holding_cost * stage.demand_rate < before.holding_cost * before.demand_rate:
                message = f"a day's demand costs less to hold at {stage.id} than at {before.id}"
                yield Fault(path=f"items[{index}].holding_cost", message=message)


class ReorderInterval(Model):
    """How often one item, retailer or stage orders."""

    id: Id = Field(description="Its id.")
    interval: Days = measure("day", description="Days between its orders.")
    quantity: float | None = derived("Units in each order.", "quantity")
    multiple: float | None = derived("The interval in base periods.", "1")


class ReorderIntervalsPlan(Plan):
    """The intervals. All orders start together on day 0."""

    model_config = objective(unit="money/day")

    shared_interval: Annotated[Days | None, key_figure("Shared interval")] = measure(
        "day",
        default=None,
        description="Days between joint orders, or between the warehouse's orders.",
    )
    intervals: Annotated[list[ReorderInterval], key_figure("Items")] = Field(
        description="One row for each item."
    )
    base_period: Annotated[float | None, key_figure("Base period")] = derived(
        "The problem's, or else the shortest interval, in days.", "day"
    )
