"""inventory/critical-levels: stock that is reserved for the more important classes of demand."""

from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated, NamedTuple

from pydantic import Field

from drayline_schemas.base import (
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    Record,
    Share,
    derived,
    key_figure,
    objective,
    reference,
    table,
)
from drayline_schemas.estimates import Estimate
from drayline_schemas.inventory.figures import HIGHEST_TARGET, SMALLEST, Level, SkippedInventoryItem
from drayline_schemas.rows import too_large
from drayline_schemas.units import measure
from drayline_schemas.wording import figure, listing

MOST_LOAD = 50_000
MOST_LOAD_WITH_BACKORDERS = 100_000
MOST_LOAD_WITH_LOST_LOTS = 5_000
MOST_ITEMS_OF_OTHER_MODELS = 5_000
MOST_STOCK = 10_000_000
# The reorder point lies at most so far below the highest critical level.
MOST_BACKLOG = 10_000
MOST_TOTAL_LOAD = 20_000_000
MOST_TOTAL_LOAD_OF_OTHER_MODELS = 300_000
# A variance above so many times the mean is no Poisson demand.
MOST_DISPERSION = 1.5
# From here on, Poisson demand within the lead time varies by under 3%.
FAST_LOAD = 1_100


class CriticalLevelModel(StrEnum):
    """How stock is reordered, and what becomes of demand that is refused."""

    LOT_FOR_LOT_LOST_SALES = "lot_for_lot_lost_sales"
    REORDER_POINT_LOST_SALES = "reorder_point_lost_sales"
    LOT_FOR_LOT_BACKORDERS = "lot_for_lot_backorders"
    REORDER_POINT_BACKORDERS = "reorder_point_backorders"

    @property
    def is_loss_system(self) -> bool:
        return not (self.has_lots or self.has_backorders)

    @property
    def most_load(self) -> int:
        """Of an item's demand within its lead time."""
        if self.has_backorders:
            return MOST_LOAD_WITH_BACKORDERS
        return MOST_LOAD_WITH_LOST_LOTS if self.has_lots else MOST_LOAD

    @property
    def has_lots(self) -> bool:
        return self.startswith("reorder_point")

    @property
    def has_backorders(self) -> bool:
        return self.endswith("backorders")


class BackorderClearing(StrEnum):
    """What an arriving order does first: serve backorders, or refill the reserve."""

    BACKORDERS_FIRST = "backorders_first"
    RESERVE_FIRST = "reserve_first"


class CriticalLevelAccuracy(StrEnum):
    """Whether the fill rates and costs are exact for the model."""

    EXACT = "exact"
    APPROXIMATE = "approximate"


class DemandClass(Model):
    """A kind of demand, with either shortage costs or a fill-rate target."""

    id: Id = Field(description="Your name for the class.")
    demand_rate: Level = measure(
        "piece/day", default=0, description="Units per day, when there are no `items`."
    )
    demand_sd: Level | None = measure(
        "piece/day",
        default=None,
        description="Standard deviation of a day's demand, in units, to test the model's fit.",
    )
    stockout_cost: Level = measure(
        "money/piece", default=0, description="Money per unit not served at once."
    )
    backorder_cost: Level = measure(
        "money/piece/day", default=0, description="Money per unit and day on backorder."
    )
    fill_rate_target: Share = measure(
        "1", default=0, description="Least fraction to serve at once."
    )


class RationedItem(Model):
    """An item of an assortment. What it leaves out comes from the problem's settings."""

    id: Id = Field(description="Your name for the item.")
    lead_time: Level | None = measure(
        "day", default=None, description="Days from order to arrival."
    )
    holding_cost: Level | None = measure(
        "money/piece/day", default=None, description="Money per unit on hand and day."
    )
    order_cost: Level | None = measure("money", default=None, description="Money per order.")
    min_order_quantity: int | None = Field(
        default=None, ge=1, le=1_000_000, description="Fewest units in a reorder-point order."
    )


class ClassDemand(Record):
    """One class's demand for one item. What it leaves out comes from the class."""

    item: Id = reference("The item's id.", to="items")
    demand_class: Id = reference("The class's id.", to="classes")
    demand_rate: Level = measure("piece/day", description="Units per day.")
    demand_sd: Level | None = measure(
        "piece/day",
        default=None,
        description="Standard deviation of a day's demand, in units, to test the model's fit.",
    )
    stockout_cost: Level | None = measure(
        "money/piece", default=None, description="Money per unit not served at once."
    )
    backorder_cost: Level | None = measure(
        "money/piece/day", default=None, description="Money per unit and day late."
    )
    fill_rate_target: Share | None = measure(
        "1", default=None, description="Least fraction served at once."
    )


class Claim(NamedTuple):
    """One class of one item, with defaults filled in. Claims rank by their first three fields."""

    target: float
    stockout_cost: float
    backorder_cost: float
    rate: float
    id: str


