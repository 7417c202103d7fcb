"""The auction's large steps: repricing a depot so that many customers change at once."""

from collections.abc import Callable

import numpy as np

from drayline_location.service_areas.allocation import Allocation
from drayline_solving.kernels import Floats, Ints

# An excess of fewer customers than this is left to the auction.
FEW = 6
STEPS_PER_DEPOT = 30


def approach_limits(state: Allocation, is_over: Callable[[], bool]) -> None:
    """Bring every load to within a few customers of its limits, where that is easily done."""
    demand, owner, loads = state.demand, state.owner, state.loads
    own, usual = state.unit_cost[np.arange(len(owner)), owner], demand.mean()
    for _ in range(STEPS_PER_DEPOT * len(loads)):
        excess = np.maximum(loads - state.most, state.least - loads)
        depot = int(excess.argmax())
        if not excess[depot] > FEW * usual > 0 or is_over():
            return
        sheds = loads[depot] > state.most[depot]
        customers, targets, margins = (
            _to_shed(state, depot) if sheds else _to_win(state, depot, own)
        )
        most = min(int(2 * excess[depot] / usual), len(margins) - 1)
        if most < 0:
            return
        order = np.argpartition(margins, most)[: most + 1]
        order = order[np.argsort(margins[order])]
        order = order[: 1 + np.searchsorted(demand[customers[order]].cumsum(), excess[depot])]
        order = order[np.isfinite(margins[order])]
        if not len(order):
            return
        moved, targets = customers[order], targets[order]
        state.prices[depot] += margins[order[-1]] * (1 if sheds else -1)
        np.subtract.at(loads, owner[moved], demand[moved])
        np.add.at(loads, targets, demand[moved])
        owner[moved], own[moved] = targets, state.unit_cost[moved, targets]


def _to_shed(state: Allocation, depot: int) -> tuple[Ints, Ints, Floats]:
    members = np.flatnonzero(state.owner == depot)
    priced = state.unit_cost[members] + state.prices
    here = priced[:, depot].copy()
    priced[:, depot] = np.inf
    return members, priced.argmin(1), priced.min(1) - here


def _to_win(state: Allocation, depot: int, own: Floats) -> tuple[Ints, Ints, Floats]:
    others = np.flatnonzero(state.owner != depot)
    margins = state.unit_cost[:, depot] + state.prices[depot] - own - state.prices[state.owner]
    return others, np.full(len(others), depot), margins[others]
