"""Loads to be priced, and what the modes offer for them, as arrays."""

from typing import NamedTuple

import numpy as np

from drayline_cost_model.grouping import run_starts
from drayline_solving.kernels import Floats, Ints

ITEMS = ("shuttle", "line_haul", "handling", "delivery", "freight", "surcharges", "discounts")
FREIGHT, SURCHARGES, DISCOUNTS = 4, 5, 6
DIRECT, NETWORK = 0, 1


class Loads(NamedTuple):
    """Each goes the way of a shipment, though perhaps with another weight."""

    shipment: Ints
    weight: Floats
    volume: Floats
    #: NaN where the shipment gives none.
    pallets: Floats
    loading_metres: Floats
    parcels: Floats

    def take(self, rows: Ints | slice) -> "Loads":
        return Loads(*(column[rows] for column in self))  # type: ignore[arg-type]

    def with_weights(self, weight: Floats) -> "Loads":
        """As dense as they are, and in the fewest parcels."""
        scale = weight / np.maximum(self.weight, 1e-9)
        pallets, parcels = np.ceil(self.pallets * scale - 1e-9), np.full(len(weight), np.nan)
        return Loads(
            self.shipment,
            weight,
            self.volume * scale,
            pallets,
            self.loading_metres * scale,
            parcels,
        )


class Offers(NamedTuple):
    """`items` has a column for each of `ITEMS`. Own transport has the band -1."""

    load: Ints
    mode: Ints
    band: Ints
    weight: Floats
    parcels: Floats
    highest: Floats
    items: Floats

    def take(self, rows: Ints) -> "Offers":
        return Offers(*(column[rows] for column in self))  # type: ignore[arg-type]

    def firsts(self) -> Ints:
        return run_starts(self.load)[:-1]


def ranked(parts: list[Offers]) -> Offers:
    """By load, the cheapest first. Of modes that cost the same, the earlier comes first."""
    offers = Offers(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
    return offers.take(np.lexsort((offers.mode, offers.items.sum(1), offers.load)))
