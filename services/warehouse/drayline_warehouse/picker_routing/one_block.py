"""The length of the shortest closed tour in one block, with its states written out.

Batching prices millions of tours, and this is several times quicker than the general program.
"""

import numpy as np

from drayline_solving.kernels import Ints, lean_kernel
from drayline_warehouse.picker_routing.floor import Floor, Points


@lean_kernel
def one_block_length(floor: Floor, points: Points, picks: Ints) -> float:
    """States: both ends odd; only the front or back touched; both, joined or apart; nothing."""
    odd = front = back = joined = apart = np.inf
    empty, length, k = 0.0, floor.pitch, 0
    left = min(points.aisle[picks[0]], floor.depot_aisle)
    right = max(points.aisle[picks[-1]], floor.depot_aisle)
    for aisle in range(left, right + 1):
        if aisle > left:
            step = 2 * floor.spacing
            front, back = min(front, joined) + step, min(back, joined) + step
            odd, joined, apart = odd + step, joined + 2 * step, apart + 2 * step
        once = min(empty, front, back, joined, apart) + length
        twice = min(empty, front, back, joined, apart) + 2 * length
        if k < len(picks) and points.aisle[picks[k]] == aisle:
            low = high = points.y[picks[k]]
            gap = -np.inf
            k += 1
            while k < len(picks) and points.aisle[picks[k]] == aisle:
                gap, high = max(gap, points.y[picks[k]] - high), points.y[picks[k]]
                k += 1
            up, down, both = 2 * high, 2 * (length - low), 2 * (length - gap)
            least = min(up, down, both)
            apart = min(apart + least, front + down, back + up, min(empty, front, back) + both)
            odd, joined = min(odd + least, once), min(joined + least, odd + length, twice)
            front, back, empty = min(front, empty) + up, min(back, empty) + down, np.inf
        else:
            odd, joined = min(odd, once), min(joined, odd + length, twice)
        if aisle == floor.depot_aisle:
            if floor.depot_cross == 0:
                front, apart, back = min(front, empty), min(apart, back), np.inf
            else:
                back, apart, front = min(back, empty), min(apart, front), np.inf
            empty = np.inf
    return float(min(front, back, joined))
