"""A grid of cells from any kind of file, and what is gathered while grids are read."""

import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from drayline_schemas.files import Audience, CellFault

MOST_FAULTS = 100

_IN_CONSOLE = {
    "map": "the lists above the table",
    "set": "the settings",
    "override": "a change to the whole column",
    "edit": "a correction",
    "skip_bad_rows": "the box beside Run",
    **dict.fromkeys(("decimal", "dates", "delimiter", "encoding"), "“How the files are written”"),
}

Row = Sequence[object]


@dataclass(frozen=True)
class BrokenCell:
    """An error value, or a formula that was never calculated. No column takes it."""

    why: str


@dataclass(eq=False)
class Sheet:
    """`label` names it in messages. `delimiter` is set for text files alone."""

    name: str
    label: str
    load: Callable[[], list[Row]]
    is_file: bool = False
    delimiter: str | None = None
    first_row: int = 1
    hidden_rows: Collection[int] = ()
    #: The rows in which a column, given by its position, shows its numbers as percentages.
    percent_rows: Callable[[int], Collection[int]] | None = None

    @cached_property
    def rows(self) -> list[Row]:
        return self.load()

    def at(self, row: int, column: object = None) -> str:
        """Where a cell is, given its row's index and its column's heading."""
        where = f"{self.label}, row {row + self.first_row}"
        return where if column is None else f"{where}, column {str(column)[:100]}"


@dataclass(frozen=True)
class Spot:
    """A sheet, one of its rows, or a cell."""

    sheet: Sheet
    row: int | None = None
    position: int | None = None
    heading: str | None = None

    def __str__(self) -> str:
        return self.sheet.label if self.row is None else self.sheet.at(self.row, self.heading)

    def fault(self, path: str, message: str) -> CellFault:
        return CellFault(
            path=path,
            message=f"{self}: {message}",
            source=self.sheet.label,
            row=None if self.row is None else self.row + self.sheet.first_row,
            column=None if self.position is None or self.position < 0 else letter(self.position),
        )


@dataclass(frozen=True)
class Dialect:
    """What a user says about their files. None: tell from the files themselves."""

    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    audience: Audience = Audience.COMMAND_LINE

    def option(self, name: str, value: str = "") -> str:
        """An option as the user can give it, where they are."""
        if self.audience is Audience.COMMAND_LINE:
            return f"--{name.replace('_', '-')} {shlex.quote(value) if value else ''}".strip()
        if self.audience is Audience.CONSOLE:
            where = _IN_CONSOLE.get(name, f"the choice of {name.replace('_', ' ')}")
            # A mapping's syntax is of no use to someone who chooses from lists.
            if name == "map":
                value = value.partition("|unit=")[2]
            return f"{where} ({value})" if value else where
        return f'the form field {name}="{value}"' if value else f"the form field {name}"


class TooLarge(Exception):
    """The files pass the size limit once they are unpacked."""


@dataclass
class Findings:
    """`doubts` are warnings that may also explain a refusal. `skipped` are the bad rows."""

    most_faults: int = MOST_FAULTS
    faults: list[CellFault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[CellFault] = field(default_factory=list)
    skipped: list[CellFault] = field(default_factory=list)

    def fault(self, path: str, message: str, spot: Spot | None = None) -> None:
        if len(self.faults) < self.most_faults:
            found = spot.fault(path, message) if spot else CellFault(path=path, message=message)
            self.faults.append(found)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def doubt(self, path: str, message: str, spot: Spot) -> None:
        self.doubts.append(spot.fault(path, message))
        self.warn(self.doubts[-1].message)


@dataclass
class Budget:
    """The bytes that the files may still unpack to."""

    left: int

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise TooLarge


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def letter(index: int) -> str:
    """A, B, …, AA: a column as a spreadsheet names it."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def position_of(letters: str) -> int:
    return sum(26**n * (ord(sign) - ord("A") + 1) for n, sign in enumerate(letters[::-1])) - 1
