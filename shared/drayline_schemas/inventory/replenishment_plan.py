"""inventory/replenishment: the policies, and what they did on the history."""

import datetime
from enum import StrEnum

from pydantic import Field

from drayline_schemas.base import Amount, Id, Model, Number, Plan, derived, objective
from drayline_schemas.units import measure


class DemandPattern(StrEnum):
    """The classes of Syntetos and Boylan, on weekly sales; and items that have no demand."""

    SMOOTH = "smooth"
    ERRATIC = "erratic"
    INTERMITTENT = "intermittent"
    LUMPY = "lumpy"
    DEAD = "dead"
    NO_SALES = "no_sales"


class StockPolicy(Model):
    """When and how much to order of one item at one location."""

    item: Id = Field(description="The item's id.")
    location: Id | None = Field(default=None, description="Its location, if it has one.")
    reorder_point: Number = measure(
        "quantity",
        description="Order when stock on hand plus on order, less backorders, is at or below this.",
    )
    order_quantity: Amount | None = measure(
        "quantity",
        default=None,
        description="The lot: order the fewest that lift the position above the reorder point. "
        "For `min_max`, the maximum less the minimum.",
    )
    order_up_to: Number | None = measure(
        "quantity",
        default=None,
        description="For `min_max` and `order_up_to`: the level that an order restores.",
    )
    safety_stock: float | None = derived(
        "Units of the reorder point beyond `lead_time_demand`, if any.", "quantity"
    )
    order_now: float | None = derived("Units to order today, if `on_hand` is given.", "quantity")
    replayed_fill_rate: float | None = derived("Share of its units served at once in replay.", "1")
    model_fill_rate: float | None = derived("The same share, as the model expects it.", "1")
    model_cycle_service: float | None = derived("Expected share of cycles without stock-out.", "1")
    current_fill_rate: float | None = derived(
        "The share that today's policy served in replay.", "1"
    )
    mean_stock: float | None = derived("Expected units on hand.", "quantity")
    stock_value: float | None = derived("Their cost, in money.", "money")
    cost: float | None = derived("Expected money per day.", "money/day")
    demand_mean: float | None = derived("The forecast, in units per day.", "quantity/day")
    demand_sd: float | None = derived(
        "Standard deviation of a day's demand, with the forecast's error, in units.", "quantity/day"
    )
    lead_time_demand: float | None = derived(
        "Units forecast for the lead time and one review period.", "quantity"
    )
    forecast_method: str | None = derived("The method that the back-test chose.")
    pattern: DemandPattern | None = derived("How often it sells, and how evenly.")
    is_new: bool | None = derived("Whether it first sold within the last 13 weeks.")
    abc_class: str | None = derived("A, B or C: the first 80%, next 15% and rest of demand value.")
    xyz_class: str | None = derived("X, Y or Z: four weeks' demand varies by 50%, 100% or more.")


class ReplenishmentOrder(Model):
    """What to order today."""

    item: Id = Field(description="The item's id.")
    location: Id | None = Field(description="Its location, if it has one.")
    quantity: float = measure("quantity", description="Units to order.")
    value: float = measure("money", description="Their cost, in money.")
    position: float = measure(
        "quantity", description="Units on hand and on order, less backorders, before it."
    )
    usable_on: datetime.date | None = Field(description="If it is placed at the end of `as_of`.")


class SkippedStockedItem(Model):
    """An item that has no policy. The other items are not affected."""

    item: Id = Field(description="The item's id.")
    location: Id | None = Field(description="Its location, if it has one.")
    reason: str = Field(description="Why it was left out.")


