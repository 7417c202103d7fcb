"""Between the search's states and plans, with the objective in the caller's terms."""

from typing import NamedTuple

import numpy as np

from drayline_routing.inventory_routing.instance import Instance
from drayline_routing.inventory_routing.state import State, drop, empty_state
from drayline_schemas.routing.inventory_routing import RestockingRoute, RestockingVisit
from drayline_solving.kernels import Floats, Ints


class Deliveries(NamedTuple):
    """A copy of what matters in a state: each period's row of tours, and its quantities."""

    tours: list[Ints]
    quantity: Floats


def deliveries_of(state: State) -> Deliveries:
    rows = [row[:size].copy() for row, size in zip(state.tours, state.size, strict=True)]
    return Deliveries(rows, np.maximum(state.quantity, 0))


def price(instance: Instance, deliveries: Deliveries) -> float:
    """Infinite if a tour uses a missing arc."""
    driving = sum(instance.cost[row[:-1], row[1:]].sum() for row in deliveries.tours)
    intake = deliveries.quantity.cumsum(axis=0).T
    intake[0] = -intake.sum(axis=0)
    levels = instance.idle_levels.copy()
    levels[:, -intake.shape[1] :] += intake
    return float(driving + instance.holding @ np.maximum(levels, 0).sum(axis=1))


def routes_of(instance: Instance, deliveries: Deliveries) -> list[RestockingRoute]:
    routes = []
    for period, row in enumerate(deliveries.tours):
        stops, quantity = [], deliveries.quantity[period].tolist()
        for place in row.tolist():
            if place:
                name = instance.problem.retailers[place - 1].id
                stops.append(RestockingVisit(id=name, quantity=quantity[place]))
            elif stops:
                routes.append(RestockingRoute(period=period + 1, stops=stops))
                stops = []
    return routes


def deliveries_in(instance: Instance, routes: list[RestockingRoute]) -> Deliveries:
    """`routes` must be feasible."""
    number = {row.id: place for place, row in enumerate(instance.problem.retailers, 1)}
    rows = [[0] for _ in range(instance.problem.periods)]
    quantity = np.zeros((len(rows), len(number) + 1))
    for route in (route for route in routes if route.stops):
        places = [number[stop.id] for stop in route.stops]
        rows[route.period - 1] += [*places, 0]
        quantity[route.period - 1, places] = [stop.quantity for stop in route.stops]
    return Deliveries([np.array(row) for row in rows], quantity)


def state_of(instance: Instance, deliveries: Deliveries) -> State:
    state = empty_state(instance.arrays)
    state.quantity[:] = deliveries.quantity
    for period, row in enumerate(deliveries.tours):
        state.tours[period, : len(row)] = row
        state.size[period] += np.count_nonzero(row)
        drop(state, period, np.zeros(len(instance.cost), dtype=bool))
    return state