class Part(NamedTuple):
    """One item with defaults filled in, and its classes that have demand, highest first."""

    id: str | None
    lead_time: float
    holding_cost: float
    order_cost: float
    min_order_quantity: int
    claims: list[Claim]

    @property
    def load(self) -> float:
        return self.lead_time * sum(claim.rate for claim in self.claims)


class CriticalLevelsProblem(Problem):
    """One item, or an assortment, with Poisson demand from several classes."""

    model: CriticalLevelModel = Field(
        default=CriticalLevelModel.LOT_FOR_LOT_LOST_SALES, description="How the stock is run."
    )
    classes: list[DemandClass] = table("The classes of demand.", least=1, most=50)
    lead_time: Level | None = measure(
        "day", default=None, description="Days from order to arrival."
    )
    holding_cost: Level | None = measure(
        "money/piece/day", default=None, description="Money per unit on hand and day."
    )
    order_cost: Level = measure(
        "money", default=0, description="Money per order, in reorder-point models."
    )
    min_order_quantity: int = Field(
        default=1, ge=1, le=1_000_000, description="Fewest units in a reorder-point order."
    )
    clearing: BackorderClearing = Field(
        default=BackorderClearing.RESERVE_FIRST, description="How backorders are cleared."
    )
    items: list[RationedItem] = table("An assortment, instead of a single item.", most=50_000)
    demands: list[ClassDemand] = table("The demand for `items`.", most=250_000, key=None)
    simulate: bool = Field(
        default=False, description="Also simulate each policy. Backorder models always do."
    )
    simulated_demands: int = Field(
        default=200_000, ge=1_000, le=5_000_000, description="Units of demand in each simulation."
    )

    def parts(self) -> tuple[list[Part], list[SkippedInventoryItem]]:
        """The items that can be planned, and those that cannot."""
        classes = {row.id: row for row in self.classes}
        claims: dict[str | None, list[Claim]] = defaultdict(list)
        for row in self.demands:
            if usual := classes.get(row.demand_class):
                target = _either(row.fill_rate_target, usual.fill_rate_target)
                stockout = _either(row.stockout_cost, usual.stockout_cost)
                backorder = _either(row.backorder_cost, usual.backorder_cost)
                claims[row.item].append(
                    Claim(target, stockout, backorder, row.demand_rate, usual.id)
                )
        claims[None] = [
            Claim(
                row.fill_rate_target, row.stockout_cost, row.backorder_cost, row.demand_rate, row.id
            )
            for row in self.classes
        ]
        parts, skipped = [], []
        for item in self.items or [RationedItem(id="only")]:
            name = item.id if self.items else None
            wanted = [claim for claim in claims[name] if claim.rate >= SMALLEST]
            part = Part(
                name,
                _either(item.lead_time, self.lead_time or 0),
                _either(item.holding_cost, self.holding_cost or 0),
                _either(item.order_cost, self.order_cost),
                item.min_order_quantity or self.min_order_quantity,
                sorted(wanted, key=lambda claim: claim[:3], reverse=True),
            )
            if flaw := self._flaw(part):
                skipped.append(SkippedInventoryItem(item=name, reason=": ".join(flaw)))
            else:
                parts.append(part)
        return parts, skipped

    def faults(self) -> Iterator[Fault]:
        if not self.model.is_loss_system:
            what = f"for {self.model}, their number"
            yield from too_large("items", what, len(self.items), MOST_ITEMS_OF_OTHER_MODELS)
        parts, skipped = self.parts()
        for row in [] if self.items else skipped:
            path, message = row.reason.split(": ", 1)
            yield Fault(path=path, message=message)
        most = MOST_TOTAL_LOAD if self.model.is_loss_system else MOST_TOTAL_LOAD_OF_OTHER_MODELS
        if (load := sum(part.load for part in parts)) > most:
            message = (
                f"their lead-time demands sum to {figure(load)}, above {most:,}: split the job"
            )
            yield Fault(path="items", message=message)

    def own_warnings(self) -> Iterator[str]:
        parts, skipped = self.parts()
        yield from self._misfits(parts)
        if self.items and skipped:
            yield f"{listing(str(row.item) for row in skipped)} cannot be planned: see plan.skipped"
        if self.items and any(row.demand_rate for row in self.classes):
            yield "the demand_rate of classes is not used: items take theirs from demands"

    def _misfits(self, parts: list[Part]) -> Iterator[str]:
        rows: list[tuple[str | None, DemandClass | ClassDemand]] = [
            (r.item, r) for r in self.demands
        ]
        rows = rows if self.items else [(None, row) for row in self.classes]
        dispersions: dict[str | None, float] = {}
        for item, row in rows:
            if row.demand_sd is not None and row.demand_rate >= SMALLEST:
                own = row.demand_sd**2 / row.demand_rate
                dispersions[item] = max(own, dispersions.get(item, 0))
        if wide := [item for item, found in dispersions.items() if found > MOST_DISPERSION]:
            yield (
                f"the Poisson model does not fit {listing(item or 'the item' for item in wide)}: "
                f"the variance of demand is up to {max(dispersions.values()):,.1f} times what it "
                "assumes, so real fill rates will be lower than stated; use inventory/replenishment"
            )
        fast = [p.id or "the item" for p in parts if p.load > FAST_LOAD and p.id not in dispersions]
        if fast:
            yield (
                f"the Poisson model lets the lead-time demand of {listing(fast)} vary by under 3%, "
                "which real sales seldom do; give demand_sd to test that, or use "
                "inventory/replenishment"
            )

    def _flaw(self, part: Part) -> tuple[str, str] | None:
        """The field that keeps an item from being planned, and what is wrong with it."""
        claims, table_name = part.claims, "demands" if self.items else "classes"
        priced = [claim.id for claim in claims if claim.stockout_cost or claim.backorder_cost]
        most = self.model.most_load
        if part.lead_time < SMALLEST:
            return "lead_time", "must be given and above 0"
        if part.holding_cost < SMALLEST:
            return "holding_cost", "must be given and above 0"
        if not claims:
            return table_name, "there is no demand"
        if len({claim.id for claim in claims}) < len(claims):
            return table_name, "a class is listed twice"
        if claims[0].target > HIGHEST_TARGET:
            return table_name, f"the fill_rate_target of {claims[0].id} is above {HIGHEST_TARGET}"
        if claims[0].target and priced:
            return table_name, f"{claims[0].id} has a target and {priced[0]} a cost; use one kind"
        if not claims[0].target and not priced:
            return table_name, "no class has a shortage cost or a fill_rate_target"
        if not self.model.has_backorders and any(claim.backorder_cost for claim in claims):
            return table_name, "a backorder_cost needs a model with backorders"
        if part.load > most:
            advice = "inventory/replenishment has no such limit"
            return (
                "lead_time",
                f"the demand in it, {figure(part.load)}, is above {most:,}; {advice}",
            )
        return None


