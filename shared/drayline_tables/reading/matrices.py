"""A matrix from a grid, or from rows of from, to and value."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations
from typing import Any

from drayline_schemas.files import Recognition
from drayline_schemas.wording import listing
from drayline_tables.reading.cells import EMPTY, BadCell, Cells, Converter, Unsettled, text_of
from drayline_tables.reading.headings import Header, Source, Wanted, find_header, unit_in
from drayline_tables.reading.mapping import Mapping
from drayline_tables.reading.rows import RecordReader
from drayline_tables.reading.sheets import Sheet, Spot, is_empty, letter
from drayline_tables.shape import Column, Matrix, Shape, get_at, last_of, put_at, rows_of, singular
from drayline_tables.units import BadUnit, fits, is_known, stated_for

_ID = Column("text", required=True)


@dataclass
class _Entries:
    """`values[from][to]`, with the ids in the order in which they came."""

    values: dict[str, dict[str, object]] = field(default_factory=dict)
    columns: dict[str, None] = field(default_factory=dict)
    is_grid: bool = True


def is_long(sheet: Sheet, name: str, shape: Shape, mapping: Mapping) -> bool:
    return _long_header(sheet, _wanted(name, shape, mapping)) is not None


def holds(sheet: Sheet, name: str, shape: Shape, mapping: Mapping) -> bool:
    """Whether a sheet shows by a heading or by its unit that it has this matrix."""
    if header := _long_header(sheet, _wanted(name, shape, mapping)):
        return last_of(name) in header.sources
    unit, column = _grid_unit(sheet, name, shape, mapping), _value_column(shape.matrices[name])
    heads = {cell for row in sheet.rows[:10] for cell in row[1:] if isinstance(cell, str)} - {""}
    is_grid = any(isinstance(row[0], str) and row[0] in heads for row in sheet.rows[1:20] if row)
    return bool(unit and is_grid and fits(unit, column))


def claim_unit(reader: RecordReader, sheet: Sheet, name: str, shape: Shape) -> None:
    """Other columns are brought to a matrix's unit, since unmarked rates and speeds go with it."""
    column = _value_column(shape.matrices[name])
    if header := _long_header(sheet, _wanted(name, shape, reader.mapping)):
        source = header.sources.get(last_of(name))
        unit = source.unit if source else None
    else:
        unit = _grid_unit(sheet, name, shape, reader.mapping)
    with suppress(BadUnit):
        reader.conventions.measures.factor(stated_for(unit or "", column), name)


def read_matrix(
    reader: RecordReader, sheet: Sheet, root: str, name: str, shape: Shape, data: dict[str, Any]
) -> None:
    """Put the matrix in `data`, in the order of its tables or with its lists of ids."""
    matrix, path, findings = shape.matrices[name], f"{root}.{name}", reader.findings
    before = len(findings.faults)
    entries = _pairs(reader, sheet, root, name, shape) or _grid(
        reader, sheet, path, name, shape, data
    )
    if not entries.values or len(findings.faults) > before:
        return
    rows, columns = _sides(entries, matrix, shape, data)
    for side, table, given, known in (
        ("row", matrix.rows, entries.values, rows),
        ("column", matrix.columns, entries.columns, columns),
    ):
        if unknown := sorted(set(given) - set(known)):
            findings.fault(path, f"not among the ids of {table}: {listing(unknown)}", Spot(sheet))
        elif entries.is_grid and (missing := [key for key in known if key not in given]):
            findings.fault(path, f"there is no {side} for {listing(missing)}", Spot(sheet))
    if matrix.rows not in shape.tables:
        for key in set(rows) & set(columns):
            entries.values.setdefault(key, {}).setdefault(key, 0)
        if set(rows) == set(columns) and _mirror(entries):
            findings.warn(
                f"{sheet.label}: half of {name} is given, and is mirrored for the way back"
            )
    lines = [entries.values.get(key, {}) for key in rows]
    put_at(data, name, [[line.get(key) for key in columns] for line in lines])
    if gaps := len(rows) * len(columns) - sum(map(len, lines)):
        findings.warn(f"{sheet.label}: {gaps:,} pairs have no value, and are ruled out")


