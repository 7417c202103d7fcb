"""location/multi-period-sourcing: sourcing, production and stock when demand varies."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Amount,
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
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import beyond_horizon, repeats, too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import listing

Period = Annotated[int, Field(ge=1, le=1_000)]
Ratio = Annotated[float, Field(ge=1e-3, le=1e3)]


class SourcingProduct(Model):
    """A product. Products share the capacity of plants and warehouses."""

    id: Id = Field(description="Your name for the product.")
    capacity_use: Ratio = measure("1", default=1, description="Plant capacity units per unit.")
    size: Ratio = measure(
        "1", default=1, description="Load units per unit, for storage, handling and transport."
    )
    holding_cost: Amount = measure(
        "money/quantity/period",
        default=0,
        description="Money per unit and period, on top of the warehouse's.",
    )
    shelf_life: int | None = Field(
        default=None,
        ge=0,
        le=1_000,
        description="Periods it may be stored. Default: the problem's.",
    )
    section: Id | None = Field(
        default=None, description="The storage section that it needs, such as a cold store."
    )


class SourcingSite(Place):
    """A plant or a warehouse."""

    optional: bool = Field(default=False, description="The plan may leave it closed.")
    fixed_cost: Amount = measure(
        "money", default=0, description="Money over the horizon if it is open."
    )
    closing_cost: Amount = measure("money", default=0, description="Money if it is closed.")


class SourcingPlant(SourcingSite):
    """A plant, which holds no stock."""

    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most capacity units per period. Default: unlimited.",
    )
    min_production: Amount = measure(
        "quantity", default=0, description="Fewest capacity units per period."
    )
    production_cost: Amount = measure(
        "money/quantity", default=0, description="Money per unit made."
    )


class SourcingWarehouse(SourcingSite):
    """A warehouse, or a cross-dock."""

    stock_capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most load units at a period's end. Default: unlimited.",
    )
    min_stock: Amount = measure(
        "quantity", default=0, description="Fewest load units at a period's end."
    )
    max_throughput: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most load units delivered per period. Default: unlimited.",
    )
    min_throughput: Amount = measure(
        "quantity", default=0, description="Fewest load units delivered per period."
    )
    holding_cost: Amount = measure(
        "money/quantity/period", default=0, description="Money per load unit at a period's end."
    )
    handling_cost: Amount = measure(
        "money/quantity", default=0, description="Money per load unit delivered."
    )
    switch_cost: Amount = measure(
        "money", default=0, description="Money each time it gains or loses a customer."
    )
    cross_dock: bool = Field(default=False, description="It holds no stock.")


class SourcingCustomer(Place):
    """A customer, served by one warehouse in each period."""

    demand: Amount = measure(
        "quantity",
        default=0,
        description="Units per period, where `demands` has no row. One product only.",
    )
    static: bool | None = Field(
        default=None, description="It keeps one warehouse throughout. Default: the problem's."
    )
    switch_cost: Amount | None = measure(
        "money", default=None, description="Money per change of warehouse. Default: the problem's."
    )
    deliveries: Amount = measure(
        "count", default=1, description="Visits in each period that has demand."
    )


class SourcingDemand(Record):
    """A customer's demand."""

    customer: Id = reference("The customer's id.", to="customers")
    period: Period | None = Field(default=None, description="From 1. Default: all the others.")
    product: Id | None = reference(
        "The product's id, if there are products.", to="products", optional=True
    )
    quantity: Amount = measure("quantity", description="Units per period.")


class SourcingPlantPeriod(Model):
    """A plant's figures in one period. Those left out are as in `plants`."""

    plant: Id = reference("The plant's id.", to="plants")
    period: Period = Field(description="The period, from 1.")
    capacity: Amount | None = measure(
        "quantity", Role.LIMIT, default=None, description="Most capacity units."
    )
    min_production: Amount | None = measure(
        "quantity", default=None, description="Fewest capacity units."
    )
    production_cost: Amount | None = measure(
        "money/quantity", default=None, description="Money per unit made."
    )


