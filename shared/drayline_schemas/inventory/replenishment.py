"""inventory/replenishment: from a sales history to reorder points, lots and today's orders."""

import datetime
from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Fault, Id, Model, Problem, Record, table
from drayline_schemas.inventory.figures import Level, Size
from drayline_schemas.rows import repeats
from drayline_schemas.units import measure

MOST_STOCKED_ITEMS = 100_000
MOST_SHOWN_ITEMS = 100
USUAL_FILL_RATE = 0.95
EARLIEST, LATEST = datetime.date(1900, 1, 1), datetime.date(2999, 12, 31)

Signed = Annotated[float, Field(ge=-1e12, le=1e12)]
Days = Annotated[float, Field(ge=0, le=1_000)]
ServiceTarget = Annotated[float, Field(ge=0, le=0.9999)]


class StockPolicyKind(StrEnum):
    """The rule that turns the inventory position into an order: (r,Q), (s,S) or (R,S)."""

    REORDER_POINT = "reorder_point"
    MIN_MAX = "min_max"
    ORDER_UP_TO = "order_up_to"


class FillRateScope(StrEnum):
    """What has to reach the fill rate."""

    ITEM = "item"
    ASSORTMENT = "assortment"


class SalesPeriod(StrEnum):
    """The time that one line of the history covers."""

    DAY = "day"
    WEEK = "week"
    MONTH = "month"


class SalesReturns(StrEnum):
    """What a line with a negative quantity does."""

    CANCEL = "cancel"
    IGNORE = "ignore"


class SalesLine(Record):
    """Demand as it occurred."""

    item: Id = Field(description="The item's id.")
    date: datetime.date = Field(description="The day of the demand.")
    quantity: Signed = measure("quantity", description="Units asked for. A return is negative.")
    location: Id | None = Field(
        default=None, description="The warehouse or shop, if each has a stock of its own."
    )
    unit_price: Signed | None = measure(
        "money/quantity",
        default=None,
        description="Money per unit. An item without any `unit_cost` takes its median price.",
    )


class StockedItem(Record):
    """An item, or an item at one location. What it leaves out comes from the settings."""

    id: Id = Field(description="Your name for the item.")
    location: Id | None = Field(
        default=None, description="Where it is stocked. A row without one holds for all locations."
    )
    group: Id | None = Field(default=None, description="Items of a group share their season.")
    lead_time_days: Days | None = measure(
        "day", default=None, description="Days from order to arrival, rounded up."
    )
    lead_time_sd_days: Days | None = measure(
        "day", default=None, description="Standard deviation of the lead time, in days."
    )
    review_period_days: int | None = Field(
        default=None, ge=1, le=366, description="Days between chances to order."
    )
    unit_cost: Level | None = measure("money/quantity", default=None, description="Money per unit.")
    order_cost: Level | None = measure("money", default=None, description="Money per order.")
    holding_cost: Level | None = measure(
        "money/quantity/day",
        default=None,
        description="Money per unit on hand and day, instead of `holding_rate`.",
    )
    pack_size: Level | None = measure(
        "quantity", default=None, description="Orders are multiples of so many units."
    )
    min_order_quantity: Level | None = measure(
        "quantity", default=None, description="Fewest units in an order."
    )
    whole_units: bool | None = Field(
        default=None, description="Whether it is counted in pieces. Default: as its figures show."
    )
    on_hand: Signed | None = measure(
        "quantity", default=None, description="Units in stock. Needed for today's order."
    )
    on_order: Level | None = measure(
        "quantity", default=None, description="Units ordered that have not arrived."
    )
    backorders: Level | None = measure(
        "quantity", default=None, description="Units owed to customers."
    )
    demand_mean: Level | None = measure(
        "quantity/day", default=None, description="Your own forecast, in units per day."
    )
    demand_sd: Level | None = measure(
        "quantity/day",
        default=None,
        description="Standard deviation of a day's demand around your own forecast, in units. "
        "Default: from the history, or else that of Poisson demand.",
    )
    policy: StockPolicyKind | None = Field(default=None, description="Its kind of policy.")
    fill_rate: ServiceTarget | None = measure(
        "1", default=None, description="Its own least share of units to serve at once."
    )
    cycle_service: ServiceTarget | None = measure(
        "1", default=None, description="Its own least share of order cycles without a stock-out."
    )
    stockout_cost: Level | None = measure(
        "money/quantity", default=None, description="Money per unit not served at once."
    )
    backorder_cost: Level | None = measure(
        "money/quantity/day", default=None, description="Money per unit and day on backorder."
    )
    current_reorder_point: Signed | None = measure(
        "quantity", default=None, description="The reorder point, or minimum, in use today."
    )
    current_order_quantity: Level | None = measure(
        "quantity", default=None, description="The lot in use today, in units."
    )
    current_order_up_to: Level | None = measure(
        "quantity", default=None, description="The maximum in use today, in units."
    )


class OwnForecast(Record):
    """The demand that you expect in one period."""

    item: Id = Field(description="The item's id.")
    location: Id | None = Field(default=None, description="Its location, if it has one.")
    date: datetime.date = Field(description="The period's first day.")
    days: int | None = Field(
        default=None,
        ge=1,
        le=366,
        description="The period's length. Default: until the item's next row, and for its last "
        "row that of the one before.",
    )
    quantity: Level = measure("quantity", description="Units in the whole period.")


class PriceBreak(Model):
    """A price for all units of a lot from a certain size."""

    item: Id = Field(description="The item's id.")
    min_quantity: Size = measure("quantity", description="The least lot that gets the price.")
    unit_cost: Size = measure("money/quantity", description="Money per unit.")


