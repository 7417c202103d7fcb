"""A model as a spreadsheet sees it: cells, tables and matrices, each under a dotted path."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

Kind = Literal["text", "number", "whole", "flag", "date", "moment"]
_KINDS: dict[object, Kind] = {
    float: "number",
    int: "whole",
    bool: "flag",
    date: "date",
    datetime: "moment",
}


@dataclass(frozen=True)
class Column:
    """One value, or a list of them if `many`: a column of a table, or a setting."""

    kind: Kind
    meaning: str = ""
    many: bool = False
    required: bool = False
    nullable: bool = False
    derived: bool = False
    default: object = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Matrix:
    """`rows` and `columns` are the paths of two tables, or else of two lists of ids."""

    meaning: str
    rows: str
    columns: str
    derived: bool


@dataclass
class Shape:
    meaning: str = ""
    required: bool = False
    derived: bool = False
    cells: dict[str, Column] = field(default_factory=dict)
    tables: dict[str, "Shape"] = field(default_factory=dict)
    matrices: dict[str, Matrix] = field(default_factory=dict)

    def all_tables(self, prefix: str = "") -> Iterator[tuple[str, "Shape"]]:
        """Each table, followed by the tables within its rows."""
        for path, table in self.tables.items():
            yield prefix + path, table
            yield from table.all_tables(f"{prefix}{path}.")

    def groups(self) -> list[str]:
        """The paths of nested settings, such as `travel`."""
        return list(dict.fromkeys(path.rpartition(".")[0] for path in self.cells if "." in path))


@cache
def shape_of(model: type[BaseModel]) -> Shape:
    return _fill(Shape(), model, "", required=True, derived=False)


def plain(name: object) -> str:
    """A name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def get_at(node: Any, path: str) -> Any:
    for step in path.split("."):
        node = node.get(step) if isinstance(node, dict) else None
    return node


def put_at(node: dict[str, Any], path: str, value: object) -> None:
    *steps, last = path.split(".")
    for step in steps:
        if not isinstance(node.get(step), dict):
            node[step] = {}
        node = node[step]
    node[last] = value


def _fill(
    shape: Shape, model: type[BaseModel], prefix: str, required: bool, derived: bool
) -> Shape:
    for name, info in model.model_fields.items():
        marks = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        path, meaning = prefix + name, info.description or ""
        needed, is_derived = required and info.is_required(), derived or "x-derived" in marks
        outer, nullable = _bare(info.annotation)
        inner, depth = outer, 0
        while get_origin(inner) is list:
            inner, depth = _bare(get_args(inner)[0])[0], depth + 1
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            if depth:
                rows = Shape(meaning, needed, is_derived)
                shape.tables[path] = _fill(rows, inner, "", True, is_derived)
            else:
                _fill(shape, inner, f"{path}.", needed, is_derived)
        elif depth == 2:
            sides = (marks.get("x-rows", "ids"), marks.get("x-columns", "to_ids"))
            shape.matrices[path] = Matrix(
                meaning, f"{prefix}{sides[0]}", f"{prefix}{sides[1]}", is_derived
            )
        else:
            default = None if info.is_required() or info.default_factory else info.default
            kind = _KINDS.get(inner, "text")
            shape.cells[path] = Column(
                kind, meaning, depth == 1, needed, nullable, is_derived, default, _choices(inner)
            )
    return shape


def _bare(annotation: Any) -> tuple[Any, bool]:
    """A type without its constraints, and whether it may be null."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        kinds = [kind for kind in get_args(annotation) if kind is not NoneType]
        return _bare(kinds[0])[0], len(kinds) < len(get_args(annotation))
    return annotation, False


def _choices(annotation: Any) -> tuple[str, ...]:
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return tuple(str(member.value) for member in annotation)
    return tuple(map(str, get_args(annotation))) if get_origin(annotation) is Literal else ()