class SourcingWarehousePeriod(Model):
    """A warehouse's figures in one period. Those left out are as in `warehouses`."""

    warehouse: Id = reference("The warehouse's id.", to="warehouses")
    period: Period = Field(description="The period, from 1.")
    stock_capacity: Amount | None = measure(
        "quantity", Role.LIMIT, default=None, description="Most load units in stock."
    )
    min_stock: Amount | None = measure(
        "quantity", default=None, description="Fewest load units in stock."
    )
    max_throughput: Amount | None = measure(
        "quantity", Role.LIMIT, default=None, description="Most load units delivered."
    )
    min_throughput: Amount | None = measure(
        "quantity", default=None, description="Fewest load units delivered."
    )
    holding_cost: Amount | None = measure(
        "money/quantity/period", default=None, description="Money per load unit in stock."
    )


class SourcingPlantProduct(Model):
    """A product that a plant makes. A plant without such rows makes all."""

    plant: Id = reference("The plant's id.", to="plants")
    product: Id = reference("The product's id.", to="products")
    production_cost: Amount = measure(
        "money/quantity", default=0, description="Money per unit, on top of the plant's."
    )


class SourcingSection(Model):
    """A part of a warehouse. Without a row, a section has no limit of its own."""

    warehouse: Id = reference("The warehouse's id.", to="warehouses")
    section: Id = Field(description="The `section` of some products.")
    stock_capacity: Amount = measure(
        "quantity", Role.LIMIT, description="Most load units of those at a period's end."
    )


class SourcingInitialStock(Model):
    """Fresh stock before period 1. It is lost if the warehouse is closed."""

    warehouse: Id = reference("The warehouse's id.", to="warehouses")
    product: Id | None = reference(
        "The product's id, if there are products.", to="products", optional=True
    )
    quantity: Amount = measure("quantity", description="Units.")


class SourcingSupplyLane(Record):
    """The cost from a plant to a warehouse, in place of the cost by distance."""

    plant: Id = reference("The plant's id.", to="plants")
    warehouse: Id = reference("The warehouse's id.", to="warehouses")
    period: Period | None = Field(default=None, description="From 1. Default: all the others.")
    unit_cost: Amount = measure("money/quantity", default=0, description="Money per load unit.")
    forbidden: bool = Field(default=False, description="The lane may not be used.")


class SourcingDeliveryLane(Record):
    """The cost from a warehouse to a customer, in place of the cost by distance."""

    warehouse: Id = reference("The warehouse's id.", to="warehouses")
    customer: Id = reference("The customer's id.", to="customers")
    period: Period | None = Field(default=None, description="From 1. Default: all the others.")
    unit_cost: Amount = measure("money/quantity", default=0, description="Money per load unit.")
    period_cost: Amount = measure(
        "money", default=0, description="Money per period of being assigned."
    )
    forbidden: bool = Field(default=False, description="The lane may not be used.")


