"""The delivery days and the broken rules of any list of moves."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache

from drayline_schemas.cost_model.delivery_days import (
    WEEKDAYS,
    DeliveryDaysPlan,
    DeliveryDaysProblem,
    WeekdayWorkload,
)
from drayline_solving.verdict import Verdict

#: Kg by supplier, for each date of one customer.
Diary = dict[date, dict[str, float]]


def check(problem: DeliveryDaysProblem, plan: DeliveryDaysPlan) -> Verdict[DeliveryDaysPlan]:
    rules, violations = _Rules(problem), []
    before: dict[str, Diary] = defaultdict(dict)
    names = defaultdict(list)
    for row in problem.deliveries:
        loads = before[row.customer].setdefault(row.date, {})
        loads[row.supplier] = loads.get(row.supplier, 0) + row.weight
        if row.id:
            names[row.customer, row.supplier, row.date].append(row.id)
    targets: dict[tuple[str, str, date], date] = {}
    moves, moved = [], 0.0
    for move in plan.moves:
        key = (move.customer, move.supplier, move.from_date)
        weight = before.get(move.customer, {}).get(move.from_date, {}).get(move.supplier)
        if weight is None or key in targets:
            fault = "does not exist" if weight is None else "is moved twice"
        elif rules.week(move.to_date) != rules.week(move.from_date):
            fault = f"leaves its week for {move.to_date}"
        else:
            targets[key] = move.to_date
            moved += weight * (move.to_date != move.from_date)
            moves.append(vars(move) | {"weight": weight, "deliveries": names.get(key, [])})
            continue
        violations.append(f"the delivery of {key[1]} to {key[0]} on {key[2]} {fault}")
    days, counts, weights = [], [[0] * 7, [0] * 7], [[0.0] * 7, [0.0] * 7]
    for customer, diary in before.items():
        after: Diary = {}
        for day, loads in diary.items():
            counts[0][day.weekday()] += 1
            weights[0][day.weekday()] += sum(loads.values())
            for supplier, weight in loads.items():
                new = after.setdefault(targets.get((customer, supplier, day), day), {})
                new[supplier] = new.get(supplier, 0) + weight
        violations += rules.broken(customer, diary, after)
        for day, loads in sorted(after.items()):
            counts[1][day.weekday()] += 1
            weights[1][day.weekday()] += (weight := sum(loads.values()))
            days.append(
                {"customer": customer, "date": day, "weight": weight, "suppliers": sorted(loads)}
            )
    weekdays = [
        WeekdayWorkload(
            weekday=name,
            days_before=counts[0][d],
            days_after=counts[1][d],
            weight_before=weights[0][d],
            weight_after=weights[1][d],
        )
        for d, name in enumerate(WEEKDAYS)
    ]
    tables = {"moves": moves, "days": days, "weekdays": weekdays}
    full = DeliveryDaysPlan.model_validate(
        tables | {"days_before": sum(counts[0]), "moved_weight": moved}
    )
    return Verdict({"delivery_days": float(len(days))}, violations, full)


class _Rules:
    def __init__(self, problem: DeliveryDaysProblem) -> None:
        self._problem, self._own = problem, {row.id: row for row in problem.customers}
        self._holidays = {(row.customer, row.date) for row in problem.closed_dates}
        self._first = WEEKDAYS.index(problem.week_starts_on)
        self.week = cache(self._week)

    def _week(self, day: date) -> int:
        """The ordinal of the week's first day."""
        return day.toordinal() - (day.weekday() - self._first) % 7

    def broken(self, customer: str, before: Diary, after: Diary) -> Iterator[str]:
        own = self._own.get(customer)
        cap = (own and own.max_days_per_week) or self._problem.max_days_per_week
        closed = [*self._problem.closed_weekdays, *(own.closed_weekdays if own else ())]

        def is_open(day: date) -> bool:
            holiday = (None, day) in self._holidays or (customer, day) in self._holidays
            return not holiday and WEEKDAYS[day.weekday()] not in closed

        if closed or self._holidays:
            yield from (f"{customer} is closed on {day}" for day in after if not is_open(day))
        had, has = self._calls(before), self._calls(after)
        for (week, supplier), count in has.items():
            if supplier is None and count > cap:
                start = date.fromordinal(week)
                yield f"{customer} has {count} delivery days in the week of {start}, above {cap}"
            elif supplier and count < min(had[week, supplier], cap):
                start = date.fromordinal(week)
                if count < sum(is_open(start + timedelta(days=n)) for n in range(7)):
                    yield (
                        f"{supplier} delivers to {customer} on {count} of its "
                        f"{had[week, supplier]} days in the week of {start}"
                    )

    def _calls(self, diary: Diary) -> dict[tuple[int, str | None], int]:
        """Days by week and supplier; None stands for any supplier."""
        calls: dict[tuple[int, str | None], int] = defaultdict(int)
        for day, loads in diary.items():
            calls[(week := self.week(day)), None] += 1
            for supplier in loads:
                calls[week, supplier] += 1
        return calls
