"""routing/vehicle-routing: which vehicle serves which stops, and in what order."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Self

from pydantic import Field, model_validator

from drayline_schemas.base import Amount, Fault, Problem, table
from drayline_schemas.places import Travel
from drayline_schemas.routing import timestamps
from drayline_schemas.routing.fleet_faults import fleet_faults
from drayline_schemas.routing.fleet_plan import (
    RouteBreak,
    RouteLoad,
    RouteReload,
    RouteVisit,
    UnservedStop,
    VehicleRoute,
    VehicleRoutingPlan,
)
from drayline_schemas.routing.fleet_tables import (
    RoutingBreak,
    RoutingCapacity,
    RoutingDepot,
    RoutingLeg,
    RoutingLoad,
    RoutingLock,
    RoutingPair,
    RoutingPosition,
    RoutingProfile,
    RoutingStop,
    RoutingVehicle,
    RoutingWindow,
)
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import listing

__all__ = [
    "RouteBreak",
    "RouteLoad",
    "RouteReload",
    "RouteVisit",
    "RoutingBreak",
    "RoutingCapacity",
    "RoutingDepot",
    "RoutingLeg",
    "RoutingLoad",
    "RoutingLock",
    "RoutingPair",
    "RoutingPosition",
    "RoutingProfile",
    "RoutingStop",
    "RoutingVehicle",
    "RoutingWindow",
    "UnservedStop",
    "VehicleRoute",
    "VehicleRoutingPlan",
    "VehicleRoutingProblem",
    "Workload",
]

TIMED_TABLES = ("depots", "vehicles", "stops", "windows", "breaks")


class Workload(StrEnum):
    """What a route's share of the work is measured by."""

    HOURS = "hours"
    STOPS = "stops"
    DISTANCE = "distance"


class VehicleRoutingProblem(Problem):
    """Depots, a fleet, and the stops to be served."""

    depots: list[RoutingDepot] = table("Where vehicles are based.", least=1, most=200, ordered=True)
    vehicles: list[RoutingVehicle] = table("The fleet.", least=1, most=500)
    stops: list[RoutingStop] = table("The places to visit.", most=20_000)
    pairs: list[RoutingPair] = table("Pickups that are delivered to another stop.", most=10_000)
    windows: list[RoutingWindow] = table(
        "Several windows for a stop: its service starts within one.", most=100_000, key=None
    )
    breaks: list[RoutingBreak] = table("Rests at a time of day.", most=15_000, key=None)
    capacities: list[RoutingCapacity] = table(
        "Limits in load dimensions other than load and volume.", most=50_000, key=None
    )
    loads: list[RoutingLoad] = table("Goods in those dimensions.", most=200_000, key=None)
    profiles: list[RoutingProfile] = table("Ways of travel for some vehicles.", most=20)
    legs: list[RoutingLeg] = table("The profiles' own trips.", most=2_500_000, key=None)
    positions: list[RoutingPosition] = table("Vehicles that are under way.", most=500)
    locks: list[RoutingLock] = table("Stops that are tied to a vehicle.", most=20_000, key=None)
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")
    time_zero: timestamps.Timestamp | None = Field(
        default=None,
        description="An RFC 3339 timestamp for hour 0. With it, times may be given, and are also "
        "answered, in the fields that end in `_at`.",
    )
    balance_cost: Amount = measure(
        "money",
        default=0,
        description="Evens out the work: each route adds this times the square of its workload.",
    )
    balance_by: Workload = Field(default=Workload.HOURS, description="What the workload is.")
    max_snap_distance: Amount | None = measure(
        "distance",
        Role.LIMIT,
        default=None,
        description="A stop farther from the roads is left out. Default: 5 km with metric `osrm`.",
    )

    @model_validator(mode="after")
    def _read_timestamps(self) -> Self:
        if zero := timestamps.read_zero(self.time_zero):
            for name in TIMED_TABLES:
                if rows := getattr(self, name):
                    setattr(self, name, [timestamps.with_hours(row, zero) for row in rows])
        return self

    def faults(self) -> Iterator[Fault]:
        zero = timestamps.read_zero(self.time_zero)
        if self.time_zero is not None and zero is None:
            message = f"is not a timestamp with an offset, such as {timestamps.EXAMPLE}"
            yield Fault(path="time_zero", message=message)
            return
        for name in TIMED_TABLES:
            for index, row in enumerate(getattr(self, name)):
                yield from timestamps.timestamp_faults(f"{name}[{index}]", row, zero)
        yield from fleet_faults(self)

    def own_warnings(self) -> Iterator[str]:
        timed = self.windows or any(stop.window_end is not None for stop in self.stops)
        travel = self.travel
        if timed and travel.distances is not None and not (travel.durations or travel.speed_kmh):
            yield "without `durations` or `speed_kmh`, a trip takes an hour per distance unit"
        loaded = any(stop.delivery or stop.pickup for stop in self.stops)
        unlimited = [v.id for v in self.vehicles if v.capacity is v.volume_capacity is None]
        if loaded and unlimited:
            yield f"no capacity is given for {listing(unlimited)}, so any load fits"
        resting = [v for v in self.vehicles if v.break_duration]
        if idle := [v.id for v in resting if v.max_driving_between_breaks is None]:
            yield f"without max_driving_between_breaks, {listing(idle)} takes no break_duration"
