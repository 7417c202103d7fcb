"""The search for the stock to keep at supplying points.

The cost has one minimum near no stock at all and often another near the mean lead-time demand, so a
grid comes before refinement. The points of one stage do not affect one another and move together.
"""

from collections.abc import Callable

import numpy as np

from drayline_inventory.echelon_policy.instance import Forest
from drayline_inventory.echelon_policy.service import Policy, meet_targets
from drayline_solving.kernels import Floats

NO_STOCK = -1e9
GRID = (NO_STOCK, -2.0, -1.0, 0.0, 1.0, 2.0, 4.0)
REFINEMENTS = (0.5, 0.25, 0.12, 0.06)
MOST_PASSES = 4


def stockless(forest: Forest, fractions: Floats) -> Policy:
    return meet_targets(forest, fractions, np.full(len(fractions), NO_STOCK))


def cheapest(start: Policy, should_stop: Callable[[], bool]) -> Policy:
    """Coordinate descent from the `stockless` policy, stage by stage from the bottom."""
    forest, fractions = start.forest, start.fractions
    is_open = np.isnan(forest.given_max_stock)
    is_open[forest.ends] = False
    stages = [stage[is_open[stage]] for stage in forest.stages[::-1] if is_open[stage].any()]
    cover, policy = np.full(len(fractions), NO_STOCK), start
    for _ in range(MOST_PASSES if len(stages) > 1 else 1):
        before = _subtree_costs(policy)[forest.stages[0]]
        for stage in stages:
            if should_stop():
                return policy
            best = _subtree_costs(policy)[stage]
            moves = [(0, value) for value in GRID]
            moves += [(1, sign * step) for step in REFINEMENTS for sign in (1, -1)]
            for from_current, step in moves:
                if should_stop():
                    break
                trial = cover.copy()
                trial[stage] = from_current * cover[stage] + step
                costs = _subtree_costs(meet_targets(forest, fractions, trial))[stage]
                better = costs < best * (1 - 1e-5)
                cover[stage[better]], best[better] = trial[stage[better]], costs[better]
            policy = meet_targets(forest, fractions, cover)
        if (_subtree_costs(policy)[forest.stages[0]] >= before * (1 - 1e-3)).all():
            break
    return policy


def _subtree_costs(policy: Policy) -> Floats:
    return policy.forest.at_or_below(policy.forest.holding_cost * policy.stock())
