"""The length and the path of tours through parallel aisles, all legs at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.warehouse.racks import (
    PickDeposit,
    PickingProblem,
    PickPathPoint,
    RackLayout,
    RackPlace,
)
from drayline_solving.columns import floats, ints
from drayline_warehouse.tour_checks.tours import Measures, Walk


def measure(
    problem: PickingProblem,
    layout: RackLayout,
    places: Sequence[RackPlace],
    names: Sequence[str],
    walks: Sequence[Walk],
) -> Measures:
    """`places` and `names` are those of the problem's lines."""
    found = Measures([], [] if problem.include_path else None)
    stops: list[int] = []
    crossings: list[int] = []
    for walk in walks:
        stops += [*walk.lines, -1]
        crossings += _crossings(walk, layout, found.violations)
    if not stops:
        return found
    to, via = np.fromiter(stops, np.int64), np.fromiter(crossings, np.int64)
    legs, *corner_columns = legs_of(layout, problem.deposit, places, to, via)
    found.distances = np.add.reduceat(legs, np.flatnonzero(np.roll(to, 1) < 0)).tolist()
    if found.path is not None:
        corners = zip(*(part.tolist() for part in corner_columns), strict=True)
        for walk in walks:
            for index, line in enumerate([*(names[row] for row in walk.lines), None]):
                x, y, cross, end_x, end_y = next(corners)
                drawn = dict.fromkeys([(x, y), (x, cross), (end_x, cross)])
                passed = [at for at in list(drawn)[index > 0 :] if at != (end_x, end_y)]
                if (x, y) == (end_x, end_y) and not index:
                    passed.insert(0, (x, y))
                found.path += [_point(walk, *at, None) for at in passed]
                found.path.append(_point(walk, end_x, end_y, line))
    return found


def legs_of(
    layout: RackLayout,
    deposit: PickDeposit,
    places: Sequence[RackPlace],
    to: NDArray[np.int64],
    via: NDArray[np.int64],
) -> tuple[NDArray[np.float64], ...]:
    """`to` has the rows of `places` that all tours visit in turn, and −1 at the end of each tour.

    Gives each leg's length; x and y of its start; the y at which it crosses; x and y of its end.
    """
    pitch = layout.aisle_length + layout.cross_aisle_width
    # The depot is the last place, so that −1 names it.
    aisle = np.append(floats(places, "aisle"), layout.depot.aisle)
    depths = (ints(places, "block") - 1) * pitch + layout.cross_aisle_width / 2
    depth = np.append(depths + floats(places, "position"), (layout.depot.cross_aisle - 1) * pitch)
    origin = np.roll(to, 1)
    aisle_from, y_from, aisle_to, y_to = aisle[origin], depth[origin], aisle[to], depth[to]
    if deposit is PickDeposit.ANY_AISLE_HEAD:
        aisle_to = np.where(to < 0, aisle_from, aisle_to)
    front = np.minimum(np.floor(y_from / pitch), layout.blocks - 1) * pitch
    by_front, by_back = (abs(y_from - y) + abs(y_to - y) for y in (front, front + pitch))
    turn = np.where(by_front <= by_back, front, front + pitch)
    turn = np.where(via > 0, (via - 1) * pitch, np.where(aisle_from == aisle_to, y_from, turn))
    x_from, x_to = (aisle_from - 1) * layout.aisle_spacing, (aisle_to - 1) * layout.aisle_spacing
    legs = abs(y_from - turn) + abs(x_from - x_to) + abs(y_to - turn)
    return legs, x_from, y_from, turn, x_to, y_to


def _point(walk: Walk, x: float, y: float, line: str | None) -> PickPathPoint:
    return PickPathPoint(tour=walk.name, x=x, y=y, line=line, node=None)


def _crossings(walk: Walk, layout: RackLayout, violations: list[str]) -> list[int]:
    legs = len(walk.lines) + 1
    if walk.via:
        if len(walk.via) != legs:
            violations.append(f"tour {walk.name} has {legs} legs, but via has {len(walk.via)}")
        elif max(walk.via) > layout.blocks + 1:
            violations.append(f"tour {walk.name} takes the unknown cross aisle {max(walk.via)}")
        else:
            return walk.via
    return [0] * legs
