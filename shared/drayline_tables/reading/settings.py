"""Single values, from a settings sheet or from `set` and `override`."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

from drayline_tables.reading.cells import EMPTY, BadCell, Cells, Conventions, Converter, text_of
from drayline_tables.reading.headings import Wanted
from drayline_tables.reading.mapping import Mapping
from drayline_tables.reading.origins import Origins
from drayline_tables.reading.sheets import Findings, Sheet, Spot, is_empty
from drayline_tables.shape import Column, Shape, get_at, plain, put_at, rows_of

_HEADINGS = {"setting", "settings", "key", "name", "parameter", "field", "ours"}


def pairs_in(sheet: Sheet) -> Iterator[tuple[int, str, object]]:
    """The row, name and value of each line of a two-column sheet, below any header."""
    filled = [(n, row) for n, row in enumerate(sheet.rows) if not all(map(is_empty, row))]
    left = min(
        (next(k for k, c in enumerate(row) if not is_empty(c)) for _, row in filled), default=0
    )
    lines = [(n, row) for n, row in filled if len(row) > left + 1 and not is_empty(row[left + 1])]
    top = next((n for n, row in lines if plain(row[left]) in _HEADINGS), -1)
    for n, row in lines:
        if n > top:
            yield n, text_of(row[left] or ""), row[left + 1]


@dataclass
class SettingsReader:
    """`shapes` by root, such as `options` and `problem`. A bare name is tried in that order."""

    shapes: dict[str, Shape]
    request: dict[str, Any]
    findings: Findings
    origins: Origins
    conventions: Conventions
    #: Where a template's sheet gave each setting.
    from_template: dict[str, Spot] = field(default_factory=dict)

    def from_sheet(self, sheet: Sheet) -> None:
        found: dict[str, tuple[Spot, Cells]] = {}
        for row, name, cell in pairs_in(sheet):
            left = next(n for n, given in enumerate(sheet.rows[row]) if not is_empty(given))
            if (setting := self.find(name)) is None:
                self.findings.fault(name[:200], self._unknown(name), Spot(sheet, row))
            elif setting.name in found:
                self.findings.fault(setting.name, f"{name} is set twice", Spot(sheet, row))
            elif not setting.column.derived:
                found[setting.name] = (
                    Spot(sheet, row, left + 1, "value"),
                    replace(setting, cells=[cell]),
                )
        converter = Converter(self.conventions, sheet.delimiter, [c for _, c in found.values()])
        is_template = any("takes" in row and "meaning" in row for row in sheet.rows[:1])
        for index, (path, (spot, cells)) in enumerate(found.items()):
            if (value := self._value(converter, index, cells, path, spot)) is not EMPTY:
                put_at(self.request, path, value)
                self.origins.others[path] = spot
                self.from_template |= {path: spot} if is_template else {}

    def from_flag(self, option: str, name: str, text: str) -> None:
        """`table.column` fills that column where it is empty; with `override`, everywhere."""
        where = self.conventions.dialect.option(option, f"{name}={text}"[:200])
        if setting := self.find(name):
            if (value := self._flag_value(setting, text, where)) is not EMPTY:
                put_at(self.request, setting.name, value)
                self.origins.others[setting.name] = where
                self.from_template.pop(setting.name, None)
        elif target := self.column_named(name):
            table, column, kind = target
            value = self._flag_value(Cells(kind, name=f"problem.{table}.{column}"), text, where)
            if value is not EMPTY:
                self._fill(table, column, value, option, f"{name}={text}"[:200])
        elif whole := self._part_named(name):
            try:
                put_at(self.request, whole, json.loads(text))
                self.origins.tables.pop(whole, None)
            except (ValueError, RecursionError):
                self.findings.fault(whole, f"{where}: this is no single value, so give it as JSON")
        else:
            self.findings.fault(name[:200], f"{where}: {self._unknown(name)}")

    def find(self, name: str) -> Cells | None:
        """The setting of this name, which may end in a unit, as in `Walking speed (km/h)`."""
        for root, shape in self.shapes.items():
            for path, column in shape.cells.items():
                if plain(name) in (plain(path), plain(root + path)) and "(" not in name:
                    return Cells(column, name=f"{root}.{path}")
        for root, shape in self.shapes.items():
            meanings = Wanted(
                "settings", shape.cells, Mapping(), by_name_only=shape.cells
            ).meanings(name)
            if len(meanings) == 1:
                [(path, (_, unit))] = meanings.items()
                return Cells(shape.cells[path], name=f"{root}.{path}", heading=name, unit=unit)
        return None

    def column_named(self, name: str) -> tuple[str, str, Column] | None:
        for table, rows in self.shapes["problem"].tables.items():
            for column, kind in rows.cells.items():
                if name.removeprefix("problem.") == f"{table}.{column}":
                    return table, column, kind
        return None

    def _fill(self, table: str, column: str, value: object, option: str, given: str) -> None:
        rows = rows_of(self.request, f"problem.{table}")
        chosen = [row for row in rows if option == "override" or get_at(row, column) is None]
        for row in chosen:
            put_at(row, column, value)
        dialect = self.conventions.dialect
        if not rows:
            self.findings.warn(
                f"{dialect.option(option, given)} changed no cell: there are no {table}"
            )
        elif len(chosen) < len(rows):
            changed = f"only {len(chosen):,} of {len(rows):,} cells" if chosen else "no cell"
            self.findings.warn(
                f"{dialect.option(option, given)} changed {changed}, since it fills only empty "
                f"ones; to replace values, use {dialect.option('override', given)}"
            )

    def _flag_value(self, setting: Cells, text: str, where: str) -> object:
        """Numbers have a decimal point, whatever the files have."""
        if text == "null" and setting.column.nullable:
            return None
        dialect = replace(self.conventions.dialect, decimal=None)
        setting = replace(setting, cells=[text])
        converter = Converter(replace(self.conventions, dialect=dialect), ",", [setting])
        return self._value(converter, 0, setting, setting.name, where)

    def _value(
        self, converter: Converter, index: int, cells: Cells, path: str, where: Spot | str
    ) -> object:
        try:
            value = converter.value(index, cells.cells[0])
        except BadCell as bad:
            if isinstance(where, Spot):
                self.findings.fault(path, str(bad), where)
            else:
                self.findings.fault(path, f"{where}: {bad}")
            return EMPTY
        for stated, target in cells.conversions.items():
            self.findings.warn(f"{where}: converted from {stated} to {target}")
        if value and cells.column.is_numeric:
            name = path.removeprefix("problem.")
            self.conventions.measures.note_unstated(name, cells.column, cells.stated)
        return value

    def _part_named(self, name: str) -> str | None:
        shape, name = self.shapes["problem"], name.removeprefix("problem.")
        return (
            f"problem.{name}" if name in (*shape.tables, *shape.matrices, *shape.groups()) else None
        )

    def _unknown(self, name: str) -> str:
        known = [path for shape in self.shapes.values() for path in shape.cells]
        close = get_close_matches(name[:200], known, n=1)
        return f"there is no setting {name[:200]}" + "".join(f"; is it {c}?" for c in close)
