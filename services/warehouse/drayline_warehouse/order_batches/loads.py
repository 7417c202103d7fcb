"""What orders and lines take of a cart, and which orders do not fit on one.

This defines the problem, so the solver and the checker share it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.warehouse.order_batches import OrderBatchesProblem, OversizeOrders
from drayline_solving.columns import cells, floats, looked_up, numbered
from drayline_transport.request_cache import once_per_object

MOST_TOURS_OF_AN_ORDER, MOST_TOURS_OF_SPLIT_ORDERS = 500, 20_000


@dataclass(frozen=True)
class Loads:
    """The last axis is size, weight and volume. A line's load counts only if its order is split."""

    limits: NDArray[np.float64]
    of_orders: NDArray[np.float64]
    of_lines: NDArray[np.float64]
    order_of: NDArray[np.int64]
    is_oversize: NDArray[np.bool_]
    is_set_aside: NDArray[np.bool_]
    is_split: NDArray[np.bool_]


@once_per_object
def loads_of(problem: OrderBatchesProblem) -> Loads:
    orders, lines, count = problem.orders, problem.lines, len(problem.orders)
    order_of = looked_up(numbered(cells(orders, "id")), cells(lines, "order"))
    given = problem.cart_limits()
    limits = np.array([np.inf if limit is None else limit for limit in given.values()])
    units = floats(lines, "quantity")
    of_orders, of_lines = np.empty((count, 3)), np.empty((len(lines), 3))
    for column, name in enumerate(given):
        own = np.nan_to_num(floats(lines, name)) if column else np.zeros(len(lines))
        summed, stated = np.bincount(order_of, own, count), floats(orders, name)
        of_orders[:, column] = np.where(np.isnan(stated), summed, stated)
        # An order's load is shared by its lines' own figures, or else by their quantities.
        shares = np.where(summed[order_of] > 0, own, units)
        totals = np.bincount(order_of, shares, count)[order_of]
        of_lines[:, column] = of_orders[order_of, column] * shares / np.where(totals > 0, totals, 1)

    room = limits * (1 + 1e-10)
    is_oversize = (of_orders > room).any(axis=1)
    is_split = is_oversize & (problem.oversize_orders is OversizeOrders.SPLIT)
    # Whole units are not cut.
    is_bulky = (units % 1 == 0) & (of_lines / np.maximum(units, 1)[:, None] > room).any(axis=1)
    is_split &= (np.bincount(order_of, is_bulky, count) == 0) & (
        np.bincount(order_of, units, count) > 0
    )
    tours = (of_orders / np.maximum(limits, 1e-100)).max(axis=1)
    is_split &= tours <= MOST_TOURS_OF_AN_ORDER
    is_split &= np.cumsum(tours * is_split) <= MOST_TOURS_OF_SPLIT_ORDERS
    is_set_aside = is_oversize & ~is_split & (problem.oversize_orders is not OversizeOrders.REFUSE)
    return Loads(limits, of_orders, of_lines, order_of, is_oversize, is_set_aside, is_split)
