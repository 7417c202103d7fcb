"""The rates of the process cost model (Feige, Klaus and Werr), with illustrative defaults."""

from collections.abc import Iterator, Sequence

from pydantic import Field

from drayline_schemas.base import Amount, Divisor, Fault, Id, Model, Problem, Share, table
from drayline_schemas.rows import repeats
from drayline_schemas.units import measure


class TruckRates(Model):
    """A truck that goes there and back."""

    capacity: Divisor = measure("kg", default=24_000, description="Payload, in kg.")
    cost_per_hour: Amount = measure(
        "money/h", default=50, description="Money per hour of truck and driver."
    )
    cost_per_km: Amount = measure("money/km", default=0.6, description="Money per km.")
    loading_hours: Amount = measure(
        "h", default=2, description="Hours to load and unload, together."
    )
    back_haul: Share = measure(
        "1", default=0.8, description="Fraction of the return that others pay."
    )


class LineHaulRates(TruckRates):
    """A truck whose part loads pay a part of its round trip."""

    minimum_charge: Amount = measure(
        "money", default=50, description="Money for the smallest load."
    )
    full_charge_from: float = measure(
        "1",
        default=0.75,
        ge=0.01,
        le=1,
        description="Fraction of the payload that pays a whole trip.",
    )
    overload: Share = measure(
        "1", default=0.1, description="Fraction by which a load may exceed it."
    )
    weight_step: Divisor = measure(
        "kg", default=100, description="Loads are rounded up to so many kg."
    )


class DeliveryRates(Model):
    """The vehicle that delivers from a depot."""

    capacity: Divisor = measure("kg", default=5_000, description="Payload, in kg.")
    cost_per_hour: Amount = measure(
        "money/h", default=40, description="Money per hour of vehicle and driver."
    )
    cost_per_km: Amount = measure("money/km", default=0.4, description="Money per km.")
    max_hours: Divisor = measure("h", default=9, description="The longest tour, in hours.")
    direct_above: Amount = measure(
        "kg", default=2_500, description="More kg get a trip of their own."
    )
    stop_spacing: Amount = measure(
        "km", default=6, description="Km between stops without an area class."
    )
    speed_kmh: Divisor = measure(
        "km/h", default=35, description="Km/h between stops without an area class."
    )


class HandlingRates(Model):
    """What a warehouse or a depot costs."""

    cost_per_day: Amount = measure(
        "money/day", default=0, description="Money per site and working day."
    )
    cost_per_100_kg: Amount = measure(
        "money/100kg", default=0.8, description="Money per 100 kg handled."
    )
    cost_per_shipment: Amount = measure(
        "money", default=1.5, description="Money per outgoing shipment."
    )


class HaulSpeed(Model):
    """Trips of this length and more, up to the next row. The first row also holds below."""

    from_distance: Amount = measure("km", description="Km, one way.")
    speed_kmh: Divisor = measure("km/h", description="Mean speed, in km/h.")
    cost_factor: Amount = measure(
        "1", default=1, description="Multiplies a line haul's cost, a ratio."
    )


class StopTime(Model):
    """A point on the curve of stop times, which is straight between points and level outside."""

    weight: Amount = measure("kg", description="Kg delivered.")
    hours: Amount = measure("h", description="Hours at the customer.")


class AreaClass(Model):
    """A kind of delivery area, such as a city centre."""

    id: Id = Field(description="Your name for it.")
    stop_spacing: Amount = measure("km", description="Km from one stop to the next.")
    speed_kmh: Divisor = measure("km/h", description="Km/h from one stop to the next.")


class TariffCharges(Model):
    """What a band of a tariff charges: the sum of its parts, and at least the minimum."""

    fixed_charge: Amount = measure("money", default=0, description="Money per shipment.")
    rate_per_kg: Amount = measure("money/kg", default=0, description="Money per chargeable kg.")
    rate_per_km: Amount = measure("money/km", default=0, description="Money per km.")
    minimum_charge: Amount = measure("money", default=0, description="Least money per shipment.")

    @property
    def is_free(self) -> bool:
        return not (
            self.fixed_charge or self.rate_per_kg or self.rate_per_km or self.minimum_charge
        )


class RatedProblem(Problem):
    """A problem that is priced by the process cost model."""

    shuttle: TruckRates = Field(default_factory=TruckRates, description="Factory to warehouse.")
    line_haul: LineHaulRates = Field(
        default_factory=LineHaulRates, description="Warehouse to depot, and direct trucks."
    )
    delivery: DeliveryRates = Field(default_factory=DeliveryRates, description="Depot to customer.")
    warehouse_handling: HandlingRates = Field(
        default_factory=HandlingRates, description="At each warehouse."
    )
    depot_handling: HandlingRates = Field(
        default_factory=HandlingRates, description="At each depot."
    )
    speeds: list[HaulSpeed] = table("Speed by distance. Default: illustrative.", most=100, key=None)
    stop_times: list[StopTime] = table(
        "Stop time by weight. Default: illustrative.", most=100, key=None
    )
    area_classes: list[AreaClass] = table("Kinds of delivery area.", most=1_000)

    def rate_faults(self) -> Iterator[Fault]:
        yield from repeats("speeds", self.speeds, "from_distance")
        yield from repeats("stop_times", self.stop_times, "weight")


def free_bands(name: str, bands: Sequence[TariffCharges]) -> Iterator[Fault]:
    """A band without any charge is a column that was not read, far more often than a gift."""
    for index, band in enumerate(bands):
        if band.is_free:
            message = "charges nothing: give a fixed_charge, a rate or a minimum_charge"
            yield Fault(path=f"{name}[{index}]", message=message)
