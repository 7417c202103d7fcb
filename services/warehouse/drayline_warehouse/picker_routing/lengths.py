"""The length alone of one tour under any strategy, for searches that price millions of them."""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Ints, lean_kernel
from drayline_warehouse.picker_routing.floor import OPTIMAL, Floor, Points, tour_length
from drayline_warehouse.picker_routing.heuristics import follow_rule, new_subaisles
from drayline_warehouse.picker_routing.one_block import one_block_length
from drayline_warehouse.picker_routing.ratliff_rosenthal import (
    Program,
    program_for,
    shortest_length,
)


class Router(NamedTuple):
    """A floor, its sorted places and a strategy. The rest is scratch."""

    floor: Floor
    points: Points
    rule: int
    program: Program
    lists: Ints
    subaisles: Ints


def new_router(floor: Floor, points: Points, rule: int, program: Program | None) -> Router:
    """Only the optimal strategy needs a `program`."""
    program = program if rule == OPTIMAL else program_for(floor._replace(blocks=1), 1)
    assert program
    places = len(points.y)
    return Router(
        floor, points, rule, program, np.zeros((2, places + 1), np.int64), new_subaisles(places)
    )


@lean_kernel
def length_of(router: Router, picks: Ints) -> float:
    """`picks` are rising rows of the router's points, and at least one."""
    floor, count = router.floor, len(picks)
    if router.rule != OPTIMAL:
        tour, via = router.lists[0, :count], router.lists[1, : count + 1]
        follow_rule(floor, router.points, picks, router.rule, router.subaisles, tour, via)
        return tour_length(floor, router.points, tour, via)
    if floor.blocks == 1 and not floor.open_end:
        return one_block_length(floor, router.points, picks)
    return shortest_length(floor, router.points, picks, router.program)
