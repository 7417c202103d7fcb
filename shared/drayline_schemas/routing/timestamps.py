"""Timestamps beside hours: a field `x_at` says the same as `x`, counted from `time_zero`."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field

from drayline_schemas.base import Fault, derived
from drayline_schemas.wording import figure

Timestamp = Annotated[str, Field(max_length=40, json_schema_extra={"x-timestamp": True})]
Row = TypeVar("Row", bound=BaseModel)

HOUR = timedelta(hours=1)
SECOND_H = 1 / 3600
EXAMPLE = "2026-03-02T08:30:00+01:00"


def instead_of(name: str) -> Any:
    return Field(default=None, description=f"`{name}` as an RFC 3339 timestamp, with `time_zero`.")


def as_timestamp(name: str) -> Any:
    return derived(f"`{name}` as an RFC 3339 timestamp, if the problem has a `time_zero`.")


def read_timestamp(text: str) -> datetime | None:
    if not re.match(r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d", text):
        return None
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        return None


def read_zero(text: str | None) -> datetime | None:
    """None unless it is a timestamp with an offset from UTC."""
    zero = read_timestamp(text) if text else None
    return zero if zero and zero.tzinfo else None


def with_hours(row: Row, zero: datetime) -> Row:
    """The row with the hours that its timestamps stand for, where it has none of its own."""
    found = {}
    for name, text in _timestamps(row):
        hours = _hours(text, zero)
        if hours is not None and hours >= 0 and not getattr(row, name):
            found[name] = hours
    return row.model_copy(update=found) if found else row


def stamp(row: BaseModel, zero: datetime) -> None:
    """Fill in the row's timestamps, to the second and with the offset of `zero`."""
    for name in _twinned(type(row)):
        if (hours := getattr(row, name)) is not None:
            try:
                moment = zero + timedelta(seconds=round(hours * 3600))
            except OverflowError:
                continue
            setattr(row, f"{name}_at", moment.isoformat())


def timestamp_faults(path: str, row: BaseModel, zero: datetime | None) -> Iterator[Fault]:
    for name, text in _timestamps(row):
        if zero is None:
            message = "needs a time_zero in the problem"
        elif (hours := _hours(text, zero)) is None:
            message = f"{text} is not a timestamp such as {EXAMPLE}"
        elif hours < 0:
            message = f"{text} is before time_zero"
        elif abs(hours - getattr(row, name)) > SECOND_H:
            message = f"is hour {figure(hours)}, but {name} is {figure(getattr(row, name))}"
        else:
            continue
        owner = next(key for key in ("id", "stop", "vehicle") if hasattr(row, key))
        yield Fault(path=f"{path}.{name}_at", message=f"{message} ({owner} {getattr(row, owner)})")


def _hours(text: str, zero: datetime) -> float | None:
    if (moment := read_timestamp(text)) is None:
        return None
    return (moment.replace(tzinfo=moment.tzinfo or zero.tzinfo) - zero) / HOUR


def _timestamps(row: BaseModel) -> Iterator[tuple[str, str]]:
    for name in _twinned(type(row)):
        if (text := getattr(row, f"{name}_at")) is not None:
            yield name, text


@cache
def _twinned(model: type[BaseModel]) -> list[str]:
    return [name for name in model.model_fields if f"{name}_at" in model.model_fields]
