"""Reading requests whose long tables are held as msgspec structs, in place of pydantic rows.

A struct takes a tenth of the time and memory. Its fields and limits come from the row's model.
Whatever msgspec does not accept goes to pydantic, which has the last word and words the errors.
"""

from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Annotated, Any, get_args, get_origin

import msgspec
from msgspec import NODEFAULT, UNSET
from pydantic import BaseModel, TypeAdapter, ValidationError

from drayline_schemas.base import Record

_TYPES = {"bool": bool, "date": date, "float": float, "int": int, "str": str}
_LIMITS = {"ge", "gt", "le", "lt", "min_length", "max_length"}
_NOT_RULES = {"type", "metadata"}


def read(model: type[BaseModel], body: bytes) -> Any:
    """As `model.model_validate_json`, for a request that has a `problem`."""
    if not (tables := _tables(model)):
        return model.model_validate_json(body)
    try:
        parts = _decoder(model).decode(body)
        found = {name: getattr(parts.problem, name) for name in tables}
        # One row stands for its table, in case that must not be empty.
        for name, rows in found.items():
            setattr(parts.problem, name, rows and rows[:1])
        request: Any = model.model_validate_json(msgspec.json.encode(parts))
    except (msgspec.DecodeError, RecursionError, UnicodeError, ValidationError):
        request = model.model_validate_json(body)
        found = {
            name: [struct(**vars(row)) for row in getattr(request.problem, name)]
            for name, struct in tables.items()
        }
    vars(request.problem).update({name: rows or [] for name, rows in found.items()})
    return request


def canonical(request: BaseModel) -> bytes:
    """Text that is the same for requests that differ only in spacing and the order of fields.

    It has no defaults, so that a release which adds a field gives the same text.
    """
    tables, problem = _tables(type(request)), vars(request)["problem"]
    rest = request.model_dump_json(exclude_defaults=True, exclude={"problem": set(tables)})
    rows = {name: getattr(problem, name) for name in tables if getattr(problem, name)}
    return rest.encode() + msgspec.json.encode(rows)


def _problem_model(model: type[BaseModel]) -> Any:
    return model.model_fields["problem"].annotation


@cache
def _tables(model: type[BaseModel]) -> dict[str, type[msgspec.Struct]]:
    return {
        name: _struct(row)
        for name, field in _problem_model(model).model_fields.items()
        if get_origin(field.annotation) is list
        and isinstance(row := get_args(field.annotation)[0], type)
        and issubclass(row, Record)
    }


@cache
def _decoder(model: type[BaseModel]) -> msgspec.json.Decoder[Any]:
    """Decodes the long tables, and keeps all other fields as they are written."""
    problem = _problem_model(model)
    tables = {}
    for name, struct in _tables(model).items():
        most = TypeAdapter(Annotated[list[Any], problem.model_fields[name]]).json_schema()
        tables[name] = Annotated[list[struct], msgspec.Meta(max_length=most["maxItems"])]  # type: ignore[valid-type]
    return msgspec.json.Decoder(_outline(model, {"problem": _outline(problem, tables)}))


def _outline(model: type[BaseModel], kinds: Mapping[str, Any]) -> Any:
    fields = [
        (name, kinds.get(name, msgspec.Raw), NODEFAULT if field.is_required() else UNSET)
        for name, field in model.model_fields.items()
    ]
    return msgspec.defstruct(model.__name__, fields, kw_only=True, forbid_unknown_fields=True)


@cache
def _struct(row: type[Record]) -> type[msgspec.Struct]:
    fields = []
    for name, field in row.model_fields.items():
        column: Any = Annotated[field.annotation, None, *field.metadata]
        default = NODEFAULT if field.is_required() else field.default
        fields.append((name, _kind(TypeAdapter(column).core_schema), default))
    return msgspec.defstruct(
        row.__name__, fields, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, gc=False
    )


def _kind(schema: Mapping[str, Any]) -> Any:
    """The msgspec type for a column's schema. A rule that cannot be carried over is an error."""
    rules = {key: schema[key] for key in schema.keys() - _NOT_RULES}
    if schema["type"] == "nullable" and rules.keys() == {"schema"}:
        return _kind(schema["schema"]) | None
    if schema["type"] == "enum":
        return schema["cls"]
    if schema["type"] not in _TYPES or not rules.keys() <= _LIMITS:
        raise TypeError(f"a record cannot have the column {schema}")
    return Annotated[_TYPES[schema["type"]], msgspec.Meta(**rules)]
