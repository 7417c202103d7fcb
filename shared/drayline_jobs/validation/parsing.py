"""Everything that is wrong with a request, each fault with its path and the id of its row."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, islice
from operator import attrgetter
from typing import Any, get_args

from msgspec import Struct
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from drayline_jobs.validation import long_tables
from drayline_schemas.base import Fault, Problem, marks

MOST_FAULTS = 100

_marks = cache(marks)

_MESSAGES = {"extra_forbidden": "unknown field", "missing": "this field is required"}


class InvalidRequest(Exception):
    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(*(f"{fault.path}: {fault.message}" for fault in faults))
        self.faults = faults


def parse(model: type[BaseModel], body: bytes) -> Any:
    """The request in `body`, which has a `problem`; or `InvalidRequest` with all its faults."""
    problem_model: Any = model.model_fields["problem"].annotation
    try:
        request: Any = long_tables.read(model, body)
    except ValidationError as error:
        raw = _raw(body)
        found = chain(
            _schema_faults(error, raw),
            _within_problem(_id_faults(problem_model, _get(raw, "problem"))),
        )
        raise InvalidRequest(list(islice(found, MOST_FAULTS))) from None
    found = chain(
        _within_problem(_id_faults(problem_model, request.problem)),
        _within_problem(iter(request.problem.faults())),
    )
    if faults := list(islice(found, MOST_FAULTS)):
        raise InvalidRequest(faults)
    return request


def _raw(body: bytes) -> object:
    try:
        return from_json(body)
    except ValueError:
        return None


def _get(node: object, key: str | int) -> Any:
    """A part of a model or of raw JSON, or None where there is none."""
    if isinstance(node, Mapping):
        return node.get(key)
    if isinstance(key, int):
        return node[key] if isinstance(node, list) and key < len(node) else None
    return getattr(node, key, None) if isinstance(node, BaseModel | Struct) else None


def _schema_faults(error: ValidationError, raw: object) -> Iterator[Fault]:
    for detail in error.errors(include_url=False, include_context=False, include_input=False):
        message = _MESSAGES.get(detail["type"], detail["msg"])
        node, path, row = raw, "", ""
        for step in detail["loc"]:
            node = _get(node, step)
            path += f"[{step}]" if isinstance(step, int) else f".{step[:200]}"
            if isinstance(node, dict):
                row = _row_name(node) if isinstance(step, int) or "id" in node else row
        yield Fault(path=path.lstrip("."), message=f"{message} ({row})" if row else message)


def _row_name(row: dict[str, object]) -> str:
    """`id C17`; for a table without ids, its first text columns."""
    columns = ["id"] if "id" in row else [key for key in row if isinstance(row[key], str)][:2]
    return ", ".join(f"{key[:200]} {str(row[key])[:200]}" for key in columns)


def _within_problem(faults: Iterator[Fault]) -> Iterator[Fault]:
    for fault in faults:
        yield Fault(path=f"problem.{fault.path}".rstrip("."), message=fault.message)


def _id_faults(model: type[Problem], problem: object) -> Iterator[Fault]:
    keys: dict[str, set[object]] = {}
    for name, key in _marks(model, "x-key").items():
        rows = _rows(problem, name)
        keys[name] = _values(rows, key)
        if isinstance(problem, BaseModel) and len(keys[name]) == len(rows):
            continue
        seen = keys[name] = set()
        for index, row in enumerate(rows):
            if isinstance(value := _get(row, key), str):
                if value in seen:
                    message = f"{key} {value[:200]} is repeated"
                    yield Fault(path=f"{name}[{index}].{key}", message=message)
                seen.add(value)
    yield from _unknown_ids(_marks(model, "x-refers-to"), problem, "", keys)
    for name, field in model.model_fields.items():
        row_model = next(iter(get_args(field.annotation)), None)
        is_table = isinstance(row_model, type) and issubclass(row_model, BaseModel)
        if row_model and is_table and (columns := _marks(row_model, "x-refers-to")):
            rows = _rows(problem, name)
            if all(_values(rows, column) - {None} <= keys[to] for column, to in columns.items()):
                continue
            for index, row in enumerate(rows):
                yield from _unknown_ids(columns, row, f"{name}[{index}].", keys)


def _values(rows: Sequence[object], column: str) -> set[object]:
    """A column's distinct values at speed. Raw rows and lists give one that matches no key."""
    try:
        return set(map(attrgetter(column), rows))
    except (AttributeError, TypeError):
        return {object()}


def _rows(problem: object, name: str) -> Sequence[object]:
    rows = _get(problem, name)
    return rows if isinstance(rows, list) else ()


def _unknown_ids(
    columns: dict[str, str], row: object, prefix: str, keys: dict[str, set[object]]
) -> Iterator[Fault]:
    for column, target in columns.items():
        cell = _get(row, column)
        for value in cell if isinstance(cell, list) else (cell,):
            if isinstance(value, str) and value not in keys[target]:
                owner = f" (id {name})" if (name := _get(row, "id")) else ""
                message = f"{value[:200]} is not an id in {target}{owner}"
                yield Fault(path=prefix + column, message=message)
