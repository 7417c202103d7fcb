"""The heuristic of Bertazzi, Paletta and Speranza: Start, then Improve."""

from collections.abc import Callable, Iterable

import numpy as np

from drayline_routing.inventory_routing.instance import Arrays, Instance
from drayline_routing.inventory_routing.schedule import Table, new_table, reinsert
from drayline_routing.inventory_routing.state import State, copy_state, drop, empty_state, evaluate
from drayline_solving.random_generator import new_generator


def unit_cost(arrays: Arrays) -> float:
    """The scale of what a unit of room on a vehicle can be worth."""
    periods = arrays.need.shape[1]
    lots = arrays.top[:, -1][arrays.top[:, -1] > 0] / periods
    trip = float(np.median(arrays.cost[0, 1:] + arrays.cost[1:, 0]))
    lot = min(arrays.capacity, float(lots.mean())) if len(lots) else 1.0
    return (trip / lot + periods * float(np.abs(arrays.rate).max())) or 1.0


def prohibitive(arrays: Arrays) -> float:
    """A penalty at which a limit is broken only where there is no other way."""
    return 1e7 * unit_cost(arrays)


def build(
    arrays: Arrays,
    table: Table,
    order: Iterable[int],
    penalty: float,
    should_stop: Callable[[], bool],
) -> State | None:
    state, rng = empty_state(arrays), new_generator(0)
    for place in order:
        if should_stop():
            return None
        reinsert(arrays, state, table, place, penalty, 0.0, rng)
    return state


def start(instance: Instance, should_stop: Callable[[], bool]) -> State | None:
    """Add the retailers one by one, the widest range of stock first."""
    ranges = (instance.column("max_stock") - instance.column("min_stock"))[1:]
    order = (1 + np.argsort(-ranges, kind="stable")).tolist()
    arrays = instance.arrays
    return build(arrays, new_table(arrays), order, prohibitive(arrays), should_stop)


def improve(arrays: Arrays, state: State, should_stop: Callable[[], bool]) -> None:
    """Remove and reinsert each retailer in turn, for as long as that saves anything."""
    table, trial, rng = new_table(arrays), empty_state(arrays), new_generator(0)
    penalty, (places, periods) = prohibitive(arrays), arrays.need.shape
    cost, excess = evaluate(arrays, state)
    improved = True
    while improved:
        improved = False
        for place in range(1, places):
            if should_stop():
                return
            copy_state(trial, state)
            leaving = np.arange(places) == place
            for period in range(periods):
                drop(trial, period, leaving)
            reinsert(arrays, trial, table, place, penalty, 0.0, rng)
            new_cost, new_excess = evaluate(arrays, trial)
            if (
                new_cost - cost + penalty * (new_excess - excess)
                < -1e-10 * abs(cost) - arrays.noise
            ):
                copy_state(state, trial)
                cost, excess, improved = new_cost, new_excess, True
