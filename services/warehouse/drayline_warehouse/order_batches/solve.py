"""Order batching: choose places, form batches, schedule the pickers, and choose places again."""

import math
from functools import partial
from typing import Any

import numpy as np

from drayline_schemas.warehouse.order_batches import (
    BatchingMethod,
    OrderBatchesPlan,
    OrderBatchesProblem,
)
from drayline_solving.kernels import Ints
from drayline_solving.run import Run
from drayline_warehouse.order_batches.batching import MOST_IN_SLICE, form_batches, in_time_slices
from drayline_warehouse.order_batches.columns import widen
from drayline_warehouse.order_batches.construction import first_come_first_served
from drayline_warehouse.order_batches.exact_cover import cheapest_cover
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.parts import Parts, parts_of, refuse_oversize
from drayline_warehouse.order_batches.pool import new_pool
from drayline_warehouse.order_batches.reasons import is_possible
from drayline_warehouse.order_batches.scheduling import Scheduler
from drayline_warehouse.order_batches.small_waves import with_shortest_tours
from drayline_warehouse.order_batches.timetable import Schedule, Timetable
from drayline_warehouse.picker_routing import routing
from drayline_warehouse.scattered_storage import choice
from drayline_warehouse.scattered_storage.allocation import SECONDS_PER_LINE

MOST_PLACE_ROUNDS, MOST_LINES_AS_ONE_TOUR = 3, 100


def solve(problem: OrderBatchesProblem, run: Run[OrderBatchesPlan]) -> None:
    refuse_oversize(problem, run)
    parts = parts_of(problem, run, 0.3 * run.remaining_s)
    if not len(parts.order):
        run.offer(0, OrderBatchesPlan(batches=[]))
        return
    search = _Search(problem, parts, run)
    if not is_possible(search.instance, run):
        return
    if parts.is_split or not parts.visits.had_choice:
        search.solve(1.0, None)
    elif len(problem.lines) > MOST_LINES_AS_ONE_TOUR:
        _alternate(problem, search, run, 0.6)
    else:
        _alternate(problem, search, run, 0.3)
        # Places that suit each order alone can hide what orders would gain by sharing others.
        together = parts_of(
            problem, run, 0.2 * run.remaining_s, np.zeros(len(problem.orders), np.int64)
        )
        _alternate(problem, _Search(problem, together, run), run, 0.5)


def _alternate(
    problem: OrderBatchesProblem, search: "_Search", run: Run[OrderBatchesPlan], share: float
) -> None:
    """Batches for the places, then places for the batches, each in a `share` of the time left."""
    start = None
    for _ in range(MOST_PLACE_ROUNDS):
        if run.best and run.should_stop():
            return
        best, before = search.solve(share, start), search.cost
        tour_of = np.zeros(len(problem.orders), np.int64)
        tour_of[search.instance.parts.order] = best.batch_of
        if run.is_past(
            run.time_limit_s - run.reserve_s - 2 * SECONDS_PER_LINE * len(problem.lines)
        ):
            return
        search = _Search(problem, parts_of(problem, run, share * run.remaining_s, tour_of), run)
        search.offer(best)
        if search.cost >= before * (1 - 1e-9) or run.was_cut_short or not run.best:
            return
        start = run.best.build()


