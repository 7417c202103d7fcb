"""location/depot-network: which depots to run, and which customers to leave to distributors."""

from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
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
    Share,
    derived,
    key_figure,
    reference,
    table,
)
from drayline_schemas.location.analyses import FixedCostRange, SiteCountCost
from drayline_schemas.location.rows import ForceClosed, ForceOpen, forced_both_ways, unspaced
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import repeats, too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import listing


class DepotProduct(Model):
    """A product group."""

    id: Id = Field(description="Your name for the product.")
    price: Amount = measure(
        "money/quantity", default=0, description="Money per unit, on which discounts are given."
    )
    discount: Share = measure(
        "1", default=0, description="Fraction of the price that distributors keep."
    )
    external: bool = Field(
        default=False, description="Its supplier delivers it to any site, so it needs no haul."
    )


class DepotPlantProduct(Record):
    """A product that a plant makes. A plant without such rows makes all, without limit."""

    plant: Id = reference("The plant's id.", to="plants")
    product: Id = reference("The product's id.", to="products")
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most units per period. Default: unlimited.",
    )


class DepotSite(Place):
    """A depot or a distributor."""

    fixed_cost: Amount = measure("money", default=0, description="Money per period for being used.")
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most units per period. Default: unlimited.",
    )


class OwnDepot(DepotSite):
    """A depot from which your own vehicles make tours."""

    throughput_cost: Amount = measure(
        "money/quantity", default=0, description="Money per unit handled."
    )
    force_open: ForceOpen = False
    force_closed: ForceClosed = False


class DepotDistributor(DepotSite):
    """A firm that delivers to customers near it, for a discount on the price."""

    radius: Amount | None = measure(
        "distance",
        Role.LIMIT,
        default=None,
        description="How far it delivers, in distance units. Default: the problem's.",
    )
    discount: Share | None = measure(
        "1",
        default=None,
        description="Fraction of the price that it keeps. Default: each product's.",
    )
    customer: Id | None = reference(
        "The customer that it is itself, whose demand earns no discount.",
        to="customers",
        optional=True,
    )


class DepotDiscountTier(Model):
    """A further discount on all that a distributor delivers, once it takes enough."""

    distributor: Id | None = reference(
        "The distributor's id. Default: each that has no tiers of its own.",
        to="distributors",
        optional=True,
    )
    from_quantity: Amount = measure(
        "quantity",
        description="Units per period. At exactly this quantity the smaller discount holds.",
    )
    extra_discount: Share = measure(
        "1", description="Fraction of the price, on top of the usual one."
    )


class DepotCustomer(Place):
    """A customer, served by one depot or distributor."""

    deliveries: Divisor = measure("count", default=1, description="Deliveries per period.")
    stop_time: Amount | None = measure(
        "h", default=None, description="Hours for each delivery. Default: the problem's."
    )
    stop_spacing: Amount | None = measure(
        "distance",
        default=None,
        description="Distance units to a tour's next stop. Default: the problem's.",
    )


class DepotDemand(Record):
    """A customer's demand for a product."""

    customer: Id = reference("The customer's id.", to="customers")
    product: Id = reference("The product's id.", to="products")
    quantity: Amount = measure("quantity", description="Units per period.")


class DepotAnalysis(StrEnum):
    """A question to answer besides the plan."""

    DISTRIBUTORS = "distributors"
    CLOSURES = "closures"
    COST_RANGES = "cost_ranges"
    CURVE = "curve"


