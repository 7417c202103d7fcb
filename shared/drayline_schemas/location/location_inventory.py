"""location/location-inventory: warehouses, their customers, and when to dispatch."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Divisor,
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    Record,
    derived,
    key_figure,
    reference,
    table,
)
from drayline_schemas.location.rows import ForceClosed, ForceOpen, forced_both_ways, unspaced
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import beyond_horizon, repeats, too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import listing

DispatchPeriod = Annotated[int, Field(ge=1, le=400)]


class DispatchWarehouse(Place):
    """A warehouse that could be opened."""

    fixed_cost: Amount = measure(
        "money", default=0, description="Money over the horizon for being open."
    )
    handling_cost: Amount = measure(
        "money/quantity", default=0, description="Money per unit delivered."
    )
    vehicle_capacity: Divisor | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Units on a delivery vehicle. Default: the problem's.",
    )
    lead_time: Amount = measure(
        "period", default=1, description="Periods from an order to its arrival here."
    )
    holding_cost: Amount | None = measure(
        "money/quantity/period",
        default=None,
        description="Money per unit of safety stock and period. Default: `warehouse_holding_cost`.",
    )
    force_open: ForceOpen = False
    force_closed: ForceClosed = False


class DispatchCustomer(Place):
    """A customer, visited at every dispatch."""

    demand: Amount = measure(
        "quantity",
        default=0,
        description="Units per period, times the `season`, where `demands` has no row.",
    )
    demand_sd: Amount = measure(
        "quantity", default=0, description="Standard deviation of a period's units."
    )
    holding_cost: Amount | None = measure(
        "money/quantity/period",
        default=None,
        description="Money per unit and period. Default: the problem's.",
    )
    stop_spacing: Amount | None = measure(
        "distance",
        default=None,
        description="Distance units to a tour's next stop. Default: the problem's.",
    )


class DispatchDemand(Record):
    """A customer's demand in one period."""

    customer: Id = reference("The customer's id.", to="customers")
    period: DispatchPeriod = Field(description="The period, from 1.")
    quantity: Amount = measure("quantity", description="Units.")


class DispatchSeason(Model):
    """How busy a period is."""

    period: DispatchPeriod = Field(description="The period, from 1.")
    factor: Amount = measure("1", le=1e6, description="Multiplies each customer's `demand`.")