class ReplenishmentProblem(Problem):
    """Items, their sales or forecasts, and the service to give."""

    history: list[SalesLine] = table("Demand as it occurred.", most=4_000_000, key=None)
    items: list[StockedItem] = table(
        "The items to plan. Default: all in the history.", most=MOST_STOCKED_ITEMS, key=None
    )
    as_of: datetime.date | None = Field(
        default=None, description="The first day to plan for. Default: the day after the history."
    )
    fill_rate: ServiceTarget | None = measure(
        "1",
        default=None,
        description="Share of units to serve at once. Default: 0.95, unless there is a "
        "`cycle_service` or a shortage cost.",
    )
    target: FillRateScope = Field(
        default=FillRateScope.ITEM,
        description="Whether `fill_rate` holds for each item, or for all their units together.",
    )
    lead_time_days: Days | None = measure(
        "day", default=None, description="Days from order to arrival, for items that give none."
    )
    unit_cost: Level | None = measure(
        "money/quantity", default=None, description="Money per unit, for items that give none."
    )
    order_cost: Level = measure(
        "money", default=0, description="Money per order, for items that give none."
    )
    holding_rate: float = measure(
        "1", default=0.25, ge=0, le=1e6, description="Holding cost a year, as a share of unit cost."
    )
    policy: StockPolicyKind = Field(
        default=StockPolicyKind.REORDER_POINT,
        description="Fixed lots, (r,Q); a minimum and a maximum, (s,S); or up to a level at each "
        "review, (R,S).",
    )
    review_period_days: int = Field(
        default=1, ge=1, le=366, description="Days between chances to order."
    )
    lead_time_sd_days: Days = measure(
        "day", default=0, description="Standard deviation of the lead time, in days."
    )
    min_fill_rate: ServiceTarget = measure(
        "1", default=0, description="Least share of its own units that every item serves at once."
    )
    cycle_service: ServiceTarget | None = measure(
        "1", default=None, description="Each item's least share of cycles without a stock-out."
    )
    stockout_cost: Level | None = measure(
        "money/quantity", default=None, description="Money per unit not served at once."
    )
    backorder_cost: Level | None = measure(
        "money/quantity/day", default=None, description="Money per unit and day on backorder."
    )
    max_lot_days: float = measure(
        "day",
        default=365,
        ge=1,
        le=1e6,
        description="A lot lasts at most so many days, unless the least order is larger.",
    )
    history_period: SalesPeriod = Field(
        default=SalesPeriod.DAY,
        description="Whether lines are sales of a day, or totals of the week that begins on their "
        "date or of the month in which it lies.",
    )
    returns: SalesReturns = Field(
        default=SalesReturns.CANCEL,
        description="With `cancel`, a return takes back a sale of the same quantity within the 30 "
        "days before it. Other returns are left out.",
    )
    calibrate: bool = Field(
        default=True, description="Whether to add safety stock where the replay falls short."
    )
    forecasts: list[OwnForecast] = table("Your own forecast by period.", most=2_000_000, key=None)
    price_breaks: list[PriceBreak] = table("Prices for larger lots.", most=300_000, key=None)
    shown_items: list[Id] = Field(
        default_factory=list,
        max_length=MOST_SHOWN_ITEMS,
        description="Items whose history, forecast and replayed stock the plan carries. Default: "
        "the 20 with the highest value of demand.",
    )

    @property
    def wanted_fill_rate(self) -> float:
        """0 if there is no such target."""
        if self.fill_rate is not None:
            return self.fill_rate
        has_other = self.cycle_service or self.stockout_cost or self.backorder_cost
        return 0.0 if has_other else USUAL_FILL_RATE

    def faults(self) -> Iterator[Fault]:
        yield from repeats("items", self.items, "id", "location")
        yield from repeats("forecasts", self.forecasts, "item", "location", "date")
        yield from repeats("price_breaks", self.price_breaks, "item", "min_quantity")
        yield from self._missing()
        if self.as_of and not EARLIEST <= self.as_of <= LATEST:
            yield Fault(path="as_of", message=f"must be from {EARLIEST} to {LATEST}")
        if self.target is FillRateScope.ASSORTMENT and not self.wanted_fill_rate:
            yield Fault(path="fill_rate", message="a target for the assortment needs one")
        if not self.items or any(line.location for line in self.history):
            stocked = {(line.item, line.location) for line in self.history}
            if (count := len(stocked)) > MOST_STOCKED_ITEMS:
                message = f"it has {count:,} items and locations, above {MOST_STOCKED_ITEMS:,}"
                yield Fault(path="history", message=message)

    def own_warnings(self) -> Iterator[str]:
        has_lots = self.policy is not StockPolicyKind.ORDER_UP_TO
        sized = (row.order_cost or row.min_order_quantity or row.pack_size for row in self.items)
        if has_lots and not self.order_cost and not any(sized):
            yield "no order_cost is given, so lots are tiny and an order follows nearly every sale"
        if self.holding_rate > 2:
            yield f"holding_rate is {self.holding_rate:.0%} of the unit cost a year; 25% is 0.25"

    def _missing(self) -> Iterator[Fault]:
        def has(*columns: str) -> bool:
            return any(getattr(row, name) is not None for row in self.items for name in columns)

        if not (self.history or self.forecasts or has("demand_mean")):
            yield Fault(path="history", message="give it, or forecasts, or items with demand_mean")
        if self.lead_time_days is None and not has("lead_time_days"):
            yield Fault(path="lead_time_days", message="give one in the settings or in items")
        is_priced = self.unit_cost or has("unit_cost", "holding_cost")
        if not is_priced and not any(line.unit_price for line in self.history):
            message = "give one in the settings or in items, or a unit_price in the history"
            yield Fault(path="unit_cost", message=message)
        if not self.holding_rate and not has("holding_cost"):
            yield Fault(path="holding_rate", message="must be above 0, or stock would be free")
