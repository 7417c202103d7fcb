"""Sheets into the tables of a problem or a plan, remembering where each row came from."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from drayline_tables.reading import matrices
from drayline_tables.reading.headings import Wanted
from drayline_tables.reading.mapping import Mapping
from drayline_tables.reading.origins import Origins
from drayline_tables.reading.records import Records
from drayline_tables.reading.rows import RecordReader
from drayline_tables.reading.sheets import Sheet, Spot
from drayline_tables.shape import Column, Shape, get_at, last_of, link_of, put_at

_LINK = Column("text")


def wanted_of(
    shape: Shape, name: str, mapping: Mapping, filled: Collection[str], there: Collection[str]
) -> Wanted:
    """The columns of a table or a group. `filled` are the `table.column` paths that `set` fills.

    A column that refers to a table takes an alias only if that table is needed or is `there`.
    """
    tables = dict(shape.all_tables())
    if name not in tables:
        cells = {
            path: replace(column, required=False) for path, column in shape.group(name).items()
        }
        return Wanted(name, cells, mapping)
    columns = {
        column: replace(kind, required=False) if f"{name}.{column}" in filled else kind
        for column, kind in tables[name].cells.items()
    }
    unknown = [
        column
        for column, kind in columns.items()
        if kind.refers_to and not kind.required and kind.refers_to not in there
    ]
    columns |= {link_of(name): _LINK} if tables[name].tables else {}
    return Wanted(name, columns, mapping, by_name_only=unknown)


@dataclass
class TableReader:
    """`sheets` by path. `filled` holds the `table.column` paths that `set` fills."""

    reader: RecordReader
    origins: Origins
    root: str
    shape: Shape
    sheets: dict[str, list[Sheet]]
    filled: Collection[str]

    def fill(self, data: dict[str, Any]) -> None:
        self._there = {*self.sheets, *(name for name in self.shape.tables if get_at(data, name))}
        self._share_matrices()
        for name in self.shape.matrices.keys() & self.sheets.keys():
            matrices.claim_unit(self.reader, self.sheets[name][0], name, self.shape)
        for name, table in self.shape.tables.items():
            if records := self._table(name, table, parent=None):
                self.origins.tables[f"{self.root}.{name}"] = records
                paths = [
                    f"{self.root}.{name}[{n}]" for n in range(len(records.values)) if table.tables
                ]
                self._descend(name, table, records, paths)
                # An optional table that a template left empty is one that was not given.
                if records.values or table.required or get_at(data, name) is not None:
                    put_at(data, name, records.values)
        for name in self.sheets:
            if name in self.shape.cells:
                self._list(name, self.shape.cells[name], data)
            elif name in self.shape.groups():
                self._group(name, data)
        for name in self.shape.matrices:
            for sheet in self.sheets.get(name, [])[:1]:
                matrices.read_matrix(self.reader, sheet, self.root, name, self.shape, data)
                self.origins.others[f"{self.root}.{name}"] = Spot(sheet)

    def _share_matrices(self) -> None:
        """One long table may have both distances and durations, and be called `travel`."""
        for name, matrix in self.shape.matrices.items():
            group = name.rpartition(".")[0]
            kin = [path for path, other in self.shape.matrices.items() if other.rows == matrix.rows]
            for sheet in [s for path in (*kin, group) for s in self.sheets.get(path, ())]:
                is_long = matrices.is_long(sheet, name, self.shape, self.reader.mapping)
                if is_long and matrices.holds(sheet, name, self.shape, self.reader.mapping):
                    self.sheets.setdefault(name, [sheet])
        held = [sheet for name in self.shape.matrices for sheet in self.sheets.get(name, ())]
        for group in self.shape.groups():
            if any(sheet in held for sheet in self.sheets.get(group, ())):
                del self.sheets[group]

    def _wanted(self, name: str) -> Wanted:
        return wanted_of(self.shape, name, self.reader.mapping, self.filled, self._there)

    def _table(self, name: str, table: Shape, parent: tuple[str, Shape] | None) -> Records | None:
        if table.derived:
            return None
        if name not in self.sheets:
            return None if parent else self._from_children(name, table)
        wanted = self._wanted(name)
        if parent:
            wanted.columns[link_of(parent[0])] = replace(_LINK, required=True)
            own = last_of(parent[0])
            wanted.columns |= {f"{own}.{n}": Column("text", derived=True) for n in parent[1].cells}
        return self.reader.read(self.sheets[name], self.root, wanted, self._may_number(name, table))

    def _may_number(self, name: str, table: Shape) -> bool:
        """Row numbers do as ids only where no other table could mean other rows by them."""
        is_named = any(
            column.refers_to == name and column.required
            for other in self._there & self.shape.tables.keys()
            for column in self.shape.tables[other].cells.values()
        )
        has_matrix = not self.shape.matrices.keys().isdisjoint(self.sheets)
        needs_id = "id" in table.cells and table.cells["id"].required and self.root == "problem"
        return needs_id and not is_named and not (has_matrix and table.is_of_places)

    def _from_children(self, name: str, table: Shape) -> Records | None:
        """One flat sheet, such as stops with their vehicle: rows that agree make one route."""
        child = next((c for c in table.tables if f"{name}.{c}" in self.sheets), None)
        if child is None:
            return None
        own, cells = last_of(name), table.tables[child].cells
        columns = cells | {f"{own}.{n}": kind for n, kind in table.cells.items()}
        also: dict[str, Any] = {f"{own}.{n}": [n] for n in table.cells if n not in cells}
        wanted = Wanted(
            f"{name}.{child}", columns | {link_of(name): _LINK}, self.reader.mapping, also
        )
        flat = self.reader.read(self.sheets.pop(f"{name}.{child}"), self.root, wanted)
        members: dict[str, list[int]] = {}
        heads = []
        for index, row in enumerate(flat.values):
            head = row.pop(own, {})
            key = repr((row.pop(link_of(name), None), head))
            heads += [head] * (key not in members)
            members.setdefault(key, []).append(index)
        for n, (head, chosen) in enumerate(zip(heads, members.values(), strict=True)):
            self.origins.tables[f"{self.root}.{name}[{n}].{child}"] = inner = flat.subset(chosen)
            put_at(head, child, inner.values)
        firsts = flat.subset([chosen[0] for chosen in members.values()])
        return Records(heads, firsts.parts, f"{own}.")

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
                    message = f"{key} is not exactly one row of {records.label}"
                    self.reader.findings.fault(
                        f"{self.root}.{name}", message, rows.spot(index, link)
                    )
                    return
                inner_paths.append(f"{paths[number[key]]}.{child}[{len(members[number[key]])}]")
                members[number[key]].append(index)
            for head, path, chosen in zip(records.values, paths, members, strict=True):
                if chosen or inner.required:
                    self.origins.tables[f"{path}.{child}"] = own = rows.subset(chosen)
                    put_at(head, child, own.values)
            self._descend(f"{name}.{child}", inner, rows, inner_paths)

    def _list(self, name: str, column: Column, data: dict[str, Any]) -> None:
        """A list such as `open`, as a sheet of one column."""
        short = last_of(name)
        one = {short: replace(column, many=False, required=not column.derived)}
        wanted = Wanted(name, one, self.reader.mapping, {short: ["id", "value"]})
        records = self.reader.read(self.sheets[name], self.root, wanted)
        if not column.derived:
            put_at(data, name, [row[short] for row in records.values if short in row])
            self.origins.others[f"{self.root}.{name}"] = Spot(self.sheets[name][0])

    def _group(self, name: str, data: dict[str, Any]) -> None:
        """Nested settings such as `supplier`, as a sheet of one row."""
        wanted, path = self._wanted(name), f"{self.root}.{name}"
        records = self.reader.read(self.sheets[name], self.root, wanted)
        if len(records.values) > 1:
            self.reader.findings.fault(path, f"{name} takes one row", records.spot(1))
        for column in wanted.columns if records.values else ():
            if (value := get_at(records.values[0], column)) is not None:
                put_at(data, f"{name}.{column}", value)
                self.origins.others[f"{path}.{column}"] = records.spot(0, column)
