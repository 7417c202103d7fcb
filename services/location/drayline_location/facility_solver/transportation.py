"""The transportation problem for few sites and many customers, by successive shortest paths.

Every customer starts at its cheapest site. Excess then flows along shortest paths in a graph of
the sites alone, where an arc moves the customer that is cheapest to move. One more node, the
pool, takes each site's throughput within its limits.
"""

from typing import NamedTuple

import numpy as np

from drayline_location.facility_solver.sites import SLACK
from drayline_solving.kernels import Flags, Floats, Ints, kernel


class Flow(NamedTuple):
    """Site a ships `amount[a, k]` to `member[a, k]`, for k below `size[a]`."""

    size: Ints
    member: Ints
    amount: Floats
    #: The least rise in unit cost for moving a member of a to b, and that member.
    rise: Floats
    mover: Ints
    #: After a failure: the sites that cannot get rid of their excess.
    reached: Flags


def new_flow(sites: int, customers: int) -> Flow:
    return Flow(
        size=np.zeros(sites, dtype=np.int64),
        member=np.empty((sites, customers), dtype=np.int64),
        amount=np.empty((sites, customers)),
        rise=np.full((sites, sites), np.inf),
        mover=np.full((sites, sites), -1, dtype=np.int64),
        reached=np.zeros(sites + 1, dtype=bool),
    )


@kernel
def _position(flow: Flow, a: int, j: int) -> int:
    k = 0
    while k < flow.size[a] and flow.member[a, k] != j:
        k += 1
    return k


@kernel
def _join(flow: Flow, unit: Floats, a: int, j: int, amount: float) -> None:
    k = flow.size[a]
    flow.member[a, k], flow.amount[a, k], flow.size[a] = j, amount, k + 1
    for b in range(len(flow.size)):
        if unit[j, b] - unit[j, a] < flow.rise[a, b]:
            flow.rise[a, b], flow.mover[a, b] = unit[j, b] - unit[j, a], j


@kernel
def _move(flow: Flow, unit: Floats, a: int, b: int, j: int, amount: float) -> None:
    k = _position(flow, b, j)
    if k < flow.size[b]:
        flow.amount[b, k] += amount
    else:
        _join(flow, unit, b, j, amount)
    k = _position(flow, a, j)
    flow.amount[a, k] -= amount
    if flow.amount[a, k] > 0:
        return
    last = flow.size[a] - 1
    flow.member[a, k], flow.amount[a, k] = flow.member[a, last], flow.amount[a, last]
    flow.size[a] = last
    for c in range(len(flow.size)):
        if flow.mover[a, c] == j and c != a:
            flow.rise[a, c] = np.inf
            for other in flow.member[a, :last]:
                if unit[other, c] - unit[other, a] < flow.rise[a, c]:
                    flow.rise[a, c], flow.mover[a, c] = unit[other, c] - unit[other, a], other


@kernel
def _nearest_deficit(
    flow: Flow, source: int, excess: Floats, room: Floats, price: Floats, before: Ints
) -> int:
    """Dijkstra's search on reduced costs, which also updates `price`; -1 if none is reached.

    `room[0, a]` and `room[1, a]` are how far site a's throughput may fall and rise.
    """
    pool, settled = len(flow.size), flow.reached
    distance = np.full(pool + 1, np.inf)
    settled.fill(False)
    a, distance[source] = source, 0.0
    while excess[a] >= 0:
        settled[a], nearest = True, -1
        for b in range(pool + 1):
            if settled[b]:
                continue
            if a == pool or b == pool:
                arc = 0.0 if (room[0, b] if a == pool else room[1, a]) > 0 else np.inf
            else:
                arc = flow.rise[a, b]
            through = distance[a] + max(arc + price[b] - price[a], 0.0)
            if through < distance[b]:
                distance[b], before[b] = through, a
            if distance[b] < np.inf and (nearest < 0 or distance[b] < distance[nearest]):
                nearest = b
        if nearest < 0:
            return -1
        a = nearest
    for b in range(pool + 1):
        if settled[b]:
            price[b] += distance[a] - distance[b]
    return a


@kernel
def _augment(
    flow: Flow, unit: Floats, source: int, sink: int, excess: Floats, room: Floats, before: Ints
) -> None:
    pool, amount, b = len(flow.size), min(excess[source], -excess[sink]), sink
    while b != source:
        a = before[b]
        if a == pool or b == pool:
            amount = min(amount, room[0, b] if a == pool else room[1, a])
        else:
            amount = min(amount, flow.amount[a, _position(flow, a, flow.mover[a, b])])
        b = a
    # From the sink backwards, so that no site's movers change before they have been used.
    b = sink
    while b != source:
        a = before[b]
        if a == pool or b == pool:
            site, change = (b, -amount) if a == pool else (a, amount)
            room[0, site] += change
            room[1, site] -= change
        else:
            _move(flow, unit, a, b, flow.mover[a, b], amount)
        b = a
    excess[source] -= amount
    excess[sink] += amount


@kernel
def ship(
    unit: Floats, demand: Floats, low: Floats, high: Floats, price: Floats, flow: Flow, halt: Flags
) -> bool:
    """Serve `demand[j]` at `unit[j, a]` apiece, with each site's load within `low` and `high`.

    `price` has an entry for each site and a zero for the pool. It goes in as a guess, and comes
    out as the duals. False if there is no such flow, or on `halt`.
    """
    pool = len(low)
    excess, room = np.zeros(pool + 1), np.empty((2, pool))
    for j in range(len(demand)):
        best = 0
        for a in range(pool):
            if unit[j, a] + price[a] < unit[j, best] + price[best]:
                best = a
        _join(flow, unit, best, j, demand[j])
        excess[best] += demand[j]
    for a in range(pool):
        load = high[a] if price[a] > 0 else low[a] if price[a] < 0 else excess[a]
        load = min(max(load, low[a]), high[a])
        room[0, a], room[1, a] = load - low[a], high[a] - load
        excess[a] -= load
        excess[pool] -= excess[a]
    before = np.empty(pool + 1, dtype=np.int64)
    for source in range(pool + 1):
        while excess[source] > 0:
            sink = _nearest_deficit(flow, source, excess, room, price, before)
            if halt[0]:
                return False
            if sink < 0:
                break
            _augment(flow, unit, source, sink, excess, room, before)
        if source < pool and excess[source] > SLACK * high[source]:
            return False
    for a in range(pool):
        price[a] -= price[pool]
        if -excess[a] > room[0, a] + SLACK * low[a] + 1e-14 * high[a]:
            return False
    return True
