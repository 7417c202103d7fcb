"""inventory/stock-allocation: who gets today's stock."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Id,
    Model,
    Plan,
    Problem,
    Share,
    derived,
    key_figure,
    objective,
    reference,
    table,
)
from drayline_schemas.inventory.figures import Units
from drayline_schemas.units import measure
from drayline_schemas.wording import listing


class AllocatableStock(Model):
    """One item at one stock point."""

    id: Id = Field(description="Your name for the stock.")
    on_hand: Units = Field(description="Units that are there today.")
    reserved: Units = Field(default=0, description="Units that are not shipped to successors.")


class StockSuccessor(Model):
    """A stock point that is replenished from a stock."""

    id: Id = Field(description="Your name for this replenishment, unique over all stocks.")
    stock: Id = reference("The stock that supplies it.", to="stocks")
    order_up_to: float = measure(
        "piece", ge=0, le=1e9, description="Its order-up-to level, in units."
    )
    inventory_position: float = measure(
        "piece",
        ge=-1e9,
        le=1e9,
        description="Units at, below and on the way to it, less the backorders there.",
    )
    rationing_fraction: Share = measure(
        "1",
        default=1,
        description="Its fraction of a shortage, relative to the stock's other successors.",
    )


class RationedOrderLine(Model):
    """A customer's order for some of a stock."""

    id: Id = Field(description="Your name for the line.")
    stock: Id = reference("The stock that it draws on.", to="stocks")
    quantity: Units = Field(description="Units ordered.")
    critical_level: Units = Field(default=0, description="Units that it must leave on hand.")
    allow_partial: bool = Field(default=True, description="Whether part of it may be served.")


class StockAllocationProblem(Problem):
    """Today's stocks, and the claims on them."""

    stocks: list[AllocatableStock] = table("What there is.", least=1, most=50_000)
    successors: list[StockSuccessor] = table("Stock points to replenish.", most=100_000)
    order_lines: list[RationedOrderLine] = table(
        "Orders, the oldest first.", most=100_000, ordered=True
    )

    def own_warnings(self) -> Iterator[str]:
        if over := [row.id for row in self.successors if row.inventory_position > row.order_up_to]:
            yield f"the inventory position is above the order-up-to level at {listing(over)}"


class AllocatedQuantity(Model):
    """What a successor or an order line gets."""

    id: Id = Field(description="Its id.")
    quantity: Annotated[Units, key_figure("Served")] = Field(description="Units to ship today.")
    short: Annotated[int | None, key_figure("Short")] = derived(
        "Units that it wanted and does not get."
    )


class RemainingStock(Model):
    """A stock after the allocation."""

    id: Id = Field(description="The stock's id.")
    on_hand: int = Field(description="Units that stay.")


class StockAllocationPlan(Plan):
    """Today's shipments."""

    model_config = objective("Short in all", "quantity")

    shipments: list[AllocatedQuantity] = table("One row for each successor.", most=100_000)
    order_lines: list[AllocatedQuantity] = table("One row for each order line.", most=100_000)
    stocks: list[RemainingStock] | None = derived("What is left of each stock.")
