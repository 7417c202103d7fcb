"""The paper's coordination, which reaches the least number of delivery days.

A customer needs as many days in a week as its most frequent supplier keeps, and gets no more.
"""

from contextlib import suppress
from datetime import date

import numpy as np

from drayline_cost_model.coordination import ALL_DAYS, coordinate
from drayline_cost_model.coordination import warm_up as warm_up
from drayline_cost_model.grouping import run_starts
from drayline_schemas.cost_model.delivery_days import (
    WEEKDAYS,
    DayOfWeek,
    DeliveryDaysPlan,
    DeliveryDaysProblem,
    DeliveryMove,
)
from drayline_solving.chunking import Stopped, chunks
from drayline_solving.kernels import Ints
from drayline_solving.run import Infeasible, Run

# Above the number of any week.
WEEKS = 2**20


def solve(problem: DeliveryDaysProblem, run: Run[DeliveryDaysPlan]) -> None:
    with suppress(Stopped):
        _coordinate(problem, run)


def _coordinate(problem: DeliveryDaysProblem, run: Run[DeliveryDaysPlan]) -> None:
    rows, shift = problem.deliveries, 1 + WEEKDAYS.index(problem.week_starts_on)
    customers: dict[str, int] = {}
    suppliers: dict[str, int] = {}
    customer, supplier, day = np.zeros((3, len(rows)), np.int64)
    weight = np.zeros(len(rows))
    for piece in chunks(run, len(rows), 5_000):
        part = rows[piece]
        customer[piece] = [customers.setdefault(row.customer, len(customers)) for row in part]
        supplier[piece] = [suppliers.setdefault(row.supplier, len(suppliers)) for row in part]
        day[piece] = [row.date.toordinal() - shift for row in part]
        weight[piece] = [row.weight for row in part]
    order = np.lexsort((supplier, day, customer))
    keys = (customer * WEEKS + day // 7)[order]
    supplier, weekday, starts = supplier[order], day[order] % 7, run_starts(keys)
    open_days, caps = _rules(problem, customers, keys[starts[:-1]], shift)
    if len(shut := order[starts[:-1][open_days == 0]]):
        stuck = (rows[row] for row in shut[:100].tolist())
        raise Infeasible(*(f"{r.customer} is closed for the whole week of {r.date}" for r in stuck))
    moved = coordinate(starts, weekday, supplier, weight[order], open_days, caps)

    week = np.repeat(np.arange(len(caps)), np.diff(starts))
    calls, firsts = np.unique((week * len(suppliers) + supplier) * 7 + weekday, return_index=True)
    edges = run_starts(calls // 7)
    most = np.zeros(len(caps), np.int64)
    np.maximum.at(most, week[firsts[edges[:-1]]], np.diff(edges))
    run.prove_bound(np.minimum(np.minimum(most, caps), np.bitwise_count(open_days)).sum())

    firsts = np.sort(firsts[(moved != weekday)[firsts]])
    changes = np.column_stack([order[firsts], (day[order] - weekday + moved + shift)[firsts]])
    moves = [
        DeliveryMove(
            customer=rows[row].customer,
            supplier=rows[row].supplier,
            from_date=rows[row].date,
            to_date=date.fromordinal(target),
        )
        for piece in chunks(run, len(changes), 5_000)
        for row, target in changes[piece].tolist()
    ]
    days = np.count_nonzero(np.bincount(7 * week + moved))
    run.offer(float(days), DeliveryDaysPlan(moves=moves))


def _rules(
    problem: DeliveryDaysProblem, customers: dict[str, int], weeks: Ints, shift: int
) -> tuple[Ints, Ints]:
    """The open days and the cap for each of `weeks`, the sorted keys of customers' weeks."""

    def without(closed: list[DayOfWeek]) -> int:
        return ALL_DAYS & ~sum({1 << (WEEKDAYS.index(name) + 1 - shift) % 7 for name in closed})

    usual = np.full(len(customers), without(problem.closed_weekdays))
    caps = np.full(len(customers), problem.max_days_per_week)
    for row in problem.customers:
        if row.id in customers:
            usual[customers[row.id]] &= without(row.closed_weekdays)
            caps[customers[row.id]] = row.max_days_per_week or problem.max_days_per_week
    open_days, for_all = usual[weeks // WEEKS], np.full(WEEKS, ALL_DAYS)
    for holiday in problem.closed_dates:
        week, day = divmod(holiday.date.toordinal() - shift, 7)
        if holiday.customer is None:
            for_all[week] &= ~(1 << day)
        elif holiday.customer in customers:
            key = customers[holiday.customer] * WEEKS + week
            if weeks[at := min(int(weeks.searchsorted(key)), len(weeks) - 1)] == key:
                open_days[at] &= ~(1 << day)
    return open_days & for_all[weeks % WEEKS], caps[weeks // WEEKS]
