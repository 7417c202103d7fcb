"""warehouse/slotting: which item goes in which slot, and how much of it in the forward area."""

from collections.abc import Iterator
from enum import StrEnum
from operator import attrgetter
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    Record,
    derived,
    objective,
    reference,
    table,
)
from drayline_schemas.units import measure
from drayline_schemas.warehouse.racks import Length, PickStrategy, RackLayout, RackPlace, Seconds
from drayline_schemas.wording import figure, listing

Volume = Annotated[float, Field(ge=1e-12, le=1e12)]


class SlottingBasis(StrEnum):
    """What decides how near the depot an item goes."""

    ITEM = "item"
    CLASS = "class"


class SlottingObjective(StrEnum):
    """What the walking that a plan minimises is measured by."""

    ROUND_TRIPS = "round_trips"
    TOURS = "tours"


class ForwardMethod(StrEnum):
    """How the forward area is shared out."""

    EQUAL_SPACE = "equal_space"
    EQUAL_TIME = "equal_time"
    HACKMAN_ROSENBLATT = "hackman_rosenblatt"


class StorageSlot(RackPlace):
    """A location that holds one item."""

    zone: Id | None = Field(default=None, description="It takes only items of this zone.")
    extra_distance: Length = measure(
        "distance",
        default=0,
        description="Length units that a pick here is worth, such as for a high shelf.",
    )


class SlottingItem(Model):
    """An article with one pick slot."""

    id: Id = Field(description="Your name for the item.")
    slot: Id | None = reference("Its slot today, if it has one.", to="slots", optional=True)
    family: Id | None = Field(default=None, description="Items to keep in neighbouring aisles.")
    zone: Id | None = Field(default=None, description="It goes only in slots of this zone.")
    unit_volume: Volume = measure(
        "volume/quantity", default=1, description="Volume units that one unit takes."
    )


class HistoryLine(Record):
    """One past pick."""

    order: Id = Field(description="Lines with the same order were one pick list.")
    item: Id = reference("The item's id.", to="items")
    quantity: float = measure("quantity", default=1, ge=1e-9, le=1e9, description="Units picked.")


class ForwardArea(Model):
    """A compact pick area that is restocked from the reserve."""

    volume: Volume = measure("volume", description="Its size, in volume units.")
    pick_saving_s: Seconds = measure(
        "s", description="Seconds saved by a pick here, not in the reserve."
    )
    restock_time_s: Seconds = measure("s", ge=1e-6, description="Seconds to restock one item once.")


class SlottingProblem(Problem):
    """Slots, items, and the orders of the past."""

    layout: RackLayout = Field(description="The floor.")
    slots: list[StorageSlot] = table("The locations.", least=1, most=80_000)
    items: list[SlottingItem] = table("The articles.", least=1, most=60_000)
    lines: list[HistoryLine] = table(
        "Past picks, oldest first.", least=1, most=2_000_000, ordered=True, key=None
    )
    objective: SlottingObjective = Field(
        default=SlottingObjective.ROUND_TRIPS,
        description="The past orders' `tours` under `strategy`; or, as a quick stand-in, a round "
        "trip from the depot for each pick.",
    )
    test_share: float = measure(
        "1", default=0.2, ge=0, le=0.9, description="The fraction of orders, the newest, held back."
    )
    class_shares: list[Annotated[float, Field(gt=0, le=1)]] = measure(
        "1",
        default=[0.8, 0.15, 0.05],
        min_length=1,
        max_length=26,
        description="The fraction of the picks that classes A, B, … have; together 1.",
    )
    assign_by: SlottingBasis = Field(
        default=SlottingBasis.ITEM,
        description="For `round_trips`: by each item's picks, or by its class's mean.",
    )
    family_weight: float = measure(
        "1",
        default=3,
        ge=0,
        le=1e6,
        description="Cost of a pick for each length unit between its aisle and its family's.",
    )
    max_moves: int | None = Field(
        default=None, ge=0, le=10**9, description="Most items to take from today's slot."
    )
    strategy: PickStrategy = Field(
        default=PickStrategy.OPTIMAL, description="How the site routes its orders."
    )
    forward: ForwardArea | None = Field(default=None, description="A forward area to share out.")

    def held_back(self) -> set[str]:
        """The orders that test the plan, and have no part in making it."""
        orders = list(dict.fromkeys(map(attrgetter("order"), self.lines)))
        return set(orders[len(orders) - self.held_back_of(len(orders)) :])

    def held_back_of(self, orders: int) -> int:
        """How many are held back of so many orders."""
        return int(orders * self.test_share + 1e-9)

    def faults(self) -> Iterator[Fault]:
        yield from self.layout.faults()
        yield from self.layout.place_faults("slots", self.slots)
        if abs((total := sum(self.class_shares)) - 1) > 1.001e-3:
            yield Fault(path="class_shares", message=f"they sum to {figure(total)}, not 1")
        holders: dict[str, str] = {}
        for index, item in enumerate(self.items):
            if item.slot and holders.setdefault(item.slot, item.id) != item.id:
                message = f"{item.id} and {holders[item.slot]} are both in {item.slot}"
                yield Fault(path=f"items[{index}].slot", message=message)

    def own_warnings(self) -> Iterator[str]:
        if not self.held_back_of(len(set(map(attrgetter("order"), self.lines)))):
            yield "no order is held back, so the saving is not measured"
        if self.objective is SlottingObjective.TOURS and self.assign_by is SlottingBasis.CLASS:
            yield "assign_by has no effect on the objective tours, which prices each item's orders"
        if new := [item.id for item in self.items if item.slot is None]:
            yield f"no slot today for {listing(new)}; the saving takes a random free slot for that"


