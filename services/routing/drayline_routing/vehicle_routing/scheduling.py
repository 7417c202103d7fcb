"""The cheapest times and breaks for calls in a given order: truck driver scheduling by labels.

A label is one way to reach a call, for all starts s of the route from `FIRST` to `LAST`. The clock
then reads max(`CLOCK`, s + `CLOCK_1`), and the driving since the last rest has the same form.
Labels branch on windows, rests and lateness, and those that are no better in any way are dropped.

This is plain Python that Numba can compile, and the search does so. The checker runs it as it is,
and takes its answer only as a proposal, which `timetable` tests against the rules.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
#: Arrays when compiled, and otherwise lists, which Python reads several times faster.
Table: TypeAlias = Any
Row: TypeAlias = Any

# Columns of `agenda`, which has a row for each call. `DRIVE` leads to it, `READY` is a further
# earliest start, and the ride that ends here began at the call `RIDE_FROM`, if that is above 0.
DRIVE, WORK, READY, WINDOW, WINDOW_END, LATE_RATE, RIDE_FROM, RIDE_LIMIT = range(8)
# Columns that `schedule` fills: the start of the work, driving still to come, rides under way,
# and, without breaks, the latest start and the hours from then to the end of the route.
BEGIN, AHEAD, RIDING, BEGIN_BY, TO_GO, AGENDA_COLUMNS = range(8, 14)
# Columns of `windows`. Service between `DUE` and `CLOSES` is late.
OPENS, DUE, CLOSES = range(3)
# Entries of `shift`. `SPELL` is the most driving without a `REST`, and `DRIVEN` is used up of it.
SHIFT_START, SHIFT_END, LONGEST, SPELL, REST, DRIVEN = range(6)
PER_HOUR, OVERTIME_AFTER, OVERTIME_RATE, SQUARE_RATE = range(6, 10)
# Columns of `breaks`. Rows with one `BIT` are alternatives, owed from `OWED_FROM` to `OWED_TO`.
# `OWED_FROM` is infinite for a break that is always owed.
EARLIEST, LATEST, LENGTH, BIT, OWED_FROM, OWED_TO, BREAK_COLUMNS = range(7)
# Columns of `labels`. `FREE` is when the next break may start, and lateness costs `LATE` plus
# `SLOPE` for each hour that s is past `FIRST`. `PAUSED` is the resting while rides are under way.
FIRST, LAST, CLOCK, CLOCK_1, DRIVING, DRIVING_1, FREE, FREE_1, LATE, SLOPE, PAUSED = range(11)
TAKEN, PARENT, CHILD, EVENT, SUBJECT, LABEL_COLUMNS = range(11, 17)
# Events. The `SUBJECT` of a break is its row, and that of the others is their call.
DROVE, RESTED, TOOK_BREAK, TOOK_REST_AS_BREAK, SERVED, DROPPED = range(6)
# Entries of `tally`: labels in use, their limit, whether any was lost to it, and rests found.
USED, ROOM, LOST, RESTS = range(4)

MOST_RIVALS = 24
RIDE_ROUNDS = 12
# Both are tighter than what the checker allows.
SLACK, CLOCK_SLACK = 1e-9, 4e-14


def labels_for(calls: int) -> int:
    return 2_048 + 160 * calls


def is_exact(shift: Floats, breaks: Floats) -> bool:
    """Whether the labels cover every timetable. They fix the order of breaks whose times overlap,
    and take a rest from driving as late as possible even where a break must follow at once."""
    rest = shift[REST] if shift[SPELL] < np.inf else 0.0
    ends = breaks[:, LATEST] + np.maximum(breaks[:, LENGTH], rest)
    if (ends[:-1] > breaks[1:, EARLIEST]).any() or len(set(breaks[:, BIT])) < len(breaks):
        return False
    is_narrow = breaks[:, LATEST] - breaks[:, EARLIEST] < rest - breaks[:, LENGTH]
    is_far = len(breaks) > 1 and breaks[-1, LATEST] - breaks[0, EARLIEST] > shift[SPELL] + 2 * rest
    return not (is_narrow.any() or is_far)


def schedule(
    agenda: Table,
    windows: Table,
    shift: Row,
    breaks: Table,
    labels: Table,
    rests: Table,
    tally: Row,
) -> tuple[float, float]:
    """The cost of hours and lateness, infinite without a timetable, and a bound on the least cost.

    The two differ only if labels ran out, or where ride times meet a choice of windows or breaks.
    If `rests` has rows, they get each rest's start, end and row of `breaks`, and `BEGIN` is filled.
    """
    has_rides, has_choices = _prepare(agenda, windows, shift)
    has_choices = has_choices or len(breaks) > 0 or shift[SPELL] < agenda[0][AHEAD] + shift[DRIVEN]
    tally[LOST], floor, cost = 0, np.inf, np.inf
    for attempt in range(RIDE_ROUNDS):
        cost, best, start = _cheapest_label(agenda, windows, shift, breaks, labels, tally)
        if attempt == 0 or not has_choices:
            floor = 0.0 if tally[LOST] else cost
        if best < 0 or not (has_rides or len(rests)):
            return cost, floor
        _replay(agenda, windows, shift, breaks, labels, rests, tally, best, start)
        if not _delay_pickups(agenda):
            return cost, floor
    return np.inf, floor


def hours_cost(shift: Row, hours: float) -> float:
    overtime = max(0.0, hours - shift[OVERTIME_AFTER])
    cost: float = (shift[PER_HOUR] + shift[SQUARE_RATE] * hours) * hours
    cost += shift[OVERTIME_RATE] * overtime
    return float(cost)


def _prepare(agenda: Table, windows: Table, shift: Row) -> tuple[bool, bool]:
    """Whether a ride is limited, and whether a call has several windows."""
    ahead, riding, has_rides, has_choices = 0.0, 0.0, False, False
    latest, to_go = shift[SHIFT_END], 0.0
    for call in range(len(agenda)):
        agenda[call][RIDING] = 0
    for call in range(len(agenda) - 1, -1, -1):
        row = agenda[call]
        riding -= row[RIDING]
        if row[RIDE_FROM] > 0:
            agenda[int(row[RIDE_FROM])][RIDING] = 1
            riding, has_rides = riding + 1, True
        row[AHEAD], row[RIDING] = ahead, riding
        row[BEGIN_BY] = min(latest - row[WORK], windows[int(row[WINDOW_END]) - 1][CLOSES])
        row[TO_GO] = to_go + row[WORK]
        latest, to_go, ahead = (
            row[BEGIN_BY] - row[DRIVE],
            row[TO_GO] + row[DRIVE],
            ahead + row[DRIVE],
        )
        has_choices = has_choices or row[WINDOW_END] > row[WINDOW] + 1
    return has_rides, has_choices


def _cheapest_label(
    agenda: Table,
    windows: Table,
    shift: Row,
    breaks: Table,
    labels: Table,
    tally: Row,
) -> tuple[float, int, float]:
    """The least cost, its label or −1, and the start of the route."""
    tally[USED], tally[ROOM] = 0, labels_for(len(agenda))
    _start(agenda, windows, shift, breaks, labels, tally)
    first = 0
    for call in range(1, len(agenda)):
        on_the_way = tally[USED]
        _drive(agenda, call, shift, breaks, labels, tally, first)
        first = tally[USED]
        for source in range(on_the_way, first):
            _serve(agenda, call, windows, shift, breaks, labels, tally, source, first)
        if tally[USED] == first:
            break
    least, best, best_start, best_rank = np.inf, -1, 0.0, np.inf
    always = 0
    for row in range(len(breaks)):
        always |= int(breaks[row][BIT]) if breaks[row][OWED_FROM] == np.inf else 0
    for index in range(first, tally[USED]):
        label = labels[index]
        if label[EVENT] == DROPPED or always & ~int(label[TAKEN]):
            continue
        cost, start = _best_start(label, shift)
        # Among equals, a later start must save half of its delay in hours on the road.
        rank = label[CLOCK] - 0.5 * start
        if cost < least * (1 - SLACK) or (cost <= least < np.inf and rank < best_rank):
            least, best, best_start, best_rank = cost, index, start, rank
    return least, best, best_start


def _start(
    agenda: Table,
    windows: Table,
    shift: Row,
    breaks: Table,
    labels: Table,
    tally: Row,
) -> None:
    """A label for the earliest start, and one for each start from which a break is not owed."""
    home = windows[int(agenda[0][WINDOW])]
    earliest = max(shift[SHIFT_START], home[OPENS], agenda[0][READY])
    # No later start than this can shorten a wait.
    calm, busy = earliest, 0.0
    for call in range(len(agenda)):
        row = agenda[call]
        busy += row[DRIVE]
        calm = max(calm, max(row[READY], windows[int(row[WINDOW_END]) - 1][OPENS]) - busy)
        busy += row[WORK]
    for index in range(len(breaks)):
        calm = max(calm, breaks[index][EARLIEST])
    for index in range(-1, len(breaks)):
        start = breaks[index][OWED_FROM] if index >= 0 else earliest
        if start == np.inf or start > home[CLOSES] or (index >= 0 and start <= earliest):
            continue
        taken = 0
        for other in range(len(breaks)):
            taken |= int(breaks[other][BIT]) if breaks[other][OWED_FROM] <= start else 0
        label = labels[tally[USED]]
        tally[USED] += 1
        label[FIRST], label[LAST] = start, min(calm, home[CLOSES])
        label[CLOCK], label[CLOCK_1] = start + agenda[0][WORK], agenda[0][WORK]
        label[DRIVING], label[DRIVING_1] = min(shift[DRIVEN], shift[SPELL]), -np.inf
        label[LATE] = label[SLOPE] = label[PAUSED] = label[SUBJECT] = 0
        label[TAKEN], label[PARENT], label[EVENT] = taken, -1, SERVED


def _branch(labels: Table, tally: Row, source: int, event: int, subject: int) -> int:
    """A copy of a label in the first free row, which is kept only if `USED` is then raised."""
    new = min(tally[USED], tally[ROOM] - 1)
    copy, original = labels[new], labels[source]
    for column in range(PARENT):
        copy[column] = original[column]
    copy[PARENT], copy[EVENT], copy[SUBJECT] = source, event, subject
    return int(new)


def _keep(tally: Row) -> None:
    if tally[USED] < tally[ROOM] - 1:
        tally[USED] += 1
    else:
        tally[LOST] = 1


def _by(label: Row, column: int, most: float) -> bool:
    """Allow only the starts at which a clock of the label reads `most` at most. Are there any?"""
    label[LAST] = max(label[FIRST], min(label[LAST], most - label[column + 1]))
    return bool(label[column] <= most + SLACK * label[CLOCK_1] + CLOCK_SLACK * label[CLOCK])


def _drive(
    agenda: Table,
    call: int,
    shift: Row,
    breaks: Table,
    labels: Table,
    tally: Row,
    first: int,
) -> None:
    """Add a label for each way to drive to `call`. Its clock is the arrival, after all rests."""
    hours, spell, source = agenda[call][DRIVE], shift[SPELL], tally[USED]
    for parent in range(first, source):
        if labels[parent][EVENT] != DROPPED:
            label = labels[_branch(labels, tally, parent, DROVE, call)]
            label[FREE], label[FREE_1] = label[CLOCK], label[CLOCK_1]
            for column in range(CLOCK, FREE):
                label[column] += hours
            label[PAUSED] *= agenda[call][RIDING] > 0
            _keep(tally)
    while source < tally[USED]:
        label = labels[source]
        driving = max(label[DRIVING], label[LAST] + label[DRIVING_1])
        if driving + agenda[call][AHEAD] <= spell:
            driving = label[DRIVING] = label[DRIVING_1] = -np.inf
        if driving > 0:
            _rest(labels[_branch(labels, tally, source, RESTED, call)], spell, shift[REST])
            _keep(tally)
        for row in range(len(breaks)):
            if not _is_next(breaks, row, int(label[TAKEN])):
                continue
            for event in (TOOK_BREAK, TOOK_REST_AS_BREAK):
                counts = event == TOOK_REST_AS_BREAK
                if driving > 0 if counts else driving <= 0 or breaks[row][LENGTH] < shift[REST]:
                    new = labels[_branch(labels, tally, source, event, row)]
                    if _by(new, FREE, breaks[row][LATEST]):
                        _take_break(new, breaks[row], shift, counts)
                        _keep(tally)
        source += 1


def _is_next(breaks: Table, row: int, taken: int) -> bool:
    """A break waits for those above it in the table that also end earlier."""
    if taken & int(breaks[row][BIT]):
        return False
    for other in range(row):
        is_open = breaks[other][BIT] != breaks[row][BIT] and not taken & int(breaks[other][BIT])
        if is_open and breaks[other][OWED_TO] <= breaks[row][LATEST]:
            return False
    return True


def _rest(label: Row, spell: float, rest: float) -> None:
    """As late as possible: when the spell is used up, or else on arrival."""
    label[DRIVING], label[DRIVING_1] = max(0.0, label[DRIVING] - spell), label[DRIVING_1] - spell
    label[CLOCK], label[CLOCK_1] = label[CLOCK] + rest, label[CLOCK_1] + rest
    label[FREE], label[FREE_1] = label[CLOCK] - label[DRIVING], label[CLOCK_1] - label[DRIVING]
    label[PAUSED] += rest


def _take_break(label: Row, row: Row, shift: Row, counts: bool) -> None:
    """One that `counts` as a rest from driving is taken as late as possible, any other at once."""
    length = max(row[LENGTH], shift[REST]) if counts else row[LENGTH]
    over, over_1 = max(0.0, label[DRIVING] - shift[SPELL]), label[DRIVING_1] - shift[SPELL]
    if counts:
        label[DRIVING] = max(over, label[CLOCK] - row[LATEST])
        label[DRIVING_1] = max(over_1, label[CLOCK_1] - row[LATEST])
    label[CLOCK] = max(label[CLOCK], row[EARLIEST] + over) + length
    label[CLOCK_1] = max(label[CLOCK_1], row[EARLIEST] + over_1) + length
    if not counts:
        label[FREE], label[FREE_1] = (
            max(label[FREE], row[EARLIEST]) + length,
            label[FREE_1] + length,
        )
    elif label[CLOCK] < row[LATEST] + length:
        label[FREE], label[FREE_1] = label[CLOCK], label[CLOCK_1]
    else:
        label[FREE], label[FREE_1] = row[LATEST] + length, -np.inf
    label[TAKEN] += row[BIT]
    label[PAUSED] += length


def _serve(
    agenda: Table,
    call: int,
    windows: Table,
    shift: Row,
    breaks: Table,
    labels: Table,
    tally: Row,
    source: int,
    first: int,
) -> None:
    """Add a label for each window, and another where a later start is worth some lateness."""
    row = agenda[call]
    if not _by(labels[source], DRIVING, shift[SPELL]):
        return
    if row[RIDE_FROM] > 0 and _rides_too_long(agenda, call, labels, source):
        return
    is_riding = call + 1 < len(agenda) and agenda[call + 1][RIDING] > 0
    may_slide = shift[LONGEST] < np.inf or hours_cost(shift, 1e9) > 0
    for window in range(int(row[WINDOW]), int(row[WINDOW_END])):
        for slides in range(2):
            label = labels[_branch(labels, tally, source, SERVED, window)]
            label[CLOCK] = max(label[CLOCK], windows[window][OPENS], row[READY])
            if not _by(label, CLOCK, min(windows[window][CLOSES], shift[SHIFT_END] - row[WORK])):
                break
            if _is_doomed(label, row, shift):
                break
            kink = max(label[CLOCK], windows[window][DUE]) - label[CLOCK_1]
            is_split = row[LATE_RATE] > 0 and kink < label[LAST]
            label[LATE] += row[LATE_RATE] * max(0.0, label[CLOCK] - windows[window][DUE])
            if slides:
                _start_from(label, kink)
                label[SLOPE] += row[LATE_RATE]
            elif is_split:
                label[LAST] = max(label[FIRST], kink)
            label[CLOCK], label[CLOCK_1] = label[CLOCK] + row[WORK], label[CLOCK_1] + row[WORK]
            label[PAUSED] *= row[RIDING] > 0
            if label[LAST] + label[DRIVING_1] <= label[DRIVING]:
                label[DRIVING_1] = -np.inf
            if not _missed_break(label, breaks):
                _admit(labels, tally, first, is_riding)
            if not (is_split and may_slide):
                break


def _is_doomed(label: Row, row: Row, shift: Row) -> bool:
    """Whether the rest of the route is too late or too long, even with only the rests it needs."""
    spells = (
        (label[DRIVING] + row[AHEAD]) * (1 - 1e-6) / shift[SPELL] if label[DRIVING] >= 0 else 0.0
    )
    end = label[CLOCK] + row[TO_GO] + (int(min(spells, 1e9)) * shift[REST])
    margin = 1e-6 * (label[CLOCK_1] + row[TO_GO]) + 2 * CLOCK_SLACK * end
    label[LAST] = max(label[FIRST], min(label[LAST], row[BEGIN_BY] - label[CLOCK_1]))
    hours = max(end - label[LAST], end - label[CLOCK] + label[CLOCK_1])
    is_late = label[CLOCK] - margin > row[BEGIN_BY] or end - margin > shift[SHIFT_END]
    return bool(is_late or hours - margin > shift[LONGEST])


def _start_from(label: Row, start: float) -> None:
    label[LATE] += label[SLOPE] * max(0.0, start - label[FIRST])
    label[FIRST] = max(label[FIRST], start)
    label[CLOCK] = max(label[CLOCK], start + label[CLOCK_1])
    label[DRIVING] = max(label[DRIVING], start + label[DRIVING_1])


def _missed_break(label: Row, breaks: Table) -> bool:
    for row in range(len(breaks)):
        is_open = not int(label[TAKEN]) & int(breaks[row][BIT])
        if is_open and not _by(label, CLOCK, breaks[row][OWED_TO]):
            return True
    return False


def _rides_too_long(agenda: Table, last: int, labels: Table, index: int) -> bool:
    """Whether the ride that ends at the call `last` is too long even without a wait."""
    pickup, hours = int(agenda[last][RIDE_FROM]), labels[index][PAUSED] - agenda[last][WORK]
    for call in range(last, pickup, -1):
        hours += agenda[call][DRIVE] + agenda[call][WORK]
        index = int(labels[_drive_before(labels, index)][PARENT])
    return bool(hours - labels[index][PAUSED] > agenda[last][RIDE_LIMIT] * (1 + SLACK))


def _drive_before(labels: Table, index: int) -> int:
    while labels[index][EVENT] != DROVE:
        index = int(labels[index][PARENT])
    return index


def _admit(labels: Table, tally: Row, first: int, is_riding: bool) -> None:
    """Keep the newest label unless a rival is as good, and drop the rivals that it beats."""
    new, rivals = labels[min(tally[USED], tally[ROOM] - 1)], 0
    for index in range(first, tally[USED]):
        if labels[index][EVENT] != DROPPED:
            if _dominates(labels[index], new, is_riding):
                return
            if _dominates(new, labels[index], is_riding):
                labels[index][EVENT] = DROPPED
            else:
                rivals += 1
    if rivals < MOST_RIVALS:
        _keep(tally)
    else:
        tally[LOST] = 1


def _dominates(label: Row, other: Row, is_riding: bool) -> bool:
    # Hours are added up in different orders, which must not tell labels apart.
    noise = 1e-15 * other[CLOCK]
    return bool(
        label[CLOCK] <= other[CLOCK] + noise
        and label[DRIVING] <= other[DRIVING] + noise
        and label[CLOCK_1] <= other[CLOCK_1] + noise
        and label[DRIVING_1] <= other[DRIVING_1] + noise
        and label[LAST] >= other[LAST] - noise
        and not int(other[TAKEN]) & ~int(label[TAKEN])
        and label[SLOPE] <= other[SLOPE]
        and label[LATE] + label[SLOPE] * max(0.0, other[FIRST] - label[FIRST]) <= other[LATE]
        and not (is_riding and label[PAUSED] > 0)
    )


def _best_start(label: Row, shift: Row) -> tuple[float, float]:
    """The least cost of a finished label, and its start: the earliest that waits least."""
    end = label[CLOCK]
    latest = max(label[FIRST], min(label[LAST], end - label[CLOCK_1]))
    if end - latest > shift[LONGEST] * (1 + SLACK) + CLOCK_SLACK * end:
        return np.inf, latest
    earliest = max(label[FIRST], end - shift[LONGEST])
    least, best = np.inf, latest
    # The cost is convex in the hours, so it is least at an end, at the kink or where it is level.
    spare, bend = label[SLOPE] - shift[PER_HOUR], max(2 * shift[SQUARE_RATE], 1e-100)
    level, level_in_overtime = spare / bend, (spare - shift[OVERTIME_RATE]) / bend
    for hours in (0.0, shift[OVERTIME_AFTER], level, level_in_overtime):
        start = min(latest, max(earliest, end - hours))
        cost = hours_cost(shift, end - start) + label[LATE] + label[SLOPE] * (start - label[FIRST])
        if cost < least:
            least, best = cost, start
    return least, best


def _replay(
    agenda: Table,
    windows: Table,
    shift: Row,
    breaks: Table,
    labels: Table,
    rests: Table,
    tally: Row,
    index: int,
    start: float,
) -> None:
    """Go through a label's events again, now with a known start."""
    labels[index][CHILD] = -1
    while labels[index][PARENT] >= 0:
        labels[int(labels[index][PARENT])][CHILD] = index
        index = int(labels[index][PARENT])
    agenda[0][BEGIN], tally[RESTS], call = start, 0, 0
    clock = free = start + agenda[0][WORK]
    driving = min(shift[DRIVEN], shift[SPELL])
    while labels[index][CHILD] >= 0:
        index = int(labels[index][CHILD])
        event, subject = labels[index][EVENT], int(labels[index][SUBJECT])
        if event == DROVE:
            call, free = subject, clock
            clock, driving = clock + agenda[call][DRIVE], driving + agenda[call][DRIVE]
            continue
        if event == SERVED:
            agenda[call][BEGIN] = max(clock, windows[subject][OPENS], agenda[call][READY])
            clock = agenda[call][BEGIN] + agenda[call][WORK]
            continue
        left = max(0.0, driving - shift[SPELL])
        if event == RESTED:
            begin, length, subject, driving = clock - left, shift[REST], -1, left
        elif event == TOOK_BREAK:
            begin, length = max(free, breaks[subject][EARLIEST]), breaks[subject][LENGTH]
            left = max(left, clock - begin)
        else:
            driving = left = max(left, clock - breaks[subject][LATEST])
            begin = max(clock - left, breaks[subject][EARLIEST])
            length = max(breaks[subject][LENGTH], shift[REST])
        free, clock = begin + length, begin + length + left
        if tally[RESTS] < len(rests):
            rest = rests[tally[RESTS]]
            rest[0], rest[1], rest[2] = begin, free, subject
            tally[RESTS] += 1


def _delay_pickups(agenda: Table) -> bool:
    """Make each ride that is too long start later, and say whether there was one."""
    delayed = False
    for call in range(len(agenda)):
        row = agenda[call]
        if row[RIDE_FROM] > 0:
            pickup = agenda[int(row[RIDE_FROM])]
            needed = row[BEGIN] - row[RIDE_LIMIT] - pickup[WORK]
            if needed > pickup[BEGIN] + SLACK * row[RIDE_LIMIT] + CLOCK_SLACK * row[BEGIN]:
                pickup[READY], delayed = needed, True
    return delayed
