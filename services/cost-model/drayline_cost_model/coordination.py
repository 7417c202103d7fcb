"""Delivery day coordination (Feige, Klaus and Werr, 5.2), with a cap and closed days.

A set of weekdays is a number with bit d for day d of the week.
"""

import numpy as np

from drayline_cost_model.grouping import run_starts
from drayline_solving.kernels import Floats, Ints, kernel

ALL_DAYS = 127


@kernel
def coordinate(
    starts: Ints, weekday: Ints, supplier: Ints, weight: Floats, open_days: Ints, caps: Ints
) -> Ints:
    """Each delivery's new weekday. Each run is one customer's week, and has an open day."""
    moved = weekday.copy()
    count = supplier.max() + 1 if len(supplier) else 0
    volume, days = np.zeros((count, 7)), np.zeros(count, np.int64)
    goes, present = np.zeros((count, 7), np.int64), np.zeros(count, np.int64)
    ranked, targets = np.zeros(7, np.int64), np.zeros(7, np.int64)
    for week in range(len(starts) - 1):
        first, end = starts[week], starts[week + 1]
        if end - first == 1 and open_days[week] == ALL_DAYS:
            continue
        suppliers = 0
        for row in range(first, end):
            own = supplier[row]
            if not days[own]:
                present[suppliers] = own
                suppliers += 1
            days[own] |= 1 << weekday[row]
            volume[own, weekday[row]] += weight[row]
        main, best = -1, (0, 0.0, 0)
        for k in range(suppliers):
            own, total = present[k], 0.0
            for day in range(7):
                total += volume[own, day]
            merit = (_rank(volume, own, days[own], ranked), total, -own)
            if merit > best:
                main, best = own, merit
        fixed = chosen = 0
        for place in range(_rank(volume, main, days[main], ranked)):
            day = target = ranked[place]
            if not open_days[week] >> day & 1:
                target = _nearest(day, open_days[week] & ~days[main] & ~chosen)
            if target < 0 or fixed == caps[week]:
                goes[main, day] = -1
                continue
            goes[main, day] = targets[fixed] = target
            chosen |= 1 << target
            fixed += 1
        for k in range(suppliers):
            own = present[k]
            for place in range(_rank(volume, own, days[own], ranked)):
                day = ranked[place]
                if own != main:
                    goes[own, day] = targets[place] if place < fixed else -1
                if goes[own, day] < 0:
                    goes[own, day] = _nearest(day, chosen)
        for row in range(first, end):
            own = supplier[row]
            moved[row] = goes[own, weekday[row]]
            days[own], volume[own, weekday[row]] = 0, 0.0
    return moved


def warm_up() -> None:
    one = np.ones(1, np.int64)
    coordinate(run_starts(one), one, one, np.ones(1), one, one)


@kernel
def _rank(volume: Floats, supplier: int, days: int, ranked: Ints) -> int:
    """Puts the supplier's days in `ranked`, heaviest and then earliest first, and counts them."""
    count = 0
    for day in range(7):
        if days >> day & 1:
            place = count
            while place and volume[supplier, ranked[place - 1]] < volume[supplier, day]:
                ranked[place] = ranked[place - 1]
                place -= 1
            ranked[place] = day
            count += 1
    return count


@kernel
def _nearest(day: int, days: int) -> int:
    """The closest of `days`, the earlier of two; -1 if there is none."""
    for step in range(7):
        if day >= step and days >> (day - step) & 1:
            return day - step
        if days >> (day + step) & 1:
            return day + step
    return -1
