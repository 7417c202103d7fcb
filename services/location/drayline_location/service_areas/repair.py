"""Allocation where the limits are too tight for the auction, as with a few very large customers."""

import numpy as np

from drayline_location.facility_solver.annealing import AssignmentProblem, anneal
from drayline_location.service_areas.allocation import Allocation
from drayline_solving.kernels import Floats, Ints
from drayline_solving.random_generator import new_generator

MOVES_PER_CUSTOMER = 500
MOST_MOVES = 3_000_000
NEAREST_DEPOTS = 6


def repair(state: Allocation, seed: int) -> bool:
    """Bring the loads within their limits by annealing, from the auction's end or a fresh fill."""
    usable = np.isfinite(state.unit_cost)
    cost = np.where(usable, state.demand[:, None] * np.where(usable, state.unit_cost, 0), np.inf)
    assignment = AssignmentProblem(cost, state.demand, state.least.clip(min=0), state.most)
    nearest = np.argsort(state.unit_cost, axis=1)[:, :NEAREST_DEPOTS]
    regret = np.take_along_axis(cost, nearest, axis=1) - cost.min(axis=1, keepdims=True)
    customer, rank = np.nonzero(np.isfinite(regret))
    options = np.column_stack((customer, nearest[customer, rank]))
    positive = regret[np.isfinite(regret) & (regret > 0)]
    start_temperature = float(np.quantile(positive, 0.1)) if len(positive) else 1.0
    moves, halt = min(MOVES_PER_CUSTOMER * len(cost), MOST_MOVES), np.zeros(1, dtype=bool)
    for is_fresh in (False, True):
        owner = _largest_first(state) if is_fresh else state.owner.copy()
        if anneal(
            assignment, options, owner, start_temperature, moves, new_generator(seed), halt
        ) and _fits(state, owner):
            state.owner[:], state.loads[:] = owner, _loads(state, owner)
            return True
    return False


def _largest_first(state: Allocation) -> Ints:
    """Each customer goes to the depot that is furthest below its share, as in packing bins."""
    share = np.minimum(state.most, state.demand.sum())
    owner, room = state.owner.copy(), share * state.demand.sum() / share.sum()
    for j in np.argsort(-state.demand, kind="stable").tolist():
        owner[j] = np.where(np.isfinite(state.unit_cost[j]), room, -np.inf).argmax()
        room[owner[j]] -= state.demand[j]
    return owner


def _loads(state: Allocation, owner: Ints) -> Floats:
    return np.bincount(owner, state.demand, len(state.loads)).astype(float)


def _fits(state: Allocation, owner: Ints) -> bool:
    loads = _loads(state, owner)
    return bool(((state.least * (1 - 1e-8) <= loads) & (loads <= state.most * (1 + 1e-8))).all())
