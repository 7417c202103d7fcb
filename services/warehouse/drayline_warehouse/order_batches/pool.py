"""Batches that the search has met: their prices by hash, and the good ones as columns."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_warehouse.column_generation.master import Master


class Pool(NamedTuple):
    """A batch's key is the exclusive or of its orders' `codes`. `used` counts the columns."""

    codes: Ints
    known_keys: Ints
    known_prices: Floats
    kept_keys: Ints
    starts: Ints
    members: Ints
    costs: Floats
    used: Ints

    def master(self) -> Master:
        count = int(self.used[0])
        members = self.members[: self.starts[count]].copy()
        parts = (np.ones(len(members)), members, self.starts[: count + 1].copy())
        columns = csc_array(parts, shape=(len(self.codes), count))
        return Master(self.costs[:count].copy(), columns, np.full(count, -1), exact=True)

    def clear(self) -> None:
        self.used[0] = 0
        self.kept_keys.fill(0)


def new_pool(orders: int, columns: int) -> Pool:
    return Pool(
        np.random.default_rng(0).integers(1, 2**63, orders),
        np.zeros(1 << 16, dtype=np.int64),
        np.zeros(1 << 16),
        np.zeros(1 << (2 * columns).bit_length(), dtype=np.int64),
        np.zeros(columns + 1, dtype=np.int64),
        np.zeros(10 * columns, dtype=np.int64),
        np.zeros(columns),
        np.zeros(1, dtype=np.int64),
    )


@lean_kernel
def keep(pool: Pool, members: Ints, cost: float) -> None:
    """Add a column, unless it is infeasible or there already, or the pool is full."""
    count, key = pool.used[0], 0
    first = pool.starts[count]
    if cost == np.inf or count == len(pool.costs) or first + len(members) > len(pool.members):
        return
    for order in members:
        key ^= pool.codes[order]
    at = key & (len(pool.kept_keys) - 1)
    while pool.kept_keys[at] not in (0, key):
        at = (at + 1) & (len(pool.kept_keys) - 1)
    if pool.kept_keys[at] == key:
        return
    pool.kept_keys[at], pool.costs[count], pool.used[0] = key, cost, count + 1
    pool.starts[count + 1] = first + len(members)
    for k in range(len(members)):
        pool.members[first + k] = members[k]
