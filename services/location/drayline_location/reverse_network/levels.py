"""What each capacity level of a node can collect of the tolls: a continuous knapsack.

Were a level to collect them all, the relaxation could blend a small and a large level into any
size between, which is most of its gap where capacities bind.
"""

from typing import NamedTuple

import numpy as np

from drayline_location.facility_solver.knapsack import Knapsack, fill, new_knapsack
from drayline_solving.kernels import Floats, Ints, kernel


class Levels(NamedTuple):
    """Tolls are grouped by scenario and node: `slots[starts[g] : starts[g + 1]]`."""

    node_of: Ints
    #: By scenario and site.
    capacity: Floats
    starts: Ints
    slots: Ints
    #: For each toll, the least intake if all of its supply passes.
    weight: Floats
    knapsack: Knapsack


def levels_of(
    node_of: Ints, capacity: Floats, scenario: Ints, node: Ints, weight: Floats
) -> Levels:
    """`scenario`, `node` and `weight` are those of each toll."""
    group = node * len(capacity) + scenario
    slots = np.argsort(group, kind="stable")
    starts = np.searchsorted(group[slots], np.arange((node_of.max() + 1) * len(capacity) + 1))
    knapsack = new_knapsack(int(np.diff(starts).max()))
    return Levels(node_of, capacity, starts, slots, np.maximum(weight, 1e-200), knapsack)


@kernel
def collect(levels: Levels, sites: Ints, tolls: Floats, takings: Floats, allowed: Floats) -> None:
    """Fill `takings` for these sites. If `allowed` has entries, each gets the fraction of its
    supply that the site lets pass. What pays no toll may pass while there is room."""
    knapsack, scenarios = levels.knapsack, len(levels.capacity)
    for site in sites:
        for scenario in range(scenarios):
            group, count, room = levels.node_of[site] * scenarios + scenario, 0, 0.0
            slots = levels.slots[levels.starts[group] : levels.starts[group + 1]]
            for slot in slots:
                if tolls[slot] > 0:
                    knapsack.item[count], knapsack.cost[count] = slot, -tolls[slot]
                    knapsack.weight[count] = levels.weight[slot]
                    count, room = count + 1, room - levels.weight[slot]
            capacity = levels.capacity[scenario, site]
            takings[site] -= fill(knapsack, count, capacity)[0]
            if len(allowed):
                for slot in slots:
                    allowed[slot] = room + capacity > 0
                for k in range(count):
                    allowed[knapsack.item[k]] = knapsack.take[k]
