"""A workbook to fill in: a request's tables and settings, and a guide to every column."""

from typing import Any

from pydantic import BaseModel

from drayline_schemas.jobs import Options
from drayline_tables.shape import Column, get_at, shape_of, sheet_names
from drayline_tables.writing.pages import Page, cell_of, table_pages
from drayline_tables.writing.spreadsheets import workbook

_KINDS = {"whole": "whole number", "flag": "yes or no", "moment": "date and time"}
_MATRIX = "Add this sheet as a grid with ids along both edges, or with columns from, to, value."


def template(problem: type[BaseModel], request: dict[str, Any], question: str) -> bytes:
    return workbook(template_pages(problem, request, question))


def template_pages(problem: type[BaseModel], request: dict[str, Any], question: str) -> list[Page]:
    shape, options = shape_of(problem), shape_of(Options)
    settings = Page("settings", ["setting", "value", "default", "takes", "meaning"])
    # A matrix's sheet carries its own ids.
    sides = {side for matrix in shape.matrices.values() for side in (matrix.rows, matrix.columns)}
    for root, cells in (("problem", shape.cells), ("options", options.cells)):
        for path, column in cells.items():
            if path not in sides:
                name = f"problem.{path}" if root == "problem" and path in options.cells else path
                value = cell_of(get_at(request, f"{root}.{path}"))
                settings.rows.append([name, value, *_described(column)])
    pages = list(table_pages(shape, request["problem"], blank=True))
    guide = Page("guide", ["sheet", "column", "default", "takes", "meaning"])
    guide.rows.append([None, None, None, None, f"{question} Leave empty what you do not need."])
    for page in pages:
        guide.rows.append([page.name, None, None, None, page.meaning])
        guide.rows += [[page.name, name, *_described(c)] for name, c in page.columns.items()]
    for path, matrix in shape.matrices.items():
        if not get_at(request, f"problem.{path}"):
            guide.rows.append(
                [sheet_names(shape)[path], None, None, None, f"{matrix.meaning} {_MATRIX}"]
            )
    # Sheets with something in them come first.
    return [settings, *sorted(pages, key=lambda page: not page.rows), guide]


def _described(column: Column) -> list[object]:
    takes = ", ".join(column.choices) or _KINDS.get(column.kind, column.kind)
    default = "required" if column.required else cell_of(column.default)
    return [default, f"{takes}; several, parted by ;" if column.many else takes, column.meaning]
