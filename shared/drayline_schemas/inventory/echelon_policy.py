"""inventory/echelon-policy: order-up-to levels and rationing in a distribution tree."""

from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    Share,
    key_figure,
    objective,
    table,
)
from drayline_schemas.estimates import Estimate
from drayline_schemas.inventory.figures import HIGHEST_TARGET, SMALLEST, Level, SkippedInventoryItem
from drayline_schemas.units import measure
from drayline_schemas.wording import listing

MOST_POINTS_OF_AN_ITEM = 20_000
MOST_LEAD_TIME = 5_000
MOST_VARIATION = 30


class EchelonRationing(StrEnum):
    """The rule that gives each successor its fraction of a shortage."""

    BALANCED_STOCK = "balanced_stock"
    BS2 = "bs2"
    PROPORTIONAL = "proportional"
    VARIANCE = "variance"
    INVERSE_CV = "inverse_cv"
    WEIGHTED_INVERSE_CV = "weighted_inverse_cv"
    MULTIPLE_CRITERIA = "multiple_criteria"


class EchelonStockPoint(Model):
    """One item at one place. Those that supply no other are end points, and meet the demand."""

    id: Id = Field(description="Your name for the place, unique within the item.")
    item: Id | None = Field(default=None, description="The item, if there are several.")
    supplier: Id | None = Field(
        default=None, description="The stock point that supplies it. Default: an outside source."
    )
    lead_time: int = Field(ge=0, le=1_000, description="Days from its supplier.")
    holding_cost: Level = measure(
        "money/quantity/day", default=1, description="Money per unit on hand and day."
    )
    demand_mean: Level = measure(
        "quantity/day", default=0, description="Mean units per day, at an end point."
    )
    demand_sd: Level = measure(
        "quantity/day", default=0, description="Standard deviation of a day's demand, in units."
    )
    fill_rate_target: Share | None = measure(
        "1",
        default=None,
        description="Fraction of demand to serve at once. Default: the problem's.",
    )
    max_stock: Level | None = measure(
        "quantity",
        default=None,
        description="Units that a supplying point holds back when it has them: a policy that you "
        "fix, not a capacity. Default: the cheapest.",
    )
    order_up_to: Level | None = measure(
        "quantity",
        default=None,
        description="A given level for an end point, in units, instead of a target.",
    )


class EchelonPolicyProblem(Problem):
    """Trees of stock points that all review their stock at the same interval."""

    stock_points: list[EchelonStockPoint] = table(
        "The stock points of all items.", least=1, most=100_000, key=None
    )
    review_period: int = Field(default=1, ge=1, le=92, description="Days between orders.")
    rationing: EchelonRationing = Field(
        default=EchelonRationing.BALANCED_STOCK, description="How shortages are shared out."
    )
    fill_rate_target: float = measure(
        "1",
        default=0.95,
        ge=0.01,
        le=HIGHEST_TARGET,
        description="Fraction of demand to serve at once, where an end point gives none.",
    )
    simulate: bool = Field(default=False, description="Simulate the policy.")
    tune: bool = Field(
        default=False, description="Correct the levels by simulation, and simulate them afresh."
    )
    precision: float = measure(
        "1",
        default=0.002,
        ge=1e-5,
        le=0.1,
        description="A simulation ends once every fill rate is known to ± this fraction.",
    )
    max_simulated_days: int = Field(
        default=2_000_000, ge=1_000, le=100_000_000, description="Or after about this many days."
    )

    def networks(self) -> tuple[list[list[EchelonStockPoint]], list[SkippedInventoryItem]]:
        """Each sound item's stock points with suppliers first, and the items that are not sound."""
        by_item = defaultdict(list)
        for point in self.stock_points:
            by_item[point.item].append(point)
        networks, skipped = [], []
        for item, points in by_item.items():
            try:
                networks.append(_ordered(points))
            except ValueError as flaw:
                skipped.append(SkippedInventoryItem(item=item, reason=str(flaw)))
        return networks, skipped

    def faults(self) -> Iterator[Fault]:
        if all(point.item is None for point in self.stock_points):
            yield from (
                Fault(path="stock_points", message=row.reason) for row in self.networks()[1]
            )

    def own_warnings(self) -> Iterator[str]:
        if skipped := self.networks()[1]:
            names = listing(row.item or "the rows without an item" for row in skipped)
            yield f"{names} cannot be planned: see plan.skipped"


