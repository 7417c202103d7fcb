"""warehouse/order-batches: which orders to pick together."""

from collections.abc import Iterator
from enum import StrEnum

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Fault,
    Id,
    Model,
    Plan,
    derived,
    objective,
    reference,
    table,
)
from drayline_schemas.units import Role, measure
from drayline_schemas.warehouse.racks import (
    LineShortage,
    PickAllocation,
    PickingProblem,
    PickPathPoint,
    PickTour,
    RackLayout,
    RackLine,
    RackPlace,
    Seconds,
)
from drayline_schemas.wording import listing

MOST_PICKERS = 1_000


class BatchingMethod(StrEnum):
    """How batches are formed."""

    FIRST_COME_FIRST_SERVED = "first_come_first_served"
    SEED = "seed"
    SAVINGS = "savings"
    SEARCH = "search"


class OversizeOrders(StrEnum):
    """What becomes of an order that does not fit on one cart."""

    REFUSE = "refuse"
    SPLIT = "split"
    SET_ASIDE = "set_aside"


class Picker(Model):
    """A picker, who walks one tour at a time."""

    id: Id = Field(description="Your name for the picker.")
    shift_start_s: Seconds = measure(
        "s", Role.MOMENT, default=0, description="The second from which a tour can start."
    )
    shift_end_s: Seconds | None = measure(
        "s", Role.DEADLINE, default=None, description="The second by which the last tour ends."
    )


class BatchOrder(Model):
    """An order, which stays on one cart if it fits on one."""

    id: Id = Field(description="Your name for the order.")
    size: Amount = measure(
        "quantity", default=1, description="The room it takes on a cart, such as bins."
    )
    zone: Id | None = Field(default=None, description="Only orders of one zone share a cart.")
    release_s: Seconds = measure(
        "s", Role.MOMENT, default=0, description="The second from which it can be picked."
    )
    due_s: Seconds | None = measure(
        "s", Role.DEADLINE, default=None, description="The second by which its tour ends."
    )
    weight: Amount | None = measure(
        "kg", default=None, description="In kg. Default: the sum of its lines."
    )
    volume: Amount | None = measure(
        "volume", default=None, description="In volume units. Default: the sum of its lines."
    )
    lateness_cost: Amount | None = measure(
        "distance/s",
        Role.PENALTY,
        default=None,
        description="Length units that each second after `due_s` is worth. Default: the problem's.",
    )


class BatchLine(RackLine):
    """One line of an order."""

    order: Id = reference("The order's id.", to="orders")
    weight: Amount | None = measure("kg", default=None, description="Of all its units, in kg.")
    volume: Amount | None = measure(
        "volume", default=None, description="Of all its units, in volume units."
    )


