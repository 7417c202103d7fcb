"""A sheet's rows as records of typed values."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from drayline_schemas.wording import listing
from drayline_tables.reading.cells import EMPTY, BadCell, Converter
from drayline_tables.reading.headings import ROW_NUMBER, Header, Mapping, find_header, names_of
from drayline_tables.reading.sheets import Dialect, Findings, Row, Sheet, is_empty
from drayline_tables.shape import Column, put_at

# Ends a mapping whose column holds codes, such as A07 for aisle 7.
DIGITS = "|digits"


@dataclass
class Records:
    """`rows` holds each record's index in its sheet, and `headings` each field's heading."""

    sheet: Sheet
    values: list[dict[str, Any]] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)

    def at(self, index: int, name: str) -> str:
        return self.sheet.at(self.rows[index], self.headings.get(name))


@dataclass
class RecordReader:
    dialect: Dialect
    mapping: Mapping
    findings: Findings

    def read(
        self,
        sheet: Sheet,
        path: str,
        columns: dict[str, Column],
        also: dict[str, Collection[str]] | None = None,
    ) -> Records:
        """`path` begins with `problem` or the like. `also` gives further names for some fields."""
        table = path.partition(".")[2]
        wanted: dict[str, Collection[str]] = {
            name: [*names_of(name), *(also or {}).get(name, ())] for name in columns
        }
        short = table.rpartition(".")[2]
        mapped = {n: self.mapping.find(f"{table}.{n}", f"{short}.{n}", n) for n in columns}
        coded = {name for name, own in mapped.items() if own and own.endswith(DIGITS)}
        for_all = {name for name in mapped if mapped[name] == self.mapping.names.get(name)}
        mapped = {name: own and own.removesuffix(DIGITS) for name, own in mapped.items()}
        header = find_header(sheet, wanted, {name: own for name, own in mapped.items() if own})
        if header is None:
            return Records(sheet)
        # A mapping for all tables holds only where the heading is there.
        own = {
            name: heading
            for name, heading in mapped.items()
            if heading and (name in header.positions or name not in for_all)
        }
        header = find_header(sheet, wanted, own) or header
        if not self._is_sound(sheet, path, header, columns, own):
            return Records(sheet)
        rows = self._data_rows(sheet, path, header)
        self._name_spare_columns(sheet, header, rows)
        present = {n: found[0] for n, found in header.positions.items() if not columns[n].derived}
        headings = {name: header.heading(position) for name, position in present.items()}
        records = Records(sheet, [{} for _ in rows], rows, headings)
        cells = [(columns[name], _column(sheet, rows, at)) for name, at in present.items()]
        for name, (_, column) in zip(present, cells, strict=True):
            if name in coded:
                column[:] = map(_digits, column)
        converter = Converter(self.dialect, sheet.delimiter, cells)
        for index, name in enumerate(present):
            self._convert(records, path, name, converter, index, cells[index][1])
        return records

    def _convert(
        self,
        records: Records,
        path: str,
        name: str,
        converter: Converter,
        index: int,
        cells: list[object],
    ) -> None:
        known: dict[str, object] = {}
        complaints = 0
        for row, (record, cell) in enumerate(zip(records.values, cells, strict=True)):
            try:
                if not isinstance(cell, str):
                    value = converter.value(index, cell)
                elif (value := known.get(cell)) is None:
                    value = known[cell] = converter.value(index, cell)
            except BadCell as bad:
                self.findings.fault(f"{path}[{row}].{name}", f"{records.at(row, name)}: {bad}")
                # One cause often spoils a whole column, and would crowd out the other columns.
                if (complaints := complaints + 1) == 10 or "settle it" in str(bad):
                    return
                continue
            if value is not EMPTY:
                put_at(record, name, value) if "." in name else record.update({name: value})

    def _is_sound(
        self,
        sheet: Sheet,
        path: str,
        header: Header,
        columns: dict[str, Column],
        own: dict[str, str],
    ) -> bool:
        before, table = len(self.findings.faults), path.partition(".")[2]
        seen = listing(filter(None, header.headings), 30)
        for name, column in columns.items():
            found = header.positions.get(name, [])
            if len(found) > 1:
                twice = " and ".join(f"#{position + 1}" for position in found)
                message = f"columns {twice} all mean {name}; choose with --map {table}.{name}=#N"
            elif not found and name in own:
                message = f"there is no column {own[name]} among {seen}"
            elif not found and column.required:
                message = f"there is no column {name} among {seen}; "
                message += f"name yours with --map {table}.{name}=HEADING"
            else:
                continue
            self.findings.fault(path, f"{sheet.at(header.row)}: {message}")
        if not header.positions and len(self.findings.faults) == before:
            message = f"none of {seen} is a column of {table}, which has {listing(columns, 30)}"
            self.findings.fault(path, f"{sheet.at(header.row)}: {message}")
        return len(self.findings.faults) == before

    def _data_rows(self, sheet: Sheet, path: str, header: Header) -> list[int]:
        """Without empty rows, and without the header where a report repeats it."""
        width, again, rows = len(header.headings), sheet.rows[header.row], []
        for index in range(header.row + 1, len(sheet.rows)):
            row = sheet.rows[index]
            if row == again or all(map(is_empty, row)):
                continue
            if sheet.delimiter and len(row) > width and not all(map(is_empty, row[width:])):
                message = f"has {len(row)} fields, but the header has {width}; "
                message += "put text or numbers that contain the delimiter in quotation marks"
                self.findings.fault(path, f"{sheet.at(index)}: {message}")
                continue
            rows.append(index)
        if rows and _is_total(sheet.rows[rows[-1]]):
            self.findings.warnings.append(
                f"{sheet.at(rows[-1])} looks like a total, but was read as data"
            )
        return rows

    def _name_spare_columns(self, sheet: Sheet, header: Header, rows: list[int]) -> None:
        taken = {position for found in header.positions.values() for position in found}
        spare = [
            header.heading(position)
            for position, heading in enumerate(header.headings)
            if position not in taken
            and (heading or not all(map(is_empty, _column(sheet, rows, position))))
        ]
        if spare:
            self.findings.warnings.append(f"{sheet.label}: columns not used: {listing(spare, 30)}")


def _column(sheet: Sheet, rows: list[int], position: int) -> list[object]:
    if position == ROW_NUMBER:
        return [row + sheet.first_row for row in rows]
    grid = sheet.rows
    return [grid[row][position] if position < len(grid[row]) else None for row in rows]


def _digits(cell: object) -> object:
    """A cell with no number in it, or with several, stays as it is and is refused later."""
    found = re.findall(r"[0-9]+", cell) if isinstance(cell, str) else []
    return found[0] if len(found) == 1 else cell


def _is_total(row: Row) -> bool:
    first = str(next(cell for cell in row if not is_empty(cell))).strip()
    return re.fullmatch(r"(?i)(grand )?totals?:?|sum(me)?:?|gesamt\w*", first) is not None
