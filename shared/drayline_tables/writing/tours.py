"""A sheet to print for each driver or picker.

A tour is a row of a plan that has a table or a list of `stops`, or of `picks`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape
from typing import Any

from drayline_schemas.units import Role
from drayline_tables.labels import Reader, duration_text, is_clock
from drayline_tables.shape import SHEET_NAME_LENGTH, Column, Shape, rows_of, singular
from drayline_tables.writing.joins import Inputs
from drayline_tables.writing.pages import CannotExport, Page

Data = dict[str, Any]

_VISITS = ("stops", "picks")
_WHO = ("picker", "driver", "vehicle", "order")
_WHERE = ("order", "item", "slot", "node", "aisle", "block", "position", "side", "level")
_STYLE = """
@page { size: A4 landscape; margin: 12mm }
body { font: 11pt system-ui, sans-serif; color: #000 }
section + section { break-before: page; margin-top: 3em }
h1 { font-size: 16pt; margin: 0 }
table { border-collapse: collapse; width: 100% }
th, td { border-bottom: 1px solid #999; padding: 5pt; text-align: left; vertical-align: top }
th { border-bottom: 2px solid #000 }
tr { break-inside: avoid }
"""


def tour_pages(shape: Shape, plan: Data | None, inputs: Inputs, reader: Reader) -> list[Page]:
    """From the first table that has tours. One picker's tours follow each other."""
    pages: list[Page] = []
    for name, table in shape.tables.items():
        inner = next((part for part in _VISITS if part in (*table.tables, *table.cells)), None)
        if table.derived or not inner or (inner in table.cells and not table.cells[inner].many):
            continue
        tours = list(enumerate(rows_of(plan, name), 1))
        if allocations := rows_of(plan, "allocations"):
            tours = _with_allocations(tours, allocations)
        ids = {visit["id"] for _, tour in tours for visit in _visits(tour, inner)}
        target = inputs.table_named(f"{name}.{inner}", "picks" if inner == "picks" else "id", ids)
        writer = _TourWriter(name, table, inner, target, inputs, reader)
        tours.sort(key=lambda entry: str(entry[1].get("picker") or "").zfill(200))
        pages += [writer.page(number, tour) for number, tour in tours if tour.get(inner)]
        if pages:
            break
    return pages


def html_file(pages: list[Page], title: str) -> bytes:
    if not pages:
        raise CannotExport("this job has no routes or pick tours to print; export it as xlsx")

    def line(cells: list[Any], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>\n"

    sections = (
        f"<section><h1>{escape(page.titles[0])}</h1><p>{escape(page.titles[1])}</p>\n"
        f"<table><thead>{line(page.headings, 'th')}</thead>"
        f"{''.join(line(row, 'td') for row in page.rows)}</table></section>\n"
        for page in pages
    )
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; '
        f"style-src 'unsafe-inline'\">\n<title>{escape(title)}</title><style>{_STYLE}</style>\n"
        f"{''.join(sections)}</html>\n"
    ).encode(errors="replace")


def _with_allocations(
    tours: list[tuple[int, Data]], allocations: list[Data]
) -> list[tuple[int, Data]]:
    """Each mention of a line takes the slot and quantity of its next allocation."""
    waiting: dict[str, list[Data]] = {}
    for row in reversed(allocations):
        own = {name: row[name] for name in ("slot", "quantity") if row.get(name) is not None}
        waiting.setdefault(row["line"], []).append(own)

    def visit(line: str) -> Data:
        return {"id": line, "allocated": (waiting.get(line) or [{}]).pop()}

    return [(n, tour | {"picks": list(map(visit, tour.get("picks") or ()))}) for n, tour in tours]


def _visits(tour: Data, inner: str) -> list[Data]:
    return [visit if isinstance(visit, dict) else {"id": visit} for visit in tour.get(inner) or ()]


@dataclass
class _TourWriter:
    """`target` is the problem's table of the places or lines that the tours of `name` visit."""

    name: str
    table: Shape
    inner: str
    target: str | None
    inputs: Inputs
    reader: Reader

    def page(self, number: int, tour: Data) -> Page:
        visits = _visits(tour, self.inner)
        lines = [{"No.": str(n), **dict(self._cells(visit))} for n, visit in enumerate(visits, 1)]
        headings = [key for key in lines[0] if any(line.get(key) for line in lines)]
        rows: list[list[object]] = [
            [*(line.get(key, "") for key in headings), "☐"] for line in lines
        ]
        self._insert_breaks(tour, visits, rows)
        who = [f"{key} {tour[key]}" for key in _WHO if tour.get(key) is not None]
        title = ", ".join([f"{singular(self.name).capitalize()} {number}", *who])
        facts = [
            self._fact(name, column, tour[name])
            for name, column in self.table.cells.items()
            if name not in (*_WHO, "via", "geometry", self.inner)
            and "money" not in (column.unit or "")
            if column.kind != "moment" and (tour.get(name) or column.is_time_of_day)
            if 0 < len(self.reader.text(name, column, tour.get(name))) <= 200
        ]
        own = next((str(tour[key]) for key in _WHO if tour.get(key) is not None), "")
        name = re.sub(r"[^\w ]", " ", f"Print {number} {own}")[:SHEET_NAME_LENGTH].strip()
        return Page(name, [*headings, "Done"], rows, titles=[title, " · ".join(facts)[:2000]])

    def _fact(self, name: str, column: Column, value: Any) -> str:
        if column.unit == "h" and not is_clock(column) and self.reader.clock_start is not None:
            heading = self.reader.heading(name, replace(column, unit=None))
            return f"{heading}: {duration_text(value)}"
        return ": ".join(self._cell(name, column, value))

    def _cells(self, visit: Data) -> Iterator[tuple[str, str]]:
        own = self.table.tables[self.inner].cells if self.inner in self.table.tables else {}
        cells = self.inputs.shape.tables[self.target].cells if self.target else {}
        row = self.inputs.rows[self.target].get(visit["id"], {}) if self.target else {}
        row = row | visit.get("allocated", {})
        yield "First reload at", visit.get("reload_before") or ""
        yield singular(self.target or self.inner).capitalize(), visit["id"]
        spare_headings, spare = self.inputs.spare.get(self.target or "", ([], {}))
        given = spare.get(visit["id"], [""] * len(spare_headings))
        # A space keeps the user's headings apart from ours.
        yield from (
            (f"{heading} ", cell) for heading, cell in zip(spare_headings, given, strict=True)
        )
        place = self._with_referred(row, cells)
        for name in _WHERE:
            if name in cells:
                yield self._cell(name, cells[name], place.get(name))
        for axes in (("lat", "lon"), ("x", "y")):
            at = [
                self.reader.text(axis, cells[axis], row.get(axis)) for axis in axes if axis in cells
            ]
            yield ", ".join(axes).capitalize(), ", ".join(filter(None, at))
        for name, column in sorted(own.items(), key=lambda cell: cell[0] == "departure"):
            if is_clock(column) and not name.startswith("window_"):
                yield self._cell(name, column, visit.get(name))
        yield "Window", self._window(visit) or self._window(row)
        has_own = "quantity" in own
        for name, column in ({"quantity": own["quantity"]} if has_own else cells).items():
            if column.unit in ("quantity", "volume") and column.role is None:
                yield self._cell(
                    name, column, (visit if has_own else row).get(name, column.default) or None
                )

    def _cell(self, name: str, column: Column, value: object) -> tuple[str, str]:
        return self.reader.heading(name, column), self.reader.text(name, column, value)

    def _with_referred(self, row: Data, cells: dict[str, Column]) -> Data:
        """A line that names a slot is where that slot is."""
        for name, column in cells.items():
            if column.refers_to in self.inputs.rows and not column.many and name in row:
                row = self.inputs.rows[str(column.refers_to)].get(row[name], {}) | row
        return row

    def _window(self, row: Data) -> str:
        span = row.get("window_start"), row.get("window_end")
        return "–".join(map(self._time, span)) if any(span) else ""

    def _time(self, hours: object) -> str:
        return self.reader.text("", Column("number", unit="h", role=Role.MOMENT), hours)

    def _insert_breaks(self, tour: Data, visits: list[Data], rows: list[list[object]]) -> None:
        for rest in sorted(rows_of(tour, "breaks"), key=lambda rest: -(rest.get("start") or 0)):
            start = rest.get("start") or 0
            before = sum((visit.get("departure") or 0) <= start + 1e-6 for visit in visits)
            text = f"Break {self._time(start)}–{self._time(rest.get('end'))}"
            rows.insert(before, ["", text, *[""] * (len(rows[0]) - 2)])
