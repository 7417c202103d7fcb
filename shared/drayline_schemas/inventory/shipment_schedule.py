"""inventory/shipment-schedule: when vehicles leave on a link, and what they carry."""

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
from drayline_schemas.inventory.figures import SMALLEST, Level, Size
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure

MOST_QUANTITIES = 5_000_000
MOST_VEHICLES_A_DAY = 100_000
MOST_CHAIN_CHOICES = 100_000
MOST_CHAIN_DAYS = 20_000_000


class ShipmentTiming(StrEnum):
    """When vehicles may leave: at any moment, once a day, or at given intervals."""

    CONTINUOUS = "continuous"
    DISCRETE = "discrete"
    FREQUENCIES = "frequencies"


class ShippedProduct(Model):
    """A product that is made at the origin, and used at the destination, at a steady rate."""

    id: Id = Field(description="Your name for the product.")
    demand_rate: Level = measure("quantity/day", description="Units per day.")
    holding_cost: Level = measure(
        "money/quantity/day", description="Money per unit and day, wherever the unit is."
    )
    volume: Size = measure("1", default=1, description="Capacity units that one unit takes up.")


class ShipmentMode(Model):
    """One way to serve a link. A plan uses one mode on each link."""

    id: Id = Field(description="Your name for the mode.")
    link: int = Field(default=1, ge=1, le=20, description="Its link, counted from the origin.")
    vehicle_capacity: Size = measure(
        "quantity", Role.LIMIT, description="Capacity units per vehicle."
    )
    shipment_cost: Size = measure("money", description="Money per vehicle and trip.")
    cost_per_volume: Level = measure(
        "money/quantity", default=0, description="Money per capacity unit carried."
    )
    transit_time: Level = measure("day", default=0, description="Days under way.")


class ShipmentFrequency(Model):
    """An interval at which vehicles may run."""

    interval: int = Field(ge=1, le=3660, description="Days from one departure to the next.")
    link: int | None = Field(
        default=None, ge=1, le=20, description="The link that offers it. Default: every link."
    )