class PolicyReplay(Model):
    """The method run on the past: each policy was made from the days before it alone."""

    first_day: datetime.date = Field(description="The first day replayed.")
    last_day: datetime.date = Field(description="The last day replayed.")
    items: int = Field(description="How many items took part.")
    fill_rate: float = measure("1", description="Units served at once over units asked for.")
    fill_rate_margin: float | None = measure(
        "1", description="Chance alone moves `fill_rate` by about ± this (95%)."
    )
    cycle_service: float | None = measure(
        "1", description="Share of deliveries that found no backorder."
    )
    stock_value: float = measure("money", description="Mean cost of the stock on hand.")
    cost: float = measure("money/day", description="Money per day, of all kinds.")
    shortage_factor: float = measure(
        "1",
        description="Today's policies are set as if shortages were so many times what the model "
        "expects, which the replay showed to be needed. 1: the model as it stands.",
    )


class PolicyComparison(Model):
    """The policies in use today and ours, replayed on the same items and days."""

    items: int = Field(description="How many items have a current policy and took part.")
    current_fill_rate: float = measure("1", description="Share served at once by today's.")
    fill_rate: float = measure("1", description="Share served at once by ours.")
    current_stock_value: float = measure("money", description="Mean stock under today's, in money.")
    stock_value: float = measure("money", description="Mean stock under ours, in money.")
    current_cost: float = measure("money/day", description="Money per day under today's.")
    cost: float = measure("money/day", description="Money per day under ours.")
    saving: float = measure("money/day", description="The difference, whatever the fill rates.")
    saving_at_same_fill_rate: float | None = measure(
        "money/day",
        description="Money per day saved at today's fill rate or better, if the curve reaches it.",
    )


class ServiceCurvePoint(Model):
    """All items under a looser or stricter target."""

    model_fill_rate: float = measure("1", description="Share served at once, by the model.")
    stock_value: float = measure("money", description="Expected cost of the stock on hand.")
    cost: float = measure("money/day", description="Expected money per day.")
    replayed_fill_rate: float | None = measure("1", description="Share served at once in replay.")
    replayed_stock_value: float | None = measure("money", description="Mean stock in replay.")
    replayed_cost: float | None = measure("money/day", description="Money per day in replay.")


class ShownDay(Model):
    """A day in the picture of one item."""

    name: str = Field(description="The item's id, with its location if it has one.")
    date: datetime.date = Field(description="The day, or the period's first.")
    day: int = measure("day", description="Days after `as_of`; the past is negative.")


class ShownDemand(ShownDay):
    """A week, or a month if the history is monthly."""

    demand: float | None = measure(
        "quantity", description="Units asked for; null in the future and in a gap."
    )
    forecast: float | None = measure("quantity", description="Units forecast before it began.")


class ShownStock(ShownDay):
    """The end of a replayed day."""

    stock: float = measure("quantity", description="Units on hand, less backorders.")
    reorder_point: float = measure("quantity", description="The reorder point of that time.")
    current_stock: float | None = measure("quantity", description="The same under today's policy.")


class ReplenishmentPlan(Plan):
    """A policy for each item, and the evidence for it."""

    model_config = objective(unit="money/day")

    policies: list[StockPolicy] = Field(description="One row for each item and location.")
    replayed_fill_rate: float | None = derived(
        "Share of units served at once, on history that the policies had not seen.",
        "1",
        headline=True,
    )
    model_fill_rate: float | None = derived("The same share by the model.", "1", headline=True)
    stock_value: float | None = derived("Expected cost of the stock.", "money", headline=True)
    safety_stock_value: float | None = derived("Cost of the safety stock.", "money")
    order_value: float | None = derived("Cost of today's orders.", "money", headline=True)
    as_of: datetime.date | None = derived("The first day planned for.")
    orders: list[ReplenishmentOrder] | None = derived("What to order today.")
    skipped: list[SkippedStockedItem] | None = derived("The items that cannot be planned.")
    replay: PolicyReplay | None = derived("How the method did on the history.")
    comparison: PolicyComparison | None = derived("Against the policies in use today.")
    service_curve: list[ServiceCurvePoint] | None = derived("Stock against service.")
    shown_demand: list[ShownDemand] | None = derived("History and forecast of the shown items.")
    shown_stock: list[ShownStock] | None = derived("Replayed stock of the shown items.")
