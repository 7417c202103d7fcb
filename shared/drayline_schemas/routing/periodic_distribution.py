"""routing/periodic-distribution: fixed routes, each at its own interval, for steady demand."""

import math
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
    Problem,
    derived,
    key_figure,
    objective,
    table,
)
from drayline_schemas.places import Place, Travel
from drayline_schemas.units import Role, measure

LONGEST_CYCLE = 10_080
MOST_LOADS = 1_000

Interval = Annotated[int, Field(ge=1, le=LONGEST_CYCLE)]


class ShippingStrategy(StrEnum):
    """`peddling` lets a route serve several destinations; `direct` gives each its own."""

    PEDDLING = "peddling"
    DIRECT = "direct"


class PeriodicOrigin(Place):
    """Where every route starts and ends."""

    holding_cost: Amount = measure(
        "money/quantity/period",
        default=0,
        description="Money per unit and period, while goods gather for a departure.",
    )


class PeriodicDestination(Place):
    """A place that uses the product at a steady rate."""

    demand: Amount = measure("quantity", description="Units used per period.")
    holding_cost: Amount = measure(
        "money/quantity/period", default=0, description="Money per unit and period."
    )
    stop_cost: Amount = measure("money", default=0, description="Money for each call of a vehicle.")
    max_stock: Amount | None = measure(
        "quantity", Role.LIMIT, default=None, description="Most units in one delivery."
    )
    max_interval: Interval | None = Field(
        default=None, description="Most periods from one delivery to the next."
    )


class PeriodicFleet(Model):
    """Like vehicles, of which there are as many as are needed."""

    capacity: float = measure(
        "quantity", Role.LIMIT, ge=1e-9, le=1e15, description="Most units on board."
    )
    fixed_cost: Amount = measure("money", default=0, description="Money per trip.")
    cost_per_distance: Amount = measure(
        "money/distance", default=1, description="Money per distance unit."
    )
    max_stops: int | None = Field(
        default=None, ge=1, le=1_000_000, description="Most destinations on one route."
    )
    max_distance: Amount | None = measure(
        "distance", Role.LIMIT, default=None, description="Most distance units per trip."
    )


class PeriodicDistributionProblem(Problem):
    """One origin, many destinations, and the intervals at which a route may be driven."""

    origin: PeriodicOrigin = Field(description="Where the product comes from.")
    destinations: list[PeriodicDestination] = table("Those to be supplied.", least=1, most=5_000)
    vehicles: PeriodicFleet = Field(description="The fleet.")
    intervals: list[Interval] = Field(
        default=[1, 2, 4, 8, 16, 32, 64],
        min_length=1,
        max_length=32,
        description="The periods that may lie between two trips of a route.",
    )
    strategy: ShippingStrategy = Field(
        default=ShippingStrategy.PEDDLING, description="Whether destinations may share a route."
    )
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")

    def faults(self) -> Iterator[Fault]:
        places: dict[str, list[Place]] = {"origin": [self.origin]}
        places["destinations"] = [*self.destinations]
        yield from self.travel.faults_within(places, single="origin")
        for index, row in enumerate(self.destinations):
            if row.demand > MOST_LOADS * self.vehicles.capacity:
                message = f"{row.id} needs over {MOST_LOADS:,} vehicles a period; check the units"
                yield Fault(path=f"destinations[{index}].demand", message=message)
        if (cycle := math.lcm(*self.intervals)) > LONGEST_CYCLE:
            message = f"repeat together only after {cycle:,} periods, above {LONGEST_CYCLE:,}"
            yield Fault(path="intervals", message=message)

    def own_warnings(self) -> Iterator[str]:
        if not self.origin.holding_cost and not any(row.holding_cost for row in self.destinations):
            yield "no holding_cost is given, so routes are driven as seldom as the limits allow"


class PeriodicStop(Model):
    """A call at a destination."""

    id: Id = Field(description="The destination's id.")
    quantity: float | None = derived("Units delivered each time.", "quantity")


class PeriodicRoute(Model):
    """A region, and the tour that supplies it."""

    stops: list[PeriodicStop] = Field(description="The destinations in order.")
    interval: Interval = Field(description="Periods from one departure to the next.")
    first_period: Interval = Field(default=1, description="Its first departure: 1 to `interval`.")
    vehicles: int | None = derived("How many leave together; above 1 only to a single destination.")
    load: float | None = derived("Units in each departure.", "quantity")
    utilisation: float | None = derived("The load as a fraction of the vehicles' capacity.", "1")
    distance: float | None = derived("Distance units of one trip.", "distance")
    transport_cost: float | None = derived("Money per period for trips and stops.", "money")
    stock_cost: float | None = derived("Money per period for stock, at both ends.", "money")


class PeriodicDepartures(Model):
    """What leaves the origin in one period of the cycle."""

    period: int = Field(description="The period, counted from 1.")
    vehicles: int = Field(description="How many vehicles leave.")
    load: float = measure("quantity", description="Units that leave.")
    distance: float = measure("distance", description="Distance units that they drive.")


class PeriodicDistributionPlan(Plan):
    """The routes, and the cycle in which they repeat."""

    model_config = objective("Cost per period")

    routes: Annotated[list[PeriodicRoute], key_figure("Routes")] = Field(
        description="Each destination with demand is on one."
    )
    departures: list[PeriodicDepartures] | None = derived("One row for each period of the cycle.")
    peak_vehicles: Annotated[int | None, key_figure("Most vehicles in a period")] = derived(
        "Most vehicles that leave in one period."
    )
    direct_cost: float | None = derived(
        "Money per period for the best direct shipping; null if that breaks a limit.", "money"
    )
    saving_over_direct: Annotated[float | None, key_figure("Saving over direct trips")] = derived(
        "This plan's saving, as a fraction of that.", "1"
    )
