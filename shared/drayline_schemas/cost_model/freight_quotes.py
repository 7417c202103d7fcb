"""cost-model/freight-quotes: itemised costs by own transport and by carriers' tariffs."""

from collections.abc import Iterator
from enum import StrEnum

from pydantic import Field

from drayline_schemas.base import Amount, Divisor, Fault, Id, Model, Plan, Record, reference, table
from drayline_schemas.cost_model.rates import RatedProblem, TariffCharges, free_bands
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure


class QuotedShipment(Record):
    """A shipment. `network` is offered when it has a line haul and a delivery distance."""

    id: Id = Field(description="Your name for it.")
    weight: Amount = measure("kg", description="Kg.")
    volume: Amount = measure("m3", default=0, description="M³, for carriers' volumetric weight.")
    origin: Id | None = Field(default=None, description="A zone of the tariffs, or a place.")
    destination: Id | None = Field(default=None, description="A zone of the tariffs, or a place.")
    distance: Amount | None = measure(
        "km",
        default=None,
        description="Km from origin to destination. Default: between the places.",
    )
    carrier: Id | None = Field(default=None, description="Only this carrier. Default: any mode.")
    service: Id | None = Field(default=None, description="Only this service. Default: any mode.")
    shuttle_distance: Amount = measure("km", default=0, description="Km from factory to warehouse.")
    line_haul_distance: Amount | None = measure(
        "km", default=None, description="Km on to the depot."
    )
    delivery_distance: Amount | None = measure(
        "km", default=None, description="Km on to the customer."
    )
    lane_weight: Amount = measure(
        "kg",
        default=0,
        description="Other kg on the same line haul, whose cost is split by weight.",
    )
    area_class: Id | None = reference("The customer's area.", to="area_classes", optional=True)


class TariffBand(TariffCharges):
    """A row of a tariff. Both ends of its ranges are included."""

    carrier: Id = Field(description="Whose tariff it is.")
    service: Id | None = Field(default=None, description="The service. Default: any.")
    origin: Id | None = Field(default=None, description="The zone it starts in. Default: any.")
    destination: Id | None = Field(default=None, description="The zone it ends in. Default: any.")
    min_weight: Amount = measure("kg", default=0, description="From so many chargeable kg.")
    max_weight: Amount | None = measure(
        "kg", Role.LIMIT, default=None, description="Up to so many kg. Default: any."
    )
    min_distance: Amount = measure("km", default=0, description="From so many km.")
    max_distance: Amount | None = measure(
        "km", Role.LIMIT, default=None, description="Up to so many km. Default: any."
    )
    transit_days: Amount | None = measure("day", default=None, description="Days under way.")


class TariffCarrier(Model):
    """A carrier's terms. One without a row charges by actual weight."""

    id: Id = Field(description="Its name in `tariffs`.")
    kg_per_m3: Amount = measure("kg/m3", default=0, description="Least chargeable kg for each m³.")
    weight_step: Divisor | None = measure("kg", default=None, description="Round up to so many kg.")
    pay_next_band: bool = Field(
        default=False, description="Charge a heavier band's least weight where that is cheaper."
    )


class TariffSurcharge(Model):
    """An addition to a carrier's charge, such as fuel or tolls."""

    name: Id = Field(description="What it is for.")
    carrier: Id | None = Field(default=None, description="Who adds it. Default: every carrier.")
    service: Id | None = Field(default=None, description="For this service. Default: any.")
    destination: Id | None = Field(default=None, description="For this zone. Default: any.")
    min_weight: Amount = measure("kg", default=0, description="From so many chargeable kg.")
    share: Amount = measure("1", default=0, description="A fraction of the band's charge.")
    fixed_charge: Amount = measure("money", default=0, description="Money per shipment.")
    rate_per_kg: Amount = measure("money/kg", default=0, description="Money per chargeable kg.")


