"""Raising a Lagrangian bound by the volume algorithm of Barahona and Anbil.

Each price belongs to a row that asks for least ≤ activity ≤ most. There can be millions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from drayline_solving.kernels import Floats, kernel
from drayline_solving.run import Run

# The weight of the newest solution in the average whose violations set the direction.
NEWEST = 0.012

#: From prices to their bound, the sites' gains, the rows' activity and the sites' openness.
Evaluate = Callable[[Floats], tuple[float, Floats, Floats, Floats]]


@dataclass(frozen=True)
class Priced:
    """A bound with the prices that prove it.

    `gain` is what opening each site adds to the bound, and `openness` how often it was open.
    """

    bound: float
    prices: Floats
    gain: Floats
    openness: Floats


def ascend(
    evaluate: Evaluate,
    prices: Floats,
    limits: Floats,
    scales: Floats,
    *,
    target: float,
    rounds: int,
    run: Run[Any],
    step_rule: float = 0.1,
) -> Priced:
    """Raise the bound until it reaches `target`, stalls, or has had its rounds."""
    direction = np.zeros(len(prices))
    prices = _step(prices, direction, 0.0, limits)
    bound, gain, activity, openness = evaluate(prices)
    failures = 0
    # A poor plan, or none, says little about how far there is to go.
    farthest = max(abs(bound), abs(run.bound) if run.bound > -np.inf else 0, 1e-9)
    for done in range(rounds):
        if bound >= target or step_rule < 1e-4 or run.should_stop():
            break
        if (norm := _aim(prices, activity, limits, scales, direction)) < 1e-14:
            break
        reach = min(max(target - bound, 0.003 * abs(target)), farthest)
        trial = _step(prices, direction, step_rule * reach / norm, limits)
        value, gains, active, opened = evaluate(trial)
        weight = max(NEWEST, 1 / (done + 2))
        _blend(activity, active, weight)
        _blend(openness, opened, weight)
        if value > bound:
            prices, bound, gain, failures = trial, value, gains, 0
            step_rule = min(2.0, step_rule * 1.1)
        elif (failures := failures + 1) % 12 == 0:
            step_rule *= 0.67
    return Priced(bound, prices, gain, openness)


def warm_up() -> None:
    row, limits = np.ones(1), np.zeros((2, 1))
    _aim(row, row, limits, row, row)
    _blend(row, _step(row, row, 0.0, limits), 0.0)


@kernel
def _aim(prices: Floats, activity: Floats, limits: Floats, scales: Floats, out: Floats) -> float:
    """Fill `out` with the direction in which to move the prices, and return its squared length."""
    norm = 0.0
    for k in range(len(prices)):
        least, most, level = limits[0, k], limits[1, k], activity[k]
        wanted = min(max(level, least), most)
        wanted = least if prices[k] > 0 else most if prices[k] < 0 else wanted
        out[k] = (wanted - level) * scales[k]
        norm += (wanted - level) * out[k]
    return norm


@kernel
def _step(prices: Floats, direction: Floats, length: float, limits: Floats) -> Floats:
    """The prices after a step, none with a sign for which its row has no limit."""
    moved = np.empty(len(prices))
    for k in range(len(prices)):
        price = prices[k] + length * direction[k]
        price = min(price, 0.0) if limits[0, k] == -np.inf else price
        moved[k] = max(price, 0.0) if limits[1, k] == np.inf else price
    return moved


@kernel
def _blend(average: Floats, newest: Floats, weight: float) -> None:
    for k in range(len(average)):
        average[k] += weight * (newest[k] - average[k])
