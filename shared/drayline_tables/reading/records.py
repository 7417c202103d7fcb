"""Rows of typed values, each of which knows where in the files it came from."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from drayline_tables.reading.cells import Cells
from drayline_tables.reading.headings import ROW_NUMBER, Header
from drayline_tables.reading.sheets import Sheet, Spot
from drayline_tables.shape import Column


@dataclass
class Part:
    """One sheet of a table. `rows` holds each record's index in it, and `read` its fields."""

    sheet: Sheet
    table: str
    header: Header
    columns: dict[str, Column]
    rows: list[int] = field(default_factory=list)
    read: dict[str, Cells] = field(default_factory=dict)
    first_values: dict[str, list[Any]] = field(default_factory=dict)
    spare: list[int] = field(default_factory=list)

    def spot(self, row: int, name: str | None = None) -> Spot:
        if name not in self.header.sources:
            return Spot(self.sheet, row)
        position = self.header.sources[name].position
        return Spot(self.sheet, row, position, self.header.heading(position))

    def cells(self, position: int) -> list[object]:
        if position == ROW_NUMBER:
            return [row + self.sheet.first_row for row in self.rows]
        grid = self.sheet.rows
        return [grid[row][position] if position < len(grid[row]) else None for row in self.rows]


@dataclass
class Records:
    """The `values` of all `parts`, one part after another. `prefix` leads the fields' names."""

    values: list[dict[str, Any]] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    prefix: str = ""

    @property
    def label(self) -> str:
        return " and ".join(part.sheet.label for part in self.parts)

    def origin(self, index: int) -> tuple[Part, int]:
        for part in self.parts:
            if index < len(part.rows):
                return part, part.rows[index]
            index -= len(part.rows)
        raise IndexError(index)

    def spot(self, index: int, name: str | None = None) -> Spot:
        part, row = self.origin(index)
        return part.spot(row, name and self.prefix + name)

    def subset(self, chosen: Sequence[int]) -> "Records":
        """`chosen` is in ascending order."""
        parts = [replace(part, rows=[]) for part in self.parts]
        starts = list(self._starts())
        for index in chosen:
            number = max(n for n, start in enumerate(starts) if start <= index)
            parts[number].rows.append(self.parts[number].rows[index - starts[number]])
        return Records([self.values[index] for index in chosen], parts, self.prefix)

    def drop(self, indices: Collection[int]) -> None:
        """In place, since the request holds the same list."""
        if indices:
            for part, start in zip(self.parts, list(self._starts()), strict=True):
                part.rows = [row for n, row in enumerate(part.rows, start) if n not in indices]
            self.values[:] = [row for n, row in enumerate(self.values) if n not in indices]

    def _starts(self) -> Iterator[int]:
        start = 0
        for part in self.parts:
            yield start
            start += len(part.rows)
