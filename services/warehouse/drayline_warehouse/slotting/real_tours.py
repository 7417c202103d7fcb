"""The tours that the strategy walks for past orders, which define the objective `tours`.

The checker takes the walking order from here, and measures it with code of its own.
"""

from typing import NamedTuple

import numpy as np

from drayline_schemas.warehouse.slotting import SlottingProblem
from drayline_solving.kernels import Ints
from drayline_warehouse.picker_routing.floor import CODES, COMBINED, OPTIMAL, floor_of, points_of
from drayline_warehouse.picker_routing.ratliff_rosenthal import program_for
from drayline_warehouse.picker_routing.routing import PickLists, Tours

# Entries of the dynamic program's table for all orders: a few seconds' work.
MOST_ROUTING_WORK = 600_000_000


class Picks(NamedTuple):
    """By line. Orders are numbered from 0 without gaps."""

    order: Ints
    item: Ints

    @property
    def orders(self) -> int:
        return int(self.order.max(initial=-1)) + 1


def rule_for(problem: SlottingProblem, orders: int) -> int:
    """The strategy; or the combined rule, if so many shortest tours would take too long."""
    if (rule := CODES[problem.strategy]) != OPTIMAL:
        return rule
    program = program_for(floor_of(problem.layout), problem.layout.aisles)
    return rule if program and program.came.size * orders <= MOST_ROUTING_WORK else COMBINED


def tours_of(problem: SlottingProblem, picks: Picks, slot_of: Ints) -> Tours:
    """`slot_of` has each item's row in the slots."""
    points = points_of(problem.layout, problem.slots).take(slot_of[picks.item])
    lists = PickLists(floor_of(problem.layout), points, picks.order, picks.orders)
    return lists.route(rule_for(problem, picks.orders), 0, lambda: False)


def picks_of(order: Ints, item: Ints) -> Picks:
    return Picks(np.unique(order, return_inverse=True)[1], item)
