"""Huge numbers that stand for "never" or "unlimited", such as 999999, 2147483647 and 1e12."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from statistics import median_low
from typing import Any

from pydantic import BaseModel

from drayline_schemas.base import marks
from drayline_schemas.numeric_columns import NumericColumn, NumericField, numeric_columns
from drayline_schemas.units import Role
from drayline_schemas.wording import figure, listing

SMALLEST = 9_999
INTEGER_LIMITS = {2**31 - 1, 2**31, 2**32 - 1, 2**32}
MOST_DISTINCT = 200
MOST_NAMED = 5


def find_sentinels(problem: BaseModel) -> Iterator[tuple[NumericColumn, float]]:
    """Each cost, limit or matrix that has sentinel values, with the least of them."""
    by_unit = defaultdict(list)
    for column in numeric_columns(problem):
        if column.field.role is not Role.COORDINATE:
            by_unit[column.field.unit.removesuffix("/period")].append(column)
    for columns in by_unit.values():
        tops = [
            (column, sorted(large)[-MOST_DISTINCT:])
            for column in columns
            if _can_hold_one(column.field) and (large := _large_values(column))
        ]
        if not tops:
            continue
        peers = [v for column in columns for v in column.sample() if not _has_the_form(v)]
        usual = (median_low(peers), max(peers)) if peers else None
        for column, values in tops:
            if found := [v for v in values if _is_sentinel(v, column.field, usual)]:
                yield column, found[0]


def sentinel_warnings(problem: BaseModel) -> Iterator[str]:
    for column, least in find_sentinels(problem):
        field, count = column.field, sum(value >= least for value in column.values())
        names = list(islice(_cell_names(problem, column, least), MOST_NAMED))
        names += [f"{count - len(names):,} more"] * (count > len(names) > 0)
        where = f" for {listing(names)}" if names else ""
        more = " or more" * (max(column.values()) > least)
        yield (
            f"{field} is {figure(least)}{more}{where}, which is taken as it stands; "
            f"{_advice(field)}"
        )


def _can_hold_one(field: NumericField) -> bool:
    is_length = field.name in ("length", "extra_distance")
    return field.is_cost or _reads_as_limit(field) or field.is_matrix or is_length


def _reads_as_limit(field: NumericField) -> bool:
    return field.is_limit or field.name.startswith("max_")


def _large_values(column: NumericColumn) -> set[float]:
    """The largest of each row of a matrix, which spares a set of millions."""
    values: Any = column.values()
    if column.field.is_matrix:
        values = [max(filter(None, row), default=0) for row in column.matrix] + column.sample()
    return {value for value in values if value >= SMALLEST}


def _has_the_form(value: float) -> bool:
    return value >= SMALLEST and (_is_marker(value) or (value >= 1e6 and _is_power_of_ten(value)))


def _is_marker(value: float) -> bool:
    return value in INTEGER_LIMITS or re.fullmatch(r"9+(\.9+|\.0)?", repr(value)) is not None


def _is_power_of_ten(value: float) -> bool:
    return value == 10.0 ** round(math.log10(value))


def _is_sentinel(value: float, field: NumericField, usual: tuple[float, float] | None) -> bool:
    """`usual` has the median and the largest of the problem's other values in this unit."""
    if _is_marker(value):
        return value > usual[1] * (1 if value > 1e5 else 10) if usual else value >= 99_999
    if _is_power_of_ten(value) and value >= (1e6 if field.nullable else 1e8):
        return value >= 1e3 * usual[1] if usual else value >= 1e9
    return usual is not None and value >= max(1e9, 1e6 * usual[0])


def _cell_names(problem: BaseModel, column: NumericColumn, least: float) -> Iterator[str]:
    field, owner = column.field, column.owners[0]
    if field.is_matrix:
        rows, columns = _matrix_ids(owner, field.name)
        for start, row in zip(rows, column.matrix, strict=False):
            if max(filter(None, row), default=0) >= least:
                cells = zip(columns, row, strict=False)
                yield from (f"{start} to {end}" for end, cell in cells if (cell or 0) >= least)
    elif field.path and isinstance(_at(problem, field.path), list):
        for index, row in enumerate(column.owners):
            if (getattr(row, field.name) or 0) >= least:
                yield _row_name(row) or f"row {index + 1}"


def _at(node: Any, path: tuple[str, ...]) -> Any:
    return _at(getattr(node, path[0]), path[1:]) if path else node


def _matrix_ids(owner: Any, name: str) -> tuple[list[str], list[str]]:
    if rows := marks(type(owner), "x-rows").get(name):
        tables = getattr(owner, rows), getattr(owner, marks(type(owner), "x-columns")[name])
        return [row.id for row in tables[0]], [row.id for row in tables[1]]
    return owner.ids or [], owner.to_ids or owner.ids or []


def _row_name(row: Any) -> str:
    """Its id, or else its first text columns."""
    if name := getattr(row, "id", None):
        return str(name)
    cells = (
        getattr(row, column) for column in getattr(row, "__struct_fields__", None) or vars(row)
    )
    return "/".join(islice((cell for cell in cells if type(cell) is str), 2))


def _advice(field: NumericField) -> str:
    if _reads_as_limit(field):
        return 'if it means "unlimited", give null' if field.nullable else "no plan will reach it"
    if field.is_matrix or field.role is Role.PENALTY:
        return 'if it means "never", give null'
    return 'if it means "never", forbid that choice or leave its row out, as null does in a matrix'
