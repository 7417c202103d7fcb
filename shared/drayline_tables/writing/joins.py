"""Which table of the problem a plan's column names, and the spare columns that go beside it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from drayline_schemas.files import JobSource
from drayline_schemas.views import MapLayer
from drayline_tables.reading.headings import Wanted
from drayline_tables.reading.mapping import Mapping
from drayline_tables.shape import Shape, last_of, rows_of, singular
from drayline_tables.vocabulary import OWN_NAME
from drayline_tables.writing.pages import Page

Data = dict[str, Any]


@dataclass
class Inputs:
    """What a job was given: its `problem` of this `shape`, and what else its files held."""

    shape: Shape
    problem: Data
    source: JobSource
    layers: Sequence[MapLayer] = ()

    @cached_property
    def rows(self) -> dict[str, dict[object, Data]]:
        """The rows of each table that has ids, by id."""
        keyed = (name for name, table in self.shape.tables.items() if "id" in table.cells)
        return {name: {row.get("id"): row for row in rows_of(self.problem, name)} for name in keyed}

    @cached_property
    def spare(self) -> dict[str, tuple[list[str], dict[object, list[str]]]]:
        """For each table, the headings of its spare columns and their cells by id."""
        return {
            kept.table: (kept.headings, dict(zip(kept.ids, kept.rows, strict=False)))
            for kept in self.source.spare_columns
            if all(len(row) == len(kept.headings) for row in kept.rows)
        }

    def table_named(self, path: str, column: str, ids: Collection[object]) -> str | None:
        """By the column's name, by the map's layers, or as the only table that has these ids."""
        own = singular(path) if column == "id" else column
        names = [name for name in self.rows if singular(name) == own]
        names += [
            place.removeprefix("problem.")
            for layer in self.layers
            if layer.rows == f"plan.{path}"
            for stop in layer.through
            if stop.column == ("id" if column == last_of(path) else column)
            for place in stop.places
        ]
        if not names and column in ("id", "picks", last_of(path)):
            names = ["lines"] if column == "picks" else [n for n in self.rows if self._has(n, ids)]
            names = names if len(names) == 1 else []
        return next((name for name in names if self._has(name, ids)), None)

    def _has(self, table: str, ids: Collection[object]) -> bool:
        return bool(ids) and all(key in self.rows.get(table, ()) for key in ids)


def with_spare_columns(page: Page, shape: Shape, inputs: Inputs, *, beside: bool) -> Page:
    """`shape` is the plan's. They follow their ids if `beside`, and else come last."""
    if not inputs.spare or not page.path:
        return page
    headings, rows = list(page.headings), [list(row) for row in page.rows]
    own_table = dict(shape.all_tables()).get(page.path, Shape())
    fields = Wanted(page.path, own_table.cells | page.columns, Mapping())

    def is_field(heading: str) -> bool:
        """Whether it would be taken for one when the sheet is read back as a plan."""
        meanings = fields.meanings(heading).items()
        return any(rank == OWN_NAME or name not in page.columns for name, (rank, _) in meanings)

    for name, column in page.columns.items():
        at = headings.index(name)
        ids = (
            {row[at] for row in rows} - {None} if column.kind == "text" and not column.many else ()
        )
        if (table := inputs.table_named(page.path, name, ids)) not in inputs.spare:
            continue
        own, cells = inputs.spare[str(table)]
        place = at + 1 if beside else len(headings)
        headings[place:place] = [
            f"{heading} of {singular(str(table)) if name == 'id' else name}"
            if heading in headings or is_field(heading)
            else heading
            for heading in own
        ]
        for row in rows:
            row[place:place] = [cell or None for cell in cells.get(row[at], [""] * len(own))]
    return replace(page, headings=headings, rows=rows)
