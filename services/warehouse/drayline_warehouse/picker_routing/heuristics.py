"""Routing rules of thumb (Hall; Roodbergen and de Koster), for any blocks and any depot.

The blocks behind the depot's cross aisle are served first, then those in front of it. On each
side the picker goes out along an outer pick aisle to the farthest block and works back block by
block. "Near" and "far" are a block's ends as seen from the depot.
"""

import numpy as np

from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_warehouse.picker_routing.floor import (
    COMBINED,
    LARGEST_GAP,
    LOCATION_ORDER,
    MIDPOINT,
    RETURN,
    S_SHAPE,
    SHORTEST,
    Floor,
    Points,
)

# The columns of a table of sub-aisles: a range of the picks, the aisle, where the range is cut
# into a near and a far part, and for the combined rule, whether it is walked through.
FIRST, END, AISLE, CUT, THROUGH = range(5)


def new_subaisles(picks: int) -> Ints:
    return np.zeros((picks + 1, 5), dtype=np.int64)


@lean_kernel
def _visit(
    picks: Ints, first: int, end: int, up: bool, leave: int, tour: Ints, via: Ints, done: int
) -> int:
    """Append picks[first:end], upwards or downwards, and then make for cross aisle `leave`."""
    for k in range(first, end):
        tour[done] = picks[k if up else first + end - 1 - k]
        done += 1
        via[done] = SHORTEST
    if end > first:
        via[done] = leave
    return done


