"""Numbers and dates as people write them. Each text gives its value under every convention."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

# A reading that holds whatever the convention.
ANY = "any"

_GAPS = "[ '’\u00a0\u202f\u2009]"
# The typographic minus, and full-width digits and signs.
_PLAIN = {ord("−"): "-"} | {0xFF00 + n: chr(0x20 + n) for n in range(1, 26)}
_MONEY = r"[€$£¥₹]|\b(?:EUR|USD|GBP|CHF)\b"
_MONTHS = [
    "jan",
    "feb|fév",
    "mar|mär|mrz",
    "apr|avr",
    "may|mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez|déc",
]
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?"


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:{group}\d\d)*(?:(?:{group}|{_GAPS})\d{{3}})+"
    return re.compile(rf"(?=.*\d)({grouped}|\d*)(?:{point}(\d*))?([eE][-+]?\d{{1,3}})?")


_NUMBERS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}


def number_readings(text: str) -> dict[str, float]:
    """By decimal mark, `point` or `comma`; empty if it is no number."""
    if text.isdecimal():
        return {ANY: float(text)}
    text = text.translate(_PLAIN).strip()
    negative = re.fullmatch(r"-\s*(.+)|(.+)-|\((.+)\)", text)
    text = next(filter(None, negative.groups())).strip() if negative else text.removeprefix("+")
    readings = {}
    for mark, pattern in _NUMBERS.items():
        if len(text) < 400 and (parts := pattern.fullmatch(text)) and (parts[1] or parts[2]):
            digits = f"{re.sub('[^0-9]', '', parts[1])}.{parts[2] or 0}"
            value = float(digits + (parts[3] or ""))
            readings[mark] = -value if negative else value
    return readings


def split_unit(text: str) -> tuple[str, str]:
    """`15 min` as `15` and `min`, and `€5` as `5` and `€`."""
    if len(text) > 100 or text.isdecimal():
        return text, ""
    text = text.translate(_PLAIN)
    if money := re.search(_MONEY, text):
        rest = text.replace(money[0], "", 1)
        if not re.search(r"[^\W\d]|/", rest):
            return rest, money[0]
    number = r"[-+−(]?\s*[\d.,][\d.,'’\s]*(?:[eE][-+]?\d+)?"
    parts = re.fullmatch(rf"({_MONEY})?\s*({number})((?:[^\W\d]|[%°/€$£¥₹]).*)", text)
    if not parts or re.fullmatch(number, text):
        return text, ""
    return parts[2].strip(), f"{parts[1] or ''} {parts[3]}".strip()


def serial_date(days: float) -> datetime | None:
    """An Excel serial date, from 1927 to 2173, or a number written as 20260403."""
    if 10_000 <= days < 100_000:
        return datetime.combine(date(1899, 12, 30), time()) + timedelta(
            seconds=round(days * 86_400)
        )
    if 19_000_101 <= days <= 22_001_231 and days == int(days):
        return _moment(int(days) // 10_000, int(days) // 100 % 100, int(days) % 100, time())
    return None


def date_readings(text: str) -> dict[str, datetime]:
    """By order, `dmy` or `mdy`; empty if it is no date."""
    if re.fullmatch(r"\d{5}([.,]\d+)?|\d{8}", text):
        found = {ANY: serial_date(float(text.replace(",", ".")))}
    else:
        with suppress(ValueError):
            return {ANY: datetime.fromisoformat(text)}
        found = _spelled(text.casefold())
    return {order: moment for order, moment in found.items() if moment}


def _spelled(text: str) -> dict[str, datetime | None]:
    at = time()
    if clock := re.search(rf"[ t,]+{_CLOCK} ?([ap]m)?z?$", text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        try:
            at = time(hour, int(clock[2]), int(clock[3] or 0))
        except ValueError:
            return {}
        text = text[: clock.start()]
    words = re.findall(r"[^\W\d]{3,}", text)
    months = [n for word in words for n, name in enumerate(_MONTHS, 1) if re.match(name, word)]
    digits = re.findall(r"\d+", text)
    if any(len(part) > 4 for part in digits):
        return {}
    numbers = list(map(int, digits))
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(digits[0]) == 4 else numbers
        return {ANY: _moment(year, months[0], day, at)}
    if words or len(numbers) != 3:
        return {}
    if len(digits[0]) == 4:
        return {ANY: _moment(numbers[0], numbers[1], numbers[2], at)}
    first, second, year = numbers
    day_first = _moment(year, second, first, at)
    # Nobody who writes dates with dots puts the month first.
    return (
        {ANY: day_first}
        if "." in text
        else {"dmy": day_first, "mdy": _moment(year, first, second, at)}
    )


def _moment(year: int, month: int, day: int, at: time) -> datetime | None:
    year += 2000 if year < 70 else 1900 if year < 100 else 0
    try:
        return datetime.combine(date(year, month, day), at)
    except ValueError:
        return None
