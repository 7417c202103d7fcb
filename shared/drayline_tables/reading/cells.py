"""Cells to the values that a schema expects."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

from drayline_schemas.units import exponents
from drayline_tables.reading import spellings, times
from drayline_tables.reading.measures import Measures
from drayline_tables.reading.sheets import BrokenCell, Dialect
from drayline_tables.reading.times import CLOCK_UNITS, Clock, Notation
from drayline_tables.shape import Column, plain
from drayline_tables.units import BadUnit, Stated, fits, stated_for, written

# A cell that says nothing, so that the field keeps its default.
EMPTY = object()

_FLAGS = dict.fromkeys(
    ["true", "yes", "y", "x", "1", "ja", "j", "wahr", "oui", "vrai", "si", "sí"], True
)
_FLAGS |= dict.fromkeys(["false", "no", "n", "0", "nein", "falsch", "non", "faux", "nee"], False)
_CHOICES = {"decimal": ("point", "comma"), "dates": ("dmy", "mdy")}
_GUARDED = re.compile(r"'+\s*[-=+@]|=\".*\"$")
_DATED = re.compile(r"\d[-/.]\d\d?[-/.]\d|[^\W\d]{3}.*\d{4}|\d:\d\d")
_COMPASS = re.compile(r"(\d+)[°º] ?(\d+(?:\.\d+)?)['′] ?(?:([\d.]{1,9})(?:\"|″|''))? ?([NSEW])")


class BadCell(Exception):
    """The message follows the cell's place."""


class Unsettled(BadCell):
    """A question about a whole column, which leaving out a row does not answer."""


@dataclass
class Conventions:
    """What holds for all the cells of one request."""

    dialect: Dialect = field(default_factory=Dialect)
    measures: Measures = field(default_factory=Measures)
    clock: Clock = field(default_factory=Clock)


@dataclass
class Cells:
    """A column to convert. `name` is its field as a mapping names it; `unit` its heading's.

    Converting fills in the units that were met, and what each was converted to.
    """

    column: Column
    cells: Sequence[object] = ()
    name: str = ""
    heading: str = ""
    unit: str | None = None
    conversions: dict[str, str] = field(default_factory=dict)
    stated: set[str] = field(default_factory=set)
    factors: dict[str, float] = field(default_factory=dict)

    @cached_property
    def distinct(self) -> list[object]:
        try:
            return list(dict.fromkeys(self.cells))
        except TypeError:
            return list(self.cells)

    @cached_property
    def cell_unit(self) -> str | None:
        """The first unit of measure that a cell states."""
        texts = (c for c in self.distinct if isinstance(c, str) and c.strip()[-1:].isalpha())
        units = (spellings.split_unit(text.strip())[1] for text in texts)
        is_money = "money" in exponents(self.column.unit or "1")
        return None if is_money else next((u for u in units if fits(u, self.column)), None)