class FreightQuotesProblem(RatedProblem):
    """Shipments, and the ways to send them."""

    shipments: list[QuotedShipment] = table("What is to be priced.", least=1, most=200_000)
    tariffs: list[TariffBand] = table("The carriers' bands.", most=100_000, key=None)
    carriers: list[TariffCarrier] = table("The carriers' terms.", most=10_000)
    surcharges: list[TariffSurcharge] = table("Additions to the bands.", most=200, key=None)
    places: list[Place] = table("Origins and destinations with a position.", most=200_000)
    travel: Travel = Field(default_factory=Travel, description="How km are measured.")
    own_transport: bool = Field(default=True, description="Offer the modes `direct` and `network`.")
    keep_carriers: bool = Field(
        default=True, description="Hold shipments to their `carrier` and `service`."
    )
    list_alternatives: bool = Field(default=False, description="Also list the dearer modes.")
    break_lanes: int = Field(
        default=20, ge=0, le=1_000, description="Give weight breaks for so many distinct lanes."
    )
    break_weight_limit: Divisor = measure(
        "kg", default=24_000, description="Give them up to so many kg."
    )

    def travel_places(self) -> list[Place]:
        measured = (row for row in self.shipments if row.distance is None and self.places)
        used = {name for row in measured for name in (row.origin, row.destination)}
        return [place for place in self.places if place.id in used]

    def faults(self) -> Iterator[Fault]:
        yield from self.rate_faults()
        yield from free_bands("tariffs", self.tariffs)
        yield from self.travel.faults({"places": self.places}, {"places": self.places})
        for index, band in enumerate(self.tariffs):
            for axis in ("weight", "distance"):
                most = getattr(band, f"max_{axis}")
                if most is not None and most < getattr(band, f"min_{axis}"):
                    message = f"is below min_{axis} (carrier {band.carrier})"
                    yield Fault(path=f"tariffs[{index}].max_{axis}", message=message)
        known = {band.carrier for band in self.tariffs}
        named = [(f"carriers[{n}].id", row.id) for n, row in enumerate(self.carriers)]
        named += [
            (f"surcharges[{n}].carrier", s.carrier or "") for n, s in enumerate(self.surcharges)
        ]
        for path, name in named:
            if name and name not in known:
                yield Fault(path=path, message=f"{name} is not a carrier in tariffs")
        for index, row in enumerate(self.shipments):
            if (row.line_haul_distance is None) != (row.delivery_distance is None):
                message = (
                    f"{row.id} needs both line_haul_distance and delivery_distance, or neither"
                )
                yield Fault(path=f"shipments[{index}]", message=message)
        if self.list_alternatives:
            size = len(self.shipments) * len({(b.carrier, b.service) for b in self.tariffs})
            yield from too_large("list_alternatives", "shipments × services", size, 500_000)

    def own_warnings(self) -> Iterator[str]:
        for index, row in enumerate(self.surcharges):
            if flaw := self._why_idle(row):
                yield f"the surcharge {row.name} (row {index + 1}) applies to nothing: {flaw}"

    def _why_idle(self, row: TariffSurcharge) -> str | None:
        bands = [band for band in self.tariffs if row.carrier in (None, band.carrier)]
        if row.service:
            is_asked = self.keep_carriers and any(
                s.service == row.service and (not row.carrier or s.carrier in (None, row.carrier))
                for s in self.shipments
            )
            bands = [b for b in bands if b.service == row.service or (is_asked and not b.service)]
        if not bands:
            return (
                f"no band prices the service {row.service}" if row.service else "there is no tariff"
            )
        if row.destination:
            if row.destination not in {b.destination for b in bands} | {
                s.destination for s in self.shipments
            }:
                return f"no shipment and no band has the destination {row.destination}"
            bands = [band for band in bands if band.destination in (None, row.destination)]
        if all(b.max_weight is not None and b.max_weight < row.min_weight for b in bands):
            return "no band for its carrier, service and destination reaches its min_weight"
        return None


class FreightQuote(Model):
    """A shipment by one mode. The items sum to `cost`."""

    shipment: str = Field(description="The shipment's id.")
    mode: str = Field(description="`direct`, `network`, or a carrier and its service.")
    cost: float = measure("money", description="Money in all.")
    shuttle: float = measure("money", description="Money from factory to warehouse.")
    line_haul: float = measure("money", description="Money for the line haul or the direct truck.")
    handling: float = measure("money", description="Money at warehouse and depot.")
    delivery: float = measure("money", description="Money from depot to customer.")
    freight: float = measure("money", description="Money that the tariff's band charges.")
    surcharges: float = measure("money", description="Money added to that.")
    chargeable_weight: float = measure("kg", description="The kg that are paid for.")
    tariff_row: int | None = Field(description="The band's position in `tariffs`, from 1.")
    transit_days: float | None = measure("day", description="The band's days under way.")
    highest_cost: float | None = measure(
        "money", description="Money by the mode's dearest band, where overlapping bands disagree."
    )


class UnpricedShipment(Model):
    """A shipment that no mode covers. It is in no total."""

    shipment: str = Field(description="The shipment's id.")
    weight: float = measure("kg", description="Kg.")
    reason: str = Field(description="Why it has no price.")


class FreightModeTotal(Model):
    """The shipments for which a mode is the cheapest."""

    mode: str = Field(description="The mode.")
    shipments: int = Field(description="How many.")
    weight: float = measure("kg", description="Their actual kg.")
    cost: float = measure("money", description="Money.")


class FreightWeightRange(Model):
    """Weights at which one mode is the cheapest. A range ends at a weight break."""

    shipment: str = Field(description="The first shipment on the lane; its density is kept.")
    from_weight: float = measure("kg", description="Actual kg.")
    to_weight: float = measure("kg", description="Actual kg.")
    mode: str | None = Field(description="The cheapest mode; null if there is none.")


class TariffFlawKind(StrEnum):
    """What can be wrong with a tariff."""

    GAP = "gap"
    OVERLAP = "overlap"


class TariffFlaw(Model):
    """Weights and distances with no band, or with several."""

    kind: TariffFlawKind = Field(description="What is wrong.")
    mode: str = Field(description="The carrier and its service.")
    origin: str | None = Field(description="The bands' origin.")
    destination: str | None = Field(description="The bands' destination.")
    transit_days: float | None = measure("day", description="The bands' days under way.")
    from_weight: float = measure("kg", description="Kg.")
    to_weight: float | None = measure("kg", description="Kg; null is any.")
    from_distance: float = measure("km", description="Km.")
    to_distance: float | None = measure("km", description="Km; null is any.")
    tariff_rows: list[int] = Field(description="Two bands that show it, by position from 1.")
    same_charges: bool = Field(description="Whether the two bands charge alike.")


class FreightQuotesPlan(Plan):
    """The cheapest mode of each shipment. The objective is the cost of those that have one."""

    quotes: list[FreightQuote] = Field(description="The cheapest mode of each shipment.")
    unpriced: list[UnpricedShipment] = Field(description="Shipments without a mode.")
    alternatives: list[FreightQuote] = Field(description="The other modes, if asked for.")
    modes: list[FreightModeTotal] = Field(description="Totals of `quotes`.")
    weight_breaks: list[FreightWeightRange] = Field(description="For lanes with several modes.")
    tariff_flaws: list[TariffFlaw] = Field(description="The 10,000 widest gaps and overlaps.")
