"""Sheets into the tables of a problem or a plan, remembering where each row came from."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from drayline_tables.reading.matrices import read_matrix
from drayline_tables.reading.records import RecordReader, Records
from drayline_tables.reading.sheets import Sheet
from drayline_tables.shape import Column, Shape, get_at, put_at

_LINK = Column("text")


@dataclass
class Origins:
    """Where in the files a path such as `problem.customers[3].demand` was read."""

    tables: dict[str, tuple[Records, list[int] | None]] = field(default_factory=dict)
    others: dict[str, str] = field(default_factory=dict)

    def of(self, path: str) -> str | None:
        for step in reversed(list(re.finditer(r"\[(\d+)\]", path))):
            if (table := path[: step.start()]) in self.tables:
                records, chosen = self.tables[table]
                index = int(step[1]) if chosen is None else chosen[int(step[1])]
                return records.at(index, path[step.end() + 1 :].partition("[")[0])
        whole = path.partition("[")[0]
        return self.tables[whole][0].sheet.label if whole in self.tables else self.others.get(whole)


def link_of(table: str) -> str:
    """The column by which the rows within a table's rows name their row."""
    return f"{table.rpartition('.')[2]}_row"


@dataclass
class TableReader:
    """`sheets` by path. `given` holds `table.column` paths that `--set` fills."""

    reader: RecordReader
    origins: Origins
    root: str
    sheets: dict[str, Sheet]
    given: set[str]

    def fill(self, shape: Shape, data: dict[str, Any]) -> None:
        for name, table in shape.tables.items():
            if records := self._table(name, table, parent=None):
                self.origins.tables[f"{self.root}.{name}"] = (records, None)
                self._descend(
                    name,
                    table,
                    records,
                    [f"{self.root}.{name}[{n}]" for n in range(len(records.values))],
                )
                # An optional table that a template left empty is one that was not given.
                if records.values or table.required or get_at(data, name) is not None:
                    put_at(data, name, records.values)
        for name, sheet in self.sheets.items():
            if name in shape.matrices:
                read_matrix(self.reader, sheet, self.root, name, shape, data)
                self.origins.others[f"{self.root}.{name}"] = sheet.label
            elif name in shape.cells:
                self._list(name, shape.cells[name], data)
            elif name in shape.groups():
                self._group(name, shape, data)

    def _table(self, name: str, table: Shape, parent: tuple[str, Shape] | None) -> Records | None:
        if table.derived:
            return None
        if name not in self.sheets:
            return None if parent else self._from_children(name, table)
        columns = {
            column: replace(kind, required=False) if f"{name}.{column}" in self.given else kind
            for column, kind in table.cells.items()
        }
        columns |= {link_of(name): _LINK} if table.tables else {}
        if parent:
            columns[link_of(parent[0])] = replace(_LINK, required=True)
            own = parent[0].rpartition(".")[2]
            columns |= {f"{own}.{n}": Column("text", derived=True) for n in parent[1].cells}
        return self.reader.read(self.sheets[name], f"{self.root}.{name}", columns)

    def _from_children(self, name: str, table: Shape) -> Records | None:
        """One flat sheet, such as stops with their vehicle: rows that agree make one route."""
        child = next((c for c in table.tables if f"{name}.{c}" in self.sheets), None)
        if child is None:
            return None
        own, cells = name.rpartition(".")[2], table.tables[child].cells
        columns = cells | {f"{own}.{n}": kind for n, kind in table.cells.items()}
        also: dict[str, Any] = {f"{own}.{n}": [n] for n in table.cells if n not in cells}
        sheet = self.sheets.pop(f"{name}.{child}")
        flat = self.reader.read(
            sheet, f"{self.root}.{name}.{child}", columns | {link_of(name): _LINK}, also
        )
        members: dict[str, list[int]] = {}
        records = Records(
            sheet, headings={n: flat.headings.get(f"{own}.{n}", n) for n in table.cells}
        )
        for index, row in enumerate(flat.values):
            head = row.pop(own, {})
            key = repr((row.pop(link_of(name), None), head))
            if key not in members:
                records.values.append(head)
                records.rows.append(flat.rows[index])
            members.setdefault(key, []).append(index)
        for n, (head, chosen) in enumerate(zip(records.values, members.values(), strict=True)):
            put_at(head, child, [flat.values[index] for index in chosen])
            self.origins.tables[f"{self.root}.{name}[{n}].{child}"] = (flat, chosen)
        return records

    def _descend(self, name: str, table: Shape, records: Records, paths: list[str]) -> None:
        """Hang the rows of inner tables under the rows that they name."""
        if not table.tables:
            return
        link = link_of(name)
        keys = [
            row.pop(link, None) or row.get("id") or str(n + 1)
            for n, row in enumerate(records.values)
        ]
        number = {key: n for n, key in enumerate(keys)}
        for child, inner in table.tables.items():
            if (rows := self._table(f"{name}.{child}", inner, (name, table))) is None:
                continue
            members: list[list[int]] = [[] for _ in keys]
            inner_paths = []
            for index, row in enumerate(rows.values):
                key = row.pop(link, "nothing")
                if key not in number or len(number) < len(keys):
                    message = f"{key} is not exactly one row of {records.sheet.label}"
                    self.reader.findings.fault(
                        f"{self.root}.{name}", f"{rows.at(index, link)}: {message}"
                    )
                    return
                inner_paths.append(f"{paths[number[key]]}.{child}[{len(members[number[key]])}]")
                members[number[key]].append(index)
            for head, path, chosen in zip(records.values, paths, members, strict=True):
                if chosen or inner.required:
                    put_at(head, child, [rows.values[index] for index in chosen])
                    self.origins.tables[f"{path}.{child}"] = (rows, chosen)
            self._descend(f"{name}.{child}", inner, rows, inner_paths)

    def _list(self, name: str, column: Column, data: dict[str, Any]) -> None:
        """A list such as `open`, as a sheet of one column."""
        short, path = name.rpartition(".")[2], f"{self.root}.{name}"
        one = {short: replace(column, many=False, required=not column.derived)}
        records = self.reader.read(self.sheets[name], path, one, {short: ["id", "value"]})
        if not column.derived:
            put_at(data, name, [row[short] for row in records.values if short in row])
            self.origins.others[path] = records.sheet.label

    def _group(self, name: str, shape: Shape, data: dict[str, Any]) -> None:
        """Nested settings such as `supplier`, as a sheet of one row."""
        columns = {
            path.removeprefix(f"{name}."): replace(column, required=False)
            for path, column in shape.cells.items()
            if path.startswith(f"{name}.")
        }
        records = self.reader.read(self.sheets[name], f"{self.root}.{name}", columns)
        if len(records.values) > 1:
            self.reader.findings.fault(
                f"{self.root}.{name}", f"{records.at(1, '')}: {name} takes one row"
            )
        for column in columns if records.values else ():
            if (value := get_at(records.values[0], column)) is not None:
                put_at(data, f"{name}.{column}", value)
                self.origins.others[f"{self.root}.{name}.{column}"] = records.at(0, column)
