"""A mapping's conditions on rows, such as `Quantity>0` or `Type=Sale;Transfer`."""

import operator
import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import Any

from drayline_tables.reading.cells import (
    EMPTY,
    BadCell,
    Cells,
    Conventions,
    Converter,
    Unsettled,
    text_of,
)
from drayline_tables.shape import Column

_CONDITION = re.compile(r"(?s)(.{1,200}?) *(!=|!~|<=|>=|[=~<>]) *(.{0,2000})")
_ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class BadFilter(Exception):
    """The message says what to write instead."""


def parts_of_condition(condition: str) -> tuple[str, str, str]:
    """The heading, the sign and the value."""
    if not (parts := _CONDITION.fullmatch(condition.strip())):
        raise BadFilter("expected a heading, one of = != < <= > >= ~ !~, and a value")
    return parts[1], parts[2], parts[3]


def meeting(
    cells: Sequence[object], sign: str, value: str, conventions: Conventions, delimiter: str | None
) -> list[bool]:
    """A cell that cannot be compared is kept, so that its fault is reported and not hidden."""
    is_date = re.fullmatch(r"\d{4}-\d\d-\d\d", value) is not None
    is_number = re.fullmatch(r"-?\d+(\.\d+)?", value) is not None
    if sign in _ORDERS and not (is_date or is_number):
        raise BadFilter(f"{sign} needs a number such as 0.5, or a date such as 2026-04-13")
    if sign in _ORDERS or (is_date and "=" in sign):
        compare = (_ORDERS | {"=": operator.eq, "!=": operator.ne})[sign]
        source = Cells(Column("date" if is_date else "number"), cells)
        values = Converter(conventions, delimiter, [source]).values(0)
        if unsettled := next((found for found in values if isinstance(found, Unsettled)), None):
            raise BadFilter(str(unsettled))
        limit = value if is_date else float(value)
        return [v is not EMPTY and (isinstance(v, BadCell) or compare(v, limit)) for v in values]
    choices = [choice.strip().casefold() for choice in value.split(";")]
    texts = ["" if cell is None else text_of(cell).casefold() for cell in cells]
    matches: Callable[[str, str], bool] = fnmatchcase if "~" in sign else operator.eq
    met = {text: any(matches(text, choice) for choice in choices) for text in set(texts)}
    return [met[text] != sign.startswith("!") for text in texts]