class MultiPeriodSourcingProblem(Problem):
    """Plants, warehouses and customers over a horizon of periods."""

    periods: Period = Field(description="How many periods the horizon has.")
    plants: list[SourcingPlant] = table("Where goods are made.", least=1, most=200)
    warehouses: list[SourcingWarehouse] = table("Where goods are stored.", least=1, most=500)
    customers: list[SourcingCustomer] = table("Those to be served.", least=1, most=50_000)
    products: list[SourcingProduct] = table("The products, if there are several.", most=200)
    demands: list[SourcingDemand] = table("Demand by period and product.", most=500_000, key=None)
    plant_periods: list[SourcingPlantPeriod] = table(
        "Plant figures that vary.", most=50_000, key=None
    )
    warehouse_periods: list[SourcingWarehousePeriod] = table(
        "Warehouse figures that vary.", most=50_000, key=None
    )
    plant_products: list[SourcingPlantProduct] = table(
        "What each plant makes.", most=40_000, key=None
    )
    sections: list[SourcingSection] = table("Limits on parts of warehouses.", most=5_000, key=None)
    initial_stocks: list[SourcingInitialStock] = table("Stock at the start.", most=50_000, key=None)
    supply_lanes: list[SourcingSupplyLane] = table(
        "Stated costs into warehouses.", most=200_000, key=None
    )
    delivery_lanes: list[SourcingDeliveryLane] = table(
        "Stated costs to customers.", most=500_000, key=None
    )
    supply_cost_per_unit_distance: Amount | None = measure(
        "money/quantity/distance",
        default=None,
        description=(
            "Money per load unit and distance unit, plant to warehouse. Default: only "
            "`supply_lanes` can be used."
        ),
    )
    delivery_cost_per_unit_distance: Amount | None = measure(
        "money/quantity/distance",
        default=None,
        description="Money per load unit and distance unit, warehouse to customer.",
    )
    tour_cost_per_distance: Amount | None = measure(
        "money/distance",
        default=None,
        description=(
            "Money per distance unit of a delivery vehicle. Without this and the last, only "
            "`delivery_lanes` can be used."
        ),
    )
    stops_per_tour: float = measure(
        "count", default=1, ge=1, le=1e6, description="Customers who share a tour's round trip."
    )
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")
    cyclic: bool = Field(
        default=False, description="The horizon repeats: stock at its start is that at its end."
    )
    shelf_life: int | None = Field(
        default=None, ge=0, le=1_000, description="Periods that goods may be stored. Default: any."
    )
    static: bool = Field(default=False, description="Customers keep one warehouse throughout.")
    switch_cost: Amount = measure("money", default=0, description="Money per change of warehouse.")

    @property
    def delivers_by_distance(self) -> bool:
        return (self.delivery_cost_per_unit_distance, self.tour_cost_per_distance) != (None, None)

    def travel_places(self) -> list[Place]:
        plants = self.plants if self.supply_cost_per_unit_distance is not None else []
        customers = self.customers if self.delivers_by_distance else []
        return [*plants, *self.warehouses, *customers] if plants or customers else []

    def faults(self) -> Iterator[Fault]:
        for name, columns in _KEYS.items():
            rows = getattr(self, name)
            yield from repeats(name, rows, *columns)
            if "period" in columns:
                yield from beyond_horizon(name, [row.period for row in rows], self.periods)
        yield from self._product_faults()
        yield from self._transport_faults()
        if self.cyclic and self.initial_stocks:
            yield Fault(path="initial_stocks", message="have no use with cyclic stock")
        cells, kinds = len(self.customers) * self.periods, max(1, len(self.products))
        yield from too_large("customers", "customers × periods", cells, 250_000)
        yield from too_large(
            "customers",
            "customers × periods × (warehouses + products)",
            cells * (len(self.warehouses) + kinds),
            5_000_000,
        )
        stocks = len(self.warehouses) * self.periods * kinds
        yield from too_large(
            "plants", "plants × warehouses × periods × products", len(self.plants) * stocks, 500_000
        )
        lives = [self.shelf_life, *(product.shelf_life for product in self.products)]
        longest = min(self.periods, max(life or 0 for life in lives))
        yield from too_large(
            "shelf_life",
            "warehouses × periods × products × shelf life",
            stocks * longest,
            2_000_000,
        )

    def own_warnings(self) -> Iterator[str]:
        buying = {row.customer for row in self.demands if row.quantity}
        if idle := [c.id for c in self.customers if not c.demand and c.id not in buying]:
            yield f"no demand at {listing(idle)}; such a customer is still assigned to a warehouse"

    def _product_faults(self) -> Iterator[Fault]:
        if not self.products:
            return
        for index, customer in enumerate(self.customers):
            if customer.demand:
                yield Fault(
                    path=f"customers[{index}].demand",
                    message=f"names no product; use `demands` (id {customer.id})",
                )
        for name in ("demands", "initial_stocks"):
            for index, row in enumerate(getattr(self, name)):
                if row.product is None:
                    yield Fault(
                        path=f"{name}[{index}].product",
                        message="is needed, since there are products",
                    )

    def _transport_faults(self) -> Iterator[Fault]:
        if self.supply_cost_per_unit_distance is not None:
            yield from self.travel.faults({"plants": self.plants}, {"warehouses": self.warehouses})
        elif not self.supply_lanes:
            yield Fault(
                path="supply_cost_per_unit_distance", message="is needed without supply_lanes"
            )
        if self.delivers_by_distance:
            yield from self.travel.faults(
                {"warehouses": self.warehouses}, {"customers": self.customers}
            )
        elif not self.delivery_lanes:
            yield Fault(
                path="delivery_cost_per_unit_distance",
                message="is needed without tour_cost_per_distance or delivery_lanes",
            )


