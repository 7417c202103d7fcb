"""The rows of a vehicle routing problem."""

from pydantic import Field

from drayline_schemas.base import Amount, Id, Model, Positive, Record, reference
from drayline_schemas.places import Place, ProfileName
from drayline_schemas.routing.timestamps import Timestamp, instead_of
from drayline_schemas.units import Role, measure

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
    window_start_at: Timestamp | None = instead_of("window_start")
    window_end_at: Timestamp | None = instead_of("window_end")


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
    open_start: bool = Field(
        default=False, description="It starts at its first stop, with its goods on board."
    )
    max_stops: int | None = Field(
        default=None, ge=0, le=1_000_000, description="Most stops on each route."
    )
    max_driving_time: Amount | None = measure(
        "h", Role.LIMIT, default=None, description="Most hours of driving on each route."
    )
    max_driving_between_breaks: Positive | None = measure(
        "h",
        Role.LIMIT,
        default=None,
        description="Most hours of driving without one unbroken rest of `break_duration`.",
    )
    break_duration: Amount = measure(
        "h", default=0, description="Hours of the rest that `max_driving_between_breaks` asks for."
    )
    overtime_after: Amount | None = measure(
        "h", default=None, description="Hours from the start of a route until overtime begins."
    )
    overtime_cost_per_hour: Amount = measure(
        "money/h", default=0, description="Money per hour of overtime, on top of `cost_per_hour`."
    )
    cost_per_driving_hour: Amount = measure(
        "money/h", default=0, description="Money per hour of driving, on top of `cost_per_hour`."
    )
    cost_per_service_hour: Amount = measure(
        "money/h",
        default=0,
        description="Money per hour of set-up and service, on top of `cost_per_hour`.",
    )
    speed_factor: float = measure(
        "1", default=1, ge=0.01, le=100, description="A ratio: at 0.8, trips take a quarter longer."
    )
    profile: Id | None = reference(
        "The id of its travel profile. Default: `travel` as it is.", to="profiles", optional=True
    )
    shift_start_at: Timestamp | None = instead_of("shift_start")
    shift_end_at: Timestamp | None = instead_of("shift_end")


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
    setup_time: Amount = measure(
        "h",
        default=0,
        description="Hours added to the service, unless the call before was at the same place.",
    )
    release_time: Amount = measure(
        "h",
        Role.MOMENT,
        default=0,
        description="When its goods are ready at the depot, in hours. Its trip loads no earlier.",
    )
    lateness_cost_per_hour: Amount | None = measure(
        "money/h",
        default=None,
        description="Lets service start after its window has ended, for this money per hour.",
    )
    max_lateness: Amount | None = measure(
        "h", Role.LIMIT, default=None, description="Most hours of such lateness."
    )
    window_start_at: Timestamp | None = instead_of("window_start")
    window_end_at: Timestamp | None = instead_of("window_end")
    release_time_at: Timestamp | None = instead_of("release_time")


class RoutingPair(Model):
    """Goods that one vehicle carries from one stop to another, without calling at a depot."""

    id: Id = Field(description="Your name for the pair.")
    pickup_stop: Id = reference("The id of the stop at which they are loaded.", to="stops")
    delivery_stop: Id = reference("The id of the stop at which they are unloaded.", to="stops")
    quantity: Amount = measure("quantity", default=0, description="Load units.")
    volume: Amount = measure("volume", default=0, description="Volume units.")
    max_ride_time: Amount | None = measure(
        "h",
        Role.LIMIT,
        default=None,
        description="Most hours from the end of its pickup to the start of its delivery.",
    )


class RoutingWindow(Model):
    """One of the periods in which a stop's service may start."""

    stop: Id = reference("The id of the stop.", to="stops")
    start: Amount = measure(
        "h", Role.MOMENT, default=0, description="Earliest start of service, in hours."
    )
    end: Amount | None = measure(
        "h", Role.DEADLINE, default=None, description="Latest start of service, in hours."
    )
    start_at: Timestamp | None = instead_of("start")
    end_at: Timestamp | None = instead_of("end")


