"""A preview on the terminal, and its mapping as a file."""

from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from drayline.report import printable, table_of
from drayline_tables.writing.pages import Page
from drayline_tables.writing.spreadsheets import csv_file

_HEADINGS = ["ours", "yours"]
_BY = {"name": "its name", "columns": "its columns", "mapping": "the mapping"}


def print_preview(console: Console, preview: dict[str, Any]) -> None:
    def say(line: str, style: str = "") -> None:
        console.print(Text(printable(line), style))

    for table in preview["tables"]:
        use = f"{table['name']}, by {_BY[table['matched_by']]}" if table["name"] else "not read"
        say(f"{table['source']}: {use}; rows: {table['row_count']:,}", "bold")
        if any(column["field"] for column in table["columns"]):
            console.print(table_of(list(map(_line, table["columns"]))))
    for warning in preview["warnings"]:
        say(f"warning: {warning}", "yellow")
    for fault in preview["errors"][:100]:
        say(f"error: {fault['path']}: {fault['message']}", "red")
    say("These files can be solved." if preview["valid"] else "These files cannot be solved yet.")


def saved_mapping(lines: list[str]) -> bytes:
    return csv_file(Page("mapping", _HEADINGS, [list(line.split("=", 1)) for line in lines]))


def is_saved_mapping(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.readline(100).strip() == saved_mapping([]).strip()
    except OSError:
        return False


def _line(column: dict[str, Any]) -> dict[str, str | None]:
    maybe = f"{' or '.join(column['candidates'])}?" if column["candidates"] else "-"
    units = dict.fromkeys(filter(None, (column["unit"], column["read_as"])))
    return {
        "heading": column["heading"] or column["letter"],
        "field": ", ".join(column["fields"]) or maybe,
        "unit": " → ".join(units) or None,
        "cells": " | ".join(cell[:24] for cell in column["samples"][:2]),
        "read as": " | ".join(value[:24] for value in column["values"][:2]) or None,
    }
