"""The best quantities for given visits under maximum level, as a min-cost flow.

Each retailer starts at the intake that suits it alone, which is optimal if nothing is overloaded.
Successive shortest paths then move the overloads away, or pay the penalty for them. Arcs are
stored against the flow of goods, so that each search starts from an overloaded route.
"""

from typing import NamedTuple

import numpy as np

from drayline_routing.inventory_routing.instance import Arrays
from drayline_routing.inventory_routing.state import State
from drayline_solving.kernels import Floats, Ints, lean_kernel

# Columns of `Network.links` and `Network.nodes`; of `Network.arcs` and `Network.values`.
HEAD, NEXT = range(2)
FIRST, VIA, SEEN, REACHED = range(4)
SPARE, PRICE = range(2)
SHORTAGE, POTENTIAL, DISTANCE = range(3)


class Network(NamedTuple):
    """Nodes: the supplier in each period, the end, each route, each visit. Arcs come in pairs."""

    links: Ints
    arcs: Floats
    nodes: Ints
    values: Floats
    heap_keys: Floats
    heap_nodes: Ints
    #: For each retailer, the node, period and intake of its latest visit so far.
    latest: Floats
    #: For [period, place], the arc whose spare room is the quantity, and the next visit's period.
    delivery: Ints
    until: Ints


def new_network(arrays: Arrays) -> Network:
    places, periods = (1, 1) if arrays.fills else arrays.need.shape
    nodes = periods * (1 + arrays.vehicles + places) + 1
    return Network(
        links=np.zeros((4 * nodes, 2), np.int64),
        arcs=np.zeros((4 * nodes, 2)),
        nodes=np.zeros((nodes, 4), np.int64),
        values=np.zeros((nodes, 3)),
        heap_keys=np.zeros(4 * nodes + 2),
        heap_nodes=np.zeros(4 * nodes + 2, np.int64),
        latest=np.zeros((places, 2)),
        delivery=np.zeros((periods, places), np.int64),
        until=np.zeros((periods + 1, places), np.int64),
    )


@lean_kernel
def optimise_quantities(
    arrays: Arrays, state: State, net: Network, penalty: float, most_work: int
) -> int:
    """Returns the work done, in arcs scanned. Past `most_work`, the state is left as it was."""
    count = _build(arrays, state, net, penalty)
    periods = len(state.tours)
    work, search = 8 * count, 0
    for node in range(periods * (1 + arrays.vehicles) + 1):
        while net.values[node, SHORTAGE] > 1e-3 * arrays.dust:
            search += 1
            scanned = _augment(net, node, search)
            work += abs(scanned)
            if work > most_work:
                return work
            if scanned < 0:
                break
    for period in range(periods):
        vehicle, load = 0, 0.0
        for position in range(1, state.size[period]):
            place = state.tours[period, position]
            if place:
                state.quantity[period, place] = net.arcs[net.delivery[period, place], SPARE]
                load += state.quantity[period, place]
            else:
                state.load[period, vehicle] = load
                vehicle, load = vehicle + 1, 0.0
    return work


@lean_kernel
def _build(arrays: Arrays, state: State, net: Network, penalty: float) -> int:
    periods, places = state.quantity.shape
    links, arcs, nodes, values, until = net.links, net.arcs, net.nodes, net.values, net.until
    for place in range(places):
        until[periods, place], net.latest[place, 0] = periods, 0.0
    count: int = periods * (1 + arrays.vehicles) + 1
    visits = 0
    for period in range(periods - 1, -1, -1):
        for place in range(places):
            until[period, place] = until[period + 1, place]
        for position in range(state.size[period]):
            place = state.tours[period, position]
            if place:
                until[period, place] = period
                visits += 1
    for node in range(count + visits):
        nodes[node, FIRST], nodes[node, SEEN] = -1, 0
        values[node, SHORTAGE] = values[node, POTENTIAL] = 0.0
    # Visits are numbered as they are first referred to: by their own route, or by the visit before.
    arc, shipped = 0, 0.0
    for period in range(periods):
        route, load = periods + 1 + period * arrays.vehicles, 0.0
        for position in range(1, state.size[period]):
            place = state.tours[period, position]
            if place == 0:
                carried = min(load, arrays.capacity)
                arc = _link(links, arcs, nodes, arc, period, route, carried, arrays.capacity, 0.0)
                arc = _link(links, arcs, nodes, arc, period, route, 0.0, np.inf, penalty)
                values[route, SHORTAGE] += load - carried
                values[period, SHORTAGE] -= load - carried
                route, shipped, load = route + 1, shipped + load, 0.0
                continue
            node, before = int(net.latest[place, 0]), net.latest[place, 1]
            if node == 0:
                node, before, count = count, 0.0, count + 1
            end, following = until[period + 1, place], periods
            if end < periods:
                following, count = count, count + 1
            high, rate = arrays.top[place, period], arrays.rate[place]
            low = min(high, arrays.need[place, end - 1])
            intake = high if rate < 0 else low
            net.delivery[period, place] = arc + 1
            arc = _link(links, arcs, nodes, arc, route, node, intake - before, np.inf, 0.0)
            price = rate * (end - period)
            arc = _link(links, arcs, nodes, arc, node, following, intake - low, high - low, price)
            net.latest[place, 0], net.latest[place, 1] = following, intake
            load += intake - before
        left = arrays.available[period] - shipped
        arc = _link(links, arcs, nodes, arc, period, period + 1, max(0.0, left), np.inf, 0.0)
        arc = _link(links, arcs, nodes, arc, period + 1, period, 0.0, np.inf, penalty)
        values[period, SHORTAGE] += max(0.0, -left)
        values[period + 1, SHORTAGE] -= max(0.0, -left)
    return count


