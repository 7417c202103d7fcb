"""The unit and the role of a number, in a form that programs can read: `x-unit` and `x-role`.

A unit is a product of base units, some of them divisors: `money/quantity/distance`. `1` is a ratio.
"""

import re
from enum import StrEnum
from functools import cache
from typing import Any

from pydantic import Field

#: The caller chooses these, and uses each consistently within a problem.
OWN_UNITS = frozenset({"money", "quantity", "volume", "distance", "time", "period"})
#: `piece` is a quantity that comes in whole units, and `count` a number of events.
FIXED_UNITS = frozenset({"s", "h", "day", "kg", "100kg", "t", "km", "m3", "deg", "piece", "count"})


class Role(StrEnum):
    """What a number does, where its unit does not say."""

    #: An upper limit, which binds less the larger it is.
    LIMIT = "limit"
    #: The price of leaving something undone. Null forbids that.
    PENALTY = "penalty"
    #: A point in time, on the problem's one clock.
    MOMENT = "moment"
    #: A point in time that is also an upper limit.
    DEADLINE = "deadline"
    COORDINATE = "coordinate"


def measure(unit: str, role: Role | None = None, **field: Any) -> Any:
    """A `Field` for a number, or for a list or matrix of numbers."""
    exponents(unit)
    marks = {"x-unit": unit} | ({"x-role": role.value} if role else {})
    return Field(json_schema_extra=marks | field.pop("json_schema_extra", {}), **field)


@cache
def exponents(unit: str) -> dict[str, int]:
    """`money/quantity` as `{"money": 1, "quantity": -1}`."""
    found: dict[str, int] = {}
    for sign, base in re.findall(r"([*/]?)([^*/]+)", unit):
        if base in OWN_UNITS | FIXED_UNITS:
            found[base] = found.get(base, 0) + (-1 if sign == "/" else 1)
        elif base != "1":
            raise ValueError(f"{base} in {unit} is not a unit")
    return found
