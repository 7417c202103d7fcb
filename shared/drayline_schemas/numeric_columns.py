"""The numbers of any problem, column by column, found from the units that its schema declares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from operator import attrgetter
from types import NoneType
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from drayline_schemas.units import Role, exponents

SAMPLE = 5_000


class NumericField(NamedTuple):
    """`path` leads from the problem to the table or group of settings that has the field."""

    path: tuple[str, ...]
    name: str
    unit: str
    role: Role | None
    nullable: bool
    is_matrix: bool

    @property
    def is_cost(self) -> bool:
        """Rates under `travel` choose a path, and are charged to nobody."""
        return exponents(self.unit).get("money") == 1 and self.path != ("travel",)

    @property
    def is_limit(self) -> bool:
        return self.role in (Role.LIMIT, Role.DEADLINE)

    def __str__(self) -> str:
        return ".".join((*self.path, self.name))


@dataclass(frozen=True)
class NumericColumn:
    """`owners` are a table's rows, or the one object that has a setting or a matrix."""

    field: NumericField
    owners: Sequence[Any]

    def values(self) -> Iterator[float]:
        """Those that are neither null nor zero."""
        cells = map(attrgetter(self.field.name), self.owners)
        return filter(None, chain.from_iterable(self.matrix) if self.field.is_matrix else cells)

    def sample(self) -> list[float]:
        """Some thousands of the `values`, sorted."""
        if self.field.is_matrix:
            cells = [cell for row in _spread(self.matrix, 70) for cell in _spread(row, 70)]
        else:
            cells = [getattr(row, self.field.name) for row in _spread(self.owners, SAMPLE)]
        return sorted(filter(None, cells))

    @property
    def matrix(self) -> list[list[float | None]]:
        return getattr(self.owners[0], self.field.name) or []


def numeric_columns(problem: BaseModel) -> Iterator[NumericColumn]:
    for field in numeric_fields(type(problem)):
        owners: Sequence[Any] = [problem]
        for step in field.path:
            part = getattr(owners[0], step) if owners else None
            owners = part if isinstance(part, list) else [] if part is None else [part]
        if owners:
            yield NumericColumn(field, owners)


@cache
def numeric_fields(model: type[BaseModel], path: tuple[str, ...] = ()) -> list[NumericField]:
    """Columns, settings and matrices. A list of values to try is none of these."""
    found = []
    for name, info in model.model_fields.items():
        kinds = list(_kinds(info.annotation))
        marks = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        depth = sum(get_origin(kind) is list for kind in kinds)
        if "x-unit" in marks and depth != 1:
            role = Role(str(marks["x-role"])) if "x-role" in marks else None
            unit = str(marks["x-unit"])
            found.append(NumericField(path, name, unit, role, NoneType in kinds, depth == 2))
        for kind in kinds:
            if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel):
                found += numeric_fields(kind, (*path, name))
    return found


def _kinds(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _kinds(part)


def _spread(items: Sequence[Any], most: int) -> Sequence[Any]:
    return items[:: 1 + len(items) // most]
