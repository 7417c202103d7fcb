"""A model as a spreadsheet sees it: cells, tables and matrices, each under a dotted path."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AwareDatetime, BaseModel
from pydantic.fields import FieldInfo

from drayline_schemas.units import Role

SHEET_NAME_LENGTH = 31
#: The sheets that our own workbooks have for the reader's eyes only.
EXPLANATIONS = ("guide", "summary", "skipped_rows")

Kind = Literal["text", "number", "whole", "flag", "date", "moment"]
_KINDS: dict[object, Kind] = {
    float: "number",
    int: "whole",
    bool: "flag",
    date: "date",
    datetime: "moment",
    AwareDatetime: "moment",
}
# Whole numbers and options declare no unit, but their descriptions name it.
_SPOKEN_UNITS = {"seconds": "s", "hours": "h", "days": "day", "periods": "period"}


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
    unit: str | None = None
    role: str | None = None
    refers_to: str | None = None
    #: Whether it is a key figure, or its label as one.
    headline: bool | str = False
    headings: tuple[str, ...] = ()
    least: float = -math.inf
    most: float = math.inf

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "whole")

    @property
    def is_time_of_day(self) -> bool:
        return self.is_numeric and self.role in (Role.MOMENT, Role.DEADLINE)


@dataclass(frozen=True)
class Matrix:
    """`rows` and `columns` are the paths of two tables, or else of two lists of ids."""

    meaning: str
    rows: str
    columns: str
    derived: bool
    unit: str | None = None


@dataclass
class Shape:
    meaning: str = ""
    required: bool = False
    derived: bool = False
    cells: dict[str, Column] = field(default_factory=dict)
    tables: dict[str, "Shape"] = field(default_factory=dict)
    matrices: dict[str, Matrix] = field(default_factory=dict)
    #: The label of its number of rows, if that is a key figure.
    headline: str = ""

    def all_tables(self, prefix: str = "") -> Iterator[tuple[str, "Shape"]]:
        """Each table, followed by the tables within its rows."""
        for path, table in self.tables.items():
            yield prefix + path, table
            yield from table.all_tables(f"{prefix}{path}.")

    @property
    def is_of_places(self) -> bool:
        return "lat" in self.cells and "lon" in self.cells

    def group(self, name: str) -> dict[str, Column]:
        """The settings within one of the `groups`, by their paths within it."""
        inner = {path: c for path, c in self.cells.items() if path.startswith(f"{name}.")}
        return {path.removeprefix(f"{name}."): column for path, column in inner.items()}

    def groups(self) -> list[str]:
        """The paths of nested settings, such as `travel`."""
        return list(dict.fromkeys(path.rpartition(".")[0] for path in self.cells if "." in path))


@cache
def shape_of(model: type[BaseModel]) -> Shape:
    return _fill(Shape(), model, "", required=True, derived=False)


def sheet_names(shape: Shape) -> dict[str, str]:
    """For each part that a sheet can hold, the shortest name that no other part has."""
    lists = [path for path, column in shape.cells.items() if column.many]
    paths = [*dict(shape.all_tables()), *shape.matrices, *lists, *shape.groups()]
    ends = list(map(last_of, paths))
    names = {}
    for path, end in zip(paths, ends, strict=True):
        name = end if ends.count(end) == 1 else path
        is_taken = name in (*EXPLANATIONS, "settings", "mapping")
        names[path] = f"{name}_table" if is_taken else name[-SHEET_NAME_LENGTH:]
    return names


def link_of(table: str) -> str:
    """The column by which the rows within a table's rows name their row."""
    return f"{last_of(table)}_row"


def plain(name: object) -> str:
    """A name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def last_of(path: str) -> str:
    return path.rpartition(".")[2]


def singular(path: str) -> str:
    name = last_of(path)
    return name[:-3] + "y" if name.endswith("ies") else re.sub("(?<=ch|ss)es$|s$", "", name)


def rows_of(node: Any, path: str) -> list[dict[str, Any]]:
    """The rows of a table in JSON that has not been validated."""
    rows = get_at(node, path)
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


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
        marks: Any = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        path, meaning = prefix + name, info.description or ""
        needed, is_derived = required and info.is_required(), derived or "x-derived" in marks
        outer, nullable = _bare(info.annotation)
        inner, depth = outer, 0
        while get_origin(inner) is list:
            inner, depth = _bare(get_args(inner)[0])[0], depth + 1
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            if depth:
                rows = Shape(meaning, needed, is_derived, headline=marks.get("x-headline", ""))
                shape.tables[path] = _fill(rows, inner, "", True, is_derived)
            else:
                _fill(shape, inner, f"{path}.", needed, is_derived)
        elif depth == 2:
            sides = (marks.get("x-rows", "ids"), marks.get("x-columns", "to_ids"))
            shape.matrices[path] = Matrix(
                meaning,
                f"{prefix}{sides[0]}",
                f"{prefix}{sides[1]}",
                is_derived,
                marks.get("x-unit"),
            )
        else:
            default = None if info.is_required() or info.default_factory else info.default
            is_timestamp = inner is str and (name.endswith("_at") or name == "time_zero")
            kind = "moment" if is_timestamp else _KINDS.get(inner, "text")
            limits = list(_limits(info))
            shape.cells[path] = Column(
                kind,
                meaning,
                depth == 1,
                needed,
                nullable,
                is_derived,
                default,
                _choices(inner),
                unit=marks.get("x-unit") or _spoken_unit(kind, meaning),
                role=marks.get("x-role"),
                refers_to=marks.get("x-refers-to"),
                headline=marks.get("x-headline", False),
                headings=tuple(marks.get("x-headings", ())),
                least=max((low for low, _ in limits), default=-math.inf),
                most=min((high for _, high in limits), default=math.inf),
            )
    return shape


def _spoken_unit(kind: Kind, meaning: str) -> str | None:
    spoken = re.search(rf"\b({'|'.join(_SPOKEN_UNITS)})\b", meaning.lower())
    return _SPOKEN_UNITS[spoken[1]] if spoken and kind in ("number", "whole") else None


def _limits(part: Any) -> Iterator[tuple[float, float]]:
    """The least and the most that each constraint within a field's type allows."""
    is_field = isinstance(part, FieldInfo)
    for inner in (part.annotation, *part.metadata) if is_field else get_args(part):
        yield from _limits(inner)
    if isinstance(low := getattr(part, "ge", None), int | float):
        yield low, math.inf
    if isinstance(low := getattr(part, "gt", None), int | float):
        yield math.nextafter(low, math.inf), math.inf
    if isinstance(high := getattr(part, "le", None), int | float):
        yield -math.inf, high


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
