"""routing/vehicle-routing: which vehicle serves which stops, and in what order."""

from collections.abc import Iterator, Sequence
from math import inf

from pydantic import Field

from drayline_schemas.base import Amount, Fault, Id, Model, Plan, Problem, derived, reference, table
from drayline_schemas.places import Place, Travel
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure, listing

MOST_SKILLS = 64


class RoutingDepot(Place):
    """Where vehicles start, reload and end."""

    window_start: Amount = measure(
        "h", Role.MOMENT, default=0, description="When it opens, in hours."
    )
    window_end: Amount | None = measure(
        "h", Role.DEADLINE, default=None, description="When it closes, in hours."
    )
    loading_time: Amount = measure(
        "h", default=0, description="Hours spent there before each trip."
    )


class RoutingVehicle(Model):
    """One vehicle, or several that are alike."""

    id: Id = Field(description="Your name for the vehicle, or for the kind.")
    depot: Id | None = reference(
        "The id of the depot at which it starts. Default: the first.", to="depots", optional=True
    )
    end_depot: Id | None = reference(
        "The id of the depot at which it ends. Default: where it starts.",
        to="depots",
        optional=True,
    )
    open_route: bool = Field(default=False, description="It ends at its last stop.")
    count: int = Field(default=1, ge=0, le=1_000_000, description="How many there are.")
    capacity: Amount | None = measure(
        "quantity", Role.LIMIT, default=None, description="Most load units on board."
    )
    volume_capacity: Amount | None = measure(
        "volume", Role.LIMIT, default=None, description="Most volume units on board."
    )
    fixed_cost: Amount = measure(
        "money", default=0, description="Money for using one of them at all."
    )
    cost_per_distance: Amount = measure(
        "money/distance", default=1, description="Money per distance unit."
    )
    cost_per_hour: Amount = measure(
        "money/h", default=0, description="Money per hour, waiting included."
    )
    shift_start: Amount = measure(
        "h", Role.MOMENT, default=0, description="Earliest start, in hours."
    )
    shift_end: Amount | None = measure(
        "h", Role.DEADLINE, default=None, description="Latest end, in hours."
    )
    max_duration: Amount | None = measure(
        "h", Role.LIMIT, default=None, description="Most hours from start to end."
    )
    max_distance: Amount | None = measure(
        "distance", Role.LIMIT, default=None, description="Most distance units per route."
    )
    max_reloads: int = Field(
        default=0, ge=0, le=100, description="How often it may unload and reload on its route."
    )
    reload_depots: list[Id] | None = reference(
        "The ids of the depots at which it may reload. Default: where it starts.",
        to="depots",
        optional=True,
    )
    skills: list[Id] = Field(
        default_factory=list, max_length=1_000, description="What it has, such as `tail_lift`."
    )


class RoutingStop(Place):
    """A place to be visited once."""

    delivery: Amount = measure(
        "quantity", default=0, description="Load units brought from the depot."
    )
    pickup: Amount = measure(
        "quantity", default=0, description="Load units taken back to the depot."
    )
    delivery_volume: Amount = measure(
        "volume", default=0, description="Volume units brought from the depot."
    )
    pickup_volume: Amount = measure(
        "volume", default=0, description="Volume units taken back to the depot."
    )
    service_time: Amount = measure("h", default=0, description="Hours spent there.")
    window_start: Amount = measure(
        "h", Role.MOMENT, default=0, description="Earliest start of service, in hours."
    )
    window_end: Amount | None = measure(
        "h", Role.DEADLINE, default=None, description="Latest start of service, in hours."
    )
    skills: list[Id] = Field(
        default_factory=list, max_length=MOST_SKILLS, description="What its vehicle must have."
    )
    priority: int = Field(
        default=1,
        ge=1,
        le=100,
        description="When not all stops fit, it counts as much as so many stops of priority 1.",
    )
    unserved_penalty: Amount | None = measure(
        "money",
        Role.PENALTY,
        default=None,
        description="Makes it optional: money for leaving it out, whatever its `priority`.",
    )


class RoutingPair(Model):
    """Goods that one vehicle carries from one stop to another, without calling at a depot."""

    id: Id = Field(description="Your name for the pair.")
    pickup_stop: Id = reference("The id of the stop at which they are loaded.", to="stops")
    delivery_stop: Id = reference("The id of the stop at which they are unloaded.", to="stops")
    quantity: Amount = measure("quantity", default=0, description="Load units.")
    volume: Amount = measure("volume", default=0, description="Volume units.")


