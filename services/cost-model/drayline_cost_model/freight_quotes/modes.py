"""All modes of a problem: own transport by the process cost model, and the carriers."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from drayline_cost_model.freight_quotes.carriers import Carriers
from drayline_cost_model.freight_quotes.offers import DIRECT, ITEMS, NETWORK, Loads, Offers, ranked
from drayline_schemas.cost_model.freight_quotes import FreightQuotesProblem
from drayline_solving.chunking import chunks
from drayline_solving.columns import floats
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Run
from drayline_transport.freight import FreightModel, handling_cost
from drayline_transport.tours import Leg
from drayline_transport.travel import leg_distances

# So many pairs of a load and a band are priced between two looks at the clock.
PAIRS = 100_000


class Modes:
    def __init__(self, problem: FreightQuotesProblem, run: Run[Any]) -> None:
        self.problem, self.run, rows = problem, run, problem.shipments
        self._model, self.distance = FreightModel(problem), _distances(problem)
        self.today = problem.as_of or datetime.datetime.now(datetime.UTC).date()
        self.carriers = Carriers(problem, self.distance, self.today)
        self.lanes = self.carriers.lanes
        #: The number of bands that each shipment's zones and carrier allow.
        self.bands = np.zeros(len(rows), np.int64)
        self._own, columns = np.zeros(len(rows), bool), np.zeros((len(rows), 6))
        for piece in chunks(run, len(rows), 1_000):
            self.bands[piece] = [len(self.lanes.bands_for(n)) for n in range(len(rows))[piece]]
            self._own[piece] = [not any(self.lanes.wishes(row)) for row in rows[piece]]
            columns[piece] = [
                (
                    r.weight,
                    r.volume,
                    r.shuttle_distance,
                    r.line_haul_distance,
                    r.delivery_distance,
                    r.lane_weight,
                )
                for r in rows[piece]
            ]
        self._own &= problem.own_transport
        counts = np.array([floats(rows, name) for name in ("pallets", "loading_metres", "parcels")])
        # An export has 0 pallets for a shipment that is on none.
        counts[counts == 0] = np.nan
        self.loads = Loads(np.arange(len(rows)), columns[:, 0], columns[:, 1], *counts)
        #: By shipment: km of shuttle, line haul and delivery, and the lane's other kg.
        self.legs = columns[:, 2:]
        self._hop_km, self._hop_hours = self._model.hops(row.area_class for row in rows)

    def own_modes(self, shipment: Ints) -> tuple[Ints, Ints]:
        """The positions of the shipments that can go direct, and through the network."""
        own = self._own[shipment]
        direct, network = np.isfinite(self.distance[shipment]), np.isfinite(self.legs[shipment, 1])
        return np.flatnonzero(own & direct), np.flatnonzero(own & network)

    def offers(self, loads: Loads) -> Iterator[Offers]:
        """In pieces of whole loads, each load's offers from the cheapest on."""
        work = np.cumsum(self.bands[loads.shipment] + 20)
        for piece in chunks(self.run, int(work[-1]), PAIRS):
            first, end = np.searchsorted(work, [piece.start, piece.stop], side="right")
            if first < end:
                part = loads.take(slice(first, end))
                found = ranked([*self._own_offers(part), self.carriers.offers(part)])
                yield found._replace(load=found.load + first)

    def _own_offers(self, loads: Loads) -> Iterator[Offers]:
        problem, model = self.problem, self._model
        # An empty shipment still takes a truck's or a stop's smallest charge.
        weights = np.maximum(loads.weight, 1e-9)
        direct, network = self.own_modes(loads.shipment)
        items = np.zeros((len(direct), len(ITEMS)))
        items[:, 1] = model.line_haul(weights[direct], self.distance[loads.shipment[direct]]).cost
        yield _own(DIRECT, direct, loads, items)

        shipment, weight = loads.shipment[network], weights[network]
        shuttle, haul, stem, others = self.legs[shipment].T
        items = np.zeros((len(network), len(ITEMS)))
        items[:, 0] = model.shuttle_share(weight, shuttle) * (shuttle > 0)
        items[:, 1] = model.line_haul(weight + others, haul).cost * weight / (weight + others)
        for rates in (problem.warehouse_handling, problem.depot_handling):
            items[:, 2] += handling_cost(rates, weight, 1, 0)
        hop = Leg(self._hop_km[shipment], self._hop_hours[shipment])
        items[:, 3] = model.delivery(weight, model.drive(stem), hop).cost
        yield _own(NETWORK, network, loads, items)


def _own(mode: int, load: Ints, loads: Loads, items: Floats) -> Offers:
    count = len(load)
    return Offers(
        load,
        np.full(count, mode),
        np.full(count, -1),
        loads.weight[load],
        np.ones(count),
        np.zeros(count),
        items,
    )


def _distances(problem: FreightQuotesProblem) -> Floats:
    """NaN where there is neither a distance nor a way between two places."""
    rows, places = problem.shipments, {place.id: place for place in problem.places}
    km = np.array([row.distance for row in rows], float)
    ends = {
        index: (places[row.origin], places[row.destination])
        for index, row in enumerate(rows if places else ())
        if row.distance is None and row.origin in places and row.destination in places
    }
    if ends:
        starts, stops = zip(*ends.values(), strict=True)
        km[list(ends)] = leg_distances(problem.travel, starts, stops)
    return np.where(np.isinf(km), np.nan, km)
