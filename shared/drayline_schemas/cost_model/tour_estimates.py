"""cost-model/tour-estimates: tour length, fleet and cost per drop without routing."""

from collections.abc import Iterator
from enum import StrEnum

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Divisor,
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    derived,
    objective,
    table,
)
from drayline_schemas.units import Role, measure


class TourFormula(StrEnum):
    """Ways to estimate a tour."""

    DAGANZO = "daganzo"
    RING = "ring"
    ENGELER = "engeler"
    GELDERS = "gelders"


class StopDensity(Model):
    """Stops at some distance from the depot. Give one of `area`, `density` and `stop_spacing`."""

    id: Id = Field(description="Your name for it.")
    stops: Divisor = measure("count", description="How many stops it has in a day.")
    depot_distance: Amount = measure("km", description="Mean km by road from the depot to a stop.")
    area: Divisor | None = measure(
        "km*km", default=None, description="Km² over which the stops are spread."
    )
    density: Divisor | None = measure(
        "count/km/km", default=None, description="Stops per km² in a day."
    )
    stop_spacing: Amount | None = measure(
        "km", default=None, description="Km from one stop to the next."
    )


class TourArea(StopDensity):
    """A district, a postcode or a single customer. Neighbouring rows share tours."""

    drop_size: Amount = measure("quantity", default=1, description="Mean load units per stop.")
    stop_time: Amount | None = measure(
        "h", default=None, description="Hours per stop. Default: the problem's."
    )


class DrivenTour(StopDensity):
    """A tour that was driven, with the density of all that day's stops around it."""

    distance: Divisor = measure("km", description="Km driven, from the depot and back.")


class TourEstimatesProblem(Problem):
    """A day's stops by area, and one kind of vehicle."""

    areas: list[TourArea] = table("Where the stops are.", least=1, most=50_000)
    driven_tours: list[DrivenTour] = table("To fit the constants to; at least 3.", most=100_000)
    capacity: Divisor | None = measure(
        "quantity", Role.LIMIT, default=None, description="Load units. Default: unlimited."
    )
    max_hours: Divisor = measure(
        "h", default=9, description="The longest tour and working day, in hours."
    )
    stop_time: Amount = measure("h", default=0.2, description="Hours per stop.")
    speed_kmh: Divisor = measure("km/h", default=55, description="Km/h to and from the area.")
    local_speed_kmh: Divisor = measure("km/h", default=35, description="Km/h between stops.")
    cost_per_km: Amount = measure("money/km", default=0.4, description="Money per km.")
    cost_per_hour: Amount = measure("money/h", default=40, description="Money per hour.")
    cost_per_vehicle: Amount = measure(
        "money/day", default=0, description="Money per vehicle and day."
    )
    spacing_constant: Amount = measure(
        "1", default=0.57, description="Km between stops × √density, a ratio; include road detours."
    )
    stops_per_tour: float | None = measure(
        "count",
        default=None,
        ge=1,
        le=1e6,
        description="Mean stops of a tour, for `gelders`. Default: the ring model's mean.",
    )
    formula: TourFormula = Field(
        default=TourFormula.RING, description="The one whose cost is the result's objective."
    )

    def faults(self) -> Iterator[Fault]:
        for name in ("areas", "driven_tours"):
            for index, row in enumerate(getattr(self, name)):
                if [row.area, row.density, row.stop_spacing].count(None) != 2:
                    message = f"{row.id} needs exactly one of area, density and stop_spacing"
                    yield Fault(path=f"{name}[{index}]", message=message)
        for index, tour in enumerate(self.driven_tours):
            if tour.stops < 1:
                message = f"{tour.id} needs at least one stop"
                yield Fault(path=f"driven_tours[{index}].stops", message=message)
        if 0 < len(self.driven_tours) < 3:
            yield Fault(path="driven_tours", message="needs at least 3 tours to fit 2 constants")
        for index, area in enumerate(self.areas):
            if self.capacity is not None and area.drop_size > self.capacity:
                message = f"is above the capacity; split it into more stops (id {area.id})"
                yield Fault(path=f"areas[{index}].drop_size", message=message)


class TourFigures(Model):
    """A day's tours by one formula."""

    formula: TourFormula = Field(description="The formula.")
    tours: float = measure("count", description="How many tours, in fractions.")
    stops_per_tour: float = measure("count", description="Stops of a mean tour.")
    tour_length: float = measure("km", description="Km of a mean tour.")
    distance: float = measure("km", description="Km in all.")
    hours: float = measure("h", description="Hours in all, stops included.")
    cost: float = measure("money", description="Money in all; vehicles are split by hours.")
    cost_per_drop: float = measure("money", description="Money per stop.")


class TourTotal(TourFigures):
    """All areas."""

    vehicles: float = measure(
        "count", description="The hours in whole working days; tours may be chained."
    )


class AreaTours(TourFigures):
    """One area."""

    area: str = Field(description="The area's id.")


class TourFit(Model):
    """A formula's constants for the driven tours. Errors are means of absolute fractions."""

    formula: TourFormula = Field(description="The formula.")
    stem_factor: float = measure("1", description="Multiplies the km to and from the area.")
    spacing_factor: float = measure("1", description="Multiplies the km between stops.")
    spacing_constant: float = measure("1", description="The problem's constant × `spacing_factor`.")
    error_before: float = measure("1", description="With both factors at 1.")
    error_after: float = measure("1", description="With the fitted factors.")
    error_held_out: float = measure(
        "1", description="On tours left out of the fit, a tenth at a time."
    )


class TourEstimatesPlan(Plan):
    """The four formulas side by side."""

    model_config = objective(unit="money/day")

    totals: list[TourTotal] = Field(description="By formula.")
    areas: list[AreaTours] = Field(description="By formula and area.")
    fits: list[TourFit] = Field(description="Given `driven_tours`; the estimates use them.")
    vehicles: float | None = derived("The fleet, by `formula`.", "count", headline=True)
    distance: float | None = derived("Km in all, by `formula`.", "km", headline=True)
    cost_per_drop: float | None = derived("Money per stop, by `formula`.", "money", headline=True)