@lean_kernel
def _link(
    links: Ints,
    arcs: Floats,
    nodes: Ints,
    arc: int,
    source: int,
    target: int,
    flow: float,
    most: float,
    price: float,
) -> int:
    """Goods flow from `source` to `target`."""
    links[arc, HEAD], links[arc, NEXT] = source, nodes[target, FIRST]
    links[arc + 1, HEAD], links[arc + 1, NEXT] = target, nodes[source, FIRST]
    nodes[target, FIRST], nodes[source, FIRST] = arc, arc + 1
    arcs[arc, SPARE], arcs[arc, PRICE] = most - flow, price
    arcs[arc + 1, SPARE], arcs[arc + 1, PRICE] = flow, -price
    return arc + 2


@lean_kernel
def _augment(net: Network, start: int, search: int) -> int:
    """Dijkstra to the nearest surplus. Returns the arcs scanned, negated if there is none."""
    links, arcs, nodes, values = net.links, net.arcs, net.nodes, net.values
    keys, waiting = net.heap_keys, net.heap_nodes
    nodes[start, SEEN], values[start, DISTANCE] = search, 0.0
    size, reached, scanned = _push(keys, waiting, 0, 0.0, start), 0, 1
    end, nearest = -1, np.inf
    while size and keys[1] < nearest:
        distance, node = keys[1], waiting[1]
        size = _pop(keys, waiting, size)
        if distance > values[node, DISTANCE]:
            continue
        nodes[reached, REACHED], reached = node, reached + 1
        arc = nodes[node, FIRST]
        while arc >= 0:
            head, scanned = links[arc, HEAD], scanned + 1
            if arcs[arc, SPARE] > 0:
                reduced = arcs[arc, PRICE] + values[node, POTENTIAL] - values[head, POTENTIAL]
                further = distance + max(0.0, reduced)
                is_new = nodes[head, SEEN] != search
                if further < nearest and (is_new or further < values[head, DISTANCE]):
                    nodes[head, SEEN], nodes[head, VIA], values[head, DISTANCE] = (
                        search,
                        arc,
                        further,
                    )
                    if values[head, SHORTAGE] < 0:
                        end, nearest = head, further
                    else:
                        size = _push(keys, waiting, size, further, head)
            arc = links[arc, NEXT]
    if end < 0:
        return -scanned
    for index in range(reached):
        node = nodes[index, REACHED]
        values[node, POTENTIAL] += values[node, DISTANCE] - nearest
    amount, node = min(values[start, SHORTAGE], -values[end, SHORTAGE]), end
    while node != start:
        amount = min(amount, arcs[nodes[node, VIA], SPARE])
        node = links[nodes[node, VIA] ^ 1, HEAD]
    values[start, SHORTAGE] -= amount
    values[end, SHORTAGE] += amount
    while end != start:
        arc = nodes[end, VIA]
        arcs[arc, SPARE] -= amount
        arcs[arc ^ 1, SPARE] += amount
        end = links[arc ^ 1, HEAD]
    return scanned


@lean_kernel
def _push(keys: Floats, nodes: Ints, size: int, key: float, node: int) -> int:
    slot = size + 1
    while slot > 1 and keys[slot // 2] > key:
        keys[slot], nodes[slot] = keys[slot // 2], nodes[slot // 2]
        slot //= 2
    keys[slot], nodes[slot] = key, node
    return size + 1


@lean_kernel
def _pop(keys: Floats, nodes: Ints, size: int) -> int:
    key, node, slot = keys[size], nodes[size], 1
    while 2 * slot < size:
        child = 2 * slot + (2 * slot + 1 < size and keys[2 * slot + 1] < keys[2 * slot])
        if keys[child] >= key:
            break
        keys[slot], nodes[slot], slot = keys[child], nodes[child], child
    keys[slot], nodes[slot] = key, node
    return size - 1
