"""Pages as a workbook or as CSV. Text stays text, whatever it begins with."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import xlsxwriter

from drayline_tables.labels import Reader, is_clock, is_share
from drayline_tables.shape import Column
from drayline_tables.writing.pages import CannotExport, Page

_MOST_ROWS, _MOST_COLUMNS, _MOST_LETTERS = 1_048_575, 16_384, 32_767
_CENTS = "#,##0.00"


def workbook(pages: Sequence[Page], reader: Reader | None = None) -> bytes:
    """With a `reader`, fields get readable headings and their numbers a format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        look = cache(lambda **style: book.add_format(style))
        for page in pages:
            _write(book.add_worksheet(page.name), page, look, reader)
    return file.getvalue()


def csv_file(page: Page) -> bytes:
    """UTF-8 with a byte-order mark, by which Excel knows it."""
    text = io.StringIO()
    rows: list[Sequence[object]] = [page.headings, *page.rows]
    csv.writer(text).writerows(map(_guarded, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def csv_archive(pages: Sequence[Page]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for page in pages:
            archive.writestr(f"{page.name}.csv", csv_file(page))
    return file.getvalue()


def _guarded(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula. Our reader removes it."""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)
    return f"'{cell}" if isinstance(cell, str) and re.match(r"'*\s*[-=+@]|[\t\r]", cell) else cell


def _write(sheet: Any, page: Page, look: Callable[..., Any], reader: Reader | None) -> None:
    too_large = CannotExport(f"{page.name} is too large for a sheet; export it as csv or json")
    if len(page.rows) > _MOST_ROWS or len(page.headings) > _MOST_COLUMNS:
        raise too_large
    top = _lay_out(sheet, page, look)
    clocks = {}
    for position, name in enumerate(page.headings):
        column, heading = page.columns.get(name), name
        # The text format also keeps the zeros of a postcode that is typed in later.
        number_format = "@" if column and column.kind == "text" else None
        if reader and column:
            cells = [row[position] for row in page.rows]
            on_clock = reader if _suits_clock(column, cells) else replace(reader, clock_start=None)
            heading = on_clock.heading(name, column)
            number_format = number_format or _number_format(name, column, cells)
            if is_clock(column) and on_clock.clock_start is not None:
                clocks[position], number_format = on_clock.clock_start, "[hh]:mm"
        shown = [heading, *(row[position] for row in page.rows[:50])]
        width = max(len(cell) if isinstance(cell, str) else 10 for cell in shown)
        style = look(num_format=number_format) if number_format else None
        sheet.set_column(position, position, min(width + 3, 90), style)
        _write_text(sheet, top, position, heading, look(bold=True, bottom=1, num_format="@"))
        if column and column.meaning:
            _explain(sheet, position, column.meaning, column.choices if not column.many else ())
    for number, row in enumerate(page.rows, top + 1):
        for position, cell in enumerate(row):
            if isinstance(cell, bool):
                sheet.write_boolean(number, position, cell)
            elif isinstance(cell, int | float) and position in clocks:
                sheet.write_number(number, position, (cell + clocks[position]) / 24)
            elif isinstance(cell, int | float):
                is_figure = reader and not page.columns and abs(cell) >= 1 and cell % 1
                sheet.write_number(
                    number, position, cell, look(num_format=_CENTS) if is_figure else None
                )
            elif cell is not None:
                if len(text := str(cell)) > _MOST_LETTERS:
                    if not page.columns.get(page.headings[position], Column("text")).derived:
                        raise too_large
                    text = "too long for a cell; see the csv or json export"
                _write_text(sheet, number, position, text, look(bottom=4) if page.titles else None)


def _lay_out(sheet: Any, page: Page, look: Callable[..., Any]) -> int:
    """Writes the titles, and returns the row of the headings."""
    top = len(page.titles)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(top)
    sheet.freeze_panes(top + 1, 0)
    if page.columns and page.rows:
        sheet.autofilter(0, 0, len(page.rows), len(page.headings) - 1)
    for row, title in enumerate(page.titles):
        style = look(text_wrap=True, valign="top") if row else look(bold=True, font_size=14)
        sheet.set_row(row, 48 if row else 22)
        sheet.merge_range(row, 0, row, len(page.headings) - 1, "", style)
        _write_text(sheet, row, 0, title, style)
    return top


def _suits_clock(column: Column, cells: list[object]) -> bool:
    """A decision must read back exactly, and a spreadsheet's clock has no negative times."""
    hours = [cell for cell in cells if isinstance(cell, int | float)] if is_clock(column) else []
    is_exact = column.derived or all(abs(h * 3600 - round(h * 3600)) < 1e-6 for h in hours)
    return is_exact and all(0 <= h < 24 * 366 for h in hours)


def _number_format(name: str, column: Column, cells: list[object]) -> str | None:
    numbers = [abs(cell) for cell in cells if isinstance(cell, int | float) and cell]
    if column.kind != "number" or not numbers:
        return None
    if column.unit == "deg":
        return "0.00000"
    if is_share(name, column):
        return "0.0%"
    if column.unit != "money" and all(number % 1 < 1e-9 for number in numbers):
        return "#,##0"
    return _CENTS if max(numbers) >= 1 else "0.0000" if max(numbers) >= 0.001 else None


def _write_text(sheet: Any, row: int, position: int, text: str, style: Any) -> None:
    # XlsxWriter would take this for the markup of rich text, and copy it unescaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, position, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, position, text, style)


def _explain(sheet: Any, position: int, meaning: str, choices: Sequence[str]) -> None:
    """The meaning shows when the heading is selected, and choices come as a drop-down list."""
    sheet.data_validation(
        0, position, 0, position, {"validate": "any", "input_message": meaning[:255]}
    )
    if choices and len(",".join(choices)) < 255:
        listed = {"validate": "list", "source": list(choices)}
        sheet.data_validation(1, position, _MOST_ROWS, position, listed)