class RoutingBreak(Model):
    """A rest that is owed by each route that starts before `earliest` and ends after `latest`."""

    vehicle: Id = reference("The id of the vehicle.", to="vehicles")
    earliest: Amount | None = measure(
        "h", Role.MOMENT, default=None, description="Its earliest start, in hours. Required."
    )
    latest: Amount | None = measure(
        "h", Role.MOMENT, default=None, description="Its latest start, in hours. Required."
    )
    duration: Amount = measure("h", description="Its length, in hours.")
    always: bool = Field(default=False, description="Every route of the vehicle owes it.")
    name: Id | None = Field(
        default=None,
        description="Rows of a vehicle with the same name are other times for one break.",
    )
    earliest_at: Timestamp | None = instead_of("earliest")
    latest_at: Timestamp | None = instead_of("latest")


class RoutingCapacity(Model):
    """A vehicle's limit in a further load dimension. Without a row, it has none."""

    vehicle: Id = reference("The id of the vehicle.", to="vehicles")
    dimension: Id = Field(description="Your name for the dimension, such as `pallets`.")
    capacity: Amount = measure("count", description="Most units of it on board.")
    collected: Amount = measure(
        "count", default=0, description="Units that a vehicle under way is taking to a depot."
    )


class RoutingLoad(Model):
    """A stop's goods in a further load dimension. A pair's are the `pickup` of its first stop."""

    stop: Id = reference("The id of the stop.", to="stops")
    dimension: Id = Field(description="The dimension's name, as in `capacities`.")
    delivery: Amount = measure("count", default=0, description="Units brought from the depot.")
    pickup: Amount = measure("count", default=0, description="Units taken on board.")


class RoutingProfile(Model):
    """How some vehicles travel, where that differs from `travel`."""

    id: Id = Field(description="Your name for the profile, such as `truck`.")
    speed_kmh: Positive | None = measure(
        "distance/h", default=None, description="Distance units per hour."
    )
    detour_factor: float | None = measure(
        "1", default=None, ge=1, le=100, description="Road distance over straight distance."
    )
    osrm_profile: ProfileName | None = Field(
        default=None, description="With metric `osrm`, the server to ask. Default: `id`."
    )


class RoutingLeg(Record):
    """A trip that has figures of its own under a profile."""

    profile: Id = reference("The id of the profile.", to="profiles")
    origin: Id = Field(description="The id of the place at which it starts.")
    destination: Id = Field(description="The id of the place at which it ends.")
    distance: Amount | None = measure(
        "distance", default=None, description="In distance units. Default: unchanged."
    )
    duration: Amount | None = measure(
        "h", default=None, description="In hours. Default: unchanged."
    )
    forbidden: bool = Field(default=False, description="These vehicles cannot drive it.")


class RoutingPosition(Place):
    """Where a vehicle under way is at its `shift_start`. It cannot load there."""

    vehicle: Id = reference("The id of the vehicle, whose `count` must be 1.", to="vehicles")
    driving_since_break: Amount = measure(
        "h", default=0, description="Hours that it has driven since its last rest."
    )
    collected: Amount = measure(
        "quantity", default=0, description="Load units on board that go back to a depot."
    )
    collected_volume: Amount = measure(
        "volume", default=0, description="Volume units on board that go back to a depot."
    )


class RoutingLock(Model):
    """A stop that only one vehicle may serve."""

    stop: Id = reference("The id of the stop.", to="stops")
    vehicle: Id = reference("The id of the vehicle.", to="vehicles")
    number: int | None = Field(
        default=None,
        ge=1,
        le=1_000_000,
        description="Which of the vehicle's `count`: stops with one number share a route. "
        "Default: any, or the first if there is a `sequence`.",
    )
    sequence: int | None = Field(
        default=None,
        ge=0,
        le=1_000_000_000,
        description="On its route it comes after those with a lower one. Others may come between.",
    )
    on_board: bool = Field(
        default=False, description="Its delivery is loaded already, and comes before any reload."
    )