class SlotAssignment(Model):
    """An item in its slot."""

    item: Id = Field(description="The item's id.")
    slot: Id = Field(description="The slot's id.")
    pick_class: str | None = derived("Its pick-frequency class: A, B, …")
    picks: int | None = derived("Its lines, without the orders held back.")
    moved_from: str | None = derived("The slot that it leaves, if it moves.")


class PickClass(Model):
    """Items of like pick frequency."""

    id: str = Field(description="A, B, …")
    items: int = Field(description="How many items it has.")
    pick_share: float = measure("1", description="Its fraction of the picks.")
    mean_distance: float = measure(
        "distance", description="From the depot to its slots, in length units."
    )


class SlottingTest(Model):
    """The orders held back, routed before and after."""

    orders: int = Field(description="How many orders were routed.")
    distance_before: float = measure(
        "distance", description="Length units walked with today's slots."
    )
    distance_after: float = measure("distance", description="Length units walked with the plan.")
    saving: float = measure("distance", description="The difference, in length units.")
    saving_share: float = measure(
        "1",
        description="The saving as a fraction of the distance before.",
        json_schema_extra={"x-headline": "Saving on orders held back"},
    )


class ForwardOutcome(Model):
    """What one way of sharing out the forward area gives."""

    method: ForwardMethod = Field(description="The method.")
    items: int = Field(description="How many items are in the forward area.")
    restocks: float = measure("count", description="Restocks for the orders that made the plan.")
    saving_s: float = measure("s", description="Seconds saved on those orders, after restocking.")
    test_saving_s: float | None = measure("s", description="The same for the orders held back.")


class ForwardVolume(Model):
    """An item's part of the forward area, by each method."""

    item: str = Field(description="The item's id.")
    equal_space: float = measure("volume", description="Volume units.")
    equal_time: float = measure("volume", description="Volume units.")
    hackman_rosenblatt: float = measure(
        "volume", description="Volume units; 0 is picked from the reserve."
    )


class SlottingPlan(Plan):
    """A slot for each item."""

    model_config = objective("Travel for the past orders", "distance")

    assignments: list[SlotAssignment] = Field(description="One row for each item.")
    moves: int | None = derived("How many items leave today's slot.", "count", headline=True)
    classes: list[PickClass] | None = derived("The pick-frequency classes.")
    test: SlottingTest | None = derived("The saving on orders that did not make the plan.")
    forward_methods: list[ForwardOutcome] | None = derived("The forward area under each method.")
    forward_volumes: list[ForwardVolume] | None = derived("The forward area by item.")
