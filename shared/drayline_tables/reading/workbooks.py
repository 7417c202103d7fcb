"""Workbooks and Parquet files."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import cache, partial
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from drayline_tables.reading.sheets import (
    BrokenCell,
    Budget,
    Row,
    Sheet,
    TooLarge,
    is_empty,
    position_of,
)
from drayline_tables.text import UnreadableFile

# The fast reader gives error values and uncalculated formulas as empty cells, drops the zeros that
# a format such as 00000 puts before a postcode, and fills the rectangle up to any stray far cell.
_NEEDS_CARE = re.compile(
    rb'\bt="e"|formatCode="00+"|<c r="[A-Z]{3}|(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?</c>'
)
_HIDDEN_ROW = re.compile(rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')

_Range = tuple[tuple[int, int], tuple[int, int]]


def workbook_sheets(file: str, data: bytes, budget: Budget) -> list[Sheet]:
    def guarded(read: Callable[..., Any], *arguments: object) -> Any:
        try:
            return read(*arguments)
        except (TooLarge, MemoryError):
            raise
        except Exception as error:
            # Three libraries with many kinds of error between them, all for a damaged file.
            message = f"{file}: this workbook is damaged, or has a password"
            raise UnreadableFile(message) from error

    is_zipped = data.startswith(b"PK")
    needs_care, hidden = guarded(_inspect, data, budget) if is_zipped else (False, {})
    book = guarded(CalamineWorkbook.from_filelike, io.BytesIO(data))

    @cache
    def slow_book(values: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)

    def read(name: str) -> list[Row]:
        if needs_care:
            rows = _read_with_care(slow_book(True)[name], slow_book(False)[name])
            return _unmerged(rows, _merged_ranges(data, name))
        sheet = book.get_sheet_by_name(name)
        return _unmerged(sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or [])

    def percent_rows(name: str, position: int) -> set[int]:
        cells = slow_book(True)[name].iter_rows(min_col=position + 1, max_col=position + 1)
        return {row for row, [cell] in enumerate(cells) if "%" in (cell.number_format or "")}

    is_xlsx = is_zipped and b"xl/workbook.xml" in data
    return [
        Sheet(
            name,
            f"{file}, sheet {name}",
            partial(guarded, read, name),
            hidden_rows=hidden.get(name, ()),
            percent_rows=partial(guarded, percent_rows, name) if is_xlsx else None,
        )
        for name in book.sheet_names
    ]


def parquet_sheet(name: str, file: str, data: bytes, budget: Budget) -> Sheet:
    import polars

    def load() -> list[Row]:
        try:
            table = polars.scan_parquet(io.BytesIO(data))
            columns = table.collect_schema().names()
            # No cell takes less than this as JSON.
            budget.spend(4 * len(columns) * table.select(polars.len()).collect().item())
            return [columns, *table.collect().iter_rows()]
        except (polars.exceptions.PolarsError, polars.exceptions.PanicException, OSError) as error:
            raise UnreadableFile(f"{file}: this Parquet file is damaged") from error

    return Sheet(name, file, load, is_file=True, first_row=0)


def _inspect(data: bytes, budget: Budget) -> tuple[bool, dict[str, set[int]]]:
    """Whether the fast reader would miss something, and the hidden rows of each sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        budget.spend(sum(member.file_size for member in archive.infolist()))
        needs_care, hidden = False, {}
        # Reading every member also proves that none is larger than it claims.
        for member in archive.infolist():
            with archive.open(member) as stream:
                content = stream.read(member.file_size + 1)
            if re.match(r"xl/(worksheets/[^/]*|styles)\.xml", member.filename):
                needs_care = needs_care or _NEEDS_CARE.search(content) is not None
                if b'hidden="1"' in content or b'hidden="true"' in content:
                    hidden[member.filename] = {int(n) - 1 for n in _HIDDEN_ROW.findall(content)}
        members = _members(archive) if hidden else {}
        return needs_care, {name: hidden.get(member, set()) for name, member in members.items()}


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        sheet.get("name", ""): f"xl/worksheets/{targets[link]}"
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _merged_ranges(data: bytes, name: str) -> list[_Range]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = archive.read(_members(archive)[name]).decode(errors="replace")
    return [
        ((int(top) - 1, position_of(left)), (int(bottom) - 1, position_of(right)))
        for left, top, right, bottom in re.findall(
            r'mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"', content
        )
    ]


def _unmerged(rows: list[list[object]], ranges: list[_Range]) -> list[Row]:
    """A merged cell fills its range, unless it is a title: alone in its row."""
    width = max(map(len, rows), default=0) if ranges else 0
    for (top, left), (bottom, right) in ranges:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        if right > left and sum(not is_empty(cell) for cell in rows[top]) == 1:
            continue
        filled = [rows[top][left]] * (min(right + 1, width) - left)
        for row in rows[top : bottom + 1]:
            row.extend([None] * (left - len(row)))
            row[left : left + len(filled)] = filled
    return list(rows)


def _read_with_care(values: Any, formulas: Any) -> list[list[object]]:
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    return [list(map(_shown, *row)) for row in rows]


def _shown(cell: Any, source: Any) -> object:
    if cell.data_type == "e":
        return BrokenCell(f"holds the error {cell.value}")
    if cell.value is None and source.data_type == "f" and cell.data_type not in ("s", "str"):
        return BrokenCell("holds a formula without a value; open the workbook and save it again")
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
