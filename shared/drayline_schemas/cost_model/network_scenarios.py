"""cost-model/network-scenarios: a period's orders, priced day by day through several networks."""

import datetime
from collections.abc import Iterator, Sequence
from enum import StrEnum

from pydantic import Field

from drayline_schemas.base import Amount, Divisor, Fault, Id, Model, Record, reference, table
from drayline_schemas.cost_model.rates import RatedProblem, TariffCharges, free_bands
from drayline_schemas.cost_model.scenario_results import CostKind
from drayline_schemas.cost_model.scenario_results import (
    NetworkScenariosPlan as NetworkScenariosPlan,
)
from drayline_schemas.location.service_areas import AreaAssignment, AreaDepot
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import repeats, too_large
from drayline_schemas.units import Role, measure

AS_IS = "as_is"
MAIN = "main"
MOST_SHARING = 10


class DispatchPoint(StrEnum):
    """Where direct shipments start."""

    FACTORY = "factory"
    WAREHOUSE = "warehouse"


class NetworkRules(Model):
    """How orders find their way."""

    network: Id = Field(default=MAIN, description="The network of `depots` that it uses.")
    parcel_below: Amount = measure(
        "kg", default=31.5, description="An order of fewer kg is a parcel."
    )
    truckload_above: Amount = measure(
        "kg", default=2_500, description="A customer's shipment of more kg in a day goes direct."
    )
    parcels_from: DispatchPoint = Field(
        default=DispatchPoint.WAREHOUSE, description="Where parcels start."
    )
    truckloads_from: DispatchPoint = Field(
        default=DispatchPoint.FACTORY, description="Where truckloads may start at the earliest."
    )


class NetworkPartner(NetworkRules):
    """A shipper, and how it works alone today."""

    id: Id = Field(description="Your name for it.")


class NetworkScenario(NetworkRules):
    """All partners in one network."""

    id: Id = Field(description="Your name for it; not `as_is`.")
    warehouses: list[Id] | None = reference(
        "Those that stay open. A factory whose own is closed uses the nearest. Default: all.",
        to="warehouses",
        optional=True,
    )
    coordinate_days: bool = Field(default=False, description="Partners agree on delivery days.")
    max_days_per_week: int = Field(
        default=7, ge=1, le=7, description="Most delivery days of a customer, when coordinated."
    )
    margins_of: Id | None = reference(
        "The partner whose margins hold for all. Default: the partners' mean, weighted by cost.",
        to="partners",
        optional=True,
    )
    search_cuts: bool = Field(default=False, description="Also look for the best weight cuts.")
    share_savings: bool = Field(
        default=False, description="Also price every coalition, and split the savings."
    )


class NetworkFactory(Place):
    """Where a partner's goods start."""

    partner: Id = reference("The id of its owner.", to="partners")
    warehouse: Id | None = reference(
        "The warehouse that it supplies today. Default: the nearest.",
        to="warehouses",
        optional=True,
    )


class NetworkCustomer(Place):
    """A consignee, under the same id for all partners."""

    area_class: Id | None = reference("Its kind of area.", to="area_classes", optional=True)


class NetworkOrder(Record):
    """An order. One with an unknown customer or factory, or no weight, is reported and left out."""

    id: Id | None = Field(default=None, description="Your name for it.")
    date: datetime.date = Field(description="The day on which it is sent.")
    factory: Id = Field(description="The id of the factory that it comes from.")
    customer: Id = Field(description="The customer's id.")
    weight: Amount = measure("kg", description="Kg.")


class NetworkDepot(AreaDepot):
    """A depot of a network. A row of a service-areas plan fits as it is."""

    network: Id = Field(default=MAIN, description="Your name for the network.")


class NetworkAssignment(AreaAssignment):
    """A customer's depot in a network. A row of a service-areas plan fits as it is."""

    network: Id = Field(default=MAIN, description="The depot's network.")


class NetworkSupply(Model):
    """A factory's warehouse in one scenario."""

    scenario: Id = reference("The scenario's id.", to="scenarios")
    factory: Id = reference("The factory's id.", to="factories")
    warehouse: Id = reference("The warehouse's id.", to="warehouses")


class ScenarioBand(TariffCharges):
    """A shipment pays by the shortest distance band that holds it, and there the lightest."""

    max_weight: Divisor = measure("kg", description="Up to so many kg.")
    max_distance: Amount | None = measure(
        "km", Role.LIMIT, default=None, description="Up to so many km. Default: any."
    )


class ActualSpend(Model):
    """What a partner paid for the orders that are priced."""

    partner: Id = reference("The partner's id.", to="partners")
    kind: CostKind | None = Field(default=None, description="Default: all kinds without a row.")
    amount: Amount = measure("money", description="Money.")


