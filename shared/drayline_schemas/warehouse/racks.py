"""Parallel aisles, places in them, and tours through them: what the picking operations share."""

from collections.abc import Iterator, Sequence
from datetime import date
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Fault, Id, Model, Problem, Record, derived, reference, table
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure

Length = Annotated[float, Field(ge=0, le=1e9)]
Seconds = Annotated[float, Field(ge=0, le=1e12)]
CrossAisle = Annotated[int, Field(ge=0, le=51)]


class PickStrategy(StrEnum):
    """How a picker is led through the aisles."""

    LOCATION_ORDER = "location_order"
    S_SHAPE = "s_shape"
    RETURN = "return"
    MIDPOINT = "midpoint"
    LARGEST_GAP = "largest_gap"
    COMBINED = "combined"
    OPTIMAL = "optimal"


class PickDeposit(StrEnum):
    """Where a tour ends."""

    DEPOT = "depot"
    ANY_AISLE_HEAD = "any_aisle_head"


class RackSide(StrEnum):
    """The rack to the left or right of an aisle, seen from the front."""

    LEFT = "left"
    RIGHT = "right"


class PickDepot(Model):
    """Where tours start: the crossing of an aisle and a cross aisle."""

    aisle: int = Field(default=1, ge=1, le=1_000, description="The aisle, from 1.")
    cross_aisle: int = Field(default=1, ge=1, le=51, description="The cross aisle; 1 is the front.")


class RackLayout(Model):
    """Parallel aisles, cut into blocks by cross aisles."""

    aisles: int = Field(ge=1, le=1_000, description="The number of aisles.")
    blocks: int = Field(default=1, ge=1, le=50, description="Blocks of racks, front to back.")
    aisle_length: Length = measure(
        "distance", ge=1e-6, description="Rack length in one block, in length units."
    )
    aisle_spacing: Length = measure(
        "distance", description="Between aisles' centre lines, in length units."
    )
    cross_aisle_width: Length = measure("distance", default=0, description="In length units.")
    depot: PickDepot = Field(default_factory=PickDepot, description="Where tours start.")

    def faults(self) -> Iterator[Fault]:
        if self.depot.aisle > self.aisles:
            yield Fault(path="layout.depot.aisle", message=f"there are only {self.aisles} aisles")
        if self.depot.cross_aisle > self.blocks + 1:
            message = f"there are only {self.blocks + 1} cross aisles"
            yield Fault(path="layout.depot.cross_aisle", message=message)

    def place_faults(self, name: str, rows: Sequence["RackPlace"]) -> Iterator[Fault]:
        limits = {"aisle": self.aisles, "block": self.blocks, "position": self.aisle_length}
        for index, row in enumerate(rows):
            if (slot := getattr(row, "slot", None)) is None and row.position is not None:
                is_inside = row.block <= self.blocks and row.position <= self.aisle_length
                if is_inside and row.aisle and row.aisle <= self.aisles:
                    continue
            if is_from_stock(row):
                continue
            if slot is not None:
                if row.aisle is not None or row.position is not None:
                    message = f"{row.id} has both a slot and a place of its own; give one"
                    yield Fault(path=f"{name}[{index}].slot", message=message)
                continue
            for column, limit in limits.items():
                if (value := getattr(row, column)) is None:
                    yield Fault(path=f"{name}[{index}].{column}", message=f"{row.id} needs one")
                elif value > limit:
                    message = f"{row.id} has {figure(value)}, but the layout has {figure(limit)}"
                    yield Fault(path=f"{name}[{index}].{column}", message=message)


class RackPlace(Record):
    """A place in a rack."""

    id: Id = Field(description="Your name for the row.")
    aisle: int | None = Field(default=None, ge=1, le=1_000, description="The aisle, from 1.")
    block: int = Field(default=1, ge=1, le=50, description="The block; 1 is the front.")
    position: Length | None = measure(
        "distance",
        default=None,
        description="From the front end of the block's rack, in length units.",
    )
    side: RackSide | None = Field(
        default=None, description="Location order takes an aisle's left rack before its right."
    )
    sequence: float | None = measure(
        "1",
        default=None,
        ge=0,
        le=1e15,
        description="Its number in location order, if you have one.",
    )