class _Search:
    """For one choice of places. `cost` is that of its best plan."""

    def __init__(
        self, problem: OrderBatchesProblem, parts: Parts, run: Run[OrderBatchesPlan]
    ) -> None:
        self.instance, self._run = Instance(problem, parts), run
        self.cost = math.inf
        #: Of the schedule that was last priced.
        self._lateness = 0.0
        self._checking_s = routing.checking_seconds(problem, len(parts.visits.lines))

    def solve(self, share: float, start: OrderBatchesPlan | None) -> Schedule:
        """Within a `share` of the time that is left."""
        instance, run = self.instance, self._run
        ends = run.elapsed_s + share * run.remaining_s - self._checking_s
        if not instance.is_priced_truly:
            instance.wave = with_shortest_tours(instance.wave, run, 0.5 * (ends - run.elapsed_s))
        if not instance.is_priced_truly:
            run.warn(
                "on a floor this large, batches are chosen by the combined rule and then routed"
            )
            ends -= min(0.15 * run.time_limit_s, 60)
        batch_of, neighbours = self._batches(ends, start or run.initial_plan)
        best = self._dispatched(batch_of)
        if instance.is_scheduled:
            scheduler = Scheduler(instance, neighbours, run)
            best = scheduler.improve(best, ends - run.elapsed_s, self._offer_quickly)
        if not instance.is_priced_truly or run.best is None:
            self.offer(self._levelled(best))
        return best

    def offer(self, schedule: Schedule) -> None:
        """Routed by the problem's strategy."""
        if misses := self._offer(schedule, self.instance.rule):
            self._run.reasons[:] = misses

    def _batches(self, ends: float, start: OrderBatchesPlan | None) -> tuple[Ints, Ints | None]:
        instance, run = self.instance, self._run
        if instance.parts.is_whole_problem and not instance.is_scheduled:
            reserve_s = run.remaining_s - (ends - run.elapsed_s) if math.isfinite(ends) else 0
            return form_batches(instance, instance.wave, run, start, reserve_s, self._dispatched)
        wave = in_time_slices(instance) if self._is_pressed() else instance.wave
        # Batching alone has costs and proofs of its own, and a part of the time.
        seconds = max(0.0, ends - run.elapsed_s) * (0.4 if instance.is_scheduled else 1)
        inner = run.part(seconds)
        found = form_batches(
            instance, wave, inner, start, 0, partial(self._dispatched, inner=inner)
        )
        if instance.parts.is_whole_problem:
            run.prove_bound(inner.bound)
        if inner.was_cut_short or inner.should_stop():
            run.cut_short()
        return found

    def _is_pressed(self) -> bool:
        """Whether the wave is large, and its pickers cannot simply take it as it comes."""
        instance = self.instance
        is_searched = instance.problem.method is BatchingMethod.SEARCH
        if not (instance.crew and is_searched and instance.count > MOST_IN_SLICE):
            return False
        batch_of = first_come_first_served(instance.wave, self._run.should_stop)
        self._dispatched(batch_of)
        return self._lateness != 0

    def _dispatched(self, batch_of: Ints, inner: Run[Any] | None = None) -> Schedule:
        """Offers the batches under a simple schedule, and tells the `inner` run their length."""
        instance, numbers = self.instance, np.unique(batch_of, return_inverse=True)[1]
        tours = instance.route(numbers, self._quick_rule, lambda: False)
        if inner:
            inner.offer(float(tours.lengths.sum()), None)
        schedule = Timetable(instance, numbers, tours.lengths).dispatched()
        self._offer(schedule, self._quick_rule, None if instance.crew else tours)
        return schedule

    @property
    def _quick_rule(self) -> int:
        instance = self.instance
        return instance.rule if instance.is_priced_truly else instance.wave.router.rule

    def _offer_quickly(self, schedule: Schedule) -> None:
        self._offer(self._levelled(schedule), self._quick_rule)

    def _levelled(self, schedule: Schedule) -> Schedule:
        """The search moves batches between pickers at will wherever that costs nothing."""
        if not self.instance.crew:
            return schedule
        tours = self.instance.route(schedule.batch_of, self._quick_rule, lambda: False)
        return Timetable(self.instance, schedule.batch_of, tours.lengths).levelled(
            schedule.picker_of
        )

    def _offer(
        self, schedule: Schedule, rule: int, routed: routing.Tours | None = None
    ) -> list[str]:
        """Returns what makes the schedule infeasible, if anything."""
        instance, run, (batch_of, picker_of) = self.instance, self._run, schedule
        is_slow = rule != self._quick_rule
        tours = routed or instance.route(batch_of, rule, lambda: is_slow and run.should_stop())
        timetable = Timetable(instance, batch_of, tours.lengths)
        self._lateness = timetable.lateness_cost(picker_of)
        if math.isinf(self._lateness):
            return timetable.misses(picker_of)
        cost = float(tours.lengths.sum()) + self._lateness
        self.cost = min(self.cost, cost)
        run.offer(cost, lambda: instance.plan(batch_of, picker_of, tours))
        return []


def warm_up() -> None:
    routing.warm_up()
    choice.warm_up()
    problem = OrderBatchesProblem.model_validate(
        {
            "layout": {"aisles": 2, "aisle_length": 2, "aisle_spacing": 1},
            "orders": [{"id": name, "due_s": 0, "lateness_cost": 1} for name in "ab"],
            "lines": [{"id": name, "order": name, "aisle": 2, "position": 1} for name in "ab"],
        }
    )
    solve(problem, Run())
    wave, pair = Instance(problem, parts_of(problem, Run(), 0)).wave, np.arange(2)
    widen(wave, new_pool(2, 2), pair[:0], np.zeros((2, 2)), 0.0, pair)
    cheapest_cover(pair + 1, np.zeros(2), np.zeros((2, 2)), (2, 1.0, np.ones(2), np.ones(2)), 1)