class ShipmentScheduleProblem(Problem):
    """Products, and the vehicles that can carry them."""

    products: list[ShippedProduct] = table("What is shipped.", least=1, most=50_000)
    timing: ShipmentTiming = Field(
        default=ShipmentTiming.DISCRETE, description="When vehicles may leave."
    )
    vehicle_capacity: Size | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Capacity units per vehicle. Needed without `modes`.",
    )
    shipment_cost: Size | None = measure(
        "money", default=None, description="Money per vehicle and trip. Needed without `modes`."
    )
    transit_time: Level = measure("day", default=0, description="Days under way, without `modes`.")
    max_cycle: int = Field(
        default=56, ge=1, le=366, description="Most days after which a `discrete` plan repeats."
    )
    modes: list[ShipmentMode] = table("Transport modes to choose from, by link.", most=50)
    frequencies: list[ShipmentFrequency] = table(
        "The intervals on offer when `timing` is `frequencies`.", most=100, key=None
    )

    @property
    def link_count(self) -> int:
        return max((mode.link for mode in self.modes), default=1)

    def modes_on(self, link: int) -> list[ShipmentMode]:
        """The link's modes; without `modes`, the one that the settings describe."""
        if self.modes or self.vehicle_capacity is None or self.shipment_cost is None:
            return [mode for mode in self.modes if mode.link == link]
        settings = self.model_dump(include={"vehicle_capacity", "shipment_cost", "transit_time"})
        return [ShipmentMode(id="vehicle", **settings)]

    def intervals_on(self, link: int) -> list[int]:
        return sorted({row.interval for row in self.frequencies if row.link in (None, link)})

    def faults(self) -> Iterator[Fault]:
        for name in ("vehicle_capacity", "shipment_cost"):
            if getattr(self, name) is None and not self.modes:
                yield Fault(path=name, message="is needed when there are no modes")
        for name in ("vehicle_capacity", "shipment_cost", "transit_time"):
            if getattr(self, name) and self.modes:
                yield Fault(path=name, message="belongs on each mode when there are modes")
        volume = sum(product.demand_rate * product.volume for product in self.products)
        if volume < SMALLEST:
            yield Fault(path="products", message="there is no demand to ship")
        for link in range(1, self.link_count + 1):
            if self.modes and not self.modes_on(link):
                yield Fault(path="modes", message=f"link {link} has no mode")
            for mode in self.modes_on(link):
                if (vehicles := volume / mode.vehicle_capacity) > MOST_VEHICLES_A_DAY:
                    yield Fault(
                        path="modes" if self.modes else "vehicle_capacity",
                        message=f"{mode.id} would run {figure(vehicles)} times a day, more than "
                        f"{MOST_VEHICLES_A_DAY:,}",
                    )
        if self.timing is ShipmentTiming.FREQUENCIES:
            yield from self._frequency_faults()
        elif self.link_count > 1:
            yield Fault(path="timing", message="a sequence of links needs `frequencies`")
        size = len(self.products) * self.max_cycle
        if self.timing is ShipmentTiming.DISCRETE and size > MOST_QUANTITIES:
            message = f"products × max_cycle is {size:,}, above {MOST_QUANTITIES:,}"
            yield Fault(path="max_cycle", message=message)

    def own_warnings(self) -> Iterator[str]:
        if self.frequencies and self.timing is not ShipmentTiming.FREQUENCIES:
            yield f"frequencies are not used when timing is {self.timing}"

    def _frequency_faults(self) -> Iterator[Fault]:
        offered = [self.intervals_on(link) for link in range(1, self.link_count + 1)]
        for link, intervals in enumerate(offered, start=1):
            if not intervals:
                yield Fault(path="frequencies", message=f"link {link} has no frequency")
        for index, row in enumerate(self.frequencies):
            if row.link and row.link > self.link_count:
                yield Fault(path=f"frequencies[{index}].link", message="this link has no mode")
        if len(offered) == 1:
            return
        choices = sum(map(len, offered))
        size = len(self.products) * choices
        yield from too_large(
            "products", "products × frequencies of all links", size, MOST_CHAIN_CHOICES
        )
        cycle = math.lcm(*(row.interval for row in self.frequencies))
        if cycle * (len(self.products) * len(offered) + choices) > MOST_CHAIN_DAYS:
            message = f"their common cycle of {cycle:,} days is too long for a sequence of links"
            yield Fault(path="frequencies", message=message)


class ScheduledShipment(Model):
    """Vehicles that leave together, again and again."""

    link: int = Field(default=1, ge=1, le=20, description="The link, counted from the origin.")
    mode: Id | None = Field(default=None, description="The mode's id, if the problem has modes.")
    day: Amount = measure("day", default=0, description="The first departure, in days from day 0.")
    interval: float = measure(
        "day", ge=1e-30, le=1e30, description="Days after which it leaves again."
    )
    vehicles: int = Field(ge=0, le=10**12, description="How many vehicles leave.")
    volume: float | None = derived("Capacity units carried.", "quantity")
    utilisation: float | None = derived("Volume as a fraction of the vehicles' capacity.", "1")


class ScheduledProduct(Model):
    """How one product travels."""

    id: Id = Field(description="The product's id.")
    quantities: list[Annotated[float, Field(ge=0, le=1e45)]] = measure(
        "quantity", description="Units in each of `shipments`, in their order."
    )
    stock: Annotated[float | None, key_figure("Stock needed")] = derived(
        "Units needed at all stock points together.", "quantity"
    )
    in_transit: float | None = derived("Mean units under way, in addition to `stock`.", "quantity")


class ShipmentSchedulePlan(Plan):
    """The cycle of shipments."""

    model_config = objective(unit="money/day")

    shipments: Annotated[list[ScheduledShipment], key_figure("Shipments in a cycle")] = Field(
        max_length=2_000, description="The departures."
    )
    products: list[ScheduledProduct] = Field(description="What the departures carry.")
    vehicles_per_day: Annotated[float | None, key_figure("Vehicles")] = derived(
        "Mean departures per day, over all links.", "count/day"
    )
