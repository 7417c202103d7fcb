"""Compact rows accept, refuse and hold just what their pydantic models do."""

import json
from typing import Annotated

import pytest
from pydantic import BaseModel, Field, ValidationError

from drayline_jobs.validation import inspection, long_tables
from drayline_schemas.base import Model, Problem, Record, table
from tests.support.servers import OPERATIONS
from tests.support.solving import operation_of

ODD_CELLS = [None, True, -1, 0, 2, 2.0, 0.5, 1e15, 1e16, 10**30, "", "7", "é" * 200, "x" * 201]
ODD_CELLS += [
    float("nan"),
    "left",
    "2026-02-28",
    "2026-02-30",
    "2026-02-28T00:00",
    "\ud800",
    [],
    {},
]
TABLES = [
    (name, field)
    for name in OPERATIONS
    for field, info in operation_of(name).problem.model_fields.items()
    for row in getattr(info.annotation, "__args__", ())[:1]
    if isinstance(row, type) and issubclass(row, Record)
]


def outcome(read, model, body, field):
    try:
        problem = read(model, body).problem
    except ValidationError as error:
        return [(found["loc"], found["msg"]) for found in error.errors()]
    columns = type(problem).model_fields[field].annotation.__args__[0].model_fields
    return [[repr(getattr(row, column)) for column in columns] for row in getattr(problem, field)]


def plainly(model, body):
    return model.model_validate_json(body)


@pytest.mark.parametrize(("name", "field"), TABLES)
def test_any_cell_is_read_as_pydantic_reads_it(name, field):
    operation = operation_of(name)
    problem = {
        k: v[:2] if isinstance(v, list) else v for k, v in operation.example["problem"].items()
    }
    columns = operation.problem.model_fields[field].annotation.__args__[0].model_fields
    usual = {c: "2026-01-05" if "date" in c else "1" for c in columns if columns[c].is_required()}
    usual = {c: 1 if columns[c].annotation in (int, float) else v for c, v in usual.items()}
    tables = [[], None, [usual], [usual, {}]]
    tables += [[usual, usual | {c: cell}] for c in [*columns, "spare"] for cell in ODD_CELLS]
    accepted = 0
    for rows in tables:
        body = json.dumps({"problem": problem | {field: rows}}).encode()
        found = outcome(long_tables.read, operation.request_model, body, field)
        assert found == outcome(plainly, operation.request_model, body, field)
        accepted += bool(found) and isinstance(found[0], list)
    assert accepted > 1


class Visit(Record):
    count: int = Field(default=1, description="How many.")


class Diary(Problem):
    visits: list[Visit] = table("The visits.", most=2, key=None)


class Request(Model):
    problem: Diary


def test_rows_are_compact_however_they_were_spelled():
    bodies = [b'{"problem": {"visits": [{}, {"count": %s}]}}' % n for n in (b"2", b'"2"')]
    fast, lax = (long_tables.read(Request, body) for body in bodies)
    assert fast.problem.visits == lax.problem.visits
    assert not isinstance(fast.problem.visits[0], BaseModel)
    assert long_tables.canonical(fast) == long_tables.canonical(lax)
    assert long_tables.read(Request, b'{"problem": {}}').problem.visits == []


@pytest.mark.parametrize(
    "body",
    [b'{"problem": {"visits": [{}, {}, {}]}}', b'{"problem": {"visit": []}}', b"{}", b"[", b"\xff"],
)
def test_a_bad_request_is_refused_by_pydantic(body):
    with pytest.raises(ValidationError):
        long_tables.read(Request, body)


def test_a_rule_that_compact_rows_would_lose_is_an_error():
    class Coded(Record):
        code: Annotated[str, Field(pattern="^A")]

    class Codes(Problem):
        codes: list[Coded] = table("The codes.", most=2, key=None)

    class CodesRequest(Model):
        problem: Codes

    with pytest.raises(TypeError, match="pattern"):
        long_tables.read(CodesRequest, b"{}")


def test_the_fingerprint_covers_every_row_but_not_the_spelling():
    operation = operation_of("warehouse/pick-routes")
    request = operation.example

    def fingerprint(**spelling):
        return inspection.inspect(
            operation, json.dumps(request, **spelling).encode(), True
        ).fingerprint

    before = fingerprint()
    assert before == fingerprint(indent=2, sort_keys=True)
    request["problem"]["lines"][-1]["quantity"] = 12_345
    assert fingerprint() not in (before, None)
