"""VROOM's request and answer. Times are seconds, distances metres, and places [lon, lat]."""

from typing import Annotated, Any, Literal

from pydantic import Field

from drayline_schemas.base import Model
from drayline_schemas.places import ProfileName

Key = Annotated[int, Field(ge=0, lt=2**64)]
Whole = Annotated[int, Field(ge=0, le=10**12)]
Amounts = Annotated[list[Whole], Field(max_length=100)]
Span = Annotated[list[Whole], Field(min_length=2, max_length=2)]
Location = Annotated[list[float], Field(min_length=2, max_length=2)]
Matrix = list[list[Whole]]


def _optional(description: str) -> Any:
    return Field(default=None, description=description)


def _many(description: str, most: int = 1_000) -> Any:
    return Field(default_factory=list, max_length=most, description=description)


class VroomTask(Model):
    """A call: a job, or one end of a shipment."""

    id: Key = Field(description="Unique among the tasks of its type.")
    description: str | None = _optional("Your text, which the answer repeats.")
    location: Location | None = _optional("Longitude and latitude.")
    location_index: Whole | None = _optional("Its row and column in the matrices.")
    setup: Whole = Field(default=0, description="Seconds, unless the last task was at this place.")
    service: Whole = Field(default=0, description="Seconds.")
    time_windows: list[Span] = _many("When it may start, each as start and end.", 100)


class VroomJob(VroomTask):
    """A task with goods from the vehicle's start, or to its end."""

    delivery: Amounts | None = _optional("By dimension.")
    amount: Amounts | None = _optional("The older name of `delivery`.")
    pickup: Amounts | None = _optional("By dimension.")
    skills: list[Whole] = _many("What its vehicle must have.")
    priority: int = Field(default=0, ge=0, le=100, description="Ranks before the number served.")


class VroomShipment(Model):
    """Goods that one vehicle carries from one task to another."""

    pickup: VroomTask = Field(description="Where they are loaded.")
    delivery: VroomTask = Field(description="Where they are unloaded.")
    amount: Amounts | None = _optional("By dimension.")
    skills: list[Whole] = _many("What its vehicle must have.")
    priority: int = Field(default=0, ge=0, le=100, description="Counts for each of its tasks.")


class VroomBreak(Model):
    """A rest that every route of the vehicle takes."""

    id: Key = Field(description="Unique for the vehicle.")
    description: str | None = _optional("Your text, which the answer repeats.")
    time_windows: list[Span] = _many("When it may start, each as start and end.", 30)
    service: Whole = Field(default=0, description="Seconds.")


class VroomCosts(Model):
    """What a vehicle costs."""

    fixed: Whole = Field(default=0, description="For using it at all.")
    per_hour: Whole = Field(default=3600, description="For each hour of travel.")
    per_task_hour: Whole = Field(default=0, description="For each hour of tasks and breaks.")
    per_km: Whole = Field(default=0, description="For each kilometre.")


class VroomVehicleStep(Model):
    """A step of a route to start the search from."""

    type: Literal["start", "job", "pickup", "delivery", "break", "end"] = Field(
        description="What happens."
    )
    id: Key | None = _optional("The id of the task or break.")


class VroomVehicle(Model):
    """One vehicle. It needs a start, an end or both."""

    id: Key = Field(description="Unique among the vehicles.")
    profile: ProfileName = Field(default="car", description="Its matrices, or its OSRM server.")
    description: str | None = _optional("Your text, which the answer repeats.")
    type: str | None = _optional("Has no effect.")
    start: Location | None = _optional("Longitude and latitude.")
    start_index: Whole | None = _optional("The row of its start in the matrices.")
    end: Location | None = _optional("Longitude and latitude.")
    end_index: Whole | None = _optional("The column of its end in the matrices.")
    capacity: Amounts = _many("By dimension.", 100)
    costs: VroomCosts = Field(default_factory=VroomCosts, description="Its rates.")
    skills: list[Whole] = _many("What it has.")
    time_window: Span | None = _optional("Its working hours, as start and end.")
    breaks: list[VroomBreak] = _many("Its rests.", 30)
    speed_factor: float = Field(default=1, ge=0.01, le=5, description="Divides travel times.")
    max_tasks: Key | None = _optional("Most tasks on its route.")
    max_travel_time: Whole | None = _optional("Most seconds of travel.")
    max_distance: Whole | None = _optional("Most metres.")
    steps: list[VroomVehicleStep] = _many("A route to start from.", 20_000)


