"""From the problem to arrays, and from batch numbers to a routed plan."""

from collections.abc import Callable

import numpy as np

from drayline_schemas.warehouse.order_batches import (
    OrderBatch,
    OrderBatchesPlan,
    OrderBatchesProblem,
)
from drayline_solving.kernels import Floats, Ints
from drayline_warehouse.order_batches.pricing import Cart, Wave
from drayline_warehouse.picker_routing.floor import (
    CODES,
    COMBINED,
    LOCATION_ORDER,
    OPTIMAL,
    floor_of,
    points_of,
)
from drayline_warehouse.picker_routing.heuristics import new_subaisles
from drayline_warehouse.picker_routing.ratliff_rosenthal import program_for
from drayline_warehouse.picker_routing.routing import PickLists, Tours

# Past this many states and steps for one tour, a search learns more from a quicker rule.
MOST_PRICING_WORK = 20_000
MOST_PRICING_WORK_IN_ALL = 3_000_000


class Instance:
    def __init__(self, problem: OrderBatchesProblem) -> None:
        self.problem, self.count = problem, len(problem.orders)
        self.index = {order.id: k for k, order in enumerate(problem.orders)}
        self.rule = CODES[problem.strategy]
        self._floor = floor_of(problem.layout, problem.deposit)
        self._points = points_of(problem.layout, problem.places())
        self._order_of = np.array([self.index[line.order] for line in problem.lines])
        self.wave = self._wave()

    def route(self, batch_of: Ints, rule: int, should_stop: Callable[[], bool]) -> Tours:
        """`batch_of` numbers the batches from 0 without gaps."""
        lists = PickLists(self._floor, self._points, batch_of[self._order_of], batch_of.max() + 1)
        return lists.route(rule, 0, should_stop)

    def plan(self, batch_of: Ints, tours: Tours) -> OrderBatchesPlan:
        members: list[list[str]] = [[] for _ in tours.lengths]
        for order, batch in zip(self.problem.orders, batch_of.tolist(), strict=True):
            members[batch].append(order.id)
        rows = tours.rows([line.id for line in self.problem.lines])
        return OrderBatchesPlan(
            batches=[
                OrderBatch(orders=orders, picks=picks, via=via)
                for orders, (picks, via) in zip(members, rows, strict=True)
            ]
        )

    def _wave(self) -> Wave:
        problem, points, rule = self.problem, self._points, self.rule
        keys = np.array(
            [points.rank * (rule == LOCATION_ORDER), points.y, points.block, points.aisle]
        )
        order = np.lexsort(keys)
        is_new = np.append(True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0))
        stop_of = np.empty_like(order)
        stop_of[order] = np.cumsum(is_new) - 1
        places = int(is_new.sum())
        owners, stops = np.divmod(np.unique(self._order_of * places + stop_of), places)
        program = (
            program_for(self._floor, problem.layout.aisles) if self._floor.blocks < 5 else None
        )
        work = program.came.size if program else np.inf
        if self._floor.blocks > 1 and (
            work > MOST_PRICING_WORK or work * self.count > MOST_PRICING_WORK_IN_ALL
        ):
            rule = min(rule, COMBINED)
        if rule != OPTIMAL:
            program = program_for(self._floor._replace(blocks=1), 1)
        assert program
        capacity = np.inf if problem.cart_capacity is None else problem.cart_capacity * (1 + 1e-10)
        most = min(problem.max_orders_per_cart or self.count, self.count)
        return Wave(
            self._floor,
            Cart(capacity, most, float(problem.walking_speed), float(problem.tour_time_s)),
            rule,
            points.take(order[is_new]),
            self._orders(),
            np.searchsorted(owners, np.arange(self.count + 1)),
            stops,
            program,
            np.zeros(places // 64 + 1, dtype=np.int64),
            np.zeros((3, places + 1), dtype=np.int64),
            new_subaisles(places),
        )

    def _orders(self) -> Floats:
        problem = self.problem
        zones: dict[str | None, int] = {}
        lines = np.bincount(self._order_of, minlength=self.count)
        units = np.bincount(self._order_of, [n.quantity for n in problem.lines], self.count)
        given = [
            (o.size, zones.setdefault(o.zone, len(zones)), o.release_s, o.due_s)
            for o in problem.orders
        ]
        work = lines * problem.pick_time_s + units * problem.unit_time_s
        table = np.column_stack([np.array(given, dtype=float), work, lines * problem.sort_time_s])
        return np.where(np.isnan(table), np.inf, table)
