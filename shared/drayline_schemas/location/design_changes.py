"""What-if scenarios of a network design problem, as rows of changes to its cells."""

import copy
from collections.abc import Iterator, Sequence
from enum import StrEnum
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, Field, TypeAdapter, ValidationError

from drayline_schemas.base import Amount, Id, Model, Number
from drayline_schemas.units import measure
from drayline_schemas.wording import figure, listing


class DesignTable(StrEnum):
    """The tables that a scenario can change."""

    SITES = "sites"
    SIZES = "sizes"
    GROUPS = "groups"
    SUPPLIES = "supplies"
    CUSTOMERS = "customers"
    DEMANDS = "demands"
    RATES = "rates"
    LANES = "lanes"
    SERVICE_TARGETS = "service_targets"


def _flag_as_number(value: object) -> object:
    return float(value) if isinstance(value, bool) else value


class DesignChange(Model):
    """One change of a scenario. With neither `value` nor `factor`, it empties the cells."""

    scenario: Id = Field(description="Your name for the scenario. Its rows apply in their order.")
    table: DesignTable | None = Field(default=None, description="Default: `field` is a setting.")
    where: list[Annotated[str, Field(min_length=1, max_length=500)]] = Field(
        default_factory=list,
        max_length=10,
        description="Conditions that a row must all meet, such as `group=DC`. An id alone is "
        "looked for in the table's first column. Default: all rows.",
    )
    field: Id = Field(description="The column or the setting: a number or a flag.")
    value: Annotated[Number | None, BeforeValidator(_flag_as_number)] = measure(
        "1", default=None, description="Its new value, in its own unit; 1 or 0 for a flag."
    )
    factor: Amount | None = measure("1", default=None, description="Multiplies its value.")


class BadChange(ValueError):
    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


def changed(problem: Any, change: DesignChange) -> Any:
    """A copy of the problem that shares all but the changed rows with it, or `BadChange`."""
    model: Any = type(problem)
    rows = [problem]
    if change.table:
        [model] = get_args(model.model_fields[change.table].annotation)
        rows = list(getattr(problem, change.table))
    if change.field not in (columns := _changeable(model)):
        raise BadChange("field", f"{change.field} is not one of {listing(columns, 20)}")
    if change.value is not None and change.factor is not None:
        raise BadChange("factor", "cannot be given together with a value")
    if not (chosen := list(_matching(model, rows, change.where))):
        wanted = f" has {' and '.join(change.where)}" if change.where else " is there"
        raise BadChange("where", f"no row of {change.table or 'the settings'}{wanted}")
    for index in chosen:
        rows[index] = row = copy.copy(rows[index])
        setattr(row, change.field, _new_value(model, getattr(row, change.field), change))
    if change.factor is not None and all(getattr(rows[k], change.field) is None for k in chosen):
        raise BadChange("factor", f"{change.field} is empty, so there is nothing to multiply")
    return problem.model_copy(update={change.table.value: rows}) if change.table else rows[0]


def _matching(model: type[BaseModel], rows: Sequence[Any], where: list[str]) -> Iterator[int]:
    conditions = []
    for condition in where:
        column, is_named, text = (part.strip() for part in condition.partition("="))
        if not is_named or column not in model.model_fields:
            column, text = next(iter(model.model_fields)), condition
        conditions.append((column, text))
    for index, row in enumerate(rows):
        if all(_equals(getattr(row, column), text) for column, text in conditions):
            yield index


def _equals(cell: object, text: str) -> bool:
    if isinstance(cell, bool):
        return text.lower() in (str(cell).lower(), str(int(cell)))
    if isinstance(cell, int | float):
        return text in (f"{cell:.15g}", str(cell))
    return (cell or "") == text


def _new_value(model: type[BaseModel], old: Any, change: DesignChange) -> Any:
    field, value = model.model_fields[change.field], change.value
    if change.factor is not None:
        value = None if old is None else old * change.factor
    elif value is None and not field.is_required():
        return field.default
    try:
        return _changeable(model)[change.field].validate_python(value)
    except ValidationError as error:
        stated = "empty" if value is None else figure(value)
        message = f"{change.field} would be {stated}: {error.errors()[0]['msg']}"
        raise BadChange("value", message) from None


@cache
def _changeable(model: type[BaseModel]) -> dict[str, TypeAdapter[Any]]:
    found: dict[str, TypeAdapter[Any]] = {}
    for name, field in model.model_fields.items():
        if _is_scalar(field.annotation) and name != "to_customer":
            column: Any = Annotated[field.annotation, None, *field.metadata]
            found[name] = TypeAdapter(column)
    return found


def _is_scalar(annotation: Any) -> bool:
    if getattr(annotation, "__origin__", None) is list:
        return False
    return annotation in (float, int, bool) or any(map(_is_scalar, get_args(annotation)[:1]))
