"""What is settled once all tables are read: those left out, and what a template left in."""

import json
from collections.abc import Collection
from typing import Any

from drayline_schemas.wording import listing
from drayline_tables.reading.origins import Origins
from drayline_tables.reading.rows import RecordReader
from drayline_tables.reading.sheets import Findings, Spot
from drayline_tables.shape import Shape, get_at, put_at, rows_of, singular

Data = dict[str, Any]


def imply_tables(shape: Shape, problem: Data, filled: Collection[str], findings: Findings) -> None:
    """Adds the tables that would only repeat ids, or that `filled` columns give in one row."""
    has_matrix = any(get_at(problem, name) for name in shape.matrices)
    for name, table in shape.tables.items():
        given = {path.removeprefix(f"{name}.") for path in filled if path.startswith(f"{name}.")}
        required = {column for column, kind in table.cells.items() if kind.required}
        if get_at(problem, name) or "id" not in table.cells or required - given - {"id"}:
            continue
        ids, sources = _references(shape, problem, name, by_name=bool(given))
        if table.is_of_places and not has_matrix and not given & {"lat", "x"}:
            continue
        if ids:
            put_at(problem, name, [{"id": key} for key in ids])
            findings.warn(f"{name} are not given, and are the {len(ids):,} in {listing(sources)}")
        elif given and table.required:
            put_at(problem, name, [{} if "id" in given else {"id": singular(name)}])


def skip_orphans(shape: Shape, problem: Data, origins: Origins, reader: RecordReader) -> None:
    """Skips the rows that name a row which is not there, perhaps because it was skipped."""
    for name, table in shape.tables.items():
        records = origins.tables.get(f"problem.{name}")
        for column, kind in table.cells.items():
            if not records or not kind.refers_to or kind.many:
                continue
            known = {
                row.get("id")
                for row in rows_of(problem, kind.refers_to)
                if type(row.get("id")) is str
            }
            orphans = [
                n
                for n, row in enumerate(records.values)
                if column in row and row[column] not in known
            ]
            for n in orphans if known else ():
                message = f"{records.values[n][column]} is not an id in {kind.refers_to}"
                reader.refuse(f"problem.{name}", message, records.spot(n, column))
            records.drop(set(orphans) if known else ())


def review_template(
    shape: Shape, request: Data, example: Data, settings: dict[str, Spot], findings: Findings
) -> None:
    """Beside the user's own rows, the example's options are dropped and the rest of it is named."""
    tables = [f"problem.{name}" for name in shape.tables]
    unchanged = [path for path in tables if _is_same(get_at(request, path), get_at(example, path))]
    if len(unchanged) == len(tables):
        return
    left = [path for path in settings if get_at(request, path) == get_at(example, path)]
    kept = []
    for path in left:
        root, _, name = path.partition(".")
        given = f"{name}={json.dumps(get_at(request, path), ensure_ascii=False)}"
        if root == "options":
            del request[root][name]
            findings.warn(
                f"{settings[path]}: {given} suits only the template's example, and is not used"
            )
        else:
            kept.append(given)
    kept += [f"the table {path.partition('.')[2]}" for path in unchanged if get_at(example, path)]
    if kept:
        findings.warn(
            f"these are still as in the template's example, and hold for your data: "
            f"{listing(kept, 40)}; change or clear what is not yours"
        )


def _is_same(rows: Any, example: Any) -> bool:
    if not isinstance(rows, list) or not example:
        return not rows and not example
    return len(rows) == len(example) and all(
        isinstance(row, dict) and all(row.get(key) == value for key, value in own.items() if value)
        for row, own in zip(rows, example, strict=True)
    )


def _references(
    shape: Shape, problem: Data, target: str, by_name: bool
) -> tuple[list[str], list[str]]:
    """The ids by which other tables name the rows of this one, and the columns that have them.

    `by_name`, a column `item` names `items` even if it may name more than these.
    """
    ids, sources = dict[str, None](), []
    for name, table in shape.tables.items():
        for column, kind in table.cells.items():
            is_reference = kind.refers_to == target or (by_name and column == singular(target))
            if is_reference and not kind.many:
                cells = (row.get(column) for row in rows_of(problem, name))
                if found := dict.fromkeys(cell for cell in cells if isinstance(cell, str)):
                    ids |= found
                    sources.append(f"{name}.{column}")
    return list(ids), sources
