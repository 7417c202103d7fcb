"""When batches are walked and by whom, and what their lateness costs."""

from typing import NamedTuple

import numpy as np

from drayline_schemas.wording import figure, listing
from drayline_solving.columns import floats
from drayline_solving.kernels import Floats, Ints
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.pricing import RELEASE, SORTING, WORK

# Seconds by which a tour may miss a limit, and by which it may be late for free.
SLACK_S, UNNOTICED_S = 5e-7, 1e-6


class Schedule(NamedTuple):
    """Batches are numbered from 0 without gaps: picker by picker, and in the order of walking."""

    batch_of: Ints
    picker_of: Ints


def shifts_of(instance: Instance) -> Floats:
    """Rows of a start and an end."""
    starts, ends = (floats(instance.crew, name) for name in ("shift_start_s", "shift_end_s"))
    return np.column_stack((starts, np.where(np.isnan(ends), np.inf, ends)))


class Timetable:
    """The times of one set of batches, whose tours have these `lengths`."""

    def __init__(self, instance: Instance, batch_of: Ints, lengths: Floats) -> None:
        self._instance, self._batch_of, self._shifts = instance, batch_of, shifts_of(instance)
        self._lengths = lengths
        orders, cart, count = instance.wave.orders, instance.wave.cart, len(lengths)
        # Parts of one order on one cart are one order there.
        self._distinct = np.unique(instance.parts.order * count + batch_of, return_index=True)[1]
        is_mixed = np.bincount(batch_of[self._distinct]) > 1
        work = orders[:, WORK] + orders[:, SORTING] * is_mixed[batch_of]
        self._durations = cart.tour_time + np.bincount(batch_of, work) + lengths / cart.speed
        self._releases, self._dues = np.zeros(count), np.full(count, np.inf)
        np.maximum.at(self._releases, batch_of, orders[:, RELEASE])
        np.minimum.at(self._dues, batch_of, instance.due)

    def dispatched(self) -> Schedule:
        """The picker who is free first takes the most urgent batch that is released by then."""
        count, (free, ends) = len(self._dues), self._shifts.T.copy()
        if not len(free):
            return Schedule(self._batch_of, np.zeros(count, np.int64))
        urgent = np.lexsort((-self._durations, self._dues))
        releases, number, pickers = self._releases[urgent], np.empty(count, np.int64), []
        is_working = np.ones(len(free), np.bool_)
        for turn in range(count):
            now = (
                max(free[is_working].min(initial=np.inf), releases.min())
                if is_working.any()
                else releases.min()
            )
            rank = int((releases <= now).argmax())
            batch, releases[rank] = urgent[rank], np.inf
            finish = np.maximum(free, self._releases[batch]) + self._durations[batch]
            over = np.maximum(finish - ends, 0)
            picker = int(np.where(over <= over.min(), finish, np.inf).argmin())
            is_working &= (over == 0) | (free > free[picker])
            free[picker], number[batch] = finish[picker], turn
            pickers.append(picker)
        by_picker = np.argsort(pickers, kind="stable")
        return Schedule(np.argsort(by_picker)[number[self._batch_of]], np.sort(pickers))

    def levelled(self, picker_of: Ints) -> Schedule:
        """The dispatched schedule, which keeps the pickers evenly busy, unless it is later."""
        even, lengths = self.dispatched(), np.empty_like(self._lengths)
        lengths[even.batch_of] = self._lengths[self._batch_of]
        lateness = Timetable(self._instance, even.batch_of, lengths).lateness_cost(even.picker_of)
        is_better = np.isfinite(lateness) and lateness <= self.lateness_cost(picker_of)
        return even if is_better else Schedule(self._batch_of, picker_of)

    def lateness_cost(self, picker_of: Ints) -> float:
        """Infinite if a due time or the end of a shift is missed that must not be."""
        late, over = self._missed(picker_of)
        prices = self._instance.lateness_cost[self._distinct]
        if (over > SLACK_S).any() or (late[np.isinf(prices)] > SLACK_S).any():
            return np.inf
        return float(late[late > UNNOTICED_S] @ prices[late > UNNOTICED_S])

    def misses(self, picker_of: Ints) -> list[str]:
        """Why the schedule is not feasible."""
        (late, over), instance, found = self._missed(picker_of), self._instance, []
        is_late = (late > SLACK_S) & np.isinf(instance.lateness_cost[self._distinct])
        if is_late.any():
            names = listing(instance.orders[part].id for part in self._distinct[is_late])
            found.append(
                f"in the best schedule found, {names} would be up to {figure(late[is_late].max())} "
                "s late; add pickers, or allow lateness by setting lateness_cost"
            )
        if (over > SLACK_S).any():
            names = listing(instance.crew[picker].id for picker in np.flatnonzero(over > SLACK_S))
            found.append(
                f"in the best schedule found, {names} would work up to {figure(over.max())} s past "
                "shift_end_s; add pickers, or lengthen the shifts"
            )
        return found

    def _missed(self, picker_of: Ints) -> tuple[Floats, Floats]:
        """Seconds past the due time of each distinct order, and past the end of each shift."""
        ends, free = self._releases + self._durations, self._shifts[:, 0].copy()
        for batch, picker in enumerate(picker_of.tolist() if len(free) else ()):
            start = max(free[picker], self._releases[batch])
            free[picker] = ends[batch] = start + self._durations[batch]
        return (ends[self._batch_of] - self._instance.due)[self._distinct], free - self._shifts[
            :, 1
        ]
