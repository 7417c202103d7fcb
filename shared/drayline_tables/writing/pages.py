"""A problem, a plan or a job as named grids, laid out as the readers expect them."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from drayline_tables.labels import Reader, headlines
from drayline_tables.shape import Column, Shape, get_at, link_of, sheet_names

Data = dict[str, Any]


class CannotExport(Exception):
    """The message says which format would do."""


@dataclass
class Page:
    """`columns` has the meaning and kind of the headings that are fields.

    `path` is that of a plan's table. A page with `titles` is one to print.
    """

    name: str
    headings: list[str]
    rows: list[list[object]] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    meaning: str = ""
    path: str = ""
    titles: list[str] = field(default_factory=list)


def cell_of(value: object) -> object:
    """A list becomes text that reads back as the same list."""
    if not isinstance(value, list):
        return value
    parts = [str(part) for part in value]
    is_plain = None not in value and not any(re.search(r"[;|,]|^[\[\s]|\s$", p) for p in parts)
    return "; ".join(parts) if is_plain else json.dumps(value, ensure_ascii=False)


def table_pages(shape: Shape, data: Data, *, blank: bool) -> Iterator[Page]:
    """With `blank`, also the tables and columns that `data` leaves empty."""
    names = sheet_names(shape)
    for path, table in shape.tables.items():
        rows: list[tuple[Data, Data]] = [({}, row) for row in get_at(data, path) or ()]
        yield from _pages(path, table, rows, {}, names, blank)
    for path, matrix in shape.matrices.items():
        if values := get_at(data, path):
            row_ids = _ids(get_at(data, matrix.rows))
            column_ids = _ids(get_at(data, matrix.columns)) or row_ids
            lines = [
                [key, *("null" if value is None else value for value in line)]
                for key, line in zip(row_ids, values, strict=True)
            ]
            yield Page(names[path], ["id", *column_ids], lines, meaning=matrix.meaning)


def result_pages(shape: Shape, job: Data) -> list[Page]:
    """The plan's tables, the main one first, and then its single figures as `settings`."""
    plan = get_at(job, "result.plan")
    if plan is None:
        return []
    pages, names = list(table_pages(shape, plan, blank=False)), sheet_names(shape)
    if len(pages) > 1 and pages[1].headings[0] == pages[0].headings[0] == link_of(pages[0].name):
        # The stops, say, tell more than the routes do.
        inner = next(iter(shape.tables[pages[0].name].tables.values()))
        pages[:2] = pages[:2] if inner.derived else pages[1::-1]
    figures = Page("settings", ["setting", "value", "meaning"])
    for path, column in shape.cells.items():
        value = get_at(plan, path)
        if column.many and (value or column.required):
            short = path.rpartition(".")[2]
            pages.append(
                Page(
                    names[path],
                    [short],
                    [[part] for part in value],
                    {short: replace(column, many=False)},
                    path=path,
                )
            )
        elif value is not None and not column.many:
            figures.rows.append([path, value, column.meaning])
    return pages + [figures] * bool(figures.rows)


def summary_page(shape: Shape, job: Data, reader: Reader) -> Page:
    page, result = Page("summary", ["figure", "value"]), job.get("result") or {}
    lines = [(name, job.get(name)) for name in ("service", "operation", "id", "label", "status")]
    lines.append(("error", get_at(job, "error.message")))
    lines += [(n, result.get(n)) for n in ("outcome", "stopped_by", "objective", "bound", "gap")]
    key_figures = headlines(shape, result.get("plan") or {})
    lines += [(reader.heading(name, column), value) for name, column, value in key_figures]
    lines += [(f"cost: {name}", cost) for name, cost in result.get("costs", {}).items()]
    lines += [(f"baseline {n}", get_at(result, f"baseline.{n}")) for n in ("objective", "saving")]
    if result.get("artificial_penalty") or get_at(result, "baseline.artificial_penalty"):
        apart = ("real_cost", "artificial_penalty")
        lines += [(name, result.get(name)) for name in apart]
        lines += [
            (f"baseline {n}", get_at(result, f"baseline.{n}")) for n in (*apart, "real_saving")
        ]
    lines += [(name, text) for name in ("reason", "warning") for text in result.get(f"{name}s", ())]
    page.rows = [[name, value] for name, value in lines if value is not None]
    return page


def _pages(
    path: str,
    table: Shape,
    rows: list[tuple[Data, Data]],
    inherited: dict[str, Column],
    names: dict[str, str],
    blank: bool,
) -> Iterator[Page]:
    """Each row comes with the cells that say which outer row it belongs to."""
    if not (rows or blank or table.required):
        return
    own = {
        name: column
        for name, column in table.cells.items()
        if blank or column.required or any(get_at(row, name) is not None for _, row in rows)
    }
    link = {link_of(path): Column("whole", "Names this row in the sheets of its inner tables.")}
    link = link if table.tables else {}
    columns = inherited | link | own
    page = Page(names[path], list(columns), columns=columns, meaning=table.meaning, path=path)
    for number, (outer, row) in enumerate(rows, 1):
        cells = [cell_of(_value(row, name, column)) for name, column in own.items()]
        page.rows.append([*outer.values(), *[number] * len(link), *cells])
    yield page
    short = path.rpartition(".")[2]
    keys = {n: c for n, c in own.items() if c.required and not c.many and not blank}
    keys = {"id": keys["id"]} if "id" in keys else dict(list(keys.items())[:3])
    for child, inner in table.tables.items():
        members = [
            ({"": number} | {name: get_at(row, name) for name in keys}, member)
            for number, (_, row) in enumerate(rows, 1)
            for member in get_at(row, child) or ()
        ]
        outer_columns = {
            link_of(path): Column("whole", f"The row of {short} that it belongs to.", required=True)
        }
        outer_columns |= {f"{short}.{name}": column for name, column in keys.items()}
        yield from _pages(f"{path}.{child}", inner, members, outer_columns, names, blank)


def _value(row: Data, name: str, column: Column) -> object:
    """An empty cell means the default, so a null that is not the default is spelled out."""
    value = get_at(row, name)
    return "null" if value is None and name in row and column.default is not None else value


def _ids(side: list[Any] | None) -> list[str]:
    return [entry["id"] if isinstance(entry, dict) else entry for entry in side or ()]