def _either(own: float | None, usual: float) -> float:
    return usual if own is None else own


class ClassLevel(Model):
    """How one class is served."""

    id: Id = Field(description="The class's id.")
    critical_level: int = Field(
        ge=0, le=MOST_STOCK, description="It is served while more units than this are on hand."
    )
    fill_rate: float | None = derived("The fraction of its demand that is served at once.", "1")
    simulated_fill_rate: Estimate | None = derived("The same fraction in the simulation.", "1")


class CriticalLevelSavings(Model):
    """The cost of the best policies without rationing, in money per day."""

    shared_stock_cost: float = measure(
        "money/day", description="With one stock that serves all classes alike."
    )
    separate_stocks_cost: float = measure(
        "money/day", description="With a stock of its own for each class."
    )
    over_shared_stock: float = measure(
        "money/day", description="Money per day saved against one shared stock."
    )
    over_separate_stocks: float = measure(
        "money/day", description="Money per day saved against separate stocks."
    )


class CriticalLevelPolicy(Model):
    """The policy of one item."""

    base_stock: int | None = Field(
        default=None, ge=0, le=MOST_STOCK, description="Units on hand and on order, lot for lot."
    )
    reorder_point: int | None = Field(
        default=None,
        ge=-MOST_BACKLOG,
        le=MOST_STOCK,
        description="The inventory position that sets off an order.",
    )
    order_quantity: int | None = Field(
        default=None, ge=1, le=MOST_STOCK, description="Units in each order, with a reorder point."
    )
    classes: list[ClassLevel] = table("The classes that have demand, highest first.", most=50)
    mean_stock: Annotated[float | None, key_figure("Mean stock")] = derived(
        "Mean units on hand.", "piece"
    )
    cost: float | None = derived("Money per day.", "money/day")
    simulated_cost: Estimate | None = derived("Money per day in the simulation.", "money/day")
    savings: CriticalLevelSavings | None = derived("What rationing saves.")
    optimised: bool | None = derived(
        "Whether its search ran to the end. If not, the policy is feasible but may cost far more."
    )


class ItemCriticalLevels(CriticalLevelPolicy):
    """The policy of one item of an assortment."""

    id: Id = Field(description="The item's id.")


class CriticalLevelsPlan(CriticalLevelPolicy, Plan):
    """The policy of a single item; or `items`, with `cost` and `savings` as their totals."""

    model_config = objective(unit="money/day")

    items: list[ItemCriticalLevels] = table("The policies of an assortment.", most=50_000)
    skipped: list[SkippedInventoryItem] | None = derived("The items that cannot be planned.")
    accuracy: CriticalLevelAccuracy | None = derived("Of the figures that are not simulated.")