@lean_kernel
def _subaisles(points: Points, picks: Ints, block: int, skipped: int, here: int, rows: Ints) -> int:
    """List the block's sub-aisles that have picks, from the outer one that is nearer to `here`."""
    count = 0
    for k in range(len(picks)):
        aisle = points.aisle[picks[k]]
        if points.block[picks[k]] == block and aisle != skipped:
            if count == 0 or rows[count - 1, AISLE] != aisle:
                rows[count, FIRST], rows[count, AISLE] = k, aisle
                count += 1
            rows[count - 1, END] = k + 1
    if count and abs(rows[count - 1, AISLE] - here) < abs(rows[0, AISLE] - here):
        for j in range(count // 2):
            for column in range(CUT):
                other = rows[count - 1 - j, column]
                rows[count - 1 - j, column] = rows[j, column]
                rows[j, column] = other
    return count


@lean_kernel
def _cut(y: Floats, picks: Ints, first: int, end: int, front: float, back: float, rule: int) -> int:
    """The first pick that is reached from the back."""
    cut, widest, below = first, -1.0, front
    for k in range(first, end + 1):
        above = y[picks[k]] if k < end else back
        if rule == MIDPOINT:
            if k < end and 2 * above <= front + back:
                cut = k + 1
        elif above - below > widest:
            cut, widest = k, above - below
        below = above
    return cut


@lean_kernel
def _combine(
    y: Floats, picks: Ints, rows: Ints, count: int, near: float, far: float, at_near: bool
) -> None:
    """Choose between walking through and turning back, so as to finish at the near end."""
    from_near, from_far, length = 0.0, np.inf, abs(far - near)
    for j in range(count - 1, -1, -1):
        low, high = y[picks[rows[j, FIRST]]], y[picks[rows[j, END] - 1]]
        turn_near = from_near + 2 * max(abs(low - near), abs(high - near))
        turn_far = from_far + 2 * max(abs(low - far), abs(high - far))
        rows[j, CUT] = from_far + length < turn_near
        rows[j, THROUGH] = from_near + length < turn_far
        from_near, from_far = min(turn_near, from_far + length), min(turn_far, from_near + length)
    for j in range(count):
        rows[j, THROUGH] = rows[j, CUT] if at_near else rows[j, THROUGH]
        at_near = at_near != (rows[j, THROUGH] == 1)


@lean_kernel
def _sweep(
    picks: Ints, rows: Ints, rule: int, near: int, far: int, at_near: bool, out: tuple[Ints, Ints],
    done: int,
) -> int:  # fmt: skip
    """S-shape, return and combined: each sub-aisle once, walked through or left as entered."""
    for j in range(len(rows)):
        through = rows[j, THROUGH] == 1
        if rule != COMBINED:
            through = not at_near or (rule == S_SHAPE and j < len(rows) - 1)
        up = at_near == (far > near)
        at_near = at_near != through
        leave = near if at_near else far
        done = _visit(picks, rows[j, FIRST], rows[j, END], up, leave, out[0], out[1], done)
    return done


@lean_kernel
def _round(
    picks: Ints, rows: Ints, here: int, near: int, far: int, at_near: bool, out: tuple[Ints, Ints],
    done: int,
) -> int:  # fmt: skip
    """Midpoint and largest gap: around the block, entering sub-aisles from both cross aisles."""
    tour, via = out
    up, last, passed = far > near, len(rows) - 1, 0
    near_end, far_end = (FIRST, END) if up else (END, FIRST)
    # The outer sub-aisles are walked through, so all their picks lie on one side of the cut.
    rows[last, CUT] = rows[last, near_end]
    if at_near:
        rows[0, CUT] = rows[0, far_end]
        while passed < last and abs(rows[passed, AISLE] - rows[0, AISLE]) < here:
            passed += 1
        passed = max(passed, 1)
    for j in range(passed - 1, -1, -1):
        a, b = rows[j, near_end], rows[j, CUT]
        done = _visit(picks, min(a, b), max(a, b), up, near if j else far, tour, via, done)
    for j in range(last + 1):
        a, b = rows[j, far_end], rows[j, CUT]
        done = _visit(
            picks, min(a, b), max(a, b), not up, far if j < last else near, tour, via, done
        )
    for j in range(last - 1, passed - 1, -1):
        a, b = rows[j, near_end], rows[j, CUT]
        done = _visit(picks, min(a, b), max(a, b), up, near, tour, via, done)
    return done


@lean_kernel
def _side(
    floor: Floor, points: Points, picks: Ints, rule: int, step: int, rows: Ints,
    out: tuple[Ints, Ints], done: int,
) -> int:  # fmt: skip
    """Serve the blocks behind the depot (`step` 1) or in front of it (−1)."""
    tour, via = out
    up = step > 0
    nearest = floor.depot_cross if up else floor.depot_cross - 1
    farthest, left, right = -1, -1, -1
    for pick in picks:
        if (points.block[pick] - nearest) * step >= 0:
            left, right = points.aisle[pick] if left < 0 else left, points.aisle[pick]
            farthest = max(farthest, (points.block[pick] - nearest) * step)
    here = points.aisle[tour[done - 1]] if done else floor.depot_aisle
    outer = left if abs(left - here) <= abs(right - here) else right
    for index in range(len(picks) if farthest > 0 else 0):
        k = index if up else len(picks) - 1 - index
        depth = (points.block[picks[k]] - nearest) * step
        if points.aisle[picks[k]] == outer and 0 <= depth < farthest:
            leave = floor.depot_cross + step * farthest
            done, here = _visit(picks, k, k + 1, up, leave, tour, via, done), outer
            if done > 1 and points.aisle[tour[done - 2]] == outer:
                via[done - 1] = SHORTEST
    for depth in range(farthest, -1, -1):
        block, at_near = nearest + step * depth, depth == farthest
        near = floor.depot_cross + step * depth
        far = near + step
        count = _subaisles(points, picks, block, -1 if at_near else outer, here, rows)
        if count == 0:
            continue
        front, back = block * floor.pitch, (block + 1) * floor.pitch
        if rule in (MIDPOINT, LARGEST_GAP) and count > 1:
            for j in range(count):
                rows[j, CUT] = _cut(
                    points.y, picks, rows[j, FIRST], rows[j, END], front, back, rule
                )
            reach = abs(here - rows[0, AISLE]) if rows[0, AISLE] != here else 0
            inside = (here - rows[0, AISLE]) * (rows[count - 1, AISLE] - here) > 0
            done = _round(picks, rows[:count], reach * inside, near, far, at_near, out, done)
        else:
            if rule == COMBINED:
                _combine(
                    points.y, picks, rows, count, near * floor.pitch, far * floor.pitch, at_near
                )
            simple = RETURN if rule in (MIDPOINT, LARGEST_GAP) else rule
            done = _sweep(picks, rows[:count], simple, near, far, at_near, out, done)
        here = points.aisle[tour[done - 1]]
    return done


@lean_kernel
def _location_order(rank: Ints, picks: Ints, tour: Ints, via: Ints) -> None:
    """Shell's sort, which is quick on a list that is nearly in order already."""
    for k in range(len(picks)):
        tour[k], via[k + 1] = picks[k], SHORTEST
    gap = len(picks)
    while gap > 1:
        gap = (gap + 1) // 3
        for k in range(gap, len(picks)):
            pick, at = tour[k], k
            while at >= gap and rank[tour[at - gap]] > rank[pick]:
                tour[at], at = tour[at - gap], at - gap
            tour[at] = pick


@lean_kernel
def follow_rule(
    floor: Floor, points: Points, picks: Ints, rule: int, rows: Ints, tour: Ints, via: Ints
) -> None:
    """Fill `tour` with the sorted `picks` in walking order, and `via` with one more leg."""
    if rule == LOCATION_ORDER:
        via[0] = SHORTEST
        _location_order(points.rank, picks, tour, via)
        return
    via[0], done = floor.depot_cross, len(picks[:0])
    for step in range(1, -2, -2):
        done = _side(floor, points, picks, rule, step, rows, (tour, via), done)
    if floor.open_end:
        via[len(picks)] = SHORTEST
