"""Tracing a fault of a request back to the cell that it came from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from drayline_schemas.base import Fault
from drayline_schemas.files import CellFault, MissingInput
from drayline_schemas.wording import listing
from drayline_tables.reading.records import Part, Records
from drayline_tables.reading.sheets import Dialect, Spot


@dataclass
class Origins:
    """Where a path such as `problem.customers[3].demand` was read: in a sheet, or an option."""

    tables: dict[str, Records] = field(default_factory=dict)
    others: dict[str, Spot | str] = field(default_factory=dict)

    def row_of(self, path: str) -> tuple[Records, int, str] | None:
        """The table, the row's index and the field."""
        for step in reversed(list(re.finditer(r"\[(\d+)\]", path))):
            records = self.tables.get(path[: step.start()])
            if records and int(step[1]) < len(records.values):
                return records, int(step[1]), path[step.end() + 1 :].partition("[")[0]
        return None

    def locate(self, fault: Fault) -> CellFault:
        whole = fault.path.partition("[")[0]
        where = self.others.get(whole)
        if row := self.row_of(fault.path):
            where = row[0].spot(*row[1:])
        elif whole in self.tables and self.tables[whole].parts:
            where = Spot(self.tables[whole].parts[0].sheet)
        if isinstance(where, Spot):
            return where.fault(fault.path, fault.message)
        return CellFault(
            path=fault.path, message=f"{where}: {fault.message}" if where else fault.message
        )

    def lacking_column(self, fault: Fault) -> tuple[Part, str] | None:
        """The sheet and the field, if the fault is about a column that the sheet does not have."""
        if (row := self.row_of(fault.path)) is None or not re.search(
            "needs|required", fault.message
        ):
            return None
        records, index, name = row
        part = records.origin(index)[0]
        is_absent = name in part.columns and name not in part.header.sources
        is_empty = all(name not in record for record in records.values[:1000])
        return (part, name) if is_absent and is_empty else None

    def explain(
        self, faults: Iterable[Fault], dialect: Dialect
    ) -> tuple[list[CellFault], list[MissingInput]]:
        """A column that is lacking gets one message, and not one for each row."""
        found, missing = [], []
        for fault in faults:
            if not (lacking := self.lacking_column(fault)):
                found.append(self.locate(fault))
                continue
            part, name = lacking
            if (gap := MissingInput(table=part.table, field=name)) not in missing:
                missing.append(gap)
                seen = listing(filter(None, part.header.headings), 30)
                option = dialect.option("map", f"{part.table}.{name}=HEADING")
                message = f"there is no column {name} among {seen} ({fault.message}); "
                message += f"name yours with {option}"
                if name in ("lat", "x"):
                    message += ", or send a table of postcodes or towns with their coordinates"
                found.append(Spot(part.sheet, part.header.row).fault(fault.path, message))
        return found, missing
