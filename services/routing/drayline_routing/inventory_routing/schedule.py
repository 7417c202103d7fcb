"""The best periods, routes and quantities for one retailer, with all others fixed.

Under order-up-to this is the shortest path of Bertazzi, Paletta and Speranza's procedure Assign.
Under maximum level a visit may also bring just enough to last until some period, or fill the
vehicle, so the path runs over labels (intake, cost) of which only the undominated are kept.
"""

from typing import NamedTuple

import numpy as np

from drayline_routing.inventory_routing.instance import Arrays
from drayline_routing.inventory_routing.state import State
from drayline_routing.route_search.tours import insert
from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_solving.random_generator import RandomGenerator, uniform

MOST_LABELS = 32
# Only so many of a period's vehicles are considered: the cheapest, and those with more room.
MOST_OPTIONS = 4
# Columns of `Table.labels` and of `Table.options`.
INTAKE, COST, KEY, PARENT, OPTION = range(5)
DETOUR, ROOM, VEHICLE, AFTER = range(4)


class Table(NamedTuple):
    """Scratch space. A label with option −1 makes no visit in its period."""

    labels: Floats
    counts: Ints
    options: Floats
    #: Multiplies the detours of each period, to draw retailers to it or drive them off.
    bias: Floats


def new_table(arrays: Arrays) -> Table:
    periods = arrays.need.shape[1]
    most = periods + 2 if arrays.fills else MOST_LABELS
    return Table(
        labels=np.zeros((periods + 1, most + 1, 5)),
        counts=np.zeros(periods + 1, np.int64),
        options=np.zeros((periods, arrays.vehicles + 1, 4)),
        bias=np.ones(periods),
    )


@lean_kernel
def reinsert(
    arrays: Arrays,
    state: State,
    table: Table,
    place: int,
    penalty: float,
    blink: float,
    rng: RandomGenerator,
) -> None:
    """Add a retailer that is in no tour. Each unit over a limit costs `penalty`."""
    labels, counts, periods = table.labels, table.counts, len(state.tours)
    labels[0, 0, INTAKE] = labels[0, 0, COST] = 0.0
    counts[0] = 1
    spare = 0.0
    for period in range(periods):
        for vehicle in range(arrays.vehicles):
            spare -= state.load[period, vehicle]
        options = table.options[period]
        count = find_options(arrays, state, options, period, place, blink, rng)
        for option in range(count):
            options[option, DETOUR] *= table.bias[period]
        count = min(count, MOST_OPTIONS)
        stock = max(0.0, arrays.available[period] + spare)
        _extend(arrays, table, place, period, count, stock, penalty)
    best = 0
    for label in range(counts[periods]):
        if labels[periods, label, COST] < labels[periods, best, COST]:
            best = label
    for period in range(periods - 1, -1, -1):
        parent, option = (
            int(labels[period + 1, best, PARENT]),
            int(labels[period + 1, best, OPTION]),
        )
        quantity = labels[period + 1, best, INTAKE] - labels[period, parent, INTAKE]
        state.quantity[period, place] = quantity
        if option >= 0:
            visit(state, period, place, table.options[period, option])
        best = parent


@lean_kernel
def visit(state: State, period: int, place: int, option: Floats) -> None:
    insert(state.tours[period], state.size[period], int(option[AFTER]), place)
    state.size[period] += 1
    state.load[period, int(option[VEHICLE])] += state.quantity[period, place]


@lean_kernel
def find_options(
    arrays: Arrays,
    state: State,
    options: Floats,
    period: int,
    place: int,
    blink: float,
    rng: RandomGenerator,
) -> int:
    """The cheapest insertion into each tour, cheapest first, if it has more room than those before.

    Each better position is overlooked with probability `blink`.
    """
    cost, tours = arrays.cost, state.tours
    count = vehicle = after = previous = 0
    least = np.inf
    for position in range(1, state.size[period]):
        following = tours[period, position]
        detour = cost[previous, place] + cost[place, following] - cost[previous, following]
        if detour < least and (least == np.inf or uniform(rng) >= blink):
            least, after = detour, position - 1
        previous = following
        if following == 0:
            slot = count
            while slot and options[slot - 1, DETOUR] > least:
                for column in range(4):
                    options[slot, column] = options[slot - 1, column]
                slot -= 1
            options[slot, DETOUR], options[slot, VEHICLE] = least, vehicle
            options[slot, ROOM] = max(0.0, arrays.capacity - state.load[period, vehicle])
            options[slot, AFTER] = after
            count, vehicle, least = count + 1, vehicle + 1, np.inf
    kept = 1
    for option in range(1, count):
        if options[option, ROOM] > options[kept - 1, ROOM]:
            # The last slot goes to the roomiest, so that room is never overlooked.
            kept = min(kept + 1, MOST_OPTIONS)
            for column in range(4):
                options[kept - 1, column] = options[option, column]
    return kept


@lean_kernel
def _extend(
    arrays: Arrays, table: Table, place: int, period: int, count: int, stock: float, penalty: float
) -> None:
    """The labels after `period` from those before it. `stock` is what the supplier can spare."""
    old, new, options = table.labels[period], table.labels[period + 1], table.options[period]
    periods, olds = len(table.bias), table.counts[period]
    need, top, rate = arrays.need[place, period], arrays.top[place, period], arrays.rate[place]
    # More intake can stand in for less, at no more than this cost per unit.
    worth = max(rate, 0.0) * (periods - period - 1)
    size = 0
    for label in range(olds):
        intake, before = old[label, INTAKE], old[label, COST]
        if intake >= need:
            cost = before + rate * intake + penalty * max(0.0, intake - stock)
            size = _keep(new, size, intake, cost, worth, label, -1, arrays.fills)
        for option in range(0 if arrays.fills else count):
            level = min(intake + options[option, ROOM], stock)
            if max(need, intake) < level < top:
                cost = before + options[option, DETOUR] + rate * level
                size = _keep(new, size, level, cost, worth, label, option, arrays.fills)
    level = -1.0
    for until in range(periods if arrays.fills else period, periods + 1):
        target = top if until == periods else min(top, arrays.need[place, until])
        if target <= level:
            continue
        level, least, parent, chosen = target, np.inf, -1, -1
        for label in range(olds):
            quantity = level - old[label, INTAKE]
            for option in range(count if quantity >= 0 else 0):
                over = max(0.0, quantity - options[option, ROOM])
                cost = old[label, COST] + options[option, DETOUR] + penalty * over
                if cost < least:
                    least, parent, chosen = cost, label, option
        if parent >= 0:
            cost = least + rate * level + penalty * max(0.0, level - stock)
            size = _keep(new, size, level, cost, worth, parent, chosen, arrays.fills)
        if level >= top:
            break
    table.counts[period + 1] = size


@lean_kernel
def _keep(
    labels: Floats,
    size: int,
    intake: float,
    cost: float,
    worth: float,
    parent: int,
    option: int,
    keep_all: bool,
) -> int:
    key, kept = cost + worth * intake, size
    if not keep_all:
        for label in range(size):
            if labels[label, INTAKE] >= intake and labels[label, KEY] <= key:
                return size
        kept = 0
        for label in range(size):
            if labels[label, INTAKE] > intake or labels[label, KEY] < key:
                for column in range(5 if kept < label else 0):
                    labels[kept, column] = labels[label, column]
                kept += 1
        kept = min(kept, len(labels) - 1)
    labels[kept, INTAKE], labels[kept, COST], labels[kept, KEY] = intake, cost, key
    labels[kept, PARENT], labels[kept, OPTION] = parent, option
    return kept + 1