def _ordered(points: list[EchelonStockPoint]) -> list[EchelonStockPoint]:
    if len(points) > MOST_POINTS_OF_AN_ITEM:
        raise ValueError(f"there are more than {MOST_POINTS_OF_AN_ITEM:,} stock points")
    successors, ids = defaultdict(list), set()
    for point in points:
        if point.id in ids:
            raise ValueError(f"{point.id} is listed twice")
        ids.add(point.id)
        successors[point.supplier].append(point)
    ordered = list(successors[None])
    days: dict[str | None, int] = {None: 0}
    for point in ordered:
        ordered += successors[point.id]
        # A day for each stage as well, which limits the depth.
        days[point.id] = days[point.supplier] + max(1, point.lead_time)
    for point in points:
        if point.supplier is not None and point.supplier not in ids:
            raise ValueError(f"the supplier {point.supplier} of {point.id} is unknown")
    for point in points:
        if point.id not in days:
            raise ValueError(f"the suppliers of {point.id} form a loop")
        if days[point.id] > MOST_LEAD_TIME:
            raise ValueError(f"the lead times to {point.id} exceed {MOST_LEAD_TIME:,} days")
        if flaw := _supplier_flaw(point) if successors[point.id] else _end_point_flaw(point):
            raise ValueError(f"{point.id} {flaw}")
    return ordered


def _supplier_flaw(point: EchelonStockPoint) -> str | None:
    if point.demand_mean or point.demand_sd:
        return "supplies others, so its own demand needs an end point with lead_time 0"
    if point.order_up_to is not None or point.fill_rate_target is not None:
        return "supplies others, so it takes max_stock and no order_up_to or fill_rate_target"
    return None


def _end_point_flaw(point: EchelonStockPoint) -> str | None:
    if point.demand_mean < SMALLEST:
        return "is an end point without a demand_mean"
    if point.demand_sd > MOST_VARIATION * point.demand_mean:
        return f"has a demand_sd above {MOST_VARIATION} times its demand_mean"
    if point.fill_rate_target is not None and not 0.01 <= point.fill_rate_target <= HIGHEST_TARGET:
        return f"has a fill_rate_target outside 0.01 to {HIGHEST_TARGET}"
    if point.max_stock is not None:
        return "is an end point, so it takes order_up_to and no max_stock"
    return None


class EchelonLevel(Model):
    """The policy of one stock point, and what it achieves."""

    id: Id = Field(description="The stock point's id.")
    item: Id | None = Field(description="Its item.")
    order_up_to: float = measure(
        "quantity", description="The level for its echelon inventory position, in units."
    )
    rationing_fraction: float | None = measure(
        "1", description="The fraction of its supplier's shortage that it bears."
    )
    max_stock: float | None = measure(
        "quantity", description="Most units on hand, at a supplying point."
    )
    mean_stock: Annotated[float, key_figure("Mean stock")] = measure(
        "quantity", description="Mean units on hand at the end of a day, by formula."
    )
    fill_rate_target: float | None = measure(
        "1", description="The fraction aimed for, at an end point."
    )
    fill_rate: float | None = measure(
        "1", description="Fraction of demand served at once, by formula."
    )
    simulated_fill_rate: Estimate | None = measure(
        "1", default=None, description="The fraction reached in the simulation."
    )
    simulated_stock: float | None = measure(
        "quantity", default=None, description="Mean units on hand in the simulation."
    )
    imbalance_share: float | None = measure(
        "1",
        default=None,
        description="Fraction of simulated reviews in which the rule asked it to give stock back.",
    )
    mean_imbalance: float | None = measure(
        "quantity",
        default=None,
        description="Mean units per simulated review that it was asked to give back.",
    )


class EchelonItem(Model):
    """The figures of one item."""

    item: Id | None = Field(description="The item's id.")
    holding_cost: float = measure(
        "money/day", description="Money per day for stock on hand, by formula."
    )
    simulated_holding_cost: float | None = measure(
        "money/day", description="The same in the simulation."
    )
    simulated_days: int | None = Field(description="The length of the simulation, in days.")
    tuned: bool = Field(description="Whether simulation corrected the levels.")


class EchelonPolicyPlan(Plan):
    """The policy of every stock point."""

    model_config = objective(unit="money/day")

    stock_points: Annotated[list[EchelonLevel], key_figure("Stock points")] = Field(
        description="By item, suppliers first."
    )
    items: list[EchelonItem] = Field(description="One row for each item that was planned.")
    skipped: list[SkippedInventoryItem] = Field(description="The items that were not.")