class DepotNetworkProblem(Problem):
    """Plants, depots, distributors and customers, with the data from which costs follow."""

    products: list[DepotProduct] = table("The product groups.", least=1, most=2_000)
    plants: list[Place] = table("Where goods are made.", most=100)
    plant_products: list[DepotPlantProduct] = table(
        "What each plant makes.", most=100_000, key=None
    )
    depots: list[OwnDepot] = table("Your own depots, existing or possible.", least=1, most=500)
    distributors: list[DepotDistributor] = table("Possible distributors.", most=2_000)
    discount_tiers: list[DepotDiscountTier] = table("Discounts by quantity.", most=10_000, key=None)
    customers: list[DepotCustomer] = table("Those to be served.", least=1, most=50_000)
    demands: list[DepotDemand] = table("What they buy.", least=1, most=1_100_000, key=None)
    distributor_radius: Amount | None = measure(
        "distance",
        Role.LIMIT,
        default=None,
        description="How far distributors deliver, in distance units. Default: any.",
    )
    haul_capacity: Divisor = measure(
        "quantity", Role.LIMIT, description="Units on a vehicle from a plant to a site."
    )
    haul_cost_per_distance: Amount = measure(
        "money/distance", default=0, description="Money per distance unit."
    )
    haul_cost_per_hour: Amount = measure("money/h", default=0, description="Money per hour.")
    haul_fixed_time: Amount = measure(
        "h", default=0, description="Hours at the site, for each haul."
    )
    haul_time_per_unit: Amount = measure(
        "h/quantity", default=0, description="Hours to unload a unit at a site."
    )
    tour_capacity: Divisor = measure(
        "quantity", Role.LIMIT, description="Units on a vehicle from a depot to customers."
    )
    tour_cost_per_distance: Amount = measure(
        "money/distance", default=0, description="Money per distance unit."
    )
    tour_cost_per_hour: Amount = measure(
        "money/h", default=0, description="Money per hour of driving."
    )
    stop_cost_per_hour: Amount | None = measure(
        "money/h",
        default=None,
        description="Money per hour at a customer. Default: `tour_cost_per_hour`.",
    )
    max_tour_duration: Amount | None = measure(
        "h", Role.LIMIT, default=None, description="Most hours for a tour. Default: unlimited."
    )
    stop_time: Amount = measure("h", default=0, description="Hours for each delivery.")
    stop_spacing: Amount | None = measure(
        "distance",
        default=None,
        description="Distance units between stops. Default: from the density of customers.",
    )
    local_speed: Divisor = measure(
        "distance/h", default=30, description="Distance units per hour between stops."
    )
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")
    analyses: list[DepotAnalysis] = Field(
        default_factory=list, max_length=10, description="Questions to answer besides the plan."
    )
    sweep_radii: list[Amount] = measure(
        "distance",
        default_factory=list,
        max_length=50,
        description="Radii to try for all distributors at once, in distance units.",
    )

    @property
    def sites(self) -> list[DepotSite]:
        return [*self.depots, *self.distributors]

    def without_analyses(self) -> Self:
        is_analysed = self.analyses or self.sweep_radii
        return self.model_copy(update={"analyses": [], "sweep_radii": []}) if is_analysed else self

    def faults(self) -> Iterator[Fault]:
        yield from repeats("plant_products", self.plant_products, "plant", "product")
        yield from repeats("discount_tiers", self.discount_tiers, "distributor", "from_quantity")
        yield from repeats("demands", self.demands, "customer", "product")
        yield from forced_both_ways("depots", self.depots)
        depots = {depot.id for depot in self.depots}
        for index, distributor in enumerate(self.distributors):
            if distributor.id in depots:
                message = f"{distributor.id} is also a depot"
                yield Fault(path=f"distributors[{index}].id", message=message)
        sites: dict[str, list[DepotSite]] = {
            "depots": [*self.depots],
            "distributors": [*self.distributors],
        }
        yield from self.travel.faults(sites, {"customers": self.customers})
        if self.plants:
            yield from self.travel.faults({"plants": self.plants}, sites)
        if self.stop_spacing is None:
            yield from unspaced(self.customers, self.travel)
        tiers = Counter(tier.distributor for tier in self.discount_tiers)
        yield from too_large(
            "discount_tiers", "the tiers of one distributor", max(tiers.values(), default=0), 20
        )
        count, hauls = len(self.sites), max(1, len(self.plants)) * len(self.products)
        yield from too_large(
            "customers", "sites × customers", count * len(self.customers), 5_000_000
        )
        yield from too_large("products", "sites × plants × products", count * hauls, 5_000_000)

    def own_warnings(self) -> Iterator[str]:
        buying = {row.customer for row in self.demands if row.quantity}
        if idle := [customer.id for customer in self.customers if customer.id not in buying]:
            yield f"no demand at {listing(idle)}; such a customer is still visited"
        stated = any(d.discount for d in self.distributors) or self.discount_tiers
        if self.distributors and not any(p.price and (p.discount or stated) for p in self.products):
            yield "distributors deliver for nothing: no product has both a price and a discount"
        if not (self.tour_cost_per_distance or self.tour_cost_per_hour):
            yield "tours are free: tour_cost_per_distance and tour_cost_per_hour are 0"


