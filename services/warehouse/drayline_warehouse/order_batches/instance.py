"""From the problem to arrays, and from batch numbers to a routed plan."""

from collections.abc import Callable

import numpy as np

from drayline_schemas.warehouse.order_batches import (
    OrderBatch,
    OrderBatchesPlan,
    OrderBatchesProblem,
)
from drayline_solving.columns import cells, floats, looked_up, numbered
from drayline_solving.kernels import Floats, Ints
from drayline_warehouse.order_batches.loads import loads_of
from drayline_warehouse.order_batches.parts import Parts
from drayline_warehouse.order_batches.pricing import Cart, Wave
from drayline_warehouse.picker_routing.floor import (
    CODES,
    COMBINED,
    LOCATION_ORDER,
    Points,
    floor_of,
    points_of,
)
from drayline_warehouse.picker_routing.lengths import Router, new_router
from drayline_warehouse.picker_routing.ratliff_rosenthal import program_for
from drayline_warehouse.picker_routing.routing import PickLists, Tours

# Past this many states and steps for one tour, a search learns more from a quicker rule.
MOST_PRICING_WORK = 20_000
MOST_PRICING_WORK_IN_ALL = 3_000_000
# Up to so many orders, batches are first formed without their priced due times, for a bound.
MOST_RELAXED = 60


class Instance:
    """Its orders are the wave's `parts`. `wave` has only the due times that batching must keep."""

    def __init__(self, problem: OrderBatchesProblem, parts: Parts) -> None:
        self.problem, self.parts, self.count = problem, parts, len(parts.order)
        self.orders = [problem.orders[row] for row in parts.order]
        self.rule, self.crew = CODES[problem.strategy], problem.crew()
        self._floor = floor_of(problem.layout, problem.deposit)
        places = problem.model_copy(update={"lines": parts.visits.lines}).places()
        self._points = points_of(problem.layout, places)
        self.due = _filled(floats(self.orders, "due_s"), np.inf)
        usual = np.inf if problem.lateness_cost is None else problem.lateness_cost
        #: Infinite for an order that must not be late.
        self.lateness_cost = _filled(floats(self.orders, "lateness_cost"), usual)
        self.wave = self._wave()

    @property
    def is_scheduled(self) -> bool:
        """Whether the cost of a plan depends on more than the lengths of its tours."""
        return bool(self.crew) or bool(np.isfinite(self.due + self.lateness_cost).any())

    @property
    def is_priced_truly(self) -> bool:
        return self.wave.router.rule == self.rule or len(self.wave.known_masks) > 0

    def route(self, batch_of: Ints, rule: int, should_stop: Callable[[], bool]) -> Tours:
        """`batch_of` numbers the batches from 0 without gaps."""
        list_of = batch_of[self.parts.part_of]
        lists = PickLists(self._floor, self._points, list_of, batch_of.max() + 1)
        return lists.route(rule, 0, should_stop)

    def plan(self, batch_of: Ints, picker_of: Ints, tours: Tours) -> OrderBatchesPlan:
        members: list[dict[str, None]] = [{} for _ in tours.lengths]
        for order, batch in zip(self.orders, batch_of.tolist(), strict=True):
            members[batch][order.id] = None
        visits, crew = self.parts.visits, self.crew
        rows = zip(members, tours.rows(cells(visits.lines, "id")), picker_of, strict=True)
        batches = [
            OrderBatch(
                orders=[*orders], picks=picks, via=via, picker=crew[picker].id if crew else None
            )
            for orders, (picks, via), picker in rows
        ]
        is_stated = self.problem.stock or self.parts.is_split
        return OrderBatchesPlan(
            batches=batches, allocations=visits.allocations(tours.picks) if is_stated else None
        )

    def _wave(self) -> Wave:
        problem, points = self.problem, self._points
        ranks = points.rank * (self.rule == LOCATION_ORDER)
        keys = np.array([ranks, points.y, points.block, points.aisle])
        order = np.lexsort(keys)
        is_new = (np.diff(keys[:, order], prepend=-1) != 0).any(axis=0)
        stop_of = np.empty_like(order)
        stop_of[order] = np.cumsum(is_new) - 1
        places = max(1, int(is_new.sum()))
        owners, stops = np.divmod(np.unique(self.parts.part_of * places + stop_of), places)
        limits = loads_of(problem).limits * (1 + 2e-10)
        by_fill = np.argsort(
            -self.parts.loads.sum(axis=0) / np.maximum(limits, 1e-100), kind="stable"
        )
        most = min(problem.max_orders_per_cart or self.count, self.count)
        first, second, third = limits[by_fill].tolist()
        return Wave(
            self._router(points.take(order[is_new])),
            Cart(
                first, second, third, most, float(problem.walking_speed), float(problem.tour_time_s)
            ),
            self._orders(self.parts.loads[:, by_fill]),
            np.searchsorted(owners, np.arange(self.count + 1)),
            stops,
            np.zeros(0, np.int64),
            np.zeros(0),
            np.zeros(places // 64 + 1, np.int64),
            np.zeros(places + 1, np.int64),
        )

    def _router(self, points: Points) -> Router:
        floor, rule = self._floor, self.rule
        program = program_for(floor, self.problem.layout.aisles) if floor.blocks < 5 else None
        work = program.came.size if program else np.inf
        if floor.blocks > 1 and (
            work > MOST_PRICING_WORK or work * self.count > MOST_PRICING_WORK_IN_ALL
        ):
            rule = min(rule, COMBINED)
        return new_router(floor, points, rule, program)

    def _orders(self, loads: Floats) -> Floats:
        problem, part_of = self.problem, self.parts.part_of
        lines = np.bincount(part_of, minlength=self.count)
        units = np.bincount(part_of, floats(self.parts.visits.lines, "quantity"), self.count)
        zones = cells(self.orders, "zone")
        is_relaxed = np.isfinite(self.lateness_cost) & (self.count <= MOST_RELAXED)
        return np.column_stack(
            (
                loads[:, 0],
                looked_up(numbered(zones), zones),
                floats(self.orders, "release_s"),
                np.where(is_relaxed, np.inf, self.due),
                lines * problem.pick_time_s + units * problem.unit_time_s,
                lines * problem.sort_time_s,
                loads[:, 1:],
            )
        ).copy(order="C")


def _filled(cells: Floats, default: float) -> Floats:
    return np.where(np.isnan(cells), default, cells)
