"""Carriers' tariffs as they are published: bands or a grid, zones, terms and additions."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from enum import StrEnum
from typing import Any

from pydantic import Field

from drayline_schemas.base import Amount, Divisor, Fault, Id, Model, Record, Share
from drayline_schemas.cost_model.rates import TariffCharges
from drayline_schemas.units import Role, measure

MOST_BANDS = 100_000
KG_IN = {"": 1.0, "kg": 1.0, "g": 0.001, "t": 1_000.0, "lb": 0.45359237, "lbs": 0.45359237}


def _valid(end: str) -> Any:
    return Field(default=None, description=f"The {end} day on which it holds. Default: any.")


class TariffBand(TariffCharges):
    """A row of a tariff. Both ends of its ranges are included."""

    carrier: Id = Field(description="Whose tariff it is.")
    service: Id | None = Field(default=None, description="The service. Default: any.")
    origin: Id | None = Field(default=None, description="The zone it starts in. Default: any.")
    destination: Id | None = Field(
        default=None,
        description="The zone it ends in. Default: any.",
        json_schema_extra={"x-headings": ["zone"]},
    )
    min_weight: Amount = measure("kg", default=0, description="From so many chargeable kg.")
    max_weight: Amount | None = measure(
        "kg", Role.LIMIT, default=None, description="Up to so many kg. Default: any."
    )
    min_distance: Amount = measure("km", default=0, description="From so many km.")
    max_distance: Amount | None = measure(
        "km", Role.LIMIT, default=None, description="Up to so many km. Default: any."
    )
    transit_days: Amount | None = measure("day", default=None, description="Days under way.")
    up_to_weight: Amount | None = measure(
        "kg",
        default=None,
        description="Instead of both weights: up to so many kg, from above the next lighter such "
        "row with the same carrier, service, zones, distances and dates.",
    )
    valid_from: date | None = _valid("first")
    valid_to: date | None = _valid("last")
    min_pallets: Amount = measure("count", default=0, description="From so many pallets.")
    max_pallets: Amount | None = measure(
        "count", default=None, description="Up to so many pallets. Default: any."
    )
    min_loading_metres: Amount = measure("1", default=0, description="From so many loading metres.")
    max_loading_metres: Amount | None = measure(
        "1", default=None, description="Up to so many loading metres. Default: any."
    )
    rate_per_pallet: Amount = measure("money", default=0, description="Money per pallet.")
    rate_per_loading_metre: Amount = measure(
        "money", default=0, description="Money per loading metre."
    )
    rate_per_further_kg: Amount = measure(
        "money/kg", default=0, description="Money per chargeable kg above `included_weight`."
    )
    included_weight: Amount | None = measure(
        "kg", default=None, description="Kg that `fixed_charge` covers. Default: the band's least."
    )
    further_weight_step: Divisor | None = measure(
        "kg", default=None, description="Round the further kg up to so many."
    )

    @property
    def is_free(self) -> bool:
        rates = self.rate_per_pallet, self.rate_per_loading_metre, self.rate_per_further_kg
        return super().is_free and not any(rates)


class GridBasis(StrEnum):
    """What a cell of a rate grid is the price of."""

    SHIPMENT = "shipment"
    KG = "kg"
    HUNDRED_KG = "100kg"


class TariffGrid(Model):
    """One carrier's prices, with a row for each weight and a column for each zone."""

    carrier: Id = Field(default="Carrier", description="Whose grid it is.")
    service: Id | None = Field(default=None, description="The service. Default: any.")
    per: GridBasis = Field(default=GridBasis.SHIPMENT, description="What a cell is the price of.")
    minimum_charge: Amount = measure("money", default=0, description="Least money per shipment.")
    valid_from: date | None = _valid("first")
    valid_to: date | None = _valid("last")
    ids: list[Id] = Field(
        default_factory=list,
        max_length=5_000,
        description="The rows: kg up to which each holds, such as `5` or `up to 500 g`. The last "
        "may be one like `each further kg`.",
    )
    to_ids: list[Id] | None = Field(
        default=None, max_length=5_000, description="The columns: the zones of destination."
    )
    rate_grid: list[list[Amount | None]] | None = measure(
        "money", default=None, max_length=5_000, description="Money, by row. Null or 0: no rate."
    )

    def faults(self) -> Iterator[Fault]:
        cells, width = self.rate_grid or [], len(self.to_ids or self.ids)
        if len(cells) != len(self.ids) or any(len(row) != width for row in cells) or not cells:
            yield Fault(
                path="grid.rate_grid", message="needs a row for each id and a cell for each zone"
            )
        if len(cells) * width > MOST_BANDS:
            yield Fault(path="grid.rate_grid", message=f"has more than {MOST_BANDS:,} cells")
        for index, label in enumerate(self.ids):
            is_further = _is_further(label)
            if _kg_in(label) is None and not (is_further and not re.search(r"\d", label)):
                message = f"{label} is not a clear weight, such as 1000, 2.5 or up to 500 g"
                yield Fault(path=f"grid.ids[{index}]", message=message)
            elif is_further and (
                not 0 < index == len(self.ids) - 1 or self.per is not GridBasis.SHIPMENT
            ):
                message = f"{label} can only be the last of several rows of prices per shipment"
                yield Fault(path=f"grid.ids[{index}]", message=message)

    def bands(self, zones: set[str]) -> Iterator[TariffBand]:
        """A column `Zone 2` is the zone `2`, if that is one of the `zones`."""
        terms = self.model_dump(
            include={"carrier", "service", "minimum_charge", "valid_from", "valid_to"}
        )
        name = "fixed_charge" if self.per is GridBasis.SHIPMENT else "rate_per_kg"
        scale = 0.01 if self.per is GridBasis.HUNDRED_KG else 1
        for column, heading in enumerate(self.to_ids or self.ids):
            bare = re.sub(r"(?i)^zon[ea]\s*", "", heading)
            terms["destination"] = bare if bare in zones and heading not in zones else heading
            top = (0.0, 0.0)
            for label, cells in zip(self.ids, self.rate_grid or [], strict=True):
                kg, price = _kg_in(label) or 1.0, cells[column] or 0.0
                if not _is_further(label):
                    top = max(top, (kg, price))
                    # An empty cell is a free band, which prices nothing but starts the next.
                    charge: dict[str, Any] = (
                        {name: price * scale} if price else {"minimum_charge": 0}
                    )
                    yield TariffBand(up_to_weight=kg, **terms | charge)
                elif price and top[1]:
                    further: dict[str, Any] = {
                        "rate_per_further_kg": min(price / kg, 1e15),
                        "further_weight_step": kg,
                    }
                    yield TariffBand(min_weight=top[0], fixed_charge=top[1], **terms | further)


