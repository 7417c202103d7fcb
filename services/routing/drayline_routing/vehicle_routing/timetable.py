"""The checker's clock: times are proposed for a route, and then tested against every rule."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drayline_routing.vehicle_routing import scheduling
from drayline_routing.vehicle_routing.rules import Rules, Window, limit
from drayline_schemas.places import Place
from drayline_schemas.routing.vehicle_routing import (
    RouteBreak,
    RoutingBreak,
    RoutingStop,
    RoutingVehicle,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import exceeds, is_late


class Call(NamedTuple):
    """`length` and `drive` lead to it. It starts no sooner than `ready`. If a ride with a limit
    ends here, it began at the call numbered `ride_from`."""

    place: Place
    length: float
    drive: float
    setup: float
    work: float
    windows: list[Window]
    ready: float = 0
    ride_from: int = 0
    ride_limit: float = math.inf

    @property
    def late_rate(self) -> float:
        place = self.place
        return (place.lateness_cost_per_hour or 0) if isinstance(place, RoutingStop) else 0

    def window_at(self, begin: float) -> Window:
        """The last that has opened."""
        if len(self.windows) == 1:
            return self.windows[0]
        return next((w for w in reversed(self.windows) if w.opens <= begin), self.windows[0])


class Times(NamedTuple):
    """When the work at each call starts, and the rests."""

    begins: list[float]
    rests: list[RouteBreak]


def propose(rules: Rules, vehicle: RoutingVehicle, calls: list[Call]) -> Times:
    """The cheapest times. If none keep the rules, times that show where they are broken."""
    shift, has_breaks = rules.shift(vehicle), bool(rules.breaks(vehicle) or vehicle.break_duration)
    if has_breaks or any(len(c.windows) > 1 or c.late_rate or c.ride_from for c in calls):
        if times := _scheduled(rules, vehicle, calls, shift):
            return times
        shift[[scheduling.SHIFT_END, scheduling.LONGEST]] = math.inf
        if has_breaks and (times := _scheduled(rules, vehicle, _never_closing(calls), shift)):
            return times
    return _without_breaks(vehicle, calls)


def _never_closing(calls: list[Call]) -> list[Call]:
    return [
        call._replace(
            windows=[*call.windows[:-1], call.windows[-1]._replace(closes=math.inf)], ride_from=0
        )
        for call in calls
    ]


def _scheduled(
    rules: Rules, vehicle: RoutingVehicle, calls: list[Call], shift: scheduling.Floats
) -> Times | None:
    agenda, windows = [], list[Window]()
    for call in calls:
        span = (len(windows), len(windows) + len(call.windows))
        # Lateness that is forbidden gets a price, so that as little of it is shown as can be.
        rate = call.late_rate or 1e9 * _is_forced_open(rules, call)
        row = [call.drive, call.work, call.ready, *span, rate, call.ride_from, call.ride_limit]
        agenda.append(row + [0.0] * (scheduling.AGENDA_COLUMNS - len(row)))
        windows += call.windows
    labels = defaultdict[int, list[float]](lambda: [0.0] * scheduling.LABEL_COLUMNS)
    rests, tally = np.empty((scheduling.labels_for(len(calls)), 3)), [0] * 4
    table = rules.break_table(vehicle).tolist()
    cost, _ = scheduling.schedule(agenda, windows, shift.tolist(), table, labels, rests, tally)
    if not cost < math.inf:
        return None
    names = [*(row.name for row in rules.breaks(vehicle)), None]
    taken = rests[: tally[scheduling.RESTS]].tolist()
    breaks = [RouteBreak(start=start, end=end, name=names[int(row)]) for start, end, row in taken]
    return Times([row[scheduling.BEGIN] for row in agenda], breaks)


def _is_forced_open(rules: Rules, call: Call) -> bool:
    own = rules.windows(call.place)
    return bool(own) and own[-1].closes < call.windows[-1].closes


def _without_breaks(vehicle: RoutingVehicle, calls: list[Call]) -> Times:
    """From the earliest start of those that wait least and make no call later than its window."""

    def begins_from(clock: float) -> Iterator[tuple[float, float, Window]]:
        for call in calls:
            arrival = clock + call.drive
            soonest = max(arrival, call.ready)
            window = call.windows[0]
            for following in call.windows[1:]:
                window = following if is_late(soonest, window.closes, 0) else window
            begin = max(soonest, window.opens)
            yield begin - arrival, begin, window
            clock = begin + call.work

    waited, delay = 0.0, math.inf
    for wait, begin, window in begins_from(vehicle.shift_start):
        waited += wait
        delay = min(delay, waited + max(0.0, window.due - begin))
    return Times(
        [begin for _, begin, _ in begins_from(vehicle.shift_start + min(delay, waited))], []
    )


class Audit:
    """Drives a route by the proposed times. Finds when it arrives, and which rules it breaks."""

    def __init__(
        self, rules: Rules, name: str, vehicle: RoutingVehicle, calls: list[Call], times: Times
    ) -> None:
        self.violations: list[str] = []
        self.arrivals = [times.begins[0]]
        self._name, self._vehicle = name, vehicle
        self._span = sum(call.drive + call.work for call in calls)
        self._span += sum(_span(rest)[1] - _span(rest)[0] for rest in times.rests)
        position = rules.positions.get(vehicle.id)
        self._spell = limit(vehicle.max_driving_between_breaks if vehicle.break_duration else None)
        self._driven = min(self._spell, position.driving_since_break if position else 0)
        self._longest = 0.0
        self._follow(calls, times)
        start, end = times.begins[0], times.begins[-1] + calls[-1].work
        self._test_shift(start, end, sum(call.drive for call in calls))
        self._test_breaks(rules.breaks(vehicle), times.rests, start, end)

    def _after(self, moment: float, deadline: float) -> bool:
        return moment > deadline and is_late(moment, deadline, self._span)

    def _say(self, text: str, amount: float, field: str, most: float) -> None:
        self.violations.append(f"{self._name} {text} {figure(amount)}, past {field} {figure(most)}")

    def _follow(self, calls: list[Call], times: Times) -> None:
        rests, free = [_span(rest) for rest in reversed(times.rests)], self._vehicle.shift_start
        for index, (call, begin) in enumerate(zip(calls, times.begins, strict=True)):
            on_the_way = []
            while index and rests and not self._after(rests[-1][1], begin):
                on_the_way.append(rests.pop())
            arrival, free = self._drive(free, call.drive, on_the_way)
            self.arrivals += [min(arrival, begin)] if index else []
            window, name = call.window_at(begin), call.place.id
            if self._after(max(free, window.opens, call.ready), begin):
                self.violations.append(f"{self._name} starts at {name} before it can")
            if self._after(begin, window.closes):
                field = "window_end" if window.closes == window.due else "max_lateness at"
                self._say(f"reaches {name} at", begin, field, window.closes)
            loaded = times.begins[call.ride_from] + calls[call.ride_from].work
            if call.ride_from and self._after(begin, loaded + call.ride_limit):
                self._say(
                    f"gives {name} a ride of", begin - loaded, "max_ride_time", call.ride_limit
                )
            free = begin + call.work
        if rests:
            self.violations.append(f"{self._name} rests after its end")

    def _drive(
        self, clock: float, hours: float, rests: list[tuple[float, float]]
    ) -> tuple[float, float]:
        """When the drive ends, and when the last rest does. It pauses only for those, or when the
        driver has no hours left."""
        arrival = clock
        for start, end in rests:
            if self._after(clock, start):
                self.violations.append(f"{self._name} rests while it is busy, at {figure(start)}")
            driven = max(0.0, min(hours, start - clock, self._spell - self._driven))
            arrival = clock + driven if driven else arrival
            hours, clock, self._driven = hours - driven, end, self._driven + driven
            if not self._after(start + self._vehicle.break_duration, end):
                self._driven = 0
        self._driven += hours
        self._longest = max(self._longest, self._driven)
        return clock + hours if not rests or self._after(
            clock + hours, clock
        ) else arrival, clock + hours

    def _test_shift(self, start: float, end: float, driving: float) -> None:
        vehicle = self._vehicle
        if self._after(end, last := limit(vehicle.shift_end)):
            self._say("ends at", end, "shift_end", last)
        if self._after(end, start + (longest := limit(vehicle.max_duration))):
            self._say("lasts", end - start, "max_duration", longest)
        if exceeds(driving, most := limit(vehicle.max_driving_time)):
            self._say("drives for", driving, "max_driving_time", most)
        if self._after(end + self._longest, end + self._spell):
            self._say("drives on for", self._longest, "max_driving_between_breaks", self._spell)

    def _test_breaks(
        self, rows: list[RoutingBreak], rests: list[RouteBreak], start: float, end: float
    ) -> None:
        """Each break that is owed needs a rest of its own."""
        choices: dict[object, list[RoutingBreak]] = {}
        for row in rows:
            choices.setdefault(row.name or id(row), []).append(row)
        taken: dict[int, list[RoutingBreak]] = {}

        def fits(row: RoutingBreak, rest: RouteBreak) -> bool:
            began, ended = _span(rest)
            bounds = ((row.earliest or 0, began), (began, row.latest or 0))
            return not any(self._after(*pair) for pair in (*bounds, (began + row.duration, ended)))

        def match(same: list[RoutingBreak], tried: set[int]) -> bool:
            for index, rest in enumerate(rests):
                if index not in tried and any(fits(row, rest) for row in same):
                    tried.add(index)
                    if index not in taken or match(taken[index], tried):
                        taken[index] = same
                        return True
            return False

        for same in choices.values():
            first, last = min(r.earliest or 0 for r in same), max(r.latest or 0 for r in same)
            spans_it = self._after(first, start) and self._after(end, last)
            if (spans_it or any(row.always for row in same)) and not match(same, set()):
                period = f"between {figure(first)} and {figure(last)}"
                self.violations.append(f"{self._name} has no time for its break {period}")


def _span(rest: RouteBreak) -> tuple[float, float]:
    return rest.start or 0.0, rest.end or 0.0
