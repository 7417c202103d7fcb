"""warehouse/order-batches: which orders to pick together."""

from collections.abc import Iterator
from enum import StrEnum

from pydantic import Field

from drayline_schemas.base import Amount, Fault, Id, Model, Plan, derived, reference, table
from drayline_schemas.units import Role, measure
from drayline_schemas.warehouse.racks import (
    PickingProblem,
    PickPathPoint,
    PickTour,
    RackLayout,
    RackLine,
    RackPlace,
    Seconds,
)
from drayline_schemas.wording import listing


class BatchingMethod(StrEnum):
    """How batches are formed."""

    FIRST_COME_FIRST_SERVED = "first_come_first_served"
    SEED = "seed"
    SAVINGS = "savings"
    SEARCH = "search"


class BatchOrder(Model):
    """An order, which is never split over carts."""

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


class BatchLine(RackLine):
    """One line of an order."""

    order: Id = reference("The order's id.", to="orders")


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

    def places(self) -> list[RackPlace]:
        """For each line, the row that has its place."""
        slots = {slot.id: slot for slot in self.slots}
        return [line if line.slot is None else slots[line.slot] for line in self.lines]

    def faults(self) -> Iterator[Fault]:
        yield from self.layout.faults()
        yield from self.layout.place_faults("slots", self.slots)
        yield from self.layout.place_faults("lines", self.lines)

    def own_warnings(self) -> Iterator[str]:
        if self.cart_capacity is None and self.max_orders_per_cart is None:
            yield "neither cart_capacity nor max_orders_per_cart is set, so carts are unlimited"
        picked = {line.order for line in self.lines}
        if empty := [order.id for order in self.orders if order.id not in picked]:
            yield f"no lines for {listing(empty)}; such an order still takes room on a cart"


class OrderBatch(PickTour):
    """The orders of one cart, and its tour."""

    orders: list[Id] = Field(description="The ids of its orders.")
    picks: list[Id] | None = Field(
        default=None, description="The ids of its lines, in walking order. Default: location order."
    )
    size: float | None = derived("The total size of its orders.", "quantity")
    zone: str | None = derived("The zone of its orders.")
    start_s: float | None = derived(
        "The second at which its last order is released.", "s", Role.MOMENT
    )
    end_s: float | None = derived(
        "The second at which the tour ends, if it starts then.", "s", Role.MOMENT
    )


class OrderBatchesPlan(Plan):
    """The batches."""

    batches: list[OrderBatch] = Field(description="One row for each tour.")
    total_time_s: float | None = derived("Seconds of walking, picking and sorting, in all.", "s")
    path: list[PickPathPoint] | None = derived("The tours as lines to draw.")
