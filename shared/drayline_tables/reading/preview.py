"""How an upload is read, as the answer of `/preview`."""

from collections.abc import Iterator
from itertools import islice

from drayline_schemas.files import (
    CellFault,
    ExpectedField,
    ExpectedTable,
    Preview,
    PreviewColumn,
    PreviewPlace,
    PreviewRow,
    PreviewTable,
    Recognition,
)
from drayline_schemas.plausibility.emptiness import main_tables
from drayline_schemas.suite import ExampleRequest
from drayline_tables.labels import heading_of
from drayline_tables.reading import postcodes
from drayline_tables.reading.cells import EMPTY, BadCell, text_of
from drayline_tables.reading.headings import Header, Wanted, find_header
from drayline_tables.reading.mapping import Mapping
from drayline_tables.reading.outcome import Outcome
from drayline_tables.reading.records import Part
from drayline_tables.reading.request import MOST_PREVIEWED_FAULTS, Reading
from drayline_tables.reading.sheets import BrokenCell, Sheet, is_empty, letter
from drayline_tables.reading.sorting import Sorting
from drayline_tables.reading.splits import BadPattern
from drayline_tables.shape import Column, get_at, rows_of, shape_of
from drayline_tables.text import UnreadableFile
from drayline_tables.units import unit_text

MOST_PLACES, MOST_COLUMNS, MOST_LETTERS = 20_000, 200, 200
MOST_REQUEST_BYTES = 8 * 2**20


def preview_of(reading: Reading, outcome: Outcome, most_rows: int) -> Preview:
    faults = [*outcome.faults, *reading.findings.skipped[:MOST_PREVIEWED_FAULTS]]
    tables = [
        table
        for sorting in reading.sortings
        for sheet in (*sorting.matched_by, *sorting.rest, *sorting.ignored)
        if (table := _table(reading, sorting, sheet, faults, most_rows))
    ]
    is_shown = not outcome.faults and len(outcome.body) <= MOST_REQUEST_BYTES
    return Preview(
        valid=not outcome.faults,
        tables=tables,
        expected=list(_expected(reading)),
        missing=outcome.missing,
        errors=outcome.faults,
        skipped=reading.findings.skipped[:MOST_PREVIEWED_FAULTS],
        warnings=outcome.warnings,
        places=list(islice(_places(reading), MOST_PLACES)),
        mapping=_mapping(reading),
        request=ExampleRequest.model_validate(reading.request) if is_shown else None,
    )


def _table(
    reading: Reading, sorting: Sorting, sheet: Sheet, faults: list[CellFault], most_rows: int
) -> PreviewTable | None:
    parts = [part for part in reading.reader.parts if part.sheet is sheet]
    name = next((path for path, sheets in sorting.placed.items() if sheet in sheets), None)
    try:
        header = parts[0].header if parts else _plain_header(sheet, name, reading.mapping)
    except (UnreadableFile, BadPattern):
        return None
    if header is None:
        return None
    below = range(header.row + 1, len(sheet.rows))
    rows = parts[0].rows if parts else [n for n in below if not all(map(is_empty, sheet.rows[n]))]
    marked = {f.row - sheet.first_row for f in faults if f.source == sheet.label and f.row}
    shown = sorted({*rows[:most_rows], *marked} - {header.row})
    width = min(max(len(sheet.rows[n]) for n in (header.row, *shown)), MOST_COLUMNS)
    return PreviewTable(
        name=name,
        source=sheet.label,
        matched_by=sorting.matched_by.get(sheet),
        candidates=[] if name else sorting.candidates.get(sheet, []),
        header_row=header.row + sheet.first_row,
        row_count=len(rows),
        columns=[_column(reading, sheet, header, parts, rows[:50], n) for n in range(width)],
        rows=[
            PreviewRow(row=n + sheet.first_row, cells=[_cell(sheet, n, k) for k in range(width)])
            for n in shown
        ],
    )


def _plain_header(sheet: Sheet, name: str | None, mapping: Mapping) -> Header | None:
    """The header of a sheet that is not read row by row, such as a grid or the settings."""
    if name == postcodes.POSTCODES:
        return postcodes.header_of(sheet, mapping)
    return find_header(sheet, Wanted("", {}, Mapping()))


