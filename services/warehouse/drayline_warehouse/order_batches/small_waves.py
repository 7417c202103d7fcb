"""The shortest tour of every batch of a small wave, where a search cannot afford to find them."""

import time
from typing import Any

import numpy as np

from drayline_solving.kernels import Ints
from drayline_solving.run import Run
from drayline_warehouse.order_batches.pricing import SECOND_LOAD, SIZE, THIRD_LOAD, ZONE, Wave
from drayline_warehouse.picker_routing.floor import OPTIMAL
from drayline_warehouse.picker_routing.routing import PickLists

MOST_ORDERS, MOST_BATCHES = 60, 60_000
AT_ONCE = 64


def with_shortest_tours(wave: Wave, run: Run[Any], seconds: float) -> Wave:
    """`wave` itself if there are too many batches, or if their tours cannot be proven in time."""
    if len(wave.orders) > MOST_ORDERS or (masks := _fitting_batches(wave)) is None:
        return wave
    visits = np.zeros((len(wave.orders), len(wave.picks)), np.bool_)
    visits[np.arange(len(visits)).repeat(np.diff(wave.starts)), wave.stops] = True
    lengths, started, router = np.zeros(len(masks)), time.monotonic(), wave.router

    def should_stop() -> bool:
        return time.monotonic() - started > seconds or run.should_stop()

    # Batches come by rising size, so the time of the first is a low estimate for the rest.
    for first in range(0, len(masks), AT_ONCE):
        part = masks[first : first + AT_ONCE]
        list_of, stops = np.nonzero(
            (part[:, None] >> np.arange(len(visits)) & 1).astype(np.bool_) @ visits
        )
        lists = PickLists(router.floor, router.points.take(stops), list_of, len(part))
        tours = lists.route(OPTIMAL, 0, should_stop)
        lengths[first : first + AT_ONCE] = tours.lengths
        is_hopeless = (
            first > 4 * AT_ONCE and (time.monotonic() - started) * len(masks) > 2 * seconds * first
        )
        if not tours.is_shortest or is_hopeless:
            return wave
    order = np.argsort(masks)
    return wave._replace(
        known_masks=np.append(0, masks[order]), known_lengths=np.append(0, lengths[order])
    )


def _fitting_batches(wave: Wave) -> Ints | None:
    """Masks of orders, by rising number of orders."""
    cart, count = wave.cart, len(wave.orders)
    own, zones = wave.orders[:, [SIZE, SECOND_LOAD, THIRD_LOAD]], wave.orders[:, ZONE]
    last = np.arange(count)
    levels, loads = [1 << last], own
    while len(last) and len(levels) < cart.most_orders:
        fits = (loads[:, None] + own <= np.array(cart[:3])).all(axis=2)
        batch, last = np.nonzero(
            fits & (last[:, None] < np.arange(count)) & (zones[last, None] == zones)
        )
        loads = loads[batch] + own[last]
        levels.append(levels[-1][batch] | 1 << last)
        if sum(map(len, levels)) > MOST_BATCHES:
            return None
    return np.concatenate(levels)
