"""A plan as the search holds it, and its cost. It may overload vehicles and the supplier."""

from typing import NamedTuple

import numpy as np

from drayline_routing.inventory_routing.instance import Arrays
from drayline_routing.route_search.tours import copy_into
from drayline_solving.kernels import Flags, Floats, Ints, lean_kernel


class State(NamedTuple):
    """Each has a row for each period. All arrays are views of the two blocks, for fast copying."""

    #: The period's tours, one for each vehicle, with zeros around them; `size` entries are in use.
    tours: Ints
    size: Ints
    settled: Ints
    quantity: Floats
    load: Floats
    whole_block: Ints
    float_block: Floats


def empty_state(arrays: Arrays) -> State:
    places, periods = arrays.need.shape
    width = places + arrays.vehicles
    whole, floats = np.zeros(periods * (width + 1 + places), np.int64), np.zeros(periods * width)
    tours, size, settled = np.split(whole, [periods * width, periods * (width + 1)])
    quantity, load = np.split(floats, [periods * places])
    size[:], settled[:] = arrays.vehicles + 1, -1
    tours, settled = tours.reshape(periods, -1), settled.reshape(periods, -1)
    quantity, load = quantity.reshape(periods, -1), load.reshape(periods, -1)
    return State(tours, size, settled, quantity, load, whole, floats)


@lean_kernel
def copy_state(target: State, source: State) -> None:
    copy_into(target.whole_block, source.whole_block)
    copy_into(target.float_block, source.float_block)


@lean_kernel
def drop(state: State, period: int, leaving: Flags) -> None:
    """Take places out of a period's tours, and recount its loads. Their quantities stay."""
    tours, quantity = state.tours, state.quantity
    kept, vehicle, load = 1, 0, 0.0
    for position in range(1, state.size[period]):
        place = tours[period, position]
        if not leaving[place]:
            tours[period, kept] = place
            kept += 1
            load += quantity[period, place]
        if place == 0:
            state.load[period, vehicle] = load
            vehicle, load = vehicle + 1, 0.0
    state.size[period] = kept


@lean_kernel
def evaluate(arrays: Arrays, state: State) -> tuple[float, float]:
    """The cost without its constant, and the units by which limits are exceeded."""
    tours, quantity, cost, rate = state.tours, state.quantity, arrays.cost, arrays.rate
    periods = len(tours)
    total = excess = shipped = 0.0
    for period in range(periods):
        holding = driving = 0.0
        for position in range(1, state.size[period]):
            place = tours[period, position]
            driving += cost[tours[period, position - 1], place]
            holding += rate[place] * quantity[period, place]
        total += driving + holding * (periods - period)
        for vehicle in range(arrays.vehicles):
            shipped += state.load[period, vehicle]
            excess += max(0.0, state.load[period, vehicle] - arrays.capacity)
        excess += max(0.0, shipped - arrays.available[period])
    return total, excess if excess > arrays.dust else 0.0