def _cell(sheet: Sheet, row: int, position: int) -> str:
    cell = sheet.rows[row][position] if position < len(sheet.rows[row]) else None
    if isinstance(cell, BrokenCell):
        return "#ERROR"
    return "" if cell is None else text_of(cell)[:MOST_LETTERS]


def _column(
    reading: Reading,
    sheet: Sheet,
    header: Header,
    parts: list[Part],
    rows: list[int],
    position: int,
) -> PreviewColumn:
    heading = header.headings[position] if position < len(header.headings) else ""
    samples = list(filter(None, (_cell(sheet, row, position) for row in rows)))[:5]
    column = PreviewColumn(heading=heading[:MOST_LETTERS], letter=letter(position), samples=samples)
    sources = {name: s for name, s in header.sources.items() if s.position == position}
    if sources:
        column.field, column.fields = next(iter(sources)), list(sources)
        column.matched_by, column.unit = (
            sources[column.field].matched_by,
            sources[column.field].unit,
        )
    for part in parts:
        if column.field and (cells := part.read.get(column.field)):
            column.unit = cells.unit or next(filter(None, cells.factors), None)
            column.read_as = unit_text(cells.column.unit, reading.conventions.measures.names())
            values = part.first_values[column.field]
            column.values = [
                "" if v is EMPTY or isinstance(v, BadCell) else text_of(v) for v in values
            ]
    column.candidates = [n for n in header.doubts.get(position, ()) if n not in header.sources]
    column.candidates += [name for name, found in header.rivals.items() if position in found]
    spot = (sheet.label, column.letter)
    doubts = [d.message for d in reading.findings.doubts if (d.source, d.column) == spot]
    column.doubt = (
        doubts[0].removeprefix(f"{sheet.at(header.row, header.heading(position))}: ")
        if doubts
        else None
    )
    return column


def _expected(reading: Reading) -> Iterator[ExpectedTable]:
    shape, units = shape_of(reading.target.problem), reading.conventions.measures.names()

    def expected(name: str, required: bool, cells: dict[str, Column]) -> ExpectedTable:
        fields = [
            ExpectedField(
                name=path,
                label=heading_of(path, column, units),
                required=column.required,
                description=column.meaning,
            )
            for path, column in cells.items()
        ]
        return ExpectedTable(name=name, required=required, fields=fields)

    main = main_tables(reading.target.problem)[:1]
    for name, table in shape.all_tables():
        address = postcodes.ADDRESS if table.is_of_places and reading.reader.gazetteer else {}
        yield expected(name, table.required or name in main, table.cells | address | table.cells)
    for name, matrix in shape.matrices.items():
        ends = {
            end: Column("text", "The id of a place, in a long table.") for end in ("from", "to")
        }
        yield expected(
            name, False, ends | {"value": Column("number", matrix.meaning, unit=matrix.unit)}
        )
    for name in shape.groups():
        cells = shape.group(name)
        yield expected(name, any(column.required for column in cells.values()), cells)
    if any(table.is_of_places for table in shape.tables.values()):
        yield expected(postcodes.POSTCODES, False, postcodes.COLUMNS)
    yield expected("settings", False, shape.cells)


def _places(reading: Reading) -> Iterator[PreviewPlace]:
    shape, problem = shape_of(reading.target.problem), reading.request.get("problem")
    tables = {name: rows_of(problem, name) for name in shape.tables if "." not in name}
    for name, rows in (
        {group: [get_at(problem, group)] for group in shape.groups()} | tables
    ).items():
        for row in rows if rows and isinstance(rows[0], dict) and "id" in rows[0] else ():
            at = {k: row[k] for k in ("lat", "lon", "x", "y") if type(row.get(k)) in (int, float)}
            if at.keys() >= {"lat", "lon"} or at.keys() >= {"x", "y"}:
                yield PreviewPlace(table=name, id=str(row.get("id")), **at)


def _mapping(reading: Reading) -> list[str]:
    """The user's own entries, and each alias that was taken, so that it holds from now on."""
    lines = reading.mapping.lines()
    for part in reading.reader.parts:
        for name, source in part.header.sources.items():
            heading = part.header.heading(source.position)
            is_whole = not source.cut or name not in ("lat", "lon")
            is_alone = sum(other.table == part.table for other in reading.reader.parts) == 1
            if (
                source.matched_by is Recognition.ALIAS
                and name in part.read
                and is_whole
                and is_alone
            ):
                lines.append(f"{part.table}.{name}={heading}")
    return list(dict.fromkeys(lines))
