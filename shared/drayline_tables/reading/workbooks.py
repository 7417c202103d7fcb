"""Workbooks and Parquet files."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from python_calamine import CalamineWorkbook

from drayline_tables.reading.sheets import BrokenCell, Budget, Row, Sheet, TooLarge
from drayline_tables.text import UnreadableFile

# The fast reader gives error values and uncalculated formulas as empty cells, drops the zeros that
# a format such as 00000 puts before a postcode, and fills the rectangle up to any stray far cell.
_NEEDS_CARE = re.compile(
    rb'\bt="e"|formatCode="00+"|<c r="[A-Z]{3}|(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?</c>'
)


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

    needs_care = data.startswith(b"PK") and guarded(_inspect, data, budget)
    book = guarded(CalamineWorkbook.from_filelike, io.BytesIO(data))

    def quickly(name: str) -> list[Row]:
        return list(book.get_sheet_by_name(name).to_python(skip_empty_area=False))

    read = _careful_reader(data) if needs_care else quickly
    return [
        Sheet(name, f"{file}, sheet {name}", partial(guarded, read, name))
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


def _inspect(data: bytes, budget: Budget) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        budget.spend(sum(member.file_size for member in archive.infolist()))
        needs_care = False
        # Reading every member also proves that none is larger than it claims.
        for member in archive.infolist():
            with archive.open(member) as stream:
                content = stream.read(member.file_size + 1)
            if re.match(r"xl/(worksheets/[^/]*|styles)\.xml", member.filename):
                needs_care = needs_care or _NEEDS_CARE.search(content) is not None
        return needs_care


def _careful_reader(data: bytes) -> Callable[[str], list[Row]]:
    @cache
    def book(values: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)

    def read(name: str) -> list[Row]:
        values, formulas = book(True)[name], book(False)[name]
        values.reset_dimensions()
        formulas.reset_dimensions()
        rows = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
        return [list(map(_shown, *row)) for row in rows]

    return read


def _shown(cell: Any, source: Any) -> object:
    if cell.data_type == "e":
        return BrokenCell(f"holds the error {cell.value}")
    if cell.value is None and source.data_type == "f" and cell.data_type not in ("s", "str"):
        return BrokenCell("holds a formula without a value; open the workbook and save it again")
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
