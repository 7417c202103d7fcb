"""cost-model/freight-quotes: itemised costs by own transport and by carriers' tariffs."""

import datetime
from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Divisor,
    Fault,
    Id,
    Model,
    Number,
    Plan,
    Record,
    derived,
    key_figure,
    reference,
    table,
)
from drayline_schemas.cost_model.rates import RatedProblem, free_bands
from drayline_schemas.cost_model.tariffs import (
    MOST_BANDS,
    PostcodeZone,
    TariffAdjustment,
    TariffBand,
    TariffCarrier,
    TariffDiscount,
    TariffGrid,
    TariffSurcharge,
    with_both_weights,
)
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import too_large
from drayline_schemas.units import measure
from drayline_schemas.wording import listing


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
    date: datetime.date | None = Field(
        default=None, description="The day it leaves. Default: `as_of`."
    )
    origin_postcode: Id | None = Field(default=None, description="For `zones`. Default: `origin`.")
    origin_country: Id | None = Field(default=None, description="As `zones` spells it.")
    destination_postcode: Id | None = Field(
        default=None,
        description="For `zones`. Default: `destination`.",
        json_schema_extra={"x-headings": ["postcode", "zip", "zip code", "postal code", "plz"]},
    )
    destination_country: Id | None = Field(
        default=None,
        description="As `zones` spells it.",
        json_schema_extra={"x-headings": ["country"]},
    )
    pallets: Amount | None = measure("count", default=None, description="Pallets, if it is on any.")
    loading_metres: Amount | None = measure(
        "1",
        default=None,
        description="Metres of a truck's floor that it takes.",
        json_schema_extra={"x-headings": ["ldm"]},
    )
    parcels: int | None = Field(
        default=None, ge=0, le=1_000_000, description="Its equal parcels. Default: the fewest."
    )
    invoiced: Number | None = measure(
        "money",
        default=None,
        description="Money that the carrier billed, to be audited.",
        json_schema_extra={"x-headings": ["invoice amount", "invoiced amount", "billed"]},
    )


