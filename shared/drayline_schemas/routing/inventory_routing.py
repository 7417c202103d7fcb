"""routing/inventory-routing: when to restock each retailer, with how much, and on which route."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Fault,
    Id,
    Model,
    Plan,
    Positive,
    Problem,
    Record,
    derived,
    key_figure,
    reference,
    table,
)
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure

MOST_RETAILER_PERIODS = 100_000


class RestockingPolicy(StrEnum):
    """How much a visit delivers: all that fits at the retailer, or any amount up to that."""

    ORDER_UP_TO = "order_up_to"
    MAX_LEVEL = "max_level"


class RestockingObjective(StrEnum):
    """Which costs count."""

    TOTAL = "total"
    SUPPLIER_STOCK = "supplier_stock"
    RETAILER_STOCK = "retailer_stock"
    TRANSPORT = "transport"
    SUPPLIER_STOCK_AND_TRANSPORT = "supplier_stock_and_transport"

    @property
    def parts(self) -> tuple[str, ...]:
        if self is RestockingObjective.TOTAL:
            return ("transport", "supplier_stock", "retailer_stock")
        return tuple(self.split("_and_"))


class RestockingMethod(StrEnum):
    """`auto` searches, then tries to prove; `search` and `start_improve` are heuristics alone."""

    AUTO = "auto"
    SEARCH = "search"
    START_IMPROVE = "start_improve"


class RestockingSupplier(Place):
    """Where every route starts and ends."""

    start_stock: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Units on hand at the start. Default: unlimited, and free to hold.",
    )
    supply: Amount = measure(
        "quantity", default=0, description="Units that become available in each period."
    )
    holding_cost: Amount = measure(
        "money/quantity/period", default=0, description="Money per unit and period."
    )


class RestockingRetailer(Place):
    """A place whose stock the supplier looks after."""

    start_stock: Amount = measure("quantity", default=0, description="Units on hand at the start.")
    min_stock: Amount = measure(
        "quantity", default=0, description="Fewest units at the end of any period."
    )
    max_stock: Amount = measure(
        "quantity", Role.LIMIT, description="Most units just after a delivery."
    )
    demand: Amount = measure("quantity", default=0, description="Units used in each period.")
    holding_cost: Amount = measure(
        "money/quantity/period", default=0, description="Money per unit and period."
    )


class RestockingFleet(Model):
    """Like vehicles, each of which drives at most one route in a period."""

    count: int = Field(default=1, ge=1, le=200, description="How many there are.")
    capacity: Positive = measure("quantity", Role.LIMIT, description="Most units on one route.")
    fixed_cost: Amount = measure("money", default=0, description="Money per route.")
    cost_per_distance: Amount = measure(
        "money/distance", default=1, description="Money per distance unit."
    )


class RestockingDemand(Record):
    """A retailer's demand in one period, in place of its usual one."""

    retailer: Id = reference("The retailer's id.", to="retailers")
    period: int = Field(ge=1, description="The period, counted from 1.")
    demand: Amount = measure("quantity", description="Units used.")


class RestockingSupply(Model):
    """The supply in one period, in place of the usual one."""

    period: int = Field(ge=1, description="The period, counted from 1.")
    supply: Amount = measure("quantity", description="Units that become available.")


