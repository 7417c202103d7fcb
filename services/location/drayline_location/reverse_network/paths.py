"""The cheapest way through an option's layers for each supply, at tolls of its own."""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Floats, Ints, kernel


class Layers(NamedTuple):
    """One chain, padded with −1 to its widest layer. Entries are columns of the flow model."""

    sources: Ints
    nodes: Ints  # step × position
    entries: Ints  # source × position
    moves: Ints  # step × position × next position
    exits: Ints  # position × market, or disposal


class Tolls(NamedTuple):
    """`slots` has the place in `amounts`, or −1, by source, step and position."""

    amounts: Floats  # for the whole of a supply
    slots: Ints
    supply: Floats


@kernel
def route(layers: Layers, cost: Floats, tolls: Tolls, prices: Floats, paths: Ints) -> None:
    """Fill `prices` and `paths` (positions, then the exit) for each source of the chain.

    `cost` ends in infinity, which column −1 reads.
    """
    steps, width = layers.nodes.shape
    leave, way_out = np.full(width, np.inf), np.zeros(width, np.int64)
    for a in range(width):
        for market in range(layers.exits.shape[1]):
            if cost[layers.exits[a, market]] < leave[a]:
                leave[a], way_out[a] = cost[layers.exits[a, market]], market
    moves = np.empty((steps, width, width))
    for step in range(steps - 1):
        for a in range(width):
            for b in range(width):
                moves[step, a, b] = cost[layers.moves[step, a, b]]
    reach, due = np.empty((steps, width)), np.empty((steps, width))
    for source in range(len(layers.sources)):
        per_unit = 1 / tolls.supply[layers.sources[source]]
        for step in range(steps):
            for a in range(width):
                slot = tolls.slots[source, step, a]
                due[step, a] = tolls.amounts[slot] * per_unit if slot >= 0 else 0.0
        for a in range(width):
            reach[0, a] = cost[layers.entries[source, a]] + due[0, a]
        for step in range(1, steps):
            _advance(reach[step - 1], moves[step - 1], due[step], reach[step])
        at, prices[source] = _cheapest(reach[steps - 1], leave)
        paths[source, steps] = way_out[at]
        for step in range(steps - 1, -1, -1):
            paths[source, step] = at
            if step:
                before, least = 0, np.inf
                for a in range(width):
                    if reach[step - 1, a] + moves[step - 1, a, at] < least:
                        before, least = a, reach[step - 1, a] + moves[step - 1, a, at]
                at = before


@kernel
def _advance(before: Floats, moves: Floats, tolls: Floats, after: Floats) -> None:
    for b in range(len(after)):
        after[b] = np.inf
    for a in range(len(before)):
        here = before[a]
        if here < np.inf:
            for b in range(len(after)):
                there = here + moves[a, b]
                after[b] = there if there < after[b] else after[b]
    for b in range(len(after)):
        after[b] += tolls[b]


@kernel
def _cheapest(first: Floats, second: Floats) -> tuple[int, float]:
    at, least = 0, np.inf
    for a in range(len(first)):
        if first[a] + second[a] < least:
            at, least = a, first[a] + second[a]
    return at, least