class VehicleRoutingProblem(Problem):
    """Depots, a fleet, and the stops to be served."""

    depots: list[RoutingDepot] = table("Where vehicles are based.", least=1, most=200, ordered=True)
    vehicles: list[RoutingVehicle] = table("The fleet.", least=1, most=500)
    stops: list[RoutingStop] = table("The places to visit.", most=5_000)
    pairs: list[RoutingPair] = table("Pickups that are delivered to another stop.", most=2_500)
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")

    def faults(self) -> Iterator[Fault]:
        places: dict[str, Sequence[RoutingDepot | RoutingStop]]
        places = {"depots": self.depots, "stops": self.stops}
        yield from self.travel.faults(places, places)
        for name, rows in places.items():
            for index, row in enumerate(rows):
                if row.window_end is not None and row.window_end < row.window_start:
                    message = f"{row.id} closes before it opens at {figure(row.window_start)}"
                    yield Fault(path=f"{name}[{index}].window_end", message=message)
        if len({skill for stop in self.stops for skill in stop.skills}) > MOST_SKILLS:
            yield Fault(path="stops", message=f"need more than {MOST_SKILLS} different skills")
        yield from self._vehicle_faults()
        yield from self._pair_faults()

    def own_warnings(self) -> Iterator[str]:
        timed = any(stop.window_end is not None for stop in self.stops)
        travel = self.travel
        if timed and travel.distances is not None and not (travel.durations or travel.speed_kmh):
            yield "without `durations` or `speed_kmh`, a trip takes an hour per distance unit"
        loaded = any(stop.delivery or stop.pickup for stop in self.stops)
        unlimited = [v.id for v in self.vehicles if v.capacity is v.volume_capacity is None]
        if loaded and unlimited:
            yield f"no capacity is given for {listing(unlimited)}, so any load fits"

    def _vehicle_faults(self) -> Iterator[Fault]:
        depots: dict[str | None, RoutingDepot] = {depot.id: depot for depot in self.depots}
        for index, vehicle in enumerate(self.vehicles):
            path = f"vehicles[{index}]"
            if vehicle.open_route and vehicle.end_depot is not None:
                message = f"{vehicle.id} has an open route, which ends at no depot"
                yield Fault(path=f"{path}.end_depot", message=message)
            shift_end = inf if vehicle.shift_end is None else vehicle.shift_end
            if shift_end < vehicle.shift_start:
                message = f"the shift of {vehicle.id} ends before it starts"
                yield Fault(path=f"{path}.shift_end", message=message)
                continue
            start = depots.get(vehicle.depot, self.depots[0])
            for depot in {d.id: d for d in (start, depots.get(vehicle.end_depot, start))}.values():
                closes = inf if depot.window_end is None else depot.window_end
                if max(depot.window_start, vehicle.shift_start) > min(closes, shift_end):
                    message = f"{depot.id} is closed throughout the shift of {vehicle.id}"
                    yield Fault(path=f"{path}.shift_start", message=message)

    def _pair_faults(self) -> Iterator[Fault]:
        loaded = {
            stop.id
            for stop in self.stops
            if stop.delivery or stop.pickup or stop.delivery_volume or stop.pickup_volume
        }
        seen = set()
        for index, pair in enumerate(self.pairs):
            for column in ("pickup_stop", "delivery_stop"):
                stop = getattr(pair, column)
                if stop in seen or stop in loaded:
                    other = "is already part of a pair" if stop in seen else "has loads of its own"
                    message = f"{stop} {other}; add another stop at that place for {pair.id}"
                    yield Fault(path=f"pairs[{index}].{column}", message=message)
                seen.add(stop)


class RouteVisit(Model):
    """A call at a stop."""

    id: Id = Field(description="The stop's id.")
    reload_before: Id | None = Field(
        default=None, description="The id of a depot at which to reload on the way to this stop."
    )
    arrival: float | None = derived("When the vehicle arrives, in hours.", "h", Role.MOMENT)
    waiting: float | None = derived("Hours from then until the stop's window opens.", "h")
    departure: float | None = derived("When it leaves, in hours.", "h", Role.MOMENT)
    distance: float | None = derived(
        "Distance units driven since the start of the route.", "distance"
    )
    load: float | None = derived("Load units on board when it leaves.", "quantity")
    volume: float | None = derived("Volume units on board when it leaves.", "volume")


class VehicleRoute(Model):
    """One vehicle's work."""

    vehicle: Id = Field(description="The vehicle's id; it recurs up to its `count`.")
    stops: list[RouteVisit] = Field(description="The stops in order, without depots.")
    start_depot: Id | None = derived("The id of the depot at which it starts.")
    end_depot: Id | None = derived("The id of the depot at which it ends; null on an open route.")
    start: float | None = derived(
        "When loading starts, in hours; chosen to wait least.", "h", Role.MOMENT
    )
    end: float | None = derived("When the route ends, in hours.", "h", Role.MOMENT)
    duration: float | None = derived("Hours from start to end.", "h")
    distance: float | None = derived("Distance units.", "distance")
    start_load: float | None = derived(
        "Load units on board when it first leaves the depot.", "quantity"
    )
    peak_load: float | None = derived("Most load units on board at once.", "quantity")
    peak_volume: float | None = derived("Most volume units on board at once.", "volume")
    cost: float | None = derived("Money for the vehicle, its distance and its time.", "money")


class UnservedStop(Model):
    """A stop that no route visits."""

    id: Id = Field(description="The stop's id.")
    reason: str | None = derived("Why it is left out.")
    proven: bool | None = derived("Whether no plan at all can serve it.")
    penalty: float | None = derived("Money that it adds to the objective; 0 if `proven`.", "money")


class VehicleRoutingPlan(Plan):
    """The routes, and the stops that are left out."""

    routes: list[VehicleRoute] = Field(description="One for each vehicle that is used.")
    unserved: list[UnservedStop] = Field(
        default_factory=list, description="The stops that no route visits."
    )
