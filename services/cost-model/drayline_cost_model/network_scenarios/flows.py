"""Steps 1 to 7 of Feige, Klaus and Werr without the money: which orders travel together.

Orders meet only within a customer's day, so one pass over the sorted orders finds all shipments.
"""

from typing import NamedTuple

import numpy as np

from drayline_cost_model.network_scenarios.orders import Orders
from drayline_solving.kernels import Floats, Ints, kernel

PARCEL, TRUCKLOAD, STOP = 0, 1, 2
# A sum of decimals that reaches a cut is not above it.
NUDGE = 1 + 1e-12


class Routing(NamedTuple):
    warehouse_of: Ints
    depot_of: Ints
    day_of: Ints
    first_date: int
    parcel_below: float
    truckload_above: float
    parcels_from_factory: bool
    truckloads_from_factory: bool


class Counters(NamedTuple):
    """What adds up over all orders.

    `shuttled` is kg by factory. `handled` is shipments by factory, of which a shared one is split
    by weight. `lanes` is kg by warehouse, depot and day.
    """

    shuttled: Floats
    handled: Floats
    lanes: Floats


class Shipments(NamedTuple):
    """What reaches customers.

    `source` counts the factories and then the warehouses; for a stop it is the number of
    warehouses' shipments in it. `of_order` is each order's shipment.
    """

    kind: Ints
    source: Ints
    customer: Ints
    weight: Floats
    of_order: Ints


@kernel
def consolidate(orders: Orders, routing: Routing, counters: Counters) -> Shipments:
    customers, dates, factories, weights = orders
    shuttled, handled, lanes = counters
    warehouse_of, count, offset = routing.warehouse_of, len(weights), len(shuttled)
    small, large = routing.parcel_below, routing.truckload_above * NUDGE
    kind, source = np.empty(count, np.int64), np.empty(count, np.int64)
    customer, of_order = np.empty(count, np.int64), np.empty(count, np.int64)
    weight = np.zeros(count)
    # By source, for one customer's day: freight, all that is handled, and the shipment begun.
    freight, through = np.zeros(offset + len(lanes)), np.zeros(offset + len(lanes))
    begun = np.full(offset + len(lanes), -1)
    made = first = 0
    while first < count:
        own, end, stop = customers[first], first, -1
        while end < count and customers[end] == own and dates[end] == dates[first]:
            if weights[end] >= small:
                freight[factories[end]] += weights[end]
            end += 1
        for row in range(first, end):
            start = factories[row]
            if weights[row] < small:
                direct = routing.parcels_from_factory
            else:
                direct = routing.truckloads_from_factory and freight[start] > large
            if not direct:
                shuttled[start] += weights[row]
                start = offset + warehouse_of[start]
                through[start] += weights[row]
                freight[start] += weights[row] if weights[row] >= small else 0.0
            of_order[row] = start
        for row in range(first, end):
            start, shipment = of_order[row], made
            if start >= offset:
                handled[factories[row]] += weights[row] / through[start]
            if weights[row] < small:
                kind[made], source[made] = PARCEL, start
            elif freight[start] > large:
                if begun[start] < 0:
                    kind[made], source[made], begun[start] = TRUCKLOAD, start, made
                shipment = begun[start]
            else:
                if stop < 0:
                    kind[made], source[made], stop = STOP, 0, made
                source[stop] += begun[start] < 0
                shipment = begun[start] = stop
                day = routing.day_of[dates[row] - routing.first_date]
                lanes[start - offset, routing.depot_of[own], day] += weights[row]
            made += shipment == made
            customer[shipment], of_order[row] = own, shipment
            weight[shipment] += weights[row]
        for row in range(first, end):
            for start in (factories[row], offset + warehouse_of[factories[row]]):
                freight[start], through[start], begun[start] = 0.0, 0.0, -1
        first = end
    return Shipments(kind[:made], source[:made], customer[:made], weight[:made], of_order)


def warm_up() -> None:
    zero, one = np.zeros(1, np.int64), np.ones(1)
    routing = Routing(zero, zero, zero, 0, 0.0, 1.0, True, True)
    consolidate(Orders(zero, zero, zero, one), routing, Counters(one, one, np.ones((1, 1, 1))))
