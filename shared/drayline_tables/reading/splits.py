"""Cells that hold several values: two coordinates, a window, or a code such as A-07-03-B."""

import re
from collections.abc import Callable
from functools import partial

from drayline_tables.reading.cells import text_of
from drayline_tables.reading.sheets import BrokenCell, is_empty

#: Gives one field's part of a cell.
Cut = Callable[[object], object]

_PLACEHOLDER = re.compile(r"\{([\w.]*)(?::(\d{1,2}))?\}")
_DASH = r"\s*(?:[–—]|\b(?:to|bis|à|tot|a)\s)\s*"


class BadPattern(Exception):
    """The message says what to write instead."""


def digits(cell: object) -> object:
    """A cell with no number in it, or with several, stays as it is and is refused later."""
    found = re.findall(r"[0-9]+", cell) if isinstance(cell, str) else []
    return found[0] if len(found) == 1 else cell


def pair_cuts(fields: tuple[str, str]) -> dict[str, Cut]:
    is_place = fields[0] in ("lat", "lon", "x")
    split = partial(_coordinates, fields[0]) if is_place else _window
    what = "a pair of coordinates" if is_place else "one span of time, such as 08:00-12:00"
    return {name: partial(_part, split, n, what) for n, name in enumerate(fields)}


def pattern_cuts(pattern: str) -> dict[str, Cut]:
    """`{}-{aisle}-{position:2}`: a part runs to the sign that follows it, or has a given width."""
    pieces = _PLACEHOLDER.split(pattern)
    names, widths, between = pieces[1::3], pieces[2::3], pieces[3::3]
    expression = re.escape(pieces[0])
    for number, (width, after) in enumerate(zip(widths, between, strict=True), 1):
        if not (width or after or number == len(names)):
            raise BadPattern("a part that no sign follows needs a width, as in {aisle:2}")
        part = f".{{{width}}}" if width else f"[^{re.escape(after[0])}]*" if after else ".*"
        expression += f"({part}){re.escape(after)}"
    compiled = re.compile(expression)

    def split(text: str) -> list[str]:
        return list(found.groups()) if (found := compiled.fullmatch(text)) else []

    what = f"of the form {pattern}"
    return {name: partial(_part, split, n, what) for n, name in enumerate(names) if name}


def _part(split: Callable[[str], list[str]], index: int, what: str, cell: object) -> object:
    if is_empty(cell) or isinstance(cell, BrokenCell):
        return cell
    text = text_of(cell)
    parts = split(text) if len(text) < 500 else []
    return parts[index] if parts else BrokenCell(f'"{text[:60]}" is not {what}')


def _coordinates(first: str, text: str) -> list[str]:
    if point := re.fullmatch(r"(?i)point ?\((\S+) +(\S+)\)", text):
        return [point[2], point[1]] if first == "lat" else [point[1], point[2]]
    for sign in (";", "/", r",\s+", ",", r"(?<![\s°])\s+(?=[-+\d])"):
        parts = re.split(sign, text.strip("()[] "))
        if len(parts) == 2 and all(re.match(r"\s*[-+−]?\d", part) for part in parts):
            # 52,1 is one number with a decimal comma.
            return parts if sign != "," or "." in text else []
    return []


def _window(text: str) -> list[str]:
    for sign in (_DASH, r"\s+-\s+", r"\s*-\s*"):
        if len(parts := re.split(sign, text)) == 2:
            break
    else:
        return []
    if not all(re.match(r"\d|$", part) for part in parts):
        return []
    if all(re.fullmatch(r"(?i)\d\d?\.[0-5]\d( ?uhr)?", part) for part in parts):
        return [part.replace(".", ":") for part in parts]
    start, end = parts
    if (day := re.match(r"(\S{8,10}[ T])\d\d?:", start)) and re.fullmatch(r"\d\d?:\d\d", end):
        return [start, day[1] + end]
    # In 1-5 pm both are after noon, and in 9-5 pm only the second.
    hours = re.fullmatch(r"(?i)(\d\d?)(?:[:.]\d\d)? (\d\d?)(?:[:.]\d\d)? ?pm", f"{start} {end}")
    if hours and int(hours[1]) % 12 <= int(hours[2]) % 12:
        return [f"{start} pm", end]
    return [f"{start}:00" if re.fullmatch(r"\d\d?", start) and not end.isdecimal() else start, end]
