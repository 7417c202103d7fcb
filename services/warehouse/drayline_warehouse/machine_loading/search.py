"""Ruin and recreate: unload a few families from related machines, and load them again."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from drayline_solving.chunking import ChunkSizer
from drayline_solving.kernels import Floats, Ints, kernel, lean_kernel
from drayline_solving.random_generator import RandomGenerator, below, new_generator, uniform
from drayline_solving.run import Run
from drayline_warehouse.machine_loading.instance import Shop

MOST_REMOVED = 12
COST, TIME, SHORT, START_TEMPERATURE = range(4)


class Loading(NamedTuple):
    """`choices` has each family's machines, best first, then −1; `members`, a machine's families.

    `totals` has the set-up cost, the time used at its `rates`, and the shares not loaded.
    """

    shares: Floats
    short: Floats
    room: Floats
    members: Ints
    counts: Ints
    choices: Ints
    rates: Floats
    totals: Floats


@lean_kernel
def _change(shop: Shop, loading: Loading, family: int, machine: int, share: float) -> None:
    """Load a share, or with a negative one unload all that is there."""
    sign = 1 if share > 0 else -1
    time = sign * shop.setup[family, machine] + share * shop.work[family, machine]
    loading.shares[family, machine] = max(share, 0.0)
    loading.room[machine] -= time
    loading.totals[COST] += sign * shop.cost[family, machine]
    loading.totals[TIME] += time * loading.rates[machine]
    short = loading.short[family] - share
    short = short if short > 1e-10 else 0.0
    loading.totals[SHORT] += short - loading.short[family]
    loading.short[family] = short
    members, count = loading.members[machine], loading.counts[machine]
    if share > 0:
        members[count] = family
    else:
        at = count - 1
        while members[at] != family:
            at -= 1
        members[at] = members[count - 1]
    loading.counts[machine] = count + sign


@lean_kernel
def _load(
    shop: Shop, loading: Loading, family: int, rng: RandomGenerator, log: Floats, logged: int
) -> int:
    """Prefer a machine that takes all that is left; else the least cost for the share taken."""
    greed, is_splitting = 2 * uniform(rng), uniform(rng) < 0.05
    while loading.short[family] > 0:
        wanted, best, least, taken, fitting = loading.short[family], -1, np.inf, 0.0, 0
        for machine in loading.choices[family]:
            if machine < 0 or fitting > 5:
                break
            setup, work = shop.setup[family, machine], shop.work[family, machine]
            share = min(wanted, (loading.room[machine] - setup) / work)
            if share < 1e-10 or loading.shares[family, machine] > 0:
                continue
            price = shop.cost[family, machine] + greed * loading.rates[machine] * (
                setup + share * work
            )
            price *= (1 + 0.1 * uniform(rng)) / share
            fitting += share == wanted
            if share < wanted and not is_splitting:
                price *= 3
            if price < least:
                best, least, taken = machine, price, share
        if best < 0:
            break
        _change(shop, loading, family, best, taken)
        log[logged, 0], log[logged, 1], log[logged, 2] = family, best, taken
        logged += 1
    return logged


@lean_kernel
def _choose(loading: Loading, rng: RandomGenerator, removed: Ints) -> int:
    """Follow a chain: a family, a machine that would suit it, families there, and so on."""
    families = len(loading.short)
    family = below(rng, families)
    if loading.totals[SHORT] > 1e-7 and uniform(rng) < 0.5:
        for _ in range(families):
            if loading.short[family] == 0:
                family = (family + 1) % families
    removed[0], count = family, 1
    for _ in range(1 + below(rng, 4)):
        choices = loading.choices[removed[below(rng, count)]]
        rank = int(-np.log(uniform(rng)) * (2 if uniform(rng) < 0.8 else 10)) % len(choices)
        while choices[rank] < 0:
            rank //= 2
        machine = choices[rank]
        for _ in range(min(loading.counts[machine], 1 + below(rng, 3))):
            family = loading.members[machine, below(rng, loading.counts[machine])]
            is_new = count < MOST_REMOVED
            for k in range(count):
                is_new &= removed[k] != family
            if is_new:
                removed[count], count = family, count + 1
    return count


@kernel
def _steps(shop: Shop, loading: Loading, weights: Floats, rng: RandomGenerator, n: int) -> None:
    totals, removed = loading.totals, np.empty(MOST_REMOVED, dtype=np.int64)
    log = np.empty((2 * MOST_REMOVED * len(loading.room), 3))
    for _ in range(n):
        cost, time, short = totals[COST], totals[TIME], totals[SHORT]
        count, logged = _choose(loading, rng, removed), len(removed[:0])
        for family in removed[:count]:
            for machine in loading.choices[family]:
                if machine < 0 or loading.short[family] > 1 - 1e-10:
                    break
                share = -loading.shares[family, machine]
                if share < 0:
                    _change(shop, loading, family, machine, share)
                    log[logged, 0], log[logged, 1], log[logged, 2] = family, machine, share
                    logged += 1
        for left in range(count, 0, -1):
            k = 0 if left == count and uniform(rng) < 0.5 else below(rng, left)
            logged = _load(shop, loading, removed[k], rng, log, logged)
            removed[k] = removed[left - 1]
        change = weights[COST] * (totals[COST] - cost) + weights[TIME] * (totals[TIME] - time)
        if change + weights[SHORT] * (totals[SHORT] - short) > -weights[START_TEMPERATURE] * np.log(
            uniform(rng)
        ):
            for k in range(logged - 1, -1, -1):
                _change(shop, loading, int(log[k, 0]), int(log[k, 1]), -log[k, 2])


@kernel
def _fill(shop: Shop, loading: Loading, start: Floats, order: Ints, rng: RandomGenerator) -> None:
    log = np.empty((len(loading.room), 3))
    for family in order:
        for machine in range(len(loading.room)):
            if start[family, machine] > 0:
                _change(shop, loading, family, machine, start[family, machine])
        _load(shop, loading, family, rng, log, len(order[:0]))


class Search:
    def __init__(self, shop: Shop, rates: Floats, seed: int, start: Floats | None) -> None:
        allowed, time = shop.most > 0, shop.work + shop.setup
        self._shop, self._rng = shop, new_generator(seed)
        self._unit = float(np.where(allowed, shop.cost, np.inf).min(axis=1).mean()) or 1
        # Time is never quite free, or nothing would make room for what is not loaded yet.
        rates = rates + 0.05 * self._unit / np.median(time[allowed])
        priced = np.where(allowed, shop.cost / shop.most.clip(min=1e-9) + rates * time, np.inf)
        choices = np.argsort(priced, axis=1)
        choices[np.arange(len(rates)) >= allowed.sum(axis=1)[:, None]] = -1
        families, machines = allowed.shape
        self._loading = Loading(
            np.zeros(allowed.shape),
            np.ones(families),
            shop.capacity.copy(),
            np.zeros((machines, families), dtype=np.int64),
            np.zeros(machines, dtype=np.int64),
            choices,
            rates,
            np.array([0.0, 0.0, families]),
        )
        largest_first = np.argsort(-np.where(allowed, time, np.inf).min(axis=1))
        start = np.zeros(allowed.shape) if start is None else start
        _fill(shop, self._loading, start, largest_first, self._rng)
        self._dearest = float(priced[allowed].max())

    def anneal(
        self, run: Run[Any], steps: int, seconds: float, offer: Callable[[Floats], None]
    ) -> None:
        loading, sizer, started = self._loading, ChunkSizer(), run.elapsed_s
        weights, progress = np.array([1, 0, 10 * self._dearest, 0]), 0.0
        while True:
            if not loading.short.any() and loading.totals[COST] < run.objective * (1 - 1e-9):
                offer(loading.shares)
            if progress >= 1 or run.should_stop() or run.is_proven:
                return
            weights[START_TEMPERATURE] = 0.08 * self._unit * 0.03**progress
            weights[TIME] = 1.0 if loading.short.any() else min(0.8, 3 * (1 - progress))
            sizer.take(lambda n: _steps(self._shop, loading, weights, self._rng, n), steps / 50)
            progress = max(sizer.done / steps, (run.elapsed_s - started) / max(seconds, 1e-9))
            run.is_past(started + seconds)