class NetworkScenariosProblem(RatedProblem):
    """Orders, the partners' networks of today, and joint networks to compare with them."""

    orders: list[NetworkOrder] = table("The period's orders.", least=1, most=4_000_000, key=None)
    partners: list[NetworkPartner] = table("The shippers.", least=1, most=50)
    factories: list[NetworkFactory] = table("Where orders start.", least=1, most=200)
    warehouses: list[Place] = table("Where line hauls start.", least=1, most=100)
    customers: list[NetworkCustomer] = table("Where orders end.", least=1, most=200_000)
    depots: list[NetworkDepot] = table("Where deliveries start.", least=1, most=2_000, key=None)
    assignments: list[NetworkAssignment] = table(
        "Who serves whom. Default: the network's nearest depot.", most=1_000_000, key=None
    )
    scenarios: list[NetworkScenario] = table("The joint networks.", most=100)
    supplies: list[NetworkSupply] = table("Factories' other warehouses.", most=20_000, key=None)
    parcel_tariff: list[ScenarioBand] = table("Default: illustrative.", most=2_000, key=None)
    truckload_tariff: list[ScenarioBand] = table(
        "Default: the cost of a line haul.", most=2_000, key=None
    )
    actual_spend: list[ActualSpend] = table("Calibrates the margins.", most=350, key=None)
    parcel_cuts: list[Amount] = measure(
        "kg", default_factory=list, max_length=50, description="Kg to try. Default: 0 to 150."
    )
    truckload_cuts: list[Amount] = measure(
        "kg", default_factory=list, max_length=50, description="Kg to try. Default: 500 to 10,000."
    )
    drop_duplicates: bool = Field(
        default=False, description="Leave out an order that repeats an earlier one in every column."
    )
    co2_per_km: Amount | None = measure(
        "kg/km", default=None, description="Kg of CO₂ per vehicle km; parcels have no vehicle km."
    )
    co2_per_tonne_km: Amount | None = measure(
        "kg/t/km", default=None, description="Kg of CO₂ per tonne-km, added to that per vehicle km."
    )
    travel: Travel = Field(default_factory=Travel, description="How km are measured.")

    def faults(self) -> Iterator[Fault]:
        yield from self.rate_faults()
        sites: dict[str, Sequence[Place]] = {"warehouses": self.warehouses, "depots": self.depots}
        yield from self.travel.faults(
            {"factories": self.factories} | sites, sites | {"customers": self.customers}
        )
        yield from repeats("depots", self.depots, "network", "id")
        yield from repeats("assignments", self.assignments, "network", "customer")
        yield from repeats("supplies", self.supplies, "scenario", "factory")
        yield from repeats("actual_spend", self.actual_spend, "partner", "kind")
        yield from self._network_faults()
        for name in ("parcel_tariff", "truckload_tariff"):
            bands = getattr(self, name)
            yield from free_bands(name, bands)
            yield from repeats(name, bands, "max_weight", "max_distance")
            if bands and all(band.max_distance is not None for band in bands):
                yield Fault(path=name, message="needs a row without max_distance, for the farthest")
        for index, scenario in enumerate(self.scenarios):
            path = f"scenarios[{index}]"
            if scenario.id == AS_IS:
                yield Fault(path=f"{path}.id", message=f"{AS_IS} names the partners working alone")
            if scenario.share_savings:
                what = f"for {scenario.id}, the number of partners"
                yield from too_large(
                    f"{path}.share_savings", what, len(self.partners), MOST_SHARING
                )
        sources = len(self.factories) + len(self.warehouses) + len(self.depots)
        yield from too_large(
            "customers", "customers × all sites", len(self.customers) * sources, 30_000_000
        )
        cells = len({order.date for order in self.orders}) * len(self.warehouses) * len(self.depots)
        yield from too_large("orders", "days × warehouses × depots", cells, 20_000_000)

    def _network_faults(self) -> Iterator[Fault]:
        depots = {(depot.network, depot.id) for depot in self.depots}
        networks = {network for network, _ in depots}
        for name in ("partners", "scenarios"):
            for index, row in enumerate(getattr(self, name)):
                if row.network not in networks:
                    message = f"no depot is in network {row.network} (id {row.id})"
                    yield Fault(path=f"{name}[{index}].network", message=message)
                if row.parcel_below > row.truckload_above:
                    message = f"is above truckload_above (id {row.id})"
                    yield Fault(path=f"{name}[{index}].parcel_below", message=message)
        customers = {customer.id for customer in self.customers}
        for index, link in enumerate(self.assignments):
            if (link.network, link.depot) not in depots:
                message = f"{link.depot} is not a depot of network {link.network}"
                yield Fault(path=f"assignments[{index}].depot", message=message)
            if link.customer not in customers:
                message = f"{link.customer} is not an id in customers"
                yield Fault(path=f"assignments[{index}].customer", message=message)
        kept = {scenario.id: scenario.warehouses for scenario in self.scenarios}
        for index, supply in enumerate(self.supplies):
            if supply.warehouse not in (kept.get(supply.scenario) or [supply.warehouse]):
                message = f"{supply.warehouse} is closed in {supply.scenario}"
                yield Fault(path=f"supplies[{index}].warehouse", message=message)