class LocationInventoryProblem(Problem):
    """Candidate warehouses, and customers whose demand varies over a horizon."""

    periods: DispatchPeriod = Field(description="How many periods the horizon has.")
    plants: list[Place] = table("Each warehouse is supplied from the nearest.", most=100)
    warehouses: list[DispatchWarehouse] = table("The candidate sites.", least=1, most=1_000)
    customers: list[DispatchCustomer] = table("Those to be served.", least=1, most=50_000)
    demands: list[DispatchDemand] = table("Demand in single periods.", most=500_000, key=None)
    season: list[DispatchSeason] = table("Periods left out have factor 1.", most=400, key=None)
    vehicle_capacity: Divisor = measure(
        "quantity", Role.LIMIT, description="Units on a delivery vehicle."
    )
    cost_per_distance: Amount = measure(
        "money/distance", description="Money per distance unit of a delivery vehicle."
    )
    supply_cost_per_unit_distance: Amount = measure(
        "money/quantity/distance",
        default=0,
        description="Money per unit and distance unit, from plant to warehouse.",
    )
    stop_cost: Amount = measure("money", default=0, description="Money per visit to a customer.")
    stop_spacing: Amount | None = measure(
        "distance",
        default=None,
        description="Distance units between stops. Default: from the density of customers.",
    )
    dispatch_cost: Amount = measure(
        "money", default=0, description="Money per dispatch, for all warehouses."
    )
    holding_cost: Amount = measure(
        "money/quantity/period", description="Money per unit and period at a customer."
    )
    max_interval: DispatchPeriod | None = Field(
        default=None, description="Most periods that one dispatch may cover. Default: any."
    )
    service_level: float | None = measure(
        "1",
        default=None,
        ge=0.5,
        le=0.999999,
        description="Probability that a warehouse's stock lasts through a lead time. Default: "
        "warehouses hold no safety stock.",
    )
    warehouse_holding_cost: Amount | None = measure(
        "money/quantity/period",
        default=None,
        description="Money per unit of safety stock and period. Default: `holding_cost`.",
    )
    max_open: int | None = Field(
        default=None, ge=1, le=1_000_000, description="Most warehouses to open."
    )
    service_radius: Amount | None = measure(
        "distance",
        Role.LIMIT,
        default=None,
        description="Farthest a customer may be from its warehouse, in distance units.",
    )
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")

    def without_analyses(self) -> Self:
        """`dispatch_curve` is part of every plan, so it is always worked out anew."""
        return self.model_copy()

    def faults(self) -> Iterator[Fault]:
        yield from repeats("demands", self.demands, "customer", "period")
        yield from repeats("season", self.season, "period")
        yield from beyond_horizon("demands", [row.period for row in self.demands], self.periods)
        yield from beyond_horizon("season", [row.period for row in self.season], self.periods)
        yield from forced_both_ways("warehouses", self.warehouses)
        warehouses = {"warehouses": self.warehouses}
        yield from self.travel.faults(warehouses, {"customers": self.customers})
        if self.plants:
            yield from self.travel.faults({"plants": self.plants}, warehouses)
        elif self.supply_cost_per_unit_distance:
            yield Fault(path="plants", message="are needed for supply_cost_per_unit_distance")
        if self.stop_spacing is None:
            yield from unspaced(self.customers, self.travel)
        pairs = len(self.warehouses) * len(self.customers)
        yield from too_large("customers", "warehouses × customers", pairs, 5_000_000)

    def own_warnings(self) -> Iterator[str]:
        buying = {row.customer for row in self.demands if row.quantity}
        if idle := [c.id for c in self.customers if not c.demand and c.id not in buying]:
            yield f"no demand at {listing(idle)}; such a customer is still visited"
        uncertain = any(customer.demand_sd for customer in self.customers)
        if uncertain and self.service_level is None:
            yield "demand_sd has no effect without a service_level"
        if self.service_level is not None and not uncertain:
            yield "service_level has no effect, since no customer has a demand_sd"


class DispatchAssignment(Model):
    """A warehouse serves a customer throughout."""

    customer: Id = Field(description="The customer's id.")
    warehouse: Id = Field(description="The warehouse's id.")
    distance: float | None = derived("From warehouse to customer, in distance units.", "distance")


class DispatchLoad(Model):
    """How much an open warehouse does."""

    warehouse: Id = Field(description="The warehouse's id.")
    customers: int = Field(description="How many customers it serves.")
    throughput: float = measure("quantity", description="Units over the horizon.")
    safety_stock: float = measure("quantity", description="Units.")


class DispatchStock(Model):
    """The stock of all customers together in one period."""

    period: int = Field(description="The period, from 1.")
    delivered: float = measure("quantity", description="Units that arrive at its start.")
    demand: float = measure("quantity", description="Units used during it.")
    stock: float = measure("quantity", description="Units at its end.")


class DispatchCountCost(Model):
    """The best schedule with a given number of dispatches."""

    count: int = Field(description="How many dispatches.")
    cost: float = measure(
        "money", description="Money for `customer_stock`, `local_delivery` and `dispatch`."
    )


class LocationInventoryPlan(Plan):
    """The open warehouses, their customers, and the dispatches that all of them share."""

    open: Annotated[list[Id], key_figure("Warehouses open")] = Field(
        description="The ids of the open warehouses."
    )
    assignments: list[DispatchAssignment] = Field(description="Who serves whom.")
    dispatch_periods: Annotated[list[DispatchPeriod], key_figure("Dispatches")] = Field(
        description="The periods at whose start every customer gets what it needs until the next."
    )
    loads: list[DispatchLoad] | None = derived("The work of each open warehouse.")
    stocks: list[DispatchStock] | None = derived("Deliveries and customers' stock by period.")
    dispatch_curve: list[DispatchCountCost] | None = derived("Cost by number of dispatches.")
