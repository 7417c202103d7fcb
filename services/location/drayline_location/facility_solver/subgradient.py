"""Raising the Lagrangian bound by deflected subgradient steps, and fixing sites with it."""

from typing import NamedTuple

import numpy as np

from drayline_location.facility_solver.relaxation import (
    Relaxation,
    estimate_sites,
    relax,
    solve_site,
)
from drayline_location.facility_solver.site_selection import probe
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, Sites
from drayline_solving.kernels import Flags, Floats, Ints, kernel, summing_kernel


class StepRule(NamedTuple):
    """The step shrinks after `patience` steps without progress; `memory` deflects it."""

    steps: int
    patience: int
    first_step: float
    last_step: float
    memory: float


class SubgradientRun(NamedTuple):
    """One node's ascent. `state` and `reward` go in, and come out fixed further and improved."""

    state: Ints
    reward: Floats
    #: How often each site was open in the later steps, a fraction.
    average: Floats
    #: The bounds with each site CLOSED and OPEN.
    sides: Floats
    #: What each customer would pay if all sites were open and had no limits.
    cheapest: Floats
    halt: Flags


@summing_kernel
def _deflect(
    direction: Floats, slope: Floats, memory: float, reward: Floats, penalty: Floats, scale: Floats
) -> float:
    """Blend the new subgradient into the direction, and return its squared length."""
    length = 0.0
    for j in range(len(slope)):
        blend = memory * direction[j] + (1 - memory) * slope[j]
        direction[j] = 0.0 if blend > 0 and reward[j] >= penalty[j] else blend
        length += scale[j] * direction[j] * direction[j]
    return length


@summing_kernel
def _rescale(scale: Floats, reward: Floats, cheapest: Floats) -> None:
    """Rewards move in proportion to their margin: a few remote customers may need huge ones."""
    mean = 0.0
    for j in range(len(scale)):
        scale[j] = abs(reward[j] - cheapest[j])
        mean += scale[j] / len(scale)
    for j in range(len(scale)):
        scale[j] = scale[j] / mean + 0.05 if mean > 0 else 1.0


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@kernel
def ascend(
    sites: Sites,
    relaxed: Relaxation,
    ascent: SubgradientRun,
    step_rule: StepRule,
    target: float,
    cutoff: float,
) -> float:
    """The best bound met, with Polyak's steps towards `target`. Stops on reaching `cutoff`."""
    reward = ascent.reward.copy()
    slope, direction, scale = np.zeros(len(reward)), np.zeros(len(reward)), np.zeros(len(reward))
    # Only a minimum throughput can make it pay to offer less than the cheapest site charges.
    below = np.inf if sites.min_throughput.any() else 0.0
    best, size, idle = -np.inf, step_rule.first_step, 0
    for step in range(step_rule.steps):
        bound = relax(sites, ascent.state, reward, relaxed, slope)
        weight = max(1 / (step + 1), 2 / step_rule.steps, 0.02)
        for i in range(len(ascent.state)):
            ascent.average[i] += weight * (relaxed.opening[i] - ascent.average[i])
        idle += 1
        if bound > best:
            size = min(1.1 * size, 2.0) if step and idle == 1 else size
            best, idle = bound, 0
            _copy(reward, ascent.reward)
        elif idle >= step_rule.patience:
            size, idle = 0.6 * size, 0
            _copy(ascent.reward, reward)
        if best >= cutoff or size < step_rule.last_step or ascent.halt[0]:
            break
        if step % 10 == 0:
            _rescale(scale, ascent.reward, ascent.cheapest)
        memory = step_rule.memory if step else 0.0
        length = _deflect(direction, slope, memory, reward, sites.penalty, scale)
        if length < 1e-18:
            break
        stride = size * (1 - step_rule.memory) * (target - best) / length
        for j in range(len(reward)):
            moved = reward[j] + stride * scale[j] * direction[j]
            reward[j] = min(max(moved, ascent.cheapest[j] - below), sites.penalty[j])
    return best


@kernel
def fix_sites(sites: Sites, relaxed: Relaxation, ascent: SubgradientRun, cutoff: float) -> float:
    """Fix each site whose other side reaches `cutoff`. Gives the least bound so discarded.

    Leaves `relaxed` exact for the ascent's rewards, and `ascent.sides` filled.
    """
    state, reward, sides = ascent.state, ascent.reward, ascent.sides
    estimate_sites(sites, state, reward, relaxed)
    for i in range(len(state)):
        if state[i] != CLOSED and not relaxed.exact[i]:
            solve_site(sites, i, reward, relaxed)
    probe(sites, state, relaxed.value, relaxed.knapsack, reward.sum(), relaxed.opening, sides)
    discarded = np.inf
    for i in range(len(state)):
        for side in (OPEN, CLOSED):
            if state[i] == FREE and sides[i, side] >= cutoff:
                state[i], discarded = 1 - side, min(discarded, sides[i, side])
    return discarded
