"""What a user is told about how one sheet was read."""

from dataclasses import dataclass
from statistics import median
from typing import Any

from drayline_schemas.files import Recognition
from drayline_schemas.wording import figure, listing
from drayline_tables.reading.cells import Conventions
from drayline_tables.reading.headings import ROW_NUMBER
from drayline_tables.reading.records import Part
from drayline_tables.reading.sheets import Findings, Spot, is_empty
from drayline_tables.shape import Column

# More hours than this for a task, or on a day's clock, are more likely to be minutes.
LONG_TASK_H, LATE_HOUR = 5, 240


@dataclass
class Remarks:
    part: Part
    path: str
    conventions: Conventions
    findings: Findings

    def about(self, values: dict[str, list[Any]], fields: dict[str, Column]) -> None:
        self._aliases()
        self._spare_columns(fields)
        for name, column in values.items():
            if name in self.part.read and self.part.columns[name].is_numeric:
                self._units(name, [value for value in column[:1000] if type(value) in (int, float)])
        if hidden := len(set(self.part.sheet.hidden_rows).intersection(self.part.rows)):
            self._say(
                f"rows that are hidden, as by a filter, were read too: {hidden:,}; to leave them "
                "out, delete them or put a filter in the mapping"
            )

    def _say(self, message: str) -> None:
        self.findings.warn(f"{self.part.sheet.label}: {message}")

    def _doubt(self, position: int, message: str, mapping: str) -> None:
        option = self.conventions.dialect.option("map", f"{self.part.table}.{mapping}")
        spot = Spot(
            self.part.sheet, self.part.header.row, position, self.part.header.heading(position)
        )
        self.findings.doubt(self.path, f"{message}; if so, use {option}", spot)

    def _aliases(self) -> None:
        header, meanings = self.part.header, dict[int, list[str]]()
        for name, source in header.sources.items():
            if source.matched_by is Recognition.ALIAS and not self.part.columns[name].derived:
                meanings.setdefault(source.position, []).append(name)
        if meanings.pop(ROW_NUMBER, None):
            seen = listing(filter(None, header.headings), 30)
            message = f"none of {seen} is an id, so each row has its number"
            self.findings.doubt(self.path, message, Spot(self.part.sheet, header.row))
        pairs = [
            f"{header.heading(n)} as {', '.join(names)}" for n, names in sorted(meanings.items())
        ]
        if pairs:
            self._say(f"read {'; '.join(pairs)}")

    def _spare_columns(self, fields: dict[str, Column]) -> None:
        part, header = self.part, self.part.header
        taken = header.taken() | {n for found in header.rivals.values() for n in found}
        filling = {s.position for name, s in header.sources.items() if name in fields and not s.cut}
        part.spare = [
            position
            for position, heading in enumerate(header.headings)
            if position not in filling and (heading or not all(map(is_empty, part.cells(position))))
        ]
        if unused := [header.heading(position) for position in part.spare if position not in taken]:
            self._say(f"columns not used: {listing(unused, 30)}")
        for position, names in header.doubts.items():
            if names := [name for name in names if name not in header.sources]:
                mapping = f"{names[0]}={header.heading(position)}"
                self._doubt(position, f"may mean {' or '.join(names)}", mapping)

    def _units(self, name: str, numbers: list[float]) -> None:
        cells, position = self.part.read[name], self.part.header.sources[name].position
        for stated, target in cells.conversions.items():
            self._say(f"{cells.heading} is converted from {stated} to {target}")
        if not any(numbers):
            return
        self.conventions.measures.note_unstated(cells.name, cells.column, cells.stated)
        if (
            cells.unit
            and "1" in cells.stated
            and max(numbers) <= 0.01
            and cells.factors.get("", 1) < 1
        ):
            message = "has no value above 1%, and may hold fractions"
            self._doubt(position, message, f"{name}={cells.heading}|unit=fraction")
        is_bare = cells.column.unit == "h" and not cells.stated and "" in cells.factors
        if is_bare and self.conventions.clock.on_globe:
            is_task = not cells.column.role and name.endswith(("_time", "duration"))
            most = LONG_TASK_H if is_task else LATE_HOUR
            if (usual := median(filter(None, numbers))) >= most:
                message = f"is read as hours, but values such as {figure(usual)} may be minutes"
                self._doubt(position, message, f"{name}={cells.heading}|unit=min")