class VroomMatrices(Model):
    """Travel under one profile."""

    durations: Matrix = Field(description="Seconds, from row to column.")
    distances: Matrix | None = _optional("Metres.")
    costs: Matrix | None = _optional("Replaces the costs per hour and kilometre.")


class VroomOptions(Model):
    """The flags of VROOM's command, as its HTTP server takes them."""

    g: bool = Field(default=False, description="Add each route's geometry.")
    l: float | None = Field(default=None, gt=0, le=3600, description="Time limit, in seconds.")  # noqa: E741
    t: int = Field(default=1, ge=1, le=256, description="Most threads.")
    x: int = Field(default=5, ge=0, le=5, description="Lower levels shorten the default limit.")
    c: bool = Field(default=False, description="Plan mode, which is refused.")


class VroomRequest(Model):
    """A problem in VROOM's format. Any other key is refused."""

    vehicles: list[VroomVehicle] = Field(min_length=1, max_length=20_000, description="The fleet.")
    jobs: list[VroomJob] = _many("Tasks that stand alone.", 5_000)
    shipments: list[VroomShipment] = _many("Pairs of tasks.", 2_500)
    matrices: dict[str, VroomMatrices] = Field(
        default_factory=dict, description="By profile. Without any, OSRM is asked."
    )
    matrix: Matrix | None = _optional("The older form of the durations for `car`.")
    options: VroomOptions = Field(default_factory=VroomOptions, description="How to solve.")


class VroomUnassigned(Model):
    """A task that no route serves."""

    type: str = Field(description="`job`, `pickup` or `delivery`; a step may be another.")
    id: int | None = _optional("Its id.")
    description: str | None = _optional("As in the request.")
    location: list[float] | None = _optional("As in the request.")
    location_index: int | None = _optional("As in the request.")


class VroomStep(VroomUnassigned):
    """A task, a `break`, or the `start` or `end` of a route."""

    job: int | None = _optional("The older name of a task's `id`.")
    setup: int = Field(default=0, description="Seconds.")
    service: int = Field(default=0, description="Seconds.")
    waiting_time: int = Field(default=0, description="Seconds from arrival until it starts.")
    arrival: int = Field(default=0, description="In seconds.")
    duration: int = Field(default=0, description="Seconds of travel so far.")
    distance: int | None = _optional("Metres so far, if they are known.")
    load: list[int] | None = _optional("On board afterwards, by dimension.")
    violations: list[str] = _many("Always empty.")


class VroomTotals(Model):
    """The sums of one route, or of all."""

    cost: int = Field(description="Without any penalty for unassigned tasks.")
    setup: int = Field(description="Seconds.")
    service: int = Field(description="Seconds, breaks included.")
    duration: int = Field(description="Seconds of travel.")
    waiting_time: int = Field(description="Seconds.")
    priority: int = Field(description="Of the tasks that are served.")
    distance: int | None = _optional("Metres, if they are known.")
    delivery: list[int] | None = _optional("By dimension.")
    amount: list[int] | None = _optional("The older name of `delivery`.")
    pickup: list[int] | None = _optional("By dimension.")
    violations: list[str] = _many("Always empty.")


class VroomRoute(VroomTotals):
    """One vehicle's work."""

    vehicle: int = Field(description="The vehicle's id.")
    description: str | None = _optional("The vehicle's.")
    steps: list[VroomStep] = Field(description="In order.")
    geometry: str | None = _optional("An encoded polyline, if `options.g` is set.")


class VroomSummary(VroomTotals):
    """The whole plan."""

    routes: int = Field(description="How many there are.")
    unassigned: int = Field(description="How many tasks are left out.")
    computing_times: dict[str, int] = Field(description="Milliseconds, by phase.")


class VroomAnswer(Model):
    """A plan, or an error."""

    code: int = Field(description="0, or the kind of error: 1 internal, 2 input, 3 routing.")
    error: str | None = _optional("What went wrong.")
    summary: VroomSummary | None = _optional("The sums.")
    unassigned: list[VroomUnassigned] | None = _optional("The tasks that are left out.")
    routes: list[VroomRoute] | None = _optional("One for each vehicle that is used.")
