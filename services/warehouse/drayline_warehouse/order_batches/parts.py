"""The wave as it is batched: places chosen, oversize orders split into parts or left out."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from drayline_schemas.warehouse.order_batches import BatchLine, OrderBatchesProblem, OversizeOrders
from drayline_schemas.wording import figure, listing
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Infeasible, Run
from drayline_warehouse.order_batches.loads import Loads, loads_of
from drayline_warehouse.picker_routing.floor import points_of
from drayline_warehouse.scattered_storage.allocation import LineVisits, choose_places


@dataclass
class Parts:
    """A part is an order, or what one cart takes of a split one."""

    #: By part: its order's row, and its size, weight and volume.
    order: Ints
    loads: Floats
    visits: LineVisits[BatchLine]
    #: By visit.
    part_of: Ints
    is_split: bool

    @property
    def is_whole_problem(self) -> bool:
        """Whether nothing has been decided yet, so that a proof for the parts holds."""
        return not (self.is_split or self.visits.had_choice)


def refuse_oversize(problem: OrderBatchesProblem, run: Run[Any]) -> None:
    loads, names = loads_of(problem), list(problem.cart_limits())
    if loads.is_set_aside.any():
        left_out = listing(problem.orders[k].id for k in np.flatnonzero(loads.is_set_aside))
        why = "too large for a cart"
        if problem.oversize_orders is OversizeOrders.SPLIT:
            why += ", and with a single unit that is so too, or with too many tours"
        run.warn(f"set aside as {why}: {left_out}")
    if problem.oversize_orders is OversizeOrders.REFUSE and loads.is_oversize.any():
        over = np.argwhere(loads.is_oversize[:, None] & (loads.of_orders > loads.limits))
        raise Infeasible(
            *(
                f"order {problem.orders[k].id} has {names[n]} {figure(loads.of_orders[k, n])}, "
                f"above the cart capacity {figure(loads.limits[n])}; set oversize_orders to split "
                "or set_aside"
                for k, n in over
            )
        )


def parts_of(
    problem: OrderBatchesProblem, run: Run[Any], seconds: float, tour_of: Ints | None = None
) -> Parts:
    """Places are chosen for the tours that `tour_of` gives the orders, or for each order alone."""
    loads = loads_of(problem)
    rows = np.flatnonzero(~loads.is_set_aside[loads.order_of])
    lines, owners = [problem.lines[row] for row in rows], loads.order_of[rows]
    visits = LineVisits(lines, list(range(len(lines))), [False] * len(lines))
    if problem.stock:
        lists = owners if tour_of is None else tour_of[owners]
        visits, _ = choose_places(problem, lines, lists, run, seconds)
    visits.origins = rows[visits.origins].tolist()
    kept = np.flatnonzero(~loads.is_set_aside)
    part_of = np.searchsorted(kept, loads.order_of[visits.origins])
    parts = Parts(kept, loads.of_orders[kept], visits, part_of, bool(loads.is_split.any()))
    return _with_splits(problem, loads, parts) if parts.is_split else parts


def _with_splits(problem: OrderBatchesProblem, loads: Loads, whole: Parts) -> Parts:
    old = whole.visits
    places = problem.model_copy(update={"lines": old.lines}).places()
    by_part = defaultdict(list)
    for visit in np.argsort(points_of(problem.layout, places).rank, kind="stable").tolist():
        by_part[int(whole.part_of[visit])].append(visit)
    visits: LineVisits[BatchLine] = LineVisits([], [], [], old.had_choice)
    orders: list[int] = []
    part_loads, part_of = [], []
    for part, order in enumerate(whole.order.tolist()):
        own, is_split = by_part[part], bool(loads.is_split[order])
        carts = [(whole.loads[part], [(visit, old.lines[visit].quantity) for visit in own])]
        for load, pieces in _filled_carts(problem, loads, old, own) if is_split else carts:
            for visit, units in pieces:
                line = copy.copy(old.lines[visit])
                line.quantity = units
                visits.lines.append(line)
                visits.origins.append(old.origins[visit])
                visits.is_stated.append(old.is_stated[visit] or is_split)
                part_of.append(len(orders))
            orders.append(order)
            part_loads.append(load)
    return Parts(np.array(orders), np.array(part_loads), visits, np.array(part_of, np.int64), True)


def _filled_carts(
    problem: OrderBatchesProblem, loads: Loads, visits: LineVisits[BatchLine], own: list[int]
) -> Iterator[tuple[Floats, list[tuple[int, float]]]]:
    """Carts are filled in location order, so that each tour stays in one part of the floor."""
    load = np.zeros(3)
    pieces: list[tuple[int, float]] = []
    for visit in own:
        asked, left = problem.lines[visits.origins[visit]].quantity, visits.lines[visit].quantity
        per_unit = loads.of_lines[visits.origins[visit]] / (asked or 1)
        while True:
            room = (loads.limits * (1 + 1e-10) - load)[per_unit > 0] / per_unit[per_unit > 0]
            units = float(room.min(initial=math.inf))
            if units >= left:
                pieces.append((visit, left))
                load = load + per_unit * left
                break
            units = max(0.0, math.floor(units) if asked % 1 == 0 else units)
            # Rounding must not leave a cart empty.
            units = units if pieces or units else min(1.0, left)
            if units > 1e-6 * left or not pieces:
                pieces.append((visit, units))
                load, left = load + per_unit * units, left - units
            yield load, pieces
            load, pieces = np.zeros(3), []
            if left <= 0:
                break
    if pieces or not own:
        yield load, pieces
