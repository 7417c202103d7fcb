"""A grid of cells from any kind of file, and what is gathered while grids are read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from drayline_schemas.base import Fault

MOST_FAULTS = 100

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

    @cached_property
    def rows(self) -> list[Row]:
        return self.load()

    def at(self, row: int, column: object = None) -> str:
        """Where a cell is, given its row's index and its column's heading."""
        where = f"{self.label}, row {row + self.first_row}"
        return where if column is None else f"{where}, column {str(column)[:100]}"


@dataclass(frozen=True)
class Dialect:
    """What a user says about their files. None: tell from the files themselves."""

    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    delimiter: str | None = None


class BadFiles(Exception):
    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(*(fault.message for fault in faults))
        self.faults = faults


class TooLarge(Exception):
    """The files pass the size limit once they are unpacked."""


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def fault(self, path: str, message: str) -> None:
        self.faults.append(Fault(path=path, message=message))
        if len(self.faults) >= MOST_FAULTS:
            raise BadFiles(self.faults)

    def raise_faults(self) -> None:
        if self.faults:
            raise BadFiles(self.faults)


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
