"""A reading as a validated request: its faults in their cells, and its bad rows left out."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from drayline_schemas.base import Fault
from drayline_schemas.files import Audience, CellFault, JobSource, MissingInput, SpareColumns
from drayline_schemas.wording import listing
from drayline_tables.reading.cells import text_of
from drayline_tables.reading.records import Records
from drayline_tables.reading.request import Reading
from drayline_tables.reading.sheets import TooLarge, is_empty
from drayline_tables.shape import get_at, shape_of

# Validation names a hundred faults at a time. Cells that are out of range are skipped before it.
MOST_ROUNDS = 30
MOST_KEPT_SKIPS = 100_000


@dataclass
class Outcome:
    body: bytes = b""
    faults: list[CellFault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    missing: list[MissingInput] = field(default_factory=list)


def conclude(
    reading: Reading, validate: Callable[[bytes], Sequence[Fault]], most_bytes: int
) -> Outcome:
    """Raises `TooLarge`."""
    findings, outcome = reading.findings, Outcome(faults=list(reading.findings.faults))
    for rounds in range(0 if outcome.faults else MOST_ROUNDS):
        text = json.dumps(reading.request, separators=(",", ":"), ensure_ascii=False)
        outcome.body = text.encode(errors="backslashreplace")
        if len(outcome.body) > most_bytes:
            raise TooLarge
        faults = validate(outcome.body)
        if not (
            reading.upload.skip_bad_rows and rounds + 1 < MOST_ROUNDS and _skip(reading, faults)
        ):
            outcome.faults, outcome.missing = reading.origins.explain(
                faults, reading.upload.dialect
            )
            break
    outcome.missing = [*reading.reader.missing, *_missing_settings(reading), *outcome.missing]
    outcome.faults = [_with_advice(fault, reading) for fault in outcome.faults]
    outcome.warnings = list(findings.warnings)
    if skipped := findings.skipped:
        reasons = "; ".join(fault.message for fault in skipped[:10])
        more = "; the sheet skipped_rows of the result lists them all" if skipped[10:] else ""
        outcome.warnings.insert(0, f"bad rows skipped: {len(skipped):,}. {reasons}{more}")
    return outcome


def refusal(reading: Reading, outcome: Outcome) -> list[Fault]:
    """The faults, then what may explain them: a refused upload has no warnings."""
    if not outcome.faults:
        return []
    findings = reading.findings
    faults = [*outcome.faults, *findings.doubts, *findings.skipped[:10]][: findings.most_faults]
    rows = sum(fault.column is not None and "[" in fault.path for fault in outcome.faults)
    if rows > 1 and not reading.upload.skip_bad_rows:
        option = reading.upload.dialect.option("skip_bad_rows")
        faults[99:] = []
        faults.append(CellFault(path="files", message=f"to leave bad rows out, use {option}"))
    return [Fault(path=fault.path, message=fault.message) for fault in faults]


def source_of(reading: Reading) -> JobSource:
    """What stays with the job, to come back beside its plan."""
    tables = {kept.table: kept for kept in reading.carried.spare_columns}
    for path, records in reading.origins.tables.items():
        root, _, name = path.partition(".")
        if root == "problem" and (spare := _spare_columns(name, records)):
            tables[name] = spare
    return JobSource(
        spare_columns=list(tables.values()),
        units=reading.carried.units | reading.conventions.measures.names(),
        skipped=reading.findings.skipped[:MOST_KEPT_SKIPS],
    )


def _spare_columns(table: str, records: Records) -> SpareColumns | None:
    if not records.values or "id" not in records.values[0]:
        return None
    columns: dict[str, list[str]] = {}
    start = 0
    for part in records.parts:
        names = [part.header.heading(position) for position in part.spare]
        for number, (name, position) in enumerate(zip(names, part.spare, strict=True)):
            heading = f"{name} #{position + 1}" if name in names[:number] else name
            cells = ["" if is_empty(cell) else text_of(cell) for cell in part.cells(position)]
            column = columns.setdefault(heading, [""] * len(records.values))
            column[start : start + len(cells)] = cells
        start += len(part.rows)
    if not (columns := {heading: cells for heading, cells in columns.items() if any(cells)}):
        return None
    return SpareColumns.model_construct(
        table=table,
        headings=list(columns),
        ids=[str(row.get("id")) for row in records.values],
        rows=list(map(list, zip(*columns.values(), strict=True))),
    )


def _skip(reading: Reading, faults: Sequence[Fault]) -> bool:
    """Leaves out the rows that have these faults, unless a table would lose all it has."""
    bad: dict[int, tuple[Records, dict[int, CellFault]]] = {}
    for fault in faults:
        row = reading.origins.row_of(fault.path)
        if row and fault.path.startswith("problem.") and not reading.origins.lacking_column(fault):
            rows = bad.setdefault(id(row[0]), (row[0], {}))[1]
            rows.setdefault(row[1], reading.origins.locate(fault))
    if any(len(rows) == len(records.values) for records, rows in bad.values()):
        return False
    for records, rows in bad.values():
        reading.findings.skipped += rows.values()
        records.drop(rows)
    return bool(bad)


def _missing_settings(reading: Reading) -> list[MissingInput]:
    cells = shape_of(reading.target.problem).cells
    return [
        MissingInput(table="settings", field=path)
        for path, column in cells.items()
        if column.required and get_at(reading.request, f"problem.{path}") is None
    ]


def _with_advice(fault: CellFault, reading: Reading) -> CellFault:
    """Says how to give a table or a setting that is not there."""
    shape, name = shape_of(reading.target.problem), fault.path.removeprefix("problem.")
    option, advice = reading.upload.dialect.option, None
    if fault.source or get_at(reading.request, fault.path) is not None:
        return fault
    if name in shape.tables:
        cells = shape.tables[name].cells
        shown = [c for c, kind in cells.items() if kind.required or c in ("lat", "lon")]
        shown += [c for c, kind in cells.items() if kind.role == "limit"][:1]
        advice = f"add a file or a sheet of {name}, with columns such as {listing(shown)}"
    elif reading.upload.dialect.audience is Audience.CONSOLE:
        return fault
    elif name in shape.cells:
        advice = f"give it with {option('set', f'{name}=VALUE')}"
    elif needed := [f"{name}.{c}" for c, kind in shape.group(name).items() if kind.default is None]:
        advice = f"give {listing(needed, 6)}, as with {option('set', f'{needed[0]}=VALUE')}"
    return fault.model_copy(update={"message": f"{fault.message}; {advice}"}) if advice else fault
