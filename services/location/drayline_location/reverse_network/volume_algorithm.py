"""The volume algorithm's passes over all prices, of which there can be millions.

Each price belongs to a row that asks for least ≤ activity ≤ most.
"""

import numpy as np

from drayline_solving.kernels import Floats, kernel


@kernel
def aim(prices: Floats, activity: Floats, limits: Floats, scales: Floats, out: Floats) -> float:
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
def step(prices: Floats, direction: Floats, length: float, limits: Floats) -> Floats:
    """The prices after a step, none with a sign for which its row has no limit."""
    moved = np.empty(len(prices))
    for k in range(len(prices)):
        price = prices[k] + length * direction[k]
        price = min(price, 0.0) if limits[0, k] == -np.inf else price
        moved[k] = max(price, 0.0) if limits[1, k] == np.inf else price
    return moved


@kernel
def blend(average: Floats, newest: Floats, weight: float) -> None:
    for k in range(len(average)):
        average[k] += weight * (newest[k] - average[k])