class DepotAssignment(Model):
    """A depot or a distributor serves all of a customer."""

    customer: Id = Field(description="The customer's id.")
    site: Id = Field(description="The id of the depot or distributor.")
    distance: float | None = derived("From site to customer, in distance units.", "distance")
    stops_per_tour: float | None = derived(
        "Stops on a depot's tour through it, if limited.", "count"
    )
    cost: float | None = derived(
        "Money for its tours and throughput, or for its discount.", "money"
    )


class DepotHaul(Model):
    """Goods that go from a plant to a site."""

    plant: Id = Field(description="The plant's id.")
    site: Id = Field(description="The id of the depot or distributor.")
    product: Id = Field(description="The product's id.")
    quantity: Annotated[Amount, key_figure("Quantity hauled")] = measure(
        "quantity", description="Units per period."
    )


class DepotLoad(Model):
    """How much a site in use does."""

    site: Id = Field(description="The id of the depot or distributor.")
    is_distributor: bool = Field(description="Whether it is a distributor.")
    customers: int = Field(description="How many customers it serves.")
    throughput: float = measure("quantity", description="Units per period.")
    utilisation: float | None = measure("1", description="Throughput as a fraction of capacity.")
    extra_discount: float | None = measure(
        "1", description="A distributor's tier, a fraction of price."
    )


class DepotComparison(Model):
    """The best plan found for a changed problem."""

    with_distributors: bool = Field(description="Whether distributors may be used.")
    closed_depot: Id | None = Field(description="The depot that must close, if any.")
    radius: float | None = measure(
        "distance", description="Of all distributors if changed, in distance units."
    )
    cost: float | None = measure("money", description="Money; null if no plan was found.")
    change: float | None = measure(
        "1", description="Cost above the plan's, as a fraction of the plan's."
    )
    open_depots: list[Id] = Field(description="The ids of the open depots.")
    distributors: int = Field(description="How many distributors are used.")
    proven: bool = Field(description="The cost is within the job's gap, or no plan exists.")


class ThroughputCostRange(Model):
    """The throughput costs at which a depot is best left as planned, open or closed."""

    site: Id = Field(description="The depot's id.")
    is_open: bool = Field(description="Whether it is open in the plan.")
    throughput_cost: float = measure(
        "money/quantity", description="Money per unit, as in the problem."
    )
    lowest: float | None = measure(
        "money/quantity", description="Money per unit; null if time ran out."
    )
    highest: float | None = measure(
        "money/quantity",
        description="Money per unit; null if there is no limit, or none was found in time.",
    )
    proven: bool = Field(description="Whether the range is exact to the job's gap.")


class DepotNetworkPlan(Plan):
    """The sites in use, their customers and their supply."""

    open_depots: Annotated[list[Id], key_figure("Depots open")] = Field(
        description="The ids of the open depots."
    )
    assignments: Annotated[list[DepotAssignment], key_figure("Customers served")] = Field(
        description="Who serves whom. A distributor is in use if it has a customer."
    )
    hauls: list[DepotHaul] | None = Field(
        default=None, description="Default: each site takes each product from its cheapest plant."
    )
    loads: list[DepotLoad] | None = derived("The work of each site in use.")
    comparisons: list[DepotComparison] | None = derived("For `distributors` and `closures`.")
    cost_ranges: list[FixedCostRange] | None = derived("For `cost_ranges`: fixed costs.")
    throughput_ranges: list[ThroughputCostRange] | None = derived("For `cost_ranges`: unit costs.")
    curve: list[SiteCountCost] | None = derived("For `curve`: cost by number of depots.")
    radius_sweep: list[DepotComparison] | None = derived("For `sweep_radii`.")