def _mirror(entries: _Entries) -> bool:
    """Fills in the way back, if no pair has both ways. A grid may have zeros for its other half."""
    values, keys = entries.values, list(entries.values)
    is_half = len(keys) > 1 and all(
        (b in values[a]) != (a in values[b]) for a, b in combinations(keys, 2)
    )
    if not is_half and entries.is_grid and len(keys) > 2:
        for order in (keys, keys[::-1]):
            is_blank = not any(values[a].get(b, 0) != 0 for a, b in combinations(order, 2))
            if is_blank and any(values[b].get(a) for a, b in combinations(order, 2)):
                is_half = True
                for a, b in combinations(order, 2):
                    values[a].pop(b, None)
                break
    for a in keys if is_half else ():
        for b, value in list(values[a].items()):
            values[b].setdefault(a, value)
    return is_half


def _sides(
    entries: _Entries, matrix: Matrix, shape: Shape, data: dict[str, Any]
) -> tuple[list[str], list[str]]:
    if matrix.rows in shape.tables:
        return _ids(data, matrix.rows), _ids(data, matrix.columns)
    if not _listed(data, matrix.rows):
        is_square = set(entries.values) == set(entries.columns) or (
            not entries.is_grid and not set(entries.values).isdisjoint(entries.columns)
        )
        ids = [*entries.values, *entries.columns] if is_square else list(entries.values)
        put_at(data, matrix.rows, list(dict.fromkeys(ids)))
        if not is_square:
            put_at(data, matrix.columns, list(entries.columns))
    rows = _listed(data, matrix.rows)
    return rows, _listed(data, matrix.columns) or rows


def _ids(data: dict[str, Any], table: str) -> list[str]:
    return [str(row.get("id")) for row in rows_of(data, table)]


def _listed(data: dict[str, Any], path: str) -> list[str]:
    found = get_at(data, path)
    return list(map(str, found)) if isinstance(found, list) else []


def _value_column(matrix: Matrix) -> Column:
    return Column("number", nullable=True, unit=matrix.unit, least=0)


def _wanted(name: str, shape: Shape, mapping: Mapping) -> Wanted:
    """The values go by the matrix's name. Those of another matrix may stand beside them."""
    matrix, short = shape.matrices[name], last_of(name)
    columns = {"from": _ID, "to": _ID, short: _value_column(matrix)}
    columns |= {
        last_of(path): Column("number", derived=True)
        for path, other in shape.matrices.items()
        if path != name and other.rows == matrix.rows
    }
    also: dict[str, Collection[str]] = {
        "from": [singular(matrix.rows)] if matrix.rows in shape.tables else [],
        "to": [singular(matrix.columns)] if matrix.rows in shape.tables else [],
        short: [singular(short), singular(short).rpartition("_")[2]],
    }
    wanted = Wanted(name, columns, mapping, also)
    if given := mapping.column(name, "value"):
        wanted.given[short] = given
    return wanted


def _long_header(sheet: Sheet, wanted: Wanted) -> Header | None:
    """None unless the sheet has a column for each end, and is no grid with such ids."""
    is_wide = any(len(row) > 200 and not is_empty(row[200]) for row in sheet.rows[:10])
    header = None if is_wide else find_header(sheet, wanted)
    if header is None or not {"from", "to"} <= header.sources.keys():
        return None
    first = {text_of(row[0]) for row in sheet.rows[header.row + 1 :][:200] if row}
    is_grid = header.heading(header.sources["to"].position) in first
    return None if is_grid else header