_KEYS = {
    "demands": ("customer", "period", "product"),
    "plant_periods": ("plant", "period"),
    "warehouse_periods": ("warehouse", "period"),
    "plant_products": ("plant", "product"),
    "sections": ("warehouse", "section"),
    "initial_stocks": ("warehouse", "product"),
    "supply_lanes": ("plant", "warehouse", "period"),
    "delivery_lanes": ("warehouse", "customer", "period"),
}


class SourcingAssignment(Model):
    """A warehouse serves a customer for a run of periods."""

    customer: Id = Field(description="The customer's id.")
    warehouse: Id = Field(description="The warehouse's id.")
    first_period: Period = Field(description="The first period of the run, from 1.")
    last_period: Period = Field(description="The last period of the run.")


class SourcingShipment(Model):
    """Goods made at a plant and sent to a warehouse in the same period."""

    plant: Id = Field(description="The plant's id.")
    warehouse: Id = Field(description="The warehouse's id.")
    period: Period = Field(description="The period, from 1.")
    product: Id | None = Field(default=None, description="The product's id, if there are products.")
    quantity: Annotated[Amount, key_figure("Quantity made")] = measure(
        "quantity", description="Units."
    )


class SourcingStock(Model):
    """Stock with which a cyclic horizon starts and ends."""

    warehouse: Id = Field(description="The warehouse's id.")
    product: Id | None = Field(default=None, description="The product's id, if there are products.")
    quantity: Amount = measure("quantity", description="Units.")


class SourcingWarehouseLoad(Model):
    """An open warehouse in one period."""

    warehouse: Id = Field(description="The warehouse's id.")
    period: int = Field(description="The period, from 1.")
    customers: int = Field(description="How many customers it serves.")
    throughput: float = measure("quantity", description="Load units delivered.")
    stock: float = measure("quantity", description="Load units at the period's end.")
    throughput_utilisation: float | None = measure(
        "1", description="A fraction of `max_throughput`."
    )
    stock_utilisation: float | None = measure("1", description="A fraction of `stock_capacity`.")


class SourcingPlantLoad(Model):
    """An open plant in one period."""

    plant: Id = Field(description="The plant's id.")
    period: int = Field(description="The period, from 1.")
    production: float = measure("quantity", description="Capacity units used.")
    utilisation: float | None = measure("1", description="A fraction of `capacity`.")


class MultiPeriodSourcingPlan(Plan):
    """Who serves whom when, and what is made."""

    assignments: list[SourcingAssignment] = Field(description="Who serves whom, and when.")
    shipments: list[SourcingShipment] = Field(description="Production, by destination.")
    cycle_stocks: list[SourcingStock] = Field(
        default_factory=list, description="Stock at the start, if it is cyclic."
    )
    closed_warehouses: Annotated[list[Id], key_figure("Warehouses closed")] = Field(
        default_factory=list, description="The ids of optional warehouses that are closed."
    )
    closed_plants: list[Id] = Field(
        default_factory=list, description="The ids of optional plants that are closed."
    )
    switches: Annotated[int | None, key_figure("Changes of warehouse")] = derived(
        "How often customers change warehouse, in all."
    )
    warehouse_loads: list[SourcingWarehouseLoad] | None = derived("The use of each warehouse.")
    plant_loads: list[SourcingPlantLoad] | None = derived("The use of each plant.")