class OrderBatchesProblem(PickingProblem):
    """Orders, their lines, and what a cart holds."""

    layout: RackLayout = Field(description="The floor.")
    orders: list[BatchOrder] = table("The orders, in order of arrival.", least=1, most=20_000)
    lines: list[BatchLine] = table("What is to be picked.", least=1, most=100_000)
    slots: list[RackPlace] = table("Storage locations.", most=200_000)
    cart_capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most total `size` on a cart. Default: unlimited.",
    )
    max_orders_per_cart: int | None = Field(
        default=None, ge=1, le=1_000_000, description="Most orders on a cart. Default: unlimited."
    )
    sort_time_s: Seconds = measure(
        "s", default=0, description="Further seconds for each line, on a cart with several orders."
    )
    method: BatchingMethod = Field(default=BatchingMethod.SEARCH, description="How to batch.")
    cart_max_weight: Amount | None = measure(
        "kg", Role.LIMIT, default=None, description="Most kg on a cart. Default: unlimited."
    )
    cart_max_volume: Amount | None = measure(
        "volume",
        Role.LIMIT,
        default=None,
        description="Most volume units on a cart. Default: unlimited.",
    )
    oversize_orders: OversizeOrders = Field(
        default=OversizeOrders.REFUSE,
        description="Whether an order larger than a cart makes the wave infeasible, is split over "
        "tours, or is left out.",
    )
    pickers: list[Picker] = table("Default: there is always a free picker.", most=MOST_PICKERS)
    picker_count: int | None = Field(
        default=None,
        ge=1,
        le=MOST_PICKERS,
        description="So many pickers without shifts, instead of `pickers`.",
    )
    lateness_cost: Amount | None = measure(
        "distance/s",
        Role.PENALTY,
        default=None,
        description="Length units that each second of an order's lateness is worth. Default: no "
        "order may be late.",
    )

    def crew(self) -> list[Picker]:
        """The pickers, however they are given."""
        return self.pickers or [Picker(id=str(n + 1)) for n in range(self.picker_count or 0)]

    def cart_limits(self) -> dict[str, float | None]:
        """By the name of an order's column."""
        limits = self.cart_capacity, self.cart_max_weight, self.cart_max_volume
        return dict(zip(("size", "weight", "volume"), limits, strict=True))

    def places(self) -> list[RackPlace]:
        """For each line, the row that has its place. None may be from stock."""
        slots = {slot.id: slot for slot in self.slots}
        return [line if line.slot is None else slots[line.slot] for line in self.lines]

    def faults(self) -> Iterator[Fault]:
        yield from self.layout.faults()
        yield from self.layout.place_faults("slots", self.slots)
        yield from self.layout.place_faults("lines", self.lines)
        yield from self.stock_faults(self.lines)
        if self.pickers and self.picker_count not in (None, len(self.pickers)):
            yield Fault(path="picker_count", message="give either this or pickers")
        for index, picker in enumerate(self.pickers):
            if picker.shift_end_s is not None and picker.shift_end_s < picker.shift_start_s:
                message = f"the shift of {picker.id} ends before it starts"
                yield Fault(path=f"pickers[{index}].shift_end_s", message=message)

    def own_warnings(self) -> Iterator[str]:
        limits = self.cart_limits()
        if {*limits.values(), self.max_orders_per_cart} == {None}:
            yield "neither cart_capacity nor max_orders_per_cart is set, so carts are unlimited"
        for name in ("weight", "volume"):
            is_given = any(getattr(r, name) for rows in (self.orders, self.lines) for r in rows)
            if limits[name] is not None and not is_given:
                yield f"cart_max_{name} has no effect, since no order or line has a {name}"
        picked = {line.order for line in self.lines}
        if empty := [order.id for order in self.orders if order.id not in picked]:
            yield f"no lines for {listing(empty)}; such an order still takes room on a cart"


class OrderBatch(PickTour):
    """The orders of one cart, and its tour."""

    orders: list[Id] = Field(description="The ids of its orders.")
    picks: list[Id] | None = Field(
        default=None, description="The ids of its lines, in walking order. Default: location order."
    )
    picker: Id | None = Field(
        default=None, description="Who walks it. A picker's batches are in the order of the table."
    )
    size: float | None = derived("The total size of its orders.", "quantity")
    weight: float | None = derived("Their weight, in kg.", "kg")
    volume: float | None = derived("Their volume, in volume units.", "volume")
    zone: str | None = derived("The zone of its orders.")
    start_s: float | None = derived(
        "The second at which its orders are released and its picker is free.", "s", Role.MOMENT
    )
    end_s: float | None = derived(
        "The second at which the tour ends, if it starts then.", "s", Role.MOMENT
    )


class PickerDay(Model):
    """One picker's work."""

    id: Id = Field(description="The picker's id.")
    batches: list[int] = Field(description="The numbers of the batches, from 1, in turn.")
    distance: float = measure("distance", description="Length units walked.")
    busy_s: float = measure("s", description="Seconds on tours.")
    start_s: float | None = measure("s", Role.MOMENT, description="When the first tour starts.")
    end_s: float | None = measure("s", Role.MOMENT, description="When the last tour ends.")


class LateOrder(Model):
    """An order, or a part of one, whose tour ends after it is due."""

    order: Id = Field(description="The order's id.")
    batch: int = Field(description="The number of its batch, from 1.")
    lateness_s: float = measure("s", description="Seconds after its due time.")


class OrderBatchesPlan(Plan):
    """The batches."""

    model_config = objective("Distance and price of lateness", "distance")

    batches: list[OrderBatch] = Field(description="One row for each tour.")
    allocations: list[PickAllocation] | None = Field(
        default=None,
        description="The visits of lines that name only an item, or are split over tours. Default: "
        "one, at the line's place or its item's only slot.",
    )
    total_time_s: float | None = derived(
        "Seconds of walking, picking and sorting, in all.", "s", headline=True
    )
    tours: int | None = derived("How many batches there are.", "count", headline=True)
    orders_set_aside: int | None = derived("How many orders are left out.", "count", headline=True)
    orders_late: int | None = derived("How many orders are late.", "count", headline=True)
    set_aside: list[Id] | None = derived("The orders that no cart can take.")
    late: list[LateOrder] | None = derived("The orders that are late.")
    pickers: list[PickerDay] | None = derived("Each picker's schedule.")
    shortages: list[LineShortage] | None = derived("What is not in stock.")
    path: list[PickPathPoint] | None = derived("The tours as lines to draw.")