class InventoryRoutingProblem(Problem):
    """A supplier, its retailers, and a horizon of periods."""

    periods: int = Field(ge=1, le=366, description="How many periods to plan.")
    policy: RestockingPolicy = Field(
        default=RestockingPolicy.ORDER_UP_TO, description="How much a visit delivers."
    )
    objective: RestockingObjective = Field(
        default=RestockingObjective.TOTAL, description="Which costs are minimised."
    )
    compare_objectives: bool = Field(
        default=False, description="Also plan for the other objectives, in part of the time."
    )
    method: RestockingMethod = Field(default=RestockingMethod.AUTO, description="How to solve.")
    charge_start_stock: bool = Field(
        default=True, description="Holding cost is charged on the starting stocks too."
    )
    supplier: RestockingSupplier = Field(description="Where the product comes from.")
    retailers: list[RestockingRetailer] = table("Those to be restocked.", least=1, most=3_000)
    vehicles: RestockingFleet = Field(description="The fleet.")
    demands: list[RestockingDemand] = table(
        "Demands that differ by period.", most=MOST_RETAILER_PERIODS, key=None
    )
    supplies: list[RestockingSupply] = table("Supplies that differ by period.", most=366, key=None)
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")

    def faults(self) -> Iterator[Fault]:
        size = len(self.retailers) * self.periods
        yield from too_large("retailers", "retailers × periods", size, MOST_RETAILER_PERIODS)
        places: dict[str, list[Place]] = {"supplier": [self.supplier]}
        places["retailers"] = [*self.retailers]
        yield from self.travel.faults_within(places, single="supplier")
        for index, row in enumerate(self.retailers):
            for column in ("min_stock", "start_stock"):
                if getattr(row, column) > row.max_stock:
                    message = f"is above the max_stock of {row.id}, {figure(row.max_stock)}"
                    yield Fault(path=f"retailers[{index}].{column}", message=message)
        if self.supplier.start_stock is None and (
            self.supplier.supply or self.supplier.holding_cost or self.supplies
        ):
            message = f"is needed, since {self.supplier.id} has a supply or a holding cost"
            yield Fault(path="supplier.start_stock", message=message)
        yield from self._period_faults("demands", [(r.retailer, r.period) for r in self.demands])
        yield from self._period_faults(
            "supplies", [(self.supplier.id, row.period) for row in self.supplies]
        )

    def _period_faults(self, name: str, rows: list[tuple[str, int]]) -> Iterator[Fault]:
        seen = set()
        for index, (owner, period) in enumerate(rows):
            if period > self.periods:
                message = f"{owner} has a row for period {period}, after the last, {self.periods}"
                yield Fault(path=f"{name}[{index}].period", message=message)
            elif (owner, period) in seen:
                message = f"{owner} has two rows for period {period}"
                yield Fault(path=f"{name}[{index}].period", message=message)
            seen.add((owner, period))


class RestockingVisit(Model):
    """A delivery."""

    id: Id = Field(description="The retailer's id.")
    quantity: Amount = measure("quantity", description="Units delivered.")
    stock_before: float | None = derived("Units at the retailer just before.", "quantity")


class RestockingRoute(Model):
    """One vehicle's tour in one period."""

    period: int = Field(description="The period, counted from 1.")
    stops: list[RestockingVisit] = Field(description="The visits in order, without the supplier.")
    load: Annotated[float | None, key_figure("Quantity delivered")] = derived(
        "Units on board at the start.", "quantity"
    )
    distance: Annotated[float | None, key_figure("Distance")] = derived(
        "Distance units.", "distance"
    )
    cost: float | None = derived("Money for the route.", "money")


class RestockingStock(Model):
    """The stock at one place over the horizon."""

    id: Id = Field(description="The id of the supplier or the retailer.")
    levels: list[float] = measure(
        "quantity", description="Units at the start, then at the end of each period."
    )


class RestockingTotals(Model):
    """All costs of a plan, whether its objective counts them or not."""

    transport: float = measure("money", description="Money for the routes.")
    supplier_stock: float = measure("money", description="Money for holding stock at the supplier.")
    retailer_stock: float = measure(
        "money", description="Money for holding stock at the retailers."
    )
    total: float = measure("money", description="Money for all three.")
    routes: int = Field(description="How many routes are driven.")
    visits: int = Field(description="How many deliveries are made.")
    quantity: float = measure("quantity", description="Units delivered.")


class RestockingAlternative(Model):
    """The plan found for one of the objectives."""

    objective: RestockingObjective = Field(description="What it minimises.")
    routes: list[RestockingRoute] = Field(description="Its routes.")
    totals: RestockingTotals | None = derived("Its costs, in money.")
    excess_share: float | None = derived("Its total over the least total here, minus 1.", "1")


class InventoryRoutingPlan(Plan):
    """The routes of each period."""

    routes: Annotated[list[RestockingRoute], key_figure("Routes")] = Field(
        description="The routes, in order of period."
    )
    comparison: list[RestockingAlternative] = Field(
        default_factory=list,
        max_length=5,
        description="With `compare_objectives`, a plan for each objective. Each is checked too.",
    )
    totals: RestockingTotals | None = derived("All costs, in money.")
    stocks: list[RestockingStock] | None = derived(
        "The supplier's, if limited, and each retailer's."
    )