class Converter:
    """For one sheet. A cell such as 1,234 is read as its neighbours show, and never by a guess.

    Its own column is asked first, and then all of the sheet's `columns`.
    """

    def __init__(
        self, conventions: Conventions, delimiter: str | None, columns: Sequence[Cells]
    ) -> None:
        self._dialect, self._clock = conventions.dialect, conventions.clock
        self._measures = conventions.measures
        self._delimiter = delimiter
        self._columns = columns
        self._shown: dict[tuple[int, str], set[str]] = {}

    def values(self, index: int) -> list[Any]:
        """A whole column, with a `BadCell` for each cell that has no value."""

        def attempt(cell: object) -> object:
            try:
                return self.value(index, cell)
            except BadCell as bad:
                return bad.with_traceback(None)

        source = self._columns[index]
        # Lists are no keys, and True is the same key as 1.
        if not {list, dict, bool}.isdisjoint(map(type, source.cells)):
            return list(map(attempt, source.cells))
        known = {cell: attempt(cell) for cell in source.distinct}
        return list(map(known.__getitem__, source.cells))

    def value(self, index: int, cell: object) -> object:
        column = self._columns[index].column
        if isinstance(cell, BrokenCell):
            raise BadCell(cell.why)
        if isinstance(cell, str):
            cell = cell.rstrip("\0").strip()
            if self._delimiter and _GUARDED.match(cell):
                # The two ways in which a CSV file keeps text from a spreadsheet's formulas.
                cell = cell[1:] if cell[0] == "'" else cell[2:-1]
            if cell.casefold() == "null" and (column.kind != "text" or column.choices):
                return None if column.nullable else EMPTY
        if cell is None or cell == "":
            return [] if column.many and column.required else EMPTY
        if column.many:
            return [self._one(index, part) for part in parts_of(cell, column)]
        return self._one(index, cell)

    @cached_property
    def notation(self) -> Notation:
        timed = [c for c in self._columns if c.column.is_time_of_day and c.unit in (None, "h")]
        cells = (c for source in timed for c in source.distinct if isinstance(c, str | int | float))
        return times.notation_of(cells, self._clock)

    def is_clock(self, index: int, cell: object) -> bool:
        """Whether the cell is a time of day without a date."""
        return times.hours_in(cell) is not None or self._has_bare_clocks(self._columns[index])

    def _one(self, index: int, cell: object) -> object:
        column = self._columns[index].column
        if column.kind == "text":
            text = text_of(cell)
            return next((name for name in column.choices if plain(name) == plain(text)), text)
        if column.kind == "flag":
            if (flag := _FLAGS.get(text_of(cell).casefold())) is None:
                raise BadCell(f"{_quoted(cell)} is not yes or no")
            return flag
        if column.kind == "date":
            return self._moment(index, cell).date().isoformat()
        if column.kind == "moment":
            moment, zero = self._moment(index, cell), self._clock.zero
            if moment.tzinfo and isinstance(cell, str) and re.match(r"[-\d]{10}T", cell):
                return cell
            return moment.replace(
                tzinfo=moment.tzinfo or (zero.tzinfo if zero else None)
            ).isoformat()
        number = self._measured(index, cell)
        if not math.isfinite(number):
            raise BadCell(f"{_quoted(cell)} is not a finite number")
        if column.kind == "whole" and not number.is_integer():
            raise BadCell(f"{_quoted(cell)} is not a whole number")
        return int(number) if number.is_integer() and abs(number) < 2**53 else number

    def _measured(self, index: int, cell: object) -> float:
        source = self._columns[index]
        if (
            source.column.unit in ("h", "s", "time")
            and (hours := self._hours(index, cell)) is not None
        ):
            return hours if source.column.unit == "h" else _scaled(hours, self._factor(source, "h"))
        if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            number, unit = float(cell), ""
        else:
            if source.column.unit == "deg" and isinstance(cell, str):
                cell = _signed_degrees(cell)
            text, unit = spellings.split_unit(cell) if isinstance(cell, str) else ("", "")
            number = self._choose("decimal", index, cell, _readings("decimal", text), "a number")
        if unit and source.column.unit is None and not fits(unit, source.column):
            raise BadCell(f"{_quoted(cell)} is not a number")
        if number and not unit and not source.unit and (others := source.cell_unit):
            stated = stated_for(others, source.column)
            if self._factor(source, others) != 1 and "1" not in stated:
                raise BadCell(f"{_quoted(cell)} has no unit, while other cells are in {others}")
        return _scaled(number, self._factor(source, unit))

    def _factor(self, source: Cells, unit: str) -> float:
        """A cell's own unit outranks its heading's."""
        if unit not in source.factors:
            heading = "" if CLOCK_UNITS.fullmatch(source.unit or "") else source.unit or ""
            stated = Stated()
            try:
                stated |= stated_for(heading, source.column)
                self._measures.factor(stated, source.name)
            except BadUnit as bad:
                raise Unsettled(
                    f"{bad}; state the unit with {self._state(source, 'UNIT')}"
                ) from None
            try:
                stated |= stated_for(unit, source.column)
                source.factors[unit] = self._measures.factor(stated, source.name)
            except BadUnit as bad:
                raise BadCell(str(bad)) from None
            source.stated |= stated.keys()
            if source.factors[unit] != 1:
                source.conversions[written([(a.name, n) for a, n in stated.values()])] = (
                    self._measures.target(stated)
                )
        return source.factors[unit]

    def _state(self, source: Cells, unit: str) -> str:
        return self._dialect.option("map", f"{source.name}={source.heading}|unit={unit}")

    def _hours(self, index: int, cell: object) -> float | None:
        source = self._columns[index]
        hours = times.hours_in(cell)
        if not source.column.is_time_of_day:
            is_short = source.column.unit == "s" or re.match("(?i)m|sec|s$", source.unit or "")
            if is_short and hours and str(cell).count(":") == 1:
                raise BadCell(f"{_quoted(cell)} could be hours or minutes; write it as h:mm:ss")
            return hours
        if hours is None and (bare := times.bare_clock(cell)):
            if self._has_bare_clocks(source):
                if bare[1] > 59:
                    raise BadCell(f"{_quoted(cell)} is not a time of day")
                source.conversions["times such as 0830 or 08.30"] = "08:30"
                hours = bare[0] + bare[1] / 60
            elif source.unit is None and bare[1] and self.notation is Notation.OPEN:
                either = f"{self._state(source, 'clock')} or {self._state(source, 'h')}"
                message = (
                    f"could be {bare[0]}:{bare[1]:02} or decimal hours; settle it with {either}"
                )
                raise Unsettled(f"{_quoted(cell)} {message}")
        if hours is not None:
            return self._clock.of_day(hours)
        if isinstance(cell, date) or (isinstance(cell, str) and _DATED.search(cell[:60])):
            moment = self._moment(index, cell)
            hours = self._clock.since_zero(moment)
            is_whole_day = source.column.role == "deadline" and ":" not in str(cell)
            return hours + 24 * is_whole_day
        return None

    def _has_bare_clocks(self, source: Cells) -> bool:
        if source.unit not in (None, "h"):
            return CLOCK_UNITS.fullmatch(source.unit or "") is not None
        return (
            source.column.is_time_of_day
            and source.column.unit == "h"
            and self.notation is Notation.CLOCK
            and (
                source.unit is None or any(re.match(r"0\d", str(cell)) for cell in source.distinct)
            )
        )

    def _moment(self, index: int, cell: object) -> datetime:
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        text = text_of(cell)
        if text[4:5] == "-":
            with suppress(ValueError):
                return datetime.fromisoformat(text)
        moment: datetime = self._choose("dates", index, cell, _readings("dates", text), "a date")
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
                option = self._dialect.option(matter, given)
                raise BadCell(f"{_quoted(cell)} is not {what} under {option}")
            return readings[given]
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        shown = self._shown_by(index, matter) or set().union(
            *(self._shown_by(other, matter) for other in range(len(self._columns)))
        )
        if not shown and matter == "decimal" and self._delimiter == "," and "." in str(cell):
            # Where commas part the fields, a point is the decimal mark.
            shown = {"point"}
        if not shown and self._columns[index].column.unit == "deg":
            return min(readings.values(), key=abs)
        if len(shown) == 1:
            return readings[next(iter(shown))]
        either = " or ".join(text_of(value) for value in readings.values())
        options = " or ".join(self._dialect.option(matter, way) for way in _CHOICES[matter])
        raise Unsettled(f"{_quoted(cell)} could be {either}; settle it with {options}")

    def _shown_by(self, index: int, matter: str) -> set[str]:
        """The conventions for which some cell of a column has its only reading."""
        if (index, matter) not in self._shown:
            source = self._columns[index]
            column, is_dated = source.column, source.column.kind in ("date", "moment")
            if matter == "decimal":
                # 08.30 on a clock says nothing about decimal marks.
                counts = column.is_numeric and not self._has_bare_clocks(source)
            else:
                counts = is_dated or column.is_time_of_day
            texts = {c.strip() for c in source.distinct if isinstance(c, str)} if counts else ()
            parts = (
                p for text in texts for p in (parts_of(text, column) if column.many else [text])
            )
            each = (
                _readings(matter, spellings.split_unit(part)[0] if matter == "decimal" else part)
                for part in parts
                if isinstance(part, str)
            )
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


def _scaled(number: float, factor: float) -> float:
    """Without the noise that would make 12% into 0.12000000000000001."""
    if factor == 1:
        return number
    exact, short = number * factor, float(f"{number * factor:.12g}")
    return short if math.isclose(exact, short, rel_tol=1e-15) else exact


def _signed_degrees(text: str) -> str:
    """`4.9° W` and `4°54'W` as `-4.9`."""
    if parts := _COMPASS.fullmatch(text):
        with suppress(ValueError):
            degrees = int(parts[1]) + float(parts[2]) / 60 + float(parts[3] or 0) / 3600
            return f"{-degrees if parts[4] in 'SW' else degrees:.8f}"
    if parts := re.fullmatch(r"([\d.,]+) ?°? ?([NSEW])", text):
        return f"-{parts[1]}" if parts[2] in "SW" else parts[1]
    return text
