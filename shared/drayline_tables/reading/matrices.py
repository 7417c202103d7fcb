"""A matrix from a grid with ids, or from rows of from, to and value."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from drayline_schemas.wording import listing
from drayline_tables.reading.cells import EMPTY, BadCell, Converter, text_of
from drayline_tables.reading.headings import find_header
from drayline_tables.reading.records import RecordReader
from drayline_tables.reading.sheets import Sheet, is_empty, letter
from drayline_tables.shape import Column, Matrix, Shape, get_at, put_at

_ID, _VALUE = Column("text", required=True), Column("number", nullable=True)


@dataclass
class _Entries:
    """`values[from][to]`, with the ids in the order in which they came."""

    values: dict[str, dict[str, object]] = field(default_factory=dict)
    columns: dict[str, None] = field(default_factory=dict)
    is_grid: bool = True


def read_matrix(
    reader: RecordReader, sheet: Sheet, root: str, name: str, shape: Shape, data: dict[str, Any]
) -> None:
    """Put the matrix in `data`, in the order of its tables or with its lists of ids."""
    matrix, path, findings = shape.matrices[name], f"{root}.{name}", reader.findings
    before = len(findings.faults)
    entries = _pairs(reader, sheet, path, name, matrix) or _grid(reader, sheet, path)
    if not entries.values or len(findings.faults) > before:
        return
    rows, columns = _sides(entries, matrix, shape, data)
    for side, table, given, known in (
        ("row", matrix.rows, entries.values, rows),
        ("column", matrix.columns, entries.columns, columns),
    ):
        if unknown := sorted(set(given) - set(known)):
            findings.fault(path, f"{sheet.label}: not among the ids of {table}: {listing(unknown)}")
        elif entries.is_grid and (missing := [key for key in known if key not in given]):
            findings.fault(path, f"{sheet.label}: there is no {side} for {listing(missing)}")
    if matrix.rows not in shape.tables:
        for key in set(rows) & set(columns):
            entries.values.setdefault(key, {}).setdefault(key, 0)
    lines = [entries.values.get(key, {}) for key in rows]
    put_at(data, name, [[line.get(key) for key in columns] for line in lines])
    if gaps := len(rows) * len(columns) - sum(map(len, lines)):
        findings.warnings.append(f"{sheet.label}: {gaps:,} pairs have no value, and are ruled out")


def _sides(
    entries: _Entries, matrix: Matrix, shape: Shape, data: dict[str, Any]
) -> tuple[list[str], list[str]]:
    if matrix.rows in shape.tables:
        rows, columns = (
            [str(row.get("id")) for row in _listed(data, side) if isinstance(row, dict)]
            for side in (matrix.rows, matrix.columns)
        )
        return rows, columns
    if not _listed(data, matrix.rows):
        is_square = set(entries.values) == set(entries.columns) or (
            not entries.is_grid and not set(entries.values).isdisjoint(entries.columns)
        )
        ids = [*entries.values, *entries.columns] if is_square else list(entries.values)
        put_at(data, matrix.rows, list(dict.fromkeys(ids)))
        if not is_square:
            put_at(data, matrix.columns, list(entries.columns))
    rows = list(map(str, _listed(data, matrix.rows)))
    return rows, list(map(str, _listed(data, matrix.columns))) or rows


def _listed(data: dict[str, Any], path: str) -> list[Any]:
    found = get_at(data, path)
    return found if isinstance(found, list) else []


def _pairs(
    reader: RecordReader, sheet: Sheet, path: str, name: str, matrix: Matrix
) -> _Entries | None:
    """None unless the sheet has a column for each end."""
    short = name.rpartition(".")[2]
    also: dict[str, Collection[str]] = {
        "from": ["from", "origin", "from_id", _singular(matrix.rows)],
        "to": ["to", "destination", "to_id", _singular(matrix.columns)],
        "value": ["value", short, _singular(short), _singular(short).rpartition("_")[2]],
    }
    theirs = {end: reader.mapping.find(f"{name}.{end}", f"{short}.{end}", end) for end in also}
    header = find_header(sheet, also, {end: own for end, own in theirs.items() if own})
    if header is None or not {"from", "to"} <= header.positions.keys():
        return None
    taken = header.positions["from"] + header.positions["to"]
    if len(others := [h for n, h in enumerate(header.headings) if h and n not in taken]) == 1:
        also["value"] = others
    value = Column("number", required=True, nullable=True)
    records = reader.read(sheet, path, {"from": _ID, "to": _ID, "value": value}, also)
    entries = _Entries(is_grid=False)
    for index, record in enumerate(records.values):
        if "from" not in record or "to" not in record:
            reader.findings.fault(path, f"{records.at(index, '')}: an id is missing")
            continue
        line = entries.values.setdefault(record["from"], {})
        if line.setdefault(record["to"], record.get("value")) != record.get("value"):
            message = f"{record['from']} to {record['to']} already has another value"
            reader.findings.fault(path, f"{records.at(index, 'value')}: {message}")
        entries.columns[record["to"]] = None
    return entries


def _grid(reader: RecordReader, sheet: Sheet, path: str) -> _Entries:
    filled = {
        index: [n for n, cell in enumerate(row) if not is_empty(cell)]
        for index, row in enumerate(sheet.rows)
    }
    left = min((used[0] for used in filled.values() if used), default=0)
    top = next((index for index, used in filled.items() if used and used[-1] > left), None)
    entries = _Entries()
    if top is None:
        return entries
    cells = [cell for row in sheet.rows[top + 1 :] for cell in row[left + 1 :]]
    converter = Converter(reader.dialect, sheet.delimiter, [(_ID, ()), (_VALUE, cells)])

    def read(row: int, position: int, column: int, heading: str | None = None) -> Any:
        try:
            return converter.value(column, sheet.rows[row][position])
        except BadCell as bad:
            reader.findings.fault(path, f"{sheet.at(row, heading or letter(position))}: {bad}")
            return EMPTY

    ids = {position: text_of(read(top, position, 0)) for position in filled[top] if position > left}
    entries.columns = dict.fromkeys(ids.values())
    if len(entries.columns) < len(ids):
        twice = max(entries.columns, key=list(ids.values()).count)
        reader.findings.fault(path, f"{sheet.at(top)}: id {twice} is repeated")
    for row in (index for index, used in filled.items() if index > top and used):
        key, used = text_of(read(row, left, 0)), filled[row]
        if used[0] != left or not ids.keys() >= set(used[1:]):
            reader.findings.fault(path, f"{sheet.at(row)}: a value has no id beside or above it")
        elif key in entries.values:
            reader.findings.fault(path, f"{sheet.at(row)}: id {key} is repeated")
        else:
            line = {ids[position]: read(row, position, 1, ids[position]) for position in used[1:]}
            entries.values[key] = {to: value for to, value in line.items() if value is not EMPTY}
    return entries


def _singular(path: str) -> str:
    name = path.rpartition(".")[2]
    return name[:-3] + "y" if name.endswith("ies") else name.removesuffix("s")
