"""Batches for pickers who are always free: a named method, or a search from the savings method."""

from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_schemas.warehouse.order_batches import BatchingMethod, OrderBatchesPlan
from drayline_solving.kernels import Ints
from drayline_solving.run import Run
from drayline_warehouse.order_batches import construction
from drayline_warehouse.order_batches.improvement import Improvement
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.pricing import RELEASE, ZONE, Wave, prices_with
from drayline_warehouse.picker_routing.floor import OPTIMAL

MOST_IN_GROUP, MOST_IN_SLICE = 2_000, 120


def in_time_slices(instance: Instance) -> Wave:
    """The wave with its zones cut further, so that only orders of like times share a cart.

    Otherwise a batch waits for its last release and hurries for its first due time, and the
    pickers have too little to do at some hours and too much at others.
    """
    orders = instance.wave.orders.copy()
    due = np.minimum(instance.due, 2 * instance.due[np.isfinite(instance.due)].max(initial=0))
    times = np.column_stack((orders[:, RELEASE], due))
    waiting = [np.flatnonzero(orders[:, ZONE] == zone) for zone in np.unique(orders[:, ZONE])]
    while waiting:
        rows = waiting.pop()
        own = times[rows, np.ptp(times[rows], axis=0).argmax()]
        is_early = own <= min(np.median(own), own[own < own.max()].max(initial=-np.inf))
        if len(rows) > MOST_IN_SLICE and is_early.any():
            waiting += [rows[is_early], rows[~is_early]]
        else:
            orders[rows, ZONE] = rows[0]
    return instance.wave._replace(orders=orders)


def form_batches(
    instance: Instance,
    wave: Wave,
    run: Run[Any],
    start: OrderBatchesPlan | None,
    reserve_s: float,
    on_batches: Callable[[Ints], object],
) -> tuple[Ints, Ints | None]:
    """Each order's batch; and if the method is a search, the orders that are most like it."""
    method, everyone = instance.problem.method, np.arange(instance.count)
    started = run.elapsed_s
    alone = prices_with(wave, everyone[:0], everyone)
    # Pricing all pairs of a group may take a part of the time: a tenth if a search follows.
    seconds = run.remaining_s * (0.1 if method is BatchingMethod.SEARCH else 0.3)
    affordable = seconds / max(run.elapsed_s - started, 1e-9)
    groups = construction.groups_of(wave, int(np.clip(affordable, 100, MOST_IN_GROUP)))
    if method is BatchingMethod.FIRST_COME_FIRST_SERVED:
        batch_of = construction.first_come_first_served(wave, run.should_stop)
    elif method is BatchingMethod.SEED:
        batch_of = construction.seed(wave, alone, groups, run.should_stop)
    else:
        batch_of, neighbours = construction.savings(wave, alone, groups, run.should_stop)
    on_batches(batch_of)
    if method is not BatchingMethod.SEARCH:
        return batch_of, None
    if run.should_stop():
        return batch_of, neighbours
    improvement = Improvement(wave, alone, neighbours, run, on_batches)
    improvement.consider(batch_of)
    if start and not instance.parts.is_split:
        index, given = {order.id: k for k, order in enumerate(instance.orders)}, everyone.copy()
        for batch in start.batches:
            rows = [index[name] for name in batch.orders]
            given[rows] = rows[:1]
        improvement.consider(given)
    improvement.search(reserve_s, can_prove=instance.is_priced_truly and instance.rule == OPTIMAL)
    if run.remaining_s <= reserve_s and not (run.is_proven or run.should_stop()):
        run.cut_short()
    return improvement.best, neighbours
