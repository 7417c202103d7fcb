"""The plan of a vehicle routing problem."""

from pydantic import Field

from drayline_schemas.base import Id, Model, Plan, derived
from drayline_schemas.routing.timestamps import Timestamp, as_timestamp
from drayline_schemas.units import Role


class RouteVisit(Model):
    """A call at a stop."""

    id: Id = Field(description="The stop's id.")
    reload_before: Id | None = Field(
        default=None, description="The id of a depot at which to reload on the way to this stop."
    )
    arrival: float | None = derived("When the vehicle arrives, in hours.", "h", Role.MOMENT)
    waiting: float | None = derived("Hours from then until its service starts.", "h")
    departure: float | None = derived("When its service ends, in hours.", "h", Role.MOMENT)
    distance: float | None = derived(
        "Distance units driven since the start of the route.", "distance"
    )
    load: float | None = derived("Load units on board when it leaves.", "quantity")
    volume: float | None = derived("Volume units on board when it leaves.", "volume")
    service_start: float | None = derived(
        "When set-up and service start, in hours.", "h", Role.MOMENT
    )
    setup: float | None = derived("Hours of set-up within the service.", "h")
    lateness: float | None = derived("Hours by which service starts after `window_end`.", "h")
    window_start: float | None = derived(
        "The start of the window that is used, in hours.", "h", Role.MOMENT
    )
    window_end: float | None = derived("The end of that window, in hours.", "h", Role.MOMENT)
    arrival_at: Timestamp | None = as_timestamp("arrival")
    service_start_at: Timestamp | None = as_timestamp("service_start")
    departure_at: Timestamp | None = as_timestamp("departure")
    window_start_at: Timestamp | None = as_timestamp("window_start")
    window_end_at: Timestamp | None = as_timestamp("window_end")


class RouteBreak(Model):
    """A rest. It may interrupt a drive or fill a wait, but never a service."""

    start: float | None = derived("When it starts, in hours.", "h", Role.MOMENT)
    end: float | None = derived("When it ends, in hours.", "h", Role.MOMENT)
    name: Id | None = derived("The name of the row in `breaks` that it serves, if any.")
    start_at: Timestamp | None = as_timestamp("start")
    end_at: Timestamp | None = as_timestamp("end")


class RouteReload(Model):
    """A call at a depot between two trips."""

    depot: Id | None = derived("The depot's id.")
    arrival: float | None = derived("When the vehicle arrives, in hours.", "h", Role.MOMENT)
    start: float | None = derived("When loading starts, in hours.", "h", Role.MOMENT)
    end: float | None = derived("When it leaves, in hours.", "h", Role.MOMENT)
    arrival_at: Timestamp | None = as_timestamp("arrival")
    start_at: Timestamp | None = as_timestamp("start")
    end_at: Timestamp | None = as_timestamp("end")


class RouteLoad(Model):
    """A route's use of a further load dimension."""

    dimension: Id | None = derived("The dimension's name.")
    start_load: float | None = derived("Units on board when it first leaves.", "count")
    peak_load: float | None = derived("Most units on board at once.", "count")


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
    departure: float | None = derived("When it first drives off, in hours.", "h", Role.MOMENT)
    driving_time: float | None = derived("Hours of driving.", "h")
    overtime: float | None = derived("Hours past `overtime_after`.", "h")
    start_position: Id | None = derived("The id of its position, if it is under way.")
    start_at: Timestamp | None = as_timestamp("start")
    departure_at: Timestamp | None = as_timestamp("departure")
    end_at: Timestamp | None = as_timestamp("end")
    breaks: list[RouteBreak] | None = derived("Every rest that counts.")
    reloads: list[RouteReload] | None = derived("Its calls at depots between trips.")
    loads: list[RouteLoad] | None = derived("Its loads in the dimensions of `capacities`.")
    geometry: str | None = derived(
        "Its way on the roads, as an encoded polyline with five decimals: lat and lon, or y and x."
    )


class UnservedStop(Model):
    """A stop that no route visits."""

    id: Id = Field(description="The stop's id.")
    reason: str | None = derived("Why it is left out.")
    proven: bool | None = derived("Whether no plan at all can serve it.")
    penalty: float | None = derived("Money that it adds to the objective; 0 if `proven`.", "money")


class VehicleRoutingPlan(Plan):
    """The routes, and the stops that are left out."""

    stops_served: int | None = derived("How many stops are served.", "count", headline=True)
    stops_unserved: int | None = derived("How many are left out.", "count", headline=True)
    vehicles_used: int | None = derived("How many routes there are.", "count", headline=True)
    distance: float | None = derived("Distance units of all routes.", "distance", headline=True)
    hours: float | None = derived("Hours of all routes, from start to end.", "h", headline=True)
    routes: list[VehicleRoute] = Field(description="One for each vehicle that is used.")
    unserved: list[UnservedStop] = Field(
        default_factory=list, description="The stops that no route visits."
    )
