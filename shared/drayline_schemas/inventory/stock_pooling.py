"""inventory/stock-pooling: safety stock that neighbouring warehouses share."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Fault, Id, Model, Plan, Problem, key_figure, table
from drayline_schemas.estimates import Estimate
from drayline_schemas.inventory.figures import SMALLEST, Level, Size, SkippedInventoryItem
from drayline_schemas.rows import too_large
from drayline_schemas.units import measure

MOST_GROUPS = 200_000


class PooledItem(Model):
    """An item whose demand is spread evenly along a line of warehouses."""

    id: Id = Field(description="Your name for the item.")
    demand_density: Level = measure(
        "quantity/km/period", description="Mean units per km and review period."
    )
    dispersion: Level = measure(
        "quantity", default=1, description="Variance of demand over its mean, in units."
    )
    holding_cost: Level = measure(
        "money/quantity/period", description="Money per unit and review period."
    )
    transport_cost: Level = measure("money/quantity/km", description="Money per unit and km.")
    lead_time: Level | None = measure(
        "period",
        default=None,
        description="Review periods from order to arrival. Default: the problem's.",
    )

    @property
    def flaw(self) -> str | None:
        for name in ("demand_density", "dispersion", "transport_cost", "lead_time"):
            if (value := getattr(self, name)) is not None and value < SMALLEST:
                return f"{name} must be above 0"
        return None


class StockPoolingProblem(Problem):
    """Evenly spaced warehouses, and the items that they might pool."""

    items: list[PooledItem] = table("The items.", least=1, most=50_000)
    spacing: Size = measure("km", description="Kilometres between neighbouring warehouses.")
    lead_time: Size = measure(
        "period", default=1, description="Review periods from order to arrival."
    )
    safety_factor: float = measure(
        "1", default=3, gt=0, le=10, description="Safety stock in standard deviations of demand."
    )
    max_group: int = Field(default=6, ge=2, le=100, description="Most warehouses in one group.")
    detour_coefficient: float = measure(
        "1",
        default=0.07,
        gt=0,
        le=1,
        description="The factor k of the extra distance in groups of three or more.",
    )
    rounded_constants: bool = Field(
        default=False, description="For pairs, use Daganzo and Erera's 1.24 and 1/100."
    )
    simulate: bool = Field(default=False, description="Also simulate the chance of a stock-out.")

    def faults(self) -> Iterator[Fault]:
        if self.rounded_constants and self.safety_factor != 3:
            yield Fault(path="rounded_constants", message="hold only for a safety_factor of 3")
        size = len(self.items) * self.max_group
        yield from too_large("max_group", "items × max_group", size, MOST_GROUPS)


class PoolingGroup(Model):
    """One size of group. Figures are for one spacing of the line, so that sizes compare."""

    warehouses: int = Field(description="Warehouses in a group; 1 is static allocation.")
    safety_stock: float = measure("quantity", description="Units of safety stock.")
    safety_stock_saved: float = measure(
        "quantity", description="Units fewer than under static allocation."
    )
    extra_item_km: float = measure(
        "quantity*km", description="Units × km per review period, beyond static."
    )
    saving: float = measure(
        "money", description="Money per review period, against static allocation."
    )
    break_even_distance: float | None = measure(
        "km", description="The spacing in km up to which it pays; null for static, or for no limit."
    )


class ItemPooling(Model):
    """Whether and how to pool one item."""

    id: Id = Field(description="The item's id.")
    best_group: int = Field(description="The number of warehouses that saves most.")
    saving: Annotated[float, key_figure("Saving by pooling")] = measure(
        "money", description="Its saving, in money per review period and spacing."
    )
    static_item_km: float = measure(
        "quantity*km", description="Units × km per review period and spacing."
    )
    break_even_distance: float | None = measure("km", description="That of pairs, in km.")
    stockout_probability: float = measure(
        "1",
        description="Chance that lead-time demand exceeds a group's stock, if demand is normal.",
    )
    simulated_stockout_probability: Estimate | None = measure(
        "1", default=None, description="The same for the best group, with gamma demand."
    )
    groups: list[PoolingGroup] = Field(description="Each size from 1 to `max_group`.")


class StockPoolingPlan(Plan):
    """The comparison for each item."""

    items: Annotated[list[ItemPooling], key_figure("Items")] = Field(
        description="The items that could be judged."
    )
    skipped: list[SkippedInventoryItem] = Field(description="The items that could not.")
