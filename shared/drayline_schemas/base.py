"""The building blocks of every problem and plan."""

from collections.abc import Iterable
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field

from drayline_schemas.units import Role, measure

# Small enough that products and sums of inputs stay finite.
LARGEST = 1e15

Id = Annotated[str, Field(min_length=1, max_length=200)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
# Large enough that quotients of inputs stay finite.
Divisor = Annotated[float, Field(ge=1e-9, le=LARGEST)]
Share = Annotated[float, Field(ge=0, le=1)]


class Model(BaseModel):
    """Refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        # Defaults are not validated, and a column of whole defaults would become an integer array.
        for field in cls.model_fields.values():
            if type(field.default) is int and _is_float(field.annotation):
                field.default = float(field.default)


def _is_float(annotation: object) -> bool:
    return annotation is float or any(map(_is_float, get_args(annotation)))


class Record(Model):
    """A row of a table that can be very long, with plain columns and no methods.

    A solver gets a compact stand-in for it, which has the same fields and nothing else.
    """


class Fault(Model):
    """One thing that is wrong with a request."""

    path: str = Field(description="Where the fault is, such as `problem.customers[3].demand`.")
    message: str = Field(description="What is wrong, with the id of the row.")


class Problem(Model):
    """The input of an operation: a few settings and flat tables."""

    def faults(self) -> Iterable[Fault]:
        """Faults that involve several fields, with paths relative to the problem.

        Repeated and unknown ids are found from `table` and `reference`, so they may be present
        here and need no second report.
        """
        return ()

    def warnings(self) -> Iterable[str]:
        """Input that is allowed but probably not meant. Asked only of a faultless problem."""
        # These modules are built on this one.
        from drayline_schemas.places import travel_of
        from drayline_schemas.plausibility.emptiness import emptiness_warnings
        from drayline_schemas.plausibility.sentinels import sentinel_warnings

        if travel := travel_of(self):
            yield from travel.warnings(self.travel_places())
        yield from sentinel_warnings(self)
        yield from emptiness_warnings(self)
        yield from self.own_warnings()

    def own_warnings(self) -> Iterable[str]:
        """The warnings that only this kind of problem can have."""
        return ()

    def travel_places(self) -> list[Any]:
        """The places between which `travel` is measured. Default: every `Place` in a field."""
        from drayline_schemas.places import Place

        tables = (part if isinstance(part, list) else [part] for _, part in self)
        return [row for rows in tables if rows and isinstance(rows[0], Place) for row in rows]

    def without_analyses(self) -> Self:
        """A copy for which the solver adds no money figures to its plan; itself if it adds none."""
        return self


class Plan(Model):
    """The output of an operation: decisions, and figures `derived` from them."""

    def decisions(self) -> Self:
        """This plan without its derived figures, at any depth."""
        stripped: Self = _strip(self)
        return stripped


def table(
    description: str, *, most: int, least: int = 0, key: str | None = "id", ordered: bool = False
) -> Any:
    """A list of rows in which `key` is unique. It may be left out when `least` is 0.

    If it is `ordered`, the order of its rows has a meaning.
    """
    extra: dict[str, Any] = {"x-key": key} if key else {}
    if ordered:
        extra["x-ordered"] = True
    limits: dict[str, Any] = {"min_length": least} if least else {"default_factory": list}
    return Field(description=description, max_length=most, json_schema_extra=extra, **limits)


def reference(description: str, *, to: str, optional: bool = False) -> Any:
    """A column, or a setting, that holds one or several keys of the problem's table `to`."""
    default = None if optional else ...
    return Field(default, description=description, json_schema_extra={"x-refers-to": to})


def derived(
    description: str, unit: str | None = None, role: Role | None = None, *, headline: bool = False
) -> Any:
    """A figure that results carry, and that is ignored in a plan that the caller sends.

    A number has a `unit` and perhaps a `role`, as in `measure`. A `headline` figure is among the
    few that sum up a result; one in a table stands for the sum of its column.
    """
    extra: dict[str, Any] = {"x-derived": True} | ({"x-headline": True} if headline else {})
    if unit is None:
        return Field(default=None, description=description, json_schema_extra=extra)
    return measure(unit, role, default=None, description=description, json_schema_extra=extra)


def key_figure(label: str) -> Any:
    """For `Annotated`: a headline with a label of its own. For a list it stands for the length."""
    return Field(json_schema_extra={"x-headline": label})


def objective(name: str = "Total cost", unit: str = "money") -> ConfigDict:
    """For a plan's `model_config`, where its objective is more than a plain sum of money."""
    return ConfigDict(json_schema_extra={"x-objective": {"name": name, "unit": unit}})


def marks(model: type[BaseModel], mark: str) -> dict[str, Any]:
    """The value of `mark`, such as `x-key`, for each field of `model` that has it."""
    return {
        name: field.json_schema_extra[mark]
        for name, field in model.model_fields.items()
        if isinstance(field.json_schema_extra, dict) and mark in field.json_schema_extra
    }


def _strip(value: Any) -> Any:
    if isinstance(value, list) and value and isinstance(value[0], BaseModel):
        return [_strip(row) for row in value]
    if isinstance(value, BaseModel):
        dropped = marks(type(value), "x-derived")
        return value.model_copy(
            update={name: None if name in dropped else _strip(part) for name, part in value}
        )
    return value
