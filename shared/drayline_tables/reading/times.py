"""Times of day and durations, as people write them, in hours."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import Enum

_HOUR = timedelta(hours=1)
# Spreadsheets count days from here, so that 24:00 comes as the first of January 1900.
_SERIAL_ZERO = datetime.combine(date(1899, 12, 31), time())
_COLON = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?(?:h|hrs|uhr|uur))?")
_SPELLED = re.compile(r"(\d{1,3}) ?(?:h|hrs?|u) ?([0-5]?\d) ?(?:m|min|mins)?")
_OF_DAY = re.compile(r"(\d\d?)(?:[:.]([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.? ?m?\.?|uhr|uur)")

#: In a heading or a mapping, these say that 830 and 8.30 are half past eight.
CLOCK_UNITS = re.compile(r"(?i)clock|h?h[:.]?mm(:ss)?|uhr(zeit)?|24 ?h")


class Notation(Enum):
    """What the bare numbers among a sheet's times of day are."""

    HOURS = "hours"
    CLOCK = "clock"
    OPEN = "open"


@dataclass
class Clock:
    """A request's one clock. `zero` is its `time_zero`, or midnight before its first timestamp.

    On a plane, hours are often mere numbers. On the globe, a trip takes real ones.
    """

    zero: datetime | None = None
    earliest: datetime | None = None
    on_plane: bool = False
    on_globe: bool = False

    def since_zero(self, moment: datetime) -> float:
        self.zero = self.zero or midnight_before(moment)
        if moment.tzinfo is None or self.zero.tzinfo is None:
            moment = moment.replace(tzinfo=self.zero.tzinfo)
        self.earliest = min(self.earliest or moment, moment)
        return (moment - self.zero) / _HOUR

    def of_day(self, hours: float) -> float:
        return hours - (self.zero - midnight_before(self.zero)) / _HOUR if self.zero else hours


def midnight_before(moment: datetime) -> datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def hours_in(cell: object) -> float | None:
    """`8:30`, `8h30`, `8:30 AM` or a spreadsheet's time as 8.5. None for anything else."""
    if isinstance(cell, timedelta):
        return cell / _HOUR
    if isinstance(cell, time):
        return cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return (moment - _SERIAL_ZERO) / _HOUR if cell.year <= 1900 and not moment.tzinfo else None
    if not isinstance(cell, str) or len(cell) > 20:
        return None
    text = " ".join(cell.casefold().split())
    if parts := _COLON.fullmatch(text):
        return int(parts[1]) + int(parts[2]) / 60 + float(parts[3] or 0) / 3600
    if parts := _SPELLED.fullmatch(text):
        return int(parts[1]) + int(parts[2]) / 60
    if (parts := _OF_DAY.fullmatch(text)) and int(parts[1]) <= (12 if parts[4] else 24):
        hour = int(parts[1]) % 12 + 12 * (parts[4] == "p") if parts[4] else int(parts[1])
        return hour + int(parts[2] or 0) / 60 + int(parts[3] or 0) / 3600
    return None


def bare_clock(cell: object) -> tuple[int, int] | None:
    """`0830`, `830`, `8.30` and `8` as an hour and a minute, which may be above 59."""
    text = f"{cell:g}" if isinstance(cell, float) else str(cell).strip()
    if parts := re.fullmatch(r"(\d\d?)(\d\d)", text) or re.fullmatch(r"(\d\d?)[.,](\d\d?)", text):
        return int(parts[1]), int(parts[2].ljust(2, "0"))
    return (int(text), 0) if re.fullmatch(r"\d\d?", text) else None


def notation_of(cells: Iterable[object], clock: Clock) -> Notation:
    """A leading zero shows a clock, and so do quarter hours such as 1230 on the globe."""
    bare = {cell: found for cell in cells if (found := bare_clock(cell))}
    texts = [cell.strip() for cell in bare if isinstance(cell, str)]
    if any(re.fullmatch(r"0\d{3}", text) for text in texts):
        return Notation.CLOCK
    if any(hour > 24 or minute > 59 for hour, minute in bare.values()):
        return Notation.HOURS
    if any(re.fullmatch(r"0\d[.,]\d\d", text) for text in texts):
        return Notation.CLOCK
    large = {at[1] for cell, at in bare.items() if float(str(cell).replace(",", ".")) >= 100}
    if large:
        return Notation.CLOCK if clock.on_globe and large <= {0, 15, 30, 45, 59} else Notation.HOURS
    minutes = {minute for _, minute in bare.values()}
    is_open = minutes & {15, 30, 45} and not any(minute % 5 for minute in minutes)
    return Notation.OPEN if is_open and not clock.on_plane else Notation.HOURS
