"""For the checker: each site's costs, shared out by quantity over what passes through it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.location.design_results import CostToServe
from drayline_solving.columns import looked_up, numbered

PARTS = ("supply", "inbound", "handling", "fixed", "outbound", "co2")
SUPPLY, INBOUND, HANDLING, FIXED, OUTBOUND, CO2 = range(len(PARTS))
# Only goods that go round in circles need more than one for each tier.
MOST_SWEEPS = 200

Stock = tuple[str, str | None]


class Shipment(NamedTuple):
    origin: str
    destination: str
    to_customer: bool
    product: str | None
    quantity: float
    cost: float
    co2: float
    distance: float


def cost_to_serve(
    shipments: Sequence[Shipment],
    supplied: dict[Stock, tuple[float, float]],
    per_unit: dict[str, tuple[float, float, float]],
) -> list[CostToServe]:
    """`supplied` has the cost and CO₂ of each site's product, and `per_unit` each site's handling
    cost, fixed cost and CO₂ for a unit that leaves it."""
    stocks = numbered((row.origin, row.product) for row in shipments)
    source = looked_up(stocks, ((row.origin, row.product) for row in shipments))
    quantity = np.array([row.quantity for row in shipments])
    is_last = np.array([row.to_customer for row in shipments], bool)
    added = np.zeros((len(shipments), len(PARTS)))
    added[:, [HANDLING, FIXED, CO2]] = quantity[:, None] * np.reshape(
        [per_unit.get(row.origin, (0, 0, 0)) for row in shipments], (-1, 3)
    )
    added[np.arange(len(added)), np.where(is_last, OUTBOUND, INBOUND)] = [r.cost for r in shipments]
    added[:, CO2] += [row.co2 for row in shipments]
    made = np.zeros((len(stocks), len(PARTS)))
    made[:, [SUPPLY, CO2]] = np.reshape([supplied.get(stock, (0, 0)) for stock in stocks], (-1, 2))

    share = (quantity / np.bincount(source, quantity)[source])[:, None]
    into = looked_up(stocks, ((row.destination, row.product) for row in shipments))
    moves, held = np.flatnonzero(~is_last & (into >= 0)), made
    for _ in range(MOST_SWEEPS):
        before, held = held, made.copy()
        np.add.at(held, into[moves], added[moves] + share[moves] * before[source[moves]])
        if np.allclose(held, before, rtol=1e-12, atol=0):
            break
    totals: dict[Stock, NDArray[np.float64]] = defaultdict(lambda: np.zeros(len(PARTS) + 1))
    landed = np.column_stack((added + share * held[source], quantity))
    for k in np.flatnonzero(is_last).tolist():
        totals[shipments[k].destination, shipments[k].product] += landed[k]
    return [_row(*stock, figures.tolist()) for stock, figures in totals.items()]


def _row(customer: str, product: str | None, figures: list[float]) -> CostToServe:
    cost, quantity = sum(figures[:CO2]), figures[-1]
    return CostToServe(
        customer=customer,
        product=product,
        quantity=quantity,
        cost=cost,
        unit_cost=min(cost / quantity, 1e300),
        **dict(zip(PARTS, figures, strict=False)),
    )
