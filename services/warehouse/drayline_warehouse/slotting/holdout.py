"""The saving of a slotting, measured by routing the orders that were held back."""

from typing import Any

import numpy as np

from drayline_schemas.warehouse.slotting import SlottingProblem, SlottingTest
from drayline_solving.kernels import Ints
from drayline_solving.run import Run
from drayline_warehouse.picker_routing.floor import CODES, COMBINED, OPTIMAL, floor_of, points_of
from drayline_warehouse.picker_routing.routing import PickLists, Tours
from drayline_warehouse.slotting.instance import History, Stock

MOST_SEEN_LINES = 100_000


class Holdout:
    """If no order is held back, the newest stand in, to show whether a plan does harm.

    Where shortest tours take too long, both sides are routed by the combined rule.
    """

    def __init__(self, problem: SlottingProblem, stock: Stock, history: History, run: Run[Any]):
        self._floor, self._points = (
            floor_of(problem.layout),
            points_of(problem.layout, problem.slots),
        )
        self._run, self._rule = run, CODES[problem.strategy]
        self.is_unseen = bool(history.is_held_back.any())
        is_newest = history.order >= history.order[-MOST_SEEN_LINES:].min()
        is_routed = history.is_held_back if self.is_unseen else is_newest
        self._items = history.item[is_routed]
        self._lists = np.unique(history.order[is_routed], return_inverse=True)[1]
        self._count = int(self._lists.max(initial=-1)) + 1
        self._today, new = stock.home.copy(), stock.home < 0
        free = np.setdiff1d(np.arange(len(stock.cost)), stock.home)
        self._today[new] = np.random.default_rng(run.seed).permutation(free)[: new.sum()]
        self._before: dict[int, Tours] = {}

    def of(self, slot_of: Ints) -> SlottingTest:
        if self._rule not in self._before:
            self._before[self._rule] = self._route(self._today)
        sides = self._before[self._rule], self._route(slot_of)
        if self._rule == OPTIMAL and not all(tours.is_shortest for tours in sides):
            self._run.warn("the orders held back are routed by the combined rule, to save time")
            self._rule = COMBINED
            return self.of(slot_of)
        before, after = (float(tours.lengths.sum()) for tours in sides)
        return SlottingTest(
            orders=self._count,
            distance_before=before,
            distance_after=after,
            saving=before - after,
            saving_share=1 - after / before if before else 0,
        )

    def _route(self, slot_of: Ints) -> Tours:
        run, points = self._run, self._points.take(slot_of[self._items])
        ends = run.elapsed_s + max(0.1, run.time_limit_s / 10)
        lists = PickLists(self._floor, points, self._lists, self._count)
        return lists.route(
            self._rule, run.seed, lambda: run.elapsed_s > ends or run.cancel.is_set()
        )
