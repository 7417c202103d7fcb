"""Cells to the values that a schema expects."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from drayline_tables.reading import spellings
from drayline_tables.reading.sheets import BrokenCell, Dialect
from drayline_tables.shape import Column, plain

# A cell that says nothing, so that the field keeps its default.
EMPTY = object()

_FLAGS = dict.fromkeys(["true", "yes", "y", "x", "1", "ja", "j", "wahr", "oui", "vrai"], True)
_FLAGS |= dict.fromkeys(["false", "no", "n", "0", "nein", "falsch", "non", "faux"], False)
_OPTIONS = {
    "decimal": "--decimal point or --decimal comma",
    "dates": "--dates dmy (day first) or --dates mdy",
}


class BadCell(Exception):
    """The message follows the cell's place."""


class Converter:
    """For one sheet. A cell such as 1,234 is read as its neighbours show, and never by a guess.

    Its own column is asked first, and then all of the sheet's `columns`.
    """

    def __init__(
        self,
        dialect: Dialect,
        delimiter: str | None,
        columns: Sequence[tuple[Column, Sequence[object]]],
    ) -> None:
        self._dialect = dialect
        self._delimiter = delimiter
        self._columns = columns
        self._shown: dict[tuple[int, str], set[str]] = {}

    def value(self, index: int, cell: object) -> object:
        column = self._columns[index][0]
        if isinstance(cell, BrokenCell):
            raise BadCell(cell.why)
        if isinstance(cell, str):
            cell = cell.rstrip("\0").strip()
            if self._delimiter and re.match(r"'+\s*[-=+@]|=\".*\"$", cell):
                # The two ways in which a CSV file keeps text from a spreadsheet's formulas.
                cell = cell[1:] if cell[0] == "'" else cell[2:-1]
            if cell.casefold() == "null" and (column.kind != "text" or column.choices):
                return None if column.nullable else EMPTY
        if cell is None or cell == "":
            return [] if column.many and column.required else EMPTY
        if column.many:
            return [self._one(index, part) for part in parts_of(cell, column)]
        return self._one(index, cell)

    def _one(self, index: int, cell: object) -> object:
        column = self._columns[index][0]
        if column.kind == "text":
            text = text_of(cell)
            return next((name for name in column.choices if plain(name) == plain(text)), text)
        if column.kind == "flag":
            if (flag := _FLAGS.get(text_of(cell).casefold())) is None:
                raise BadCell(f"{_quoted(cell)} is not yes or no")
            return flag
        if column.kind in ("date", "moment"):
            moment = self._moment(index, cell)
            return (moment.date() if column.kind == "date" else moment).isoformat()
        number = self._number(index, cell)
        if not math.isfinite(number):
            raise BadCell(f"{_quoted(cell)} is not a finite number")
        if column.kind == "whole" and not number.is_integer():
            raise BadCell(f"{_quoted(cell)} is not a whole number")
        return int(number) if number.is_integer() and abs(number) < 2**53 else number

    def _number(self, index: int, cell: object) -> float:
        if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            return float(cell)
        if re.search(r"\bhours\b", self._columns[index][0].meaning, re.IGNORECASE):
            if isinstance(cell, timedelta):
                return cell / timedelta(hours=1)
            if (hours := spellings.hours_in(str(cell))) is not None:
                return hours
        readings = _readings("decimal", cell) if isinstance(cell, str) else {}
        return float(self._choose("decimal", index, cell, readings, "a number"))

    def _moment(self, index: int, cell: object) -> datetime:
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        readings = _readings("dates", text_of(cell))
        moment: datetime = self._choose("dates", index, cell, readings, "a date")
        return moment

    def _choose(
        self, matter: str, index: int, cell: object, readings: dict[str, Any], what: str
    ) -> Any:
        if not readings:
            raise BadCell(f"{_quoted(cell)} is not {what}")
        if spellings.ANY in readings:
            return readings[spellings.ANY]
        if given := getattr(self._dialect, matter):
            if given not in readings:
                raise BadCell(f"{_quoted(cell)} is not {what} under --{matter} {given}")
            return readings[given]
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        shown = self._shown_by(index, matter) or set().union(
            *(self._shown_by(other, matter) for other in range(len(self._columns)))
        )
        if not shown and matter == "decimal" and self._delimiter == "," and "." in str(cell):
            # Where commas part the fields, a point is the decimal mark.
            shown = {"point"}
        if len(shown) == 1:
            return readings[next(iter(shown))]
        either = " or ".join(text_of(value) for value in readings.values())
        raise BadCell(f"{_quoted(cell)} could be {either}; settle it with {_OPTIONS[matter]}")

    def _shown_by(self, index: int, matter: str) -> set[str]:
        """The conventions for which some cell of a column has its only reading."""
        if (index, matter) not in self._shown:
            column, cells = self._columns[index]
            kinds = ("number", "whole") if matter == "decimal" else ("date", "moment")
            texts = {c.strip() for c in cells if isinstance(c, str)} if column.kind in kinds else ()
            parts = (
                p for text in texts for p in (parts_of(text, column) if column.many else [text])
            )
            each = (_readings(matter, part) for part in parts if isinstance(part, str))
            self._shown[index, matter] = {
                next(iter(readings)) for readings in each if len(readings) == 1
            } - {spellings.ANY}
        return self._shown[index, matter]


def text_of(cell: object) -> str:
    """A spreadsheet stores the id 1067 as the number 1067.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell).strip()


def parts_of(cell: object, column: Column) -> Iterable[object]:
    """A list in a cell is a JSON array, or is parted by semicolons, bars or else commas."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, list) else [cell]
    if cell.startswith("["):
        with suppress(ValueError, RecursionError):
            return list(json.loads(cell))
    by_comma = column.kind != "number" and not re.search("[;|]", cell)
    return [part.strip() for part in re.split("," if by_comma else "[;|]", cell) if part.strip()]


@lru_cache(maxsize=2**16)
def _readings(matter: str, text: str) -> dict[str, Any]:
    return (spellings.number_readings if matter == "decimal" else spellings.date_readings)(text)


def _quoted(cell: object) -> str:
    return f'"{text_of(cell)[:60]}"'