def _is_further(label: str) -> bool:
    return bool(re.search(r"(?i)further|add(itional|'?l)|extra|weitere|suppl|^\s*\+", label))


def _kg_in(label: str) -> float | None:
    """The last number of a label. `1,000` could be one or a thousand, and `over 30` has no end."""
    if re.search(r"(?i)\b(over|above|from|ab|über)\b|>|\d\s*(kg)?\s*\+", label):
        return None
    found = re.fullmatch(r"(?:.*[^\d.,])??(\d+(?:[.,]\d+)?)\s*([a-z]*)\W*", label.lower())
    if not found or re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", found[1]) or found[2] not in KG_IN:
        return None
    if re.search(r"\d[\s'’]\d{3}\b", label):
        return None
    kg = float(found[1].replace(",", ".")) * KG_IN[found[2]]
    return kg if 1e-9 <= kg <= 1e15 else None


def with_both_weights(bands: Sequence[TariffBand]) -> list[TariffBand]:
    """Each `up_to_weight` as `min_weight` and `max_weight`."""
    ladders, found = defaultdict(list), list(bands)
    for row, b in enumerate(bands):
        if b.up_to_weight is not None:
            lane = b.carrier, b.service, b.origin, b.destination, b.min_distance, b.max_distance
            ladders[*lane, b.valid_from, b.valid_to, b.max_pallets, b.max_loading_metres].append(
                (b.up_to_weight, row)
            )
    for ladder in ladders.values():
        below = previous = 0.0
        for top, row in sorted(ladder):
            below, previous = previous if top > previous else below, top
            found[row] = bands[row].model_copy(update={"min_weight": below, "max_weight": top})
    return found


class PostcodeZone(Record):
    """Postcodes that a carrier counts to one zone."""

    zone: Id = Field(description="The zone, as `origin` or `destination` of the tariffs has it.")
    postcode: Id | None = Field(
        default=None,
        description="How the postcodes begin, or the first of a range. Default: all.",
        json_schema_extra={"x-headings": ["prefix", "postcode from", "from"]},
    )
    postcode_to: Id | None = Field(
        default=None,
        description="How the last of a range begins.",
        json_schema_extra={"x-headings": ["to"]},
    )
    country: Id | None = Field(default=None, description="Their country. Default: any.")
    carrier: Id | None = Field(
        default=None, description="Whose zone it is. Default: of all that have none of their own."
    )
    service: Id | None = Field(default=None, description="For this service. Default: any.")
    for_origin: Id | None = Field(
        default=None, description="For shipments with this `origin`. Default: any."
    )


class TariffCarrier(Model):
    """A carrier's terms. One without a row charges by actual weight."""

    id: Id = Field(description="Its name in `tariffs`.")
    kg_per_m3: Amount = measure("kg/m3", default=0, description="Least chargeable kg for each m³.")
    weight_step: Divisor | None = measure("kg", default=None, description="Round up to so many kg.")
    pay_next_band: bool = Field(
        default=False, description="Charge a heavier band's least weight where that is cheaper."
    )
    kg_per_pallet: Amount = measure("kg", default=0, description="Least chargeable kg a pallet.")
    kg_per_loading_metre: Amount = measure(
        "kg", default=0, description="Least chargeable kg a loading metre."
    )
    max_parcel_weight: Divisor | None = measure(
        "kg",
        default=None,
        description="It prices each parcel apart, and a heavier shipment is split into equal ones.",
    )


class TariffAdjustment(Model):
    """What a surcharge or a discount applies to."""

    name: Id = Field(description="What it is for.")
    carrier: Id | None = Field(default=None, description="Whose it is. Default: every carrier's.")
    service: Id | None = Field(default=None, description="For this service. Default: any.")
    destination: Id | None = Field(default=None, description="For this zone. Default: any.")
    min_weight: Amount = measure("kg", default=0, description="From so many chargeable kg.")
    valid_from: date | None = _valid("first")
    valid_to: date | None = _valid("last")


class TariffSurcharge(TariffAdjustment):
    """An addition to a carrier's charge, such as fuel or tolls."""

    share: Amount = measure("1", default=0, description="A fraction of the band's net charge.")
    fixed_charge: Amount = measure("money", default=0, description="Money per shipment.")
    rate_per_kg: Amount = measure("money/kg", default=0, description="Money per chargeable kg.")
    rate_per_parcel: Amount = measure("money", default=0, description="Money per parcel.")


class TariffDiscount(TariffAdjustment):
    """A reduction of the band's charge, down to its minimum. Of one name, the largest holds."""

    name: Id = Field(default="Discount", description="What it is for.")
    share: Share = measure("1", description="A fraction of the band's charge.")
