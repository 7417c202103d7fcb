"""Rounding a relaxation location by location.

The steps of an option save transport by standing together, so it seldom pays to move one alone.
"""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, product

import numpy as np

from drayline_location.reverse_network.model import FlowModel
from drayline_solving.kernels import Flags, Floats

THRESHOLDS = (0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.95, 2.0)


def round_by_location(
    model: FlowModel, openness: Floats, price: Callable[[Flags], float], is_over: Callable[[], bool]
) -> Flags | None:
    """The best design found by giving one or two locations at a time another threshold."""
    instance, forced = model.instance, model.program.lower[model.open] > 0
    place = np.array([instance.places[site.location] for site in instance.problem.sites])
    free = ~model.nodes_of(forced)[instance.node_of]
    roundings = [_rounded(model, openness, threshold) & free | forced for threshold in THRESHOLDS]
    doubtful = np.unique(place[np.any(roundings, 0) & free])
    costs: dict[bytes, float] = {}

    def cost(sites: Flags) -> float:
        if (key := np.packbits(sites).tobytes()) not in costs:
            costs[key] = math.inf if is_over() else price(sites)
        return costs[key]

    def changes(sites: Flags, count: int) -> Iterator[Flags]:
        flips = (np.unique((roundings ^ sites) & (place == at), axis=0) for at in doubtful)
        for chosen in combinations([rows[rows.any(1)] for rows in flips], count):
            yield from (sites ^ np.any(flip, 0) for flip in product(*chosen))

    best, count = min(roundings, key=cost), 1
    while count <= 2 and not is_over():
        before = best
        for trial in changes(best, count):
            if cost(trial) < cost(best):
                best = trial
            if is_over() or (count == 2 and best is trial):
                break
        count = count + 1 if best is before else 1
    return best if cost(best) < math.inf else None


def _rounded(model: FlowModel, openness: Floats, threshold: float) -> Flags:
    """At each node, the largest level that, with those above it, is more open than `threshold`."""
    node_of = model.instance.node_of
    order = np.lexsort((-model.most_intake.max(0), node_of))
    before = np.append(0, openness[order].cumsum())
    first = before[np.searchsorted(node_of[order], node_of[order])]
    sites = np.zeros(len(order), bool)
    sites[order] = (before[:-1] - first <= threshold) & (before[1:] - first > threshold)
    return sites