class FreightQuotesProblem(RatedProblem):
    """Shipments, and the ways to send them."""

    shipments: list[QuotedShipment] = table("What is to be priced.", least=1, most=200_000)
    tariffs: list[TariffBand] = table("The carriers' bands.", most=MOST_BANDS, key=None)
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
    zones: list[PostcodeZone] = table("The carriers' zones by postcode.", most=200_000, key=None)
    grid: TariffGrid | None = Field(
        default=None, description="A tariff as a grid of weight by zone."
    )
    discounts: list[TariffDiscount] = table("Reductions of the bands.", most=200, key=None)
    as_of: datetime.date | None = Field(
        default=None, description="The day of shipments without a `date`. Default: today."
    )
    audit_tolerance: Amount = measure(
        "money", default=0.02, description="Money by which a correct invoice may differ."
    )

    def bands(self) -> list[TariffBand]:
        """The rows of `tariffs`, and then the grid's cells column by column."""
        cells = self.grid.bands({row.zone for row in self.zones}) if self.grid else ()
        return with_both_weights([*self.tariffs, *cells])

    def travel_places(self) -> list[Place]:
        measured = (row for row in self.shipments if row.distance is None and self.places)
        used = {name for row in measured for name in (row.origin, row.destination)}
        return [place for place in self.places if place.id in used]

    def faults(self) -> Iterator[Fault]:
        yield from self.rate_faults()
        yield from free_bands("tariffs", self.tariffs)
        yield from self.travel.faults({"places": self.places}, {"places": self.places})
        yield from self._range_faults()
        known = {band.carrier for band in self.tariffs}
        if self.grid:
            yield from self.grid.faults()
            known.add(self.grid.carrier)
        named: list[tuple[str, str | None]] = [
            (f"carriers[{n}].id", row.id) for n, row in enumerate(self.carriers)
        ]
        for name in ("surcharges", "discounts", "zones"):
            rows = enumerate(getattr(self, name))
            named += [
                (f"{name}[{n}].carrier", r.carrier) for n, r in rows if r.carrier not in known
            ]
        for path, carrier in named:
            if carrier and carrier not in known:
                hint = ", nor grid.carrier" if self.grid else ""
                yield Fault(path=path, message=f"{carrier} is not a carrier in tariffs{hint}")
        for index, row in enumerate(self.shipments):
            if (row.line_haul_distance is None) != (row.delivery_distance is None):
                message = (
                    f"{row.id} needs both line_haul_distance and delivery_distance, or neither"
                )
                yield Fault(path=f"shipments[{index}]", message=message)
        if self.list_alternatives:
            size = len(self.shipments) * len({(b.carrier, b.service) for b in self.tariffs})
            yield from too_large("list_alternatives", "shipments × services", size, 500_000)

    def _range_faults(self) -> Iterator[Fault]:
        for index, band in enumerate(self.tariffs):
            for axis in ("weight", "distance", "pallets", "loading_metres"):
                most = getattr(band, f"max_{axis}")
                if most is not None and most < getattr(band, f"min_{axis}"):
                    message = f"is below min_{axis} (carrier {band.carrier})"
                    yield Fault(path=f"tariffs[{index}].max_{axis}", message=message)
            if band.up_to_weight is not None and (band.min_weight or band.max_weight is not None):
                message = f"give either this, or min_weight and max_weight (carrier {band.carrier})"
                yield Fault(path=f"tariffs[{index}].up_to_weight", message=message)
        for index, zone in enumerate(self.zones):
            if zone.postcode_to and not zone.postcode:
                message = f"the range of zone {zone.zone} up to {zone.postcode_to} needs its first"
                yield Fault(path=f"zones[{index}].postcode", message=message)
        for name in ("tariffs", "surcharges", "discounts"):
            for index, row in enumerate(getattr(self, name)):
                if row.valid_from and row.valid_to and row.valid_to < row.valid_from:
                    yield Fault(path=f"{name}[{index}].valid_to", message="is before valid_from")

    def own_warnings(self) -> Iterator[str]:
        bands = self.bands()
        for kind, rows in (("surcharge", self.surcharges), ("discount", self.discounts)):
            for index, row in enumerate(rows):
                if flaw := self._why_idle(row, bands):
                    yield f"the {kind} {row.name} (row {index + 1}) applies to nothing: {flaw}"
        by_parcel = any(row.max_parcel_weight for row in self.carriers)
        if bands and not by_parcel and any((row.parcels or 0) > 1 for row in self.shipments):
            yield "parcels is not used: a carrier prices by parcel only with a max_parcel_weight"
        used = {band.origin for band in bands} | {band.destination for band in bands}
        used |= {row.destination for rows in (self.surcharges, self.discounts) for row in rows}
        if unused := {row.zone for row in self.zones if row.zone not in used}:
            yield f"no tariff names the zone {listing(sorted(unused))}"

    def _why_idle(self, row: TariffAdjustment, bands: list[TariffBand]) -> str | None:
        bands = [band for band in bands if row.carrier in (None, band.carrier)]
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
            } | {zone.zone for zone in self.zones}:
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
    tariff_row: int | None = Field(
        description="The band's position in `tariffs`, from 1. The grid's cells follow."
    )
    transit_days: float | None = measure("day", description="The band's days under way.")
    highest_cost: float | None = measure(
        "money", description="Money by the mode's dearest band, where overlapping bands disagree."
    )
    discounts: float = measure("money", default=0, description="Money off the freight: 0 or less.")
    zone: str | None = Field(default=None, description="The zone of its destination's postcode.")
    parcels: int = Field(default=1, description="How many parcels are priced apart.")


class AuditFinding(StrEnum):
    """How an invoice compares with the tariff."""

    CORRECT = "correct"
    OVERCHARGED = "overcharged"
    UNDERCHARGED = "undercharged"
    UNPRICED = "unpriced"


class AuditedShipment(Model):
    """An invoice beside the price by the shipment's own carrier and service."""

    shipment: str = Field(description="The shipment's id.")
    finding: AuditFinding = Field(description="How they compare.")
    invoiced: float = measure("money", description="Money billed.")
    expected: float | None = measure("money", description="Money by the tariff.")
    difference: float | None = measure("money", description="Money billed beyond that.")
    mode: str | None = Field(description="The carrier and its service.")
    tariff_row: int | None = Field(description="The band's position in `tariffs`, from 1.")
    reason: str | None = Field(description="Why it has no price, if it has none.")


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

    quotes: Annotated[list[FreightQuote], key_figure("Shipments priced")] = Field(
        description="The cheapest mode of each shipment."
    )
    unpriced: list[UnpricedShipment] = Field(description="Shipments without a mode.")
    alternatives: list[FreightQuote] = Field(description="The other modes, if asked for.")
    modes: list[FreightModeTotal] = Field(description="Totals of `quotes`.")
    weight_breaks: list[FreightWeightRange] = Field(description="For lanes with several modes.")
    tariff_flaws: list[TariffFlaw] = Field(description="The 10,000 widest gaps and overlaps.")
    audit: list[AuditedShipment] | None = derived("The invoices, the most overcharged first.")
    overcharged: float | None = derived("Money billed above the tariffs.", "money", headline=True)
    undercharged: float | None = derived("Money billed below the tariffs.", "money", headline=True)
    shipments_unpriced: int | None = derived("How many have no price.", "count", headline=True)
