"""Pages as a workbook or as CSV. Text stays text, whatever it begins with."""

import csv
import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from drayline_tables.writing.pages import CannotExport, Page

_MOST_ROWS, _MOST_COLUMNS, _MOST_LETTERS = 1_048_575, 16_384, 32_767


def workbook(pages: Sequence[Page]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        looks = {
            "heading": book.add_format({"bold": True, "bottom": 1, "num_format": "@"}),
            # Also keeps the zeros of a postcode that is typed in later.
            "text": book.add_format({"num_format": "@"}),
        }
        for page in pages:
            _write(book.add_worksheet(page.name), page, looks)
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


def _write(sheet: Any, page: Page, looks: dict[str, Any]) -> None:
    too_large = CannotExport(f"{page.name} is too large for a sheet; export it as csv or json")
    if len(page.rows) > _MOST_ROWS or len(page.headings) > _MOST_COLUMNS:
        raise too_large
    for position, heading in enumerate(page.headings):
        shown = [heading, *(row[position] for row in page.rows[:50])]
        width = max(len(cell) if isinstance(cell, str) else 10 for cell in shown)
        column = page.columns.get(heading)
        is_text = column is not None and column.kind == "text"
        sheet.set_column(position, position, min(width + 3, 90), looks["text"] if is_text else None)
        sheet.write_string(0, position, heading, looks["heading"])
        if column and column.meaning:
            _explain(sheet, position, column.meaning, column.choices if not column.many else ())
    sheet.freeze_panes(1, 0)
    for number, row in enumerate(page.rows, 1):
        for position, cell in enumerate(row):
            if isinstance(cell, bool):
                sheet.write_boolean(number, position, cell)
            elif isinstance(cell, int | float):
                sheet.write_number(number, position, cell)
            elif cell is not None:
                if len(text := str(cell)) > _MOST_LETTERS:
                    raise too_large
                _write_text(sheet, number, position, text)


def _write_text(sheet: Any, row: int, position: int, text: str) -> None:
    # XlsxWriter would take this for the markup of rich text, and copy it unescaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, position, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, position, text)


def _explain(sheet: Any, position: int, meaning: str, choices: Sequence[str]) -> None:
    """The meaning shows when the heading is selected, and choices come as a drop-down list."""
    sheet.data_validation(
        0, position, 0, position, {"validate": "any", "input_message": meaning[:255]}
    )
    if choices and len(",".join(choices)) < 255:
        listed = {"validate": "list", "source": list(choices)}
        sheet.data_validation(1, position, _MOST_ROWS, position, listed)