class RackLine(RackPlace):
    """Something to pick: at a place on the row, at a slot, or wherever its item is in stock."""

    slot: Id | None = reference("The slot that gives the place.", to="slots", optional=True)
    quantity: float = measure("quantity", default=1, ge=0, le=1e9, description="Units to pick.")
    item: Id | None = Field(
        default=None, description="The item. A line without a place takes it from `stock`."
    )


def is_from_stock(row: RackPlace) -> bool:
    """Whether it is a line that names an item and no place."""
    if row.aisle is not None or row.position is not None or not getattr(row, "item", None):
        return False
    return not (getattr(row, "slot", None) or getattr(row, "node", None))


class SlotStock(Record):
    """An item in a slot. The `assignments` of a slotting plan are such rows."""

    item: Id = Field(description="The item's id.")
    slot: Id = reference("The slot's id.", to="slots")
    quantity: float | None = measure(
        "quantity", Role.LIMIT, default=None, ge=0, le=1e15, description="Units. Default: enough."
    )
    received: date | None = Field(
        default=None, description="For `oldest_first`: when it came in, or else when it expires."
    )
    pick_class: str | None = Field(default=None, description="From slotting; not used.")
    picks: int | None = Field(default=None, description="From slotting; not used.")
    moved_from: str | None = Field(default=None, description="From slotting; not used.")


class PickingProblem(Problem):
    """How pickers walk, and how long their work takes."""

    strategy: PickStrategy = Field(default=PickStrategy.OPTIMAL, description="How to route.")
    deposit: PickDeposit = Field(
        default=PickDeposit.DEPOT,
        description="End at the depot, or at any aisle's head on the depot's cross aisle.",
    )
    walking_speed: float = measure(
        "distance/s", default=1, ge=1e-6, le=1e9, description="Length units a second."
    )
    pick_time_s: Seconds = measure("s", default=0, description="Seconds for each line.")
    unit_time_s: Seconds = measure(
        "s/quantity", default=0, description="Further seconds for each unit picked."
    )
    tour_time_s: Seconds = measure(
        "s", default=0, description="Seconds to start and finish a tour."
    )
    include_path: bool = Field(default=True, description="Whether the plan has the path to draw.")
    stock: list[SlotStock] = table("Where the items are.", most=400_000, key=None)
    oldest_first: bool = Field(
        default=False, description="Whether an item's older stock must be used up first (FIFO)."
    )
    allow_shortages: bool = Field(
        default=False, description="Whether to pick what there is when `stock` is too little."
    )

    def stock_faults(self, lines: Sequence[RackLine]) -> Iterator[Fault]:
        if self.oldest_first and not any(row.received for row in self.stock):
            yield Fault(path="oldest_first", message="no row of stock has a received date")
        if not self.stock and (line := next(filter(is_from_stock, lines), None)):
            message = f"{line.id} names only the item {line.item}, so it needs this table"
            yield Fault(path="stock", message=message)


class PickAllocation(Model):
    """One visit for a line. A line's rows are in the order in which `picks` names it."""

    line: Id = Field(description="The line's id.")
    slot: Id | None = Field(default=None, description="The slot. Default: the line's own place.")
    quantity: float = measure("quantity", ge=0, le=1e9, description="Units picked there.")


class LineShortage(Model):
    """What a line does not get."""

    line: Id = Field(description="The line's id.")
    item: Id = Field(description="Its item.")
    quantity: float = measure("quantity", description="Units that are not in stock.")


class PickTour(Model):
    """One walk from the depot."""

    via: list[CrossAisle] | None = Field(
        default=None,
        description="For the leg to each pick, and the last leg, the cross aisle taken; 0 is the "
        "shortest way. Default: the shortest way throughout.",
    )
    distance: float | None = derived("Length units walked.", "distance", headline=True)
    walking_time_s: float | None = derived("Seconds of walking.", "s")
    picking_time_s: float | None = derived("Seconds of all other work.", "s")


class PickPathPoint(Model):
    """A corner or stop of a tour. Rows are in walking order."""

    tour: str = Field(description="The order's id, or the batch's number from 1.")
    x: float | None = measure(
        "distance", Role.COORDINATE, description="Across the aisles, in length units."
    )
    y: float | None = measure(
        "distance", Role.COORDINATE, description="Along the aisles, in length units."
    )
    line: str | None = Field(description="The line picked here, if any.")
    node: str | None = Field(description="The node, on a floor that is a graph.")
