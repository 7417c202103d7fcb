"""The points with the least weighted distance to the customers of each area."""

import numpy as np

from drayline_solving.kernels import Floats, Ints

STEPS = 12


def weber_points(start: Floats, points: Floats, weight: Floats, owner: Ints) -> Floats:
    """Weiszfeld's steps from `start`, as Vardi and Zhang mend them to leave a customer."""
    here, count = start, len(start)
    for _ in range(STEPS):
        offset = points - here[owner]
        length = np.sqrt((offset**2).sum(1))
        is_at = length <= 1e-12 * length.max(initial=0)
        pull = np.where(is_at, 0, weight) / np.where(is_at, 1, length)
        force = np.column_stack([np.bincount(owner, pull * axis, count) for axis in offset.T])
        strength, hold = np.sqrt((force**2).sum(1)), np.bincount(owner, weight * is_at, count)
        moves = strength > hold
        step = np.zeros(count)
        step[moves] = (1 - hold[moves] / strength[moves]) / np.bincount(owner, pull, count)[moves]
        here = here + step[:, None] * force
    return _at_customers(here, points, weight, owner)


def _at_customers(here: Floats, points: Floats, weight: Floats, owner: Ints) -> Floats:
    """The steps only creep toward a median that is a customer, so the nearest one is tried."""

    def lengths(centres: Floats) -> Floats:
        return np.asarray(np.sqrt(((points - centres[owner]) ** 2).sum(1)))

    length, nearest = lengths(here), here.copy()
    order = np.argsort(-length, kind="stable")
    nearest[owner[order]] = points[order]
    gain = np.bincount(owner, weight * (length - lengths(nearest)), len(here))
    return np.where(gain[:, None] > 0, nearest, here)


def axis_medians(start: Floats, points: Floats, weight: Floats, owner: Ints) -> Floats:
    """For rectilinear distances, the weighted median along each axis."""
    totals, found = np.bincount(owner, weight, len(start)), start.copy()
    halves, busy = totals.cumsum() - totals / 2, totals > 0
    for axis, values in enumerate(points.T):
        order = np.lexsort((values, owner))
        found[busy, axis] = values[order][np.searchsorted(weight[order].cumsum(), halves[busy])]
    return found