def _pairs(
    reader: RecordReader, sheet: Sheet, root: str, name: str, shape: Shape
) -> _Entries | None:
    wanted, short, path = _wanted(name, shape, reader.mapping), last_of(name), f"{root}.{name}"
    if (header := _long_header(sheet, wanted)) is None:
        return None
    if short not in header.sources:
        others = [h for n, h in enumerate(header.headings) if h and n not in header.taken()]
        if not (
            others := others if len(others) == 1 else [h for h in others if h.lower() == "value"]
        ):
            option = reader.conventions.dialect.option("map", f"{short}.value=HEADING")
            reader.findings.fault(
                path, f"name the column of values with {option}", Spot(sheet, header.row)
            )
            return _Entries(is_grid=False)
        unit = unit_in(others[0], wanted.columns[short]) or unit_in(
            sheet.name, wanted.columns[short]
        )
        header.sources[short] = Source(header.headings.index(others[0]), Recognition.NAME, unit)
    elif header.sources[short].unit is None and short not in wanted.given:
        unit = _named_unit(sheet, wanted.columns[short])
        header.sources[short] = replace(header.sources[short], unit=unit)
    for other in shape.matrices.keys() - {name}:
        beside = _long_header(sheet, _wanted(other, shape, reader.mapping))
        source = beside.sources.get(last_of(other)) if beside else None
        if source and last_of(other) in wanted.columns and source.position not in header.taken():
            header.sources[last_of(other)] = source
    records, entries = reader.read([sheet], root, wanted, header=header), _Entries(is_grid=False)
    for index, record in enumerate(records.values):
        if "from" not in record or "to" not in record:
            reader.findings.fault(path, "an id is missing", records.spot(index))
            continue
        line = entries.values.setdefault(record["from"], {})
        if line.setdefault(record["to"], record.get(short)) != record.get(short):
            message = f"{record['from']} to {record['to']} already has another value"
            reader.findings.fault(path, message, records.spot(index, short))
        entries.columns[record["to"]] = None
    return entries


def _named_unit(sheet: Sheet, column: Column) -> str | None:
    """The unit in a name such as `durations (min)`. In `distances (2)` there is none."""
    unit = unit_in(sheet.name, column)
    return unit if unit and is_known(unit) else None


def _grid_unit(sheet: Sheet, name: str, shape: Shape, mapping: Mapping) -> str | None:
    """As the mapping, the title, the corner or the sheet's name states it."""
    column = _value_column(shape.matrices[name])
    if (given := mapping.column(name, "value")) and given.unit is not None:
        return given.unit
    for row in sheet.rows[:10]:
        filled = [cell for cell in row if not is_empty(cell)]
        is_label = (
            filled and isinstance(filled[0], str) and (len(filled) == 1 or row[0] == filled[0])
        )
        unit = unit_in(str(filled[0]), column) if is_label else None
        if unit and (len(filled) > 1 or is_known(unit)):
            return unit
        if len(filled) > 1:
            break
    return _named_unit(sheet, column)


