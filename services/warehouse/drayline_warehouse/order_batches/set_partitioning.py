"""Set partitioning over a pool of batches."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from drayline_solving.kernels import Floats, Ints
from drayline_warehouse.column_generation.master import Master, Relaxation
from drayline_warehouse.order_batches.capacity_cuts import CapacityCuts, floor_of
from drayline_warehouse.order_batches.exact_cover import cheapest_cover
from drayline_warehouse.order_batches.pool import Pool, keep
from drayline_warehouse.order_batches.pricing import Wave, prices_with

MOST_ENUMERATED = 60_000
SEARCHED = 45
MOST_SEARCHED_COLUMNS = 10_000
WORK = 20_000_000


def enumerate_batches(wave: Wave, pool: Pool, should_stop: Callable[[], bool]) -> bool:
    """Put every feasible batch into the pool, if there are few enough.

    Only for shortest tours, under which every part of a feasible batch is feasible.
    """
    orders = np.arange(len(wave.orders))
    level, met = [orders[:0]], 0
    while level:
        following = []
        for cart in level:
            later = orders[cart[-1] + 1 if len(cart) else 0 :]
            prices = prices_with(wave, cart, later)
            for k in np.flatnonzero(prices < np.inf):
                following.append(np.append(cart, later[k]))
                keep(pool, following[-1], prices[k])
            if met + len(following) > MOST_ENUMERATED or should_stop():
                return False
        level, met = following, met + len(following)
    return bool(pool.used[0] == met)


def sift(master: Master, should_stop: Callable[[], bool], guess: Floats) -> Relaxation | None:
    """The linear program of a wide master, from a working set that grows by reduced cost.

    The set starts with every order alone, and with the columns whose `guess` is least.
    """
    rows, relaxation = master.columns.shape[0], None
    singles = np.flatnonzero(np.diff(master.columns.indptr) == 1)
    working = np.union1d(singles, _least(guess, 8 * rows))
    while not should_stop() and (found := master.only(working).relax()):
        weights, reduced = np.zeros(len(master.costs)), master.reduced_costs(found)
        weights[working], reduced[working] = found.weights, 0
        relaxation, entering = replace(found, weights=weights), _least(reduced, 4 * rows)
        if not len(entering := entering[reduced[entering] < -1e-7 * found.value / rows]):
            break
        working = np.append(working, entering)
    return relaxation


def _least(values: Floats, count: int) -> Ints:
    """Where the `count` least values are, in rising order."""
    chosen = np.argpartition(values, min(count, len(values) - 1))[:count]
    return chosen[np.argsort(values[chosen])]


class Dive:
    """Fixes batches until the orders that are left are few enough to search."""

    def __init__(self, master: Master, reach: CapacityCuts, guess: Floats, cutoff: float) -> None:
        self._reach = reach
        self._master, self._guess, self._cutoff = master, guess, cutoff
        self._orders = np.arange(len(reach.fill))
        self.batch_of = self._orders.copy()
        self.is_exhausted = False

    def fix(self, batch: Ints, cost: float) -> None:
        """`batch` has orders' numbers in the whole problem."""
        self.batch_of[batch], is_out = batch[0], np.isin(self._orders, batch)
        fitting = np.flatnonzero(is_out @ self._master.columns == 0)
        kept = self._master.only(fitting)
        self._reach = self._reach.only(~is_out)
        columns = kept.columns[np.flatnonzero(~is_out)]
        self._master = replace(kept, columns=columns, fewest=self._reach.fewest)
        self._orders, self._guess = self._orders[~is_out], self._guess[fitting]
        self._cutoff -= cost

    def finish(self, rng: np.random.Generator, should_stop: Callable[[], bool]) -> bool:
        """Whether `batch_of` is now a partition below the cutoff."""
        is_first = True
        while len(self._orders) and (relaxation := sift(self._master, should_stop, self._guess)):
            count = len(self._orders)
            self._guess = reduced = self._master.reduced_costs(relaxation)
            budget = self._cutoff - floor_of(self._master, relaxation)
            if count <= SEARCHED or budget <= 0:
                found, is_exhausted = self._search(
                    reduced.clip(min=0), budget, relaxation.quota_prices
                )
                if found or is_exhausted or count <= SEARCHED // 2:
                    self.is_exhausted = is_first and is_exhausted
                    return found
            is_first, master, orders = False, self._master, self._orders
            scores = relaxation.weights * rng.uniform(0.7, 1, len(reduced))
            for rank, k in enumerate(_least(-scores, max(1, count // 30))):
                batch = orders[master.columns[:, [k]].indices]
                if (not rank or scores[k] > 0.3) and np.isin(batch, self._orders).all():
                    self.fix(batch, master.costs[k])
        return not len(self._orders) and self._cutoff > 0

    def _search(self, reduced: Floats, budget: float, cut_prices: Floats) -> tuple[bool, bool]:
        if budget <= 0:
            return False, True
        useful = _least(reduced, MOST_SEARCHED_COLUMNS)
        columns = self._master.columns[:, useful[reduced[useful] < budget]].astype(np.int64)
        masks = (1 << np.arange(len(self._orders))) @ columns
        priced = cut_prices > 0
        beyond = self._reach.beyond[priced]
        filled = beyond * self._reach.fill
        waste = np.ascontiguousarray((np.minimum(beyond @ columns, 1) - filled @ columns).T)
        allowed = self._master.fewest[priced] - filled.sum(axis=1)
        limits = (len(self._orders), float(budget), allowed, cut_prices[priced])
        chosen, is_exhausted = cheapest_cover(masks, reduced[useful], waste, limits, WORK)
        for k in chosen:
            batch = self._orders[columns[:, [k]].indices]
            self.batch_of[batch] = batch[0]
        return len(chosen) > 0, is_exhausted and (reduced < budget).sum() <= len(useful)
