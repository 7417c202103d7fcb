"""routing/delivery-zones: fixed zones and sweeper tours for lot sizes that vary from day to day."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Amount, Fault, Id, Model, Plan, Problem, key_figure, table
from drayline_schemas.estimates import Estimate
from drayline_schemas.places import Place, Travel
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure, listing

MOST_LOADS = 1_000


class ZoneDepot(Place):
    """Where every tour starts and ends."""


class ZoneCustomer(Place):
    """A customer whose lot size is known only when the vehicle arrives."""

    demand: Amount = measure("quantity", description="Mean units per day.")
    demand_sd: Amount | None = measure(
        "quantity",
        default=None,
        description="Standard deviation in units. Default: `demand_cv` × `demand`.",
    )


class ZoneFleet(Model):
    """Like vehicles, of which there are as many as are needed."""

    capacity: float = measure(
        "quantity", Role.LIMIT, ge=1e-9, le=1e15, description="Most units on one tour."
    )
    fixed_cost: Amount = measure(
        "money", default=0, description="Money per tour, primary or sweeper."
    )
    cost_per_distance: Amount = measure(
        "money/distance", default=1, description="Money per distance unit."
    )


class DeliveryZonesProblem(Problem):
    """A depot, and customers who are all served every day."""

    depot: ZoneDepot = Field(description="Where the vehicles are based.")
    customers: list[ZoneCustomer] = table("Those to be served.", least=1, most=5_000)
    vehicles: ZoneFleet = Field(description="The fleet.")
    demand_cv: float = measure(
        "1", default=0, ge=0, le=10, description="A lot size's standard deviation over its mean."
    )
    late_penalty: Amount = measure(
        "money", default=0, description="Money for each customer who has to wait for a sweeper."
    )
    overflow_fraction: float | None = measure(
        "1",
        default=None,
        ge=1e-6,
        le=0.5,
        description="The fraction of demand to leave to sweepers. Default: the cheapest, by place.",
    )
    max_overflow_fraction: float = measure(
        "1", default=0.25, ge=1e-6, le=0.5, description="The largest fraction that may be chosen."
    )
    days: int = Field(default=200, ge=1, le=10_000, description="How many days to simulate.")
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")

    def faults(self) -> Iterator[Fault]:
        places: dict[str, list[Place]] = {"depot": [self.depot], "customers": [*self.customers]}
        yield from self.travel.faults_within(places, single="depot")
        for index, row in enumerate(self.customers):
            if row.demand > MOST_LOADS * self.vehicles.capacity:
                message = f"{row.id} needs over {MOST_LOADS:,} vehicles a day; check the units"
                yield Fault(path=f"customers[{index}].demand", message=message)
            if (row.demand_sd or 0) > 10 * row.demand:
                message = f"is over ten times the demand of {row.id}, {figure(row.demand)}"
                yield Fault(path=f"customers[{index}].demand_sd", message=message)
        if not any(row.demand for row in self.customers):
            yield Fault(path="customers", message="none of them has any demand")

    def own_warnings(self) -> Iterator[str]:
        if not self.demand_cv and not any(row.demand_sd for row in self.customers):
            yield "without `demand_cv` or `demand_sd`, every day is the same"
        if idle := [row.id for row in self.customers if not row.demand]:
            yield f"left out for lack of demand: {listing(idle)}"


class ZoneStrategy(StrEnum):
    """`shared_sweepers` is the design; the other two are what it is compared with."""

    SHARED_SWEEPERS = "shared_sweepers"
    NO_SLACK = "no_slack"
    SWEEPER_PER_ZONE = "sweeper_per_zone"


class DeliveryZone(Model):
    """A zone and its primary tour."""

    zone: int = Field(description="Its number, counted from 1, nearest first.")
    stops: list[Id] = Field(description="The ids of its customers, in the order of the tour.")
    distance: Annotated[float, key_figure("Length of the primary tours")] = measure(
        "distance", description="Distance units of the whole tour."
    )
    depot_distance: float = measure(
        "distance", description="Mean distance units from the depot to a customer."
    )
    demand: float = measure("quantity", description="Mean units per day.")
    utilisation: float = measure(
        "1", description="That demand as a fraction of a vehicle's capacity."
    )
    target_overflow_fraction: float = measure(
        "1", description="The fraction that it was sized for."
    )
    predicted_overflow_fraction: float = measure(
        "1", description="The fraction for the zone as built."
    )
    simulated_overflow_fraction: float = measure("1", description="The fraction left to sweepers.")


class ZoneMember(Model):
    """A customer's place in the design."""

    id: Id = Field(description="The customer's id.")
    zone: int = Field(description="The number of its zone.")
    target_overflow_fraction: float = measure(
        "1", description="The fraction chosen for its surroundings."
    )
    late_share: float = measure(
        "1", description="The fraction of days on which it waited for a sweeper."
    )


class SweeperTour(Model):
    """A tour to customers whom the primary tours left short."""

    stops: list[Id] = Field(description="Their ids, in order.")
    trips: int = Field(description="How often it is driven; above 1 only for full loads.")
    load: float = measure("quantity", description="Units on each trip.")
    distance: float = measure("distance", description="Distance units of each trip.")


class ZoneStrategyCost(Model):
    """A strategy with its own zones, over the same simulated days as the others."""

    strategy: ZoneStrategy = Field(description="Which one.")
    zones: int = Field(description="How many zones it has.")
    predicted_cost: float = measure("money", description="Money per day, by formula.")
    simulated_cost: Estimate = Field(description="Money per day, by simulation.")
    extra_cost: Estimate = Field(description="Money per day above `shared_sweepers`, day by day.")
    distance: float = measure("distance", description="Mean distance units per day.")
    sweeper_tours: float = measure("count", description="Mean sweeper tours per day.")
    late_customers: float = measure(
        "count", description="Mean customers per day who wait for a sweeper."
    )
    overflow_fraction: float = measure("1", description="The fraction of demand left to sweepers.")


class DeliveryZonesPlan(Plan):
    """The zones, and what they cost."""

    zones: Annotated[list[DeliveryZone], key_figure("Zones")] = Field(
        description="The zones of `shared_sweepers`."
    )
    customers: list[ZoneMember] = Field(description="Each customer with demand.")
    strategies: list[ZoneStrategyCost] = Field(description="The design and its two alternatives.")
    sweepers: list[SweeperTour] = Field(description="The sweeper tours of the first simulated day.")
    days: int = Field(description="How many days were simulated before the job ended.")