def _grid(
    reader: RecordReader, sheet: Sheet, path: str, name: str, shape: Shape, data: dict[str, Any]
) -> _Entries:
    findings, entries = reader.findings, _Entries()
    filled = {
        index: used
        for index, row in enumerate(sheet.rows)
        if (used := [n for n, cell in enumerate(row) if not is_empty(cell)])
    }
    left = min((used[0] for used in filled.values()), default=0)
    if (top := next((index for index, used in filled.items() if used[-1] > left), None)) is None:
        return entries
    body = [index for index in filled if index > top]
    column = _value_column(shape.matrices[name])
    cells = [cell for row in body for cell in sheet.rows[row][left + 1 :]]
    unit = _grid_unit(sheet, name, shape, reader.mapping)
    source = Cells(column, cells, f"{name}.value", "#none", unit)
    converter = Converter(reader.conventions, sheet.delimiter, [Cells(_ID), source])

    # A grid of millions of cells often has only some thousands of values.
    value = lru_cache(maxsize=2**17, typed=True)(converter.value)

    def read(row: int, position: int, index: int, heading: str | None = None) -> Any:
        cell = sheet.rows[row][position]
        try:
            return value(index, str(cell) if isinstance(cell, list | dict) else cell)
        except BadCell as bad:
            findings.fault(path, str(bad), Spot(sheet, row, position, heading or letter(position)))
            if isinstance(bad, Unsettled):
                body.clear()
            return EMPTY

    ids = {position: text_of(read(top, position, 0)) for position in filled[top]}
    row_ids = _implied_ids(sheet, top, body, ids, shape.matrices[name], shape, data)
    if row_ids is None:
        ids.pop(left, None)
    else:
        source.unit = _named_unit(sheet, column) if unit == unit_in(ids[left], column) else unit
        if len(row_ids) > len(body):
            body.insert(0, top)
            ids = dict(zip(ids, _bare_sides(shape.matrices[name], shape, data)[1], strict=True))
        findings.warn(
            f"{sheet.label}: the rows have no ids, and are taken as {listing(row_ids, 5)}"
        )
    entries.columns = dict.fromkeys(ids.values())
    if len(entries.columns) < len(ids):
        twice = max(entries.columns, key=list(ids.values()).count)
        findings.fault(path, f"id {twice} is repeated", Spot(sheet, top))
    for number, row in enumerate(body):
        key = row_ids[number] if row_ids else text_of(read(row, left, 0))
        used = filled[row] if row_ids else filled[row][1:]
        if (not row_ids and filled[row][0] != left) or not ids.keys() >= set(used):
            findings.fault(path, "a value has no id beside or above it", Spot(sheet, row))
        elif key in entries.values:
            findings.fault(path, f"id {key} is repeated", Spot(sheet, row))
        else:
            line = {ids[at]: read(row, at, 1, ids[at]) for at in used if body}
            entries.values[key] = {to: value for to, value in line.items() if value is not EMPTY}
    for stated, target in source.conversions.items():
        findings.warn(f"{sheet.label}: {name} is converted from {stated} to {target}")
    reader.conventions.measures.note_unstated(name, column, source.stated)
    return entries


def _bare_sides(matrix: Matrix, shape: Shape, data: dict[str, Any]) -> tuple[list[str], list[str]]:
    """The ids of a matrix that has none: those of its tables, or of all places in their order."""
    if matrix.rows in shape.tables:
        return _ids(data, matrix.rows), _ids(data, matrix.columns)
    single = [str(key) for group in shape.groups() if (key := get_at(data, f"{group}.id"))]
    tables = [path for path, table in shape.tables.items() if table.is_of_places]
    ids = _listed(data, matrix.rows) or single + [k for path in tables for k in _ids(data, path)]
    return ids, ids


def _implied_ids(
    sheet: Sheet,
    top: int,
    body: list[int],
    first_row: dict[int, str],
    matrix: Matrix,
    shape: Shape,
    data: dict[str, Any],
) -> list[str] | None:
    """The ids of a grid's rows, if it has no column of them. It may lack a header too."""
    rows, columns = _bare_sides(matrix, shape, data)
    heads, is_travel = list(first_row.values()), matrix.rows not in shape.tables

    def has_zero_diagonal(lines: list[int]) -> bool:
        cells = (sheet.rows[row][at : at + 1] for row, at in zip(lines, first_row, strict=True))
        return all(re.fullmatch("[0:.,-]*", text_of(cell[0] or "")) for cell in cells if cell)

    width = max(
        len([cell for cell in sheet.rows[row] if not is_empty(cell)]) for row in (top, *body)
    )
    if width > len(heads):
        return None
    if is_travel and len(body) == len(heads) and has_zero_diagonal(body):
        return heads
    if not is_travel and len(body) == len(rows) and sorted(heads) == sorted(columns):
        return rows
    is_bare = (len(body) + 1, len(heads)) == (len(rows), len(columns))
    if is_bare and all(re.fullmatch(r"[\d.,:]+", head) for head in heads):
        return rows if not is_travel or has_zero_diagonal([top, *body]) else None
    return None
