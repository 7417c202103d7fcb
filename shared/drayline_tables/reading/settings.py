"""Single values, from a settings sheet or from `--set`."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from drayline_tables.reading.cells import EMPTY, BadCell, Converter, text_of
from drayline_tables.reading.sheets import Dialect, Findings, Sheet, is_empty
from drayline_tables.reading.tables import Origins
from drayline_tables.shape import Column, Shape, get_at, plain, put_at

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

    def from_sheet(self, sheet: Sheet, dialect: Dialect) -> None:
        found, seen = [], set()
        for row, name, cell in pairs_in(sheet):
            if (setting := self._find(name)) is None:
                self.findings.fault(name[:200], f"{sheet.at(row)}: {self._unknown(name)}")
            elif setting[0] in seen:
                self.findings.fault(setting[0], f"{sheet.at(row)}: {name} is set twice")
            elif not setting[1].derived:
                seen.add(setting[0])
                found.append((row, *setting, cell))
        converter = Converter(dialect, sheet.delimiter, [(c, [cell]) for _, _, c, cell in found])
        for index, (row, path, _, cell) in enumerate(found):
            self._put(path, sheet.at(row, "value"), converter, index, cell)

    def from_flag(self, name: str, text: str) -> None:
        """`table.column` fills that column wherever it is empty. Numbers have a decimal point."""
        where = f"--set {name}"
        if setting := self._find(name):
            path, column = setting
            if text == "null" and column.nullable:
                put_at(self.request, path, None)
            else:
                self._put(path, where, _flag_converter(column), 0, text)
        elif target := self.column_named(name):
            self._fill(*target, where, text)
        elif whole := self._part_named(name):
            try:
                put_at(self.request, whole, json.loads(text))
            except (ValueError, RecursionError):
                self.findings.fault(whole, f"{where}: this is no single value, so give it as JSON")
        else:
            self.findings.fault(name[:200], f"{where}: {self._unknown(name)}")

    def column_named(self, name: str) -> tuple[str, str, Column] | None:
        for table, rows in self.shapes["problem"].tables.items():
            for column, kind in rows.cells.items():
                if name.removeprefix("problem.") == f"{table}.{column}":
                    return table, column, kind
        return None

    def _fill(self, table: str, column: str, kind: Column, where: str, text: str) -> None:
        rows = get_at(self.request, f"problem.{table}")
        try:
            value = _flag_converter(kind).value(0, text)
        except BadCell as bad:
            self.findings.fault(f"problem.{table}", f"{where}: {bad}")
            return
        for row in rows if isinstance(rows, list) and value is not EMPTY else ():
            if isinstance(row, dict) and get_at(row, column) is None:
                put_at(row, column, value)

    def _put(self, path: str, where: str, converter: Converter, index: int, cell: object) -> None:
        try:
            if (value := converter.value(index, cell)) is not EMPTY:
                put_at(self.request, path, value)
                self.origins.others[path] = where
        except BadCell as bad:
            self.findings.fault(path, f"{where}: {bad}")

    def _find(self, name: str) -> tuple[str, Column] | None:
        for root, shape in self.shapes.items():
            for path, column in shape.cells.items():
                if plain(name) in (plain(path), plain(root + path)):
                    return f"{root}.{path}", column
        return None

    def _part_named(self, name: str) -> str | None:
        shape, name = self.shapes["problem"], name.removeprefix("problem.")
        return (
            f"problem.{name}" if name in (*shape.tables, *shape.matrices, *shape.groups()) else None
        )

    def _unknown(self, name: str) -> str:
        known = [path for shape in self.shapes.values() for path in shape.cells]
        close = get_close_matches(name[:200], known, n=1)
        return f"there is no setting {name[:200]}" + "".join(f"; is it {c}?" for c in close)


def _flag_converter(column: Column) -> Converter:
    return Converter(Dialect(), ",", [(column, ())])
