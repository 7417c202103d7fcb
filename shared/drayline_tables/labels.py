"""Fields and figures as people read them, in workbooks, on paper and on the terminal."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from drayline_tables.shape import Column, Shape, get_at, last_of, rows_of
from drayline_tables.units import unit_text
from drayline_tables.vocabulary import bare_name

Data = dict[str, Any]


@dataclass(frozen=True)
class Reader:
    """How one job's figures are shown. `clock_start` is None where hours are no times of day."""

    units: dict[str, str] = field(default_factory=dict)
    clock_start: float | None = None

    @classmethod
    def of(cls, shape: Shape, problem: Data, stated_units: dict[str, str]) -> "Reader":
        return cls(stated_units | _own_units(shape, problem), _clock_start(shape, problem))

    def heading(self, name: str, column: Column) -> str:
        is_on_clock = is_clock(column) and self.clock_start is not None
        return heading_of(name, replace(column, unit=None) if is_on_clock else column, self.units)

    def text(self, name: str, column: Column, value: object) -> str:
        if value is None or isinstance(value, bool):
            return "" if value is None else "yes" if value else "no"
        if isinstance(value, list):
            return ", ".join(self.text(name, column, part) for part in value)
        if not isinstance(value, int | float):
            return str(value)
        if is_clock(column) and self.clock_start is not None:
            return clock_text(value + self.clock_start)
        if column.unit == "deg":
            return f"{value:.5f}"
        if column.kind == "whole" and column.unit is None and abs(value) < 10_000:
            return str(value)
        return f"{value:.1%}" if is_share(name, column) else rounded(value)


def headlines(shape: Shape, plan: Data) -> Iterator[tuple[str, Column, object]]:
    """The plan's key figures. One in a table is the sum of its column, and a list is counted."""

    def named(column: Column, name: str) -> str:
        return column.headline if isinstance(column.headline, str) else name

    for name, column in shape.cells.items():
        if column.headline and (value := get_at(plan, name)) is not None:
            kind = Column("whole") if column.many else column
            yield named(column, last_of(name)), kind, len(value) if column.many else value
    labels = Counter(c.headline for table in shape.tables.values() for c in table.cells.values())
    for path, table in shape.tables.items():
        if not (rows := rows_of(plan, path)):
            continue
        if table.headline:
            yield table.headline, Column("whole"), len(rows)
        for name, column in table.cells.items():
            if column.headline:
                total = sum(get_at(row, name) or 0 for row in rows)
                label = named(column, f"{path}_{name}")
                yield f"{path}: {label}" if labels[label] > 1 else label, column, total


def heading_of(name: str, column: Column, own_units: dict[str, str]) -> str:
    """`walking_time_s` as `Walking time (s)`, which reads back as the same field."""
    unit = None if column.unit == "deg" else unit_text(column.unit, own_units)
    words = re.sub("[_.]", " ", bare_name(name, column) if unit else name).capitalize()
    is_said = unit in ("day", "h") and re.search(r"(?i)\b(day|hour)s\b", words)
    return f"{words} ({unit})" if unit and not is_said else words


def is_share(name: str, column: Column) -> bool:
    """Whether a ratio reads best as a percentage."""
    words = "share|utilisation|rate|probability|fraction|saving|gap"
    return column.unit == "1" and re.search(words, name) is not None


def is_clock(column: Column) -> bool:
    return column.is_time_of_day and column.unit == "h" and not column.many


def _first_place(shape: Shape, problem: Data) -> Data:
    rows = (row for name in shape.tables for row in rows_of(problem, name)[:1])
    groups = (group for name in shape.groups() if isinstance(group := get_at(problem, name), dict))
    places = (
        row for row in (*rows, *groups) if {"lat", "x"} & {k for k in row if row[k] is not None}
    )
    return next(places, {})


def _own_units(shape: Shape, problem: Data) -> dict[str, str]:
    """What the problem itself says about the caller's units: coordinates give km."""
    is_measured = "travel.distances" in shape.matrices and not any(
        get_at(problem, name) for name in shape.matrices
    )
    is_measured = is_measured and get_at(problem, "travel.metric") not in ("euclidean", "manhattan")
    has_lat = _first_place(shape, problem).get("lat") is not None
    return {"distance": "km"} if is_measured and has_lat else {}


def _clock_start(shape: Shape, problem: Data) -> float | None:
    """The time of day at hour 0. None on a plane without a speed, where hours are mere numbers."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(str(problem.get("time_zero")))
        return moment.hour + moment.minute / 60 + moment.second / 3600
    has_speed = get_at(problem, "travel.speed_kmh") or get_at(problem, "travel.durations")
    return 0 if has_speed or _first_place(shape, problem).get("lat") is not None else None


def clock_text(hours: float) -> str:
    """8.78 as `08:47`, and 26 as `02:00 +1`."""
    days, minutes = divmod(round(hours * 60), 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" {days:+}" if days else "")


def duration_text(hours: float) -> str:
    """4.68 as `4 h 41`."""
    whole, minutes = divmod(round(hours * 60), 60)
    return f"{whole} h {minutes:02}" if whole else f"{minutes} min"


def rounded(value: float) -> str:
    """Two decimals, or three digits of a small number."""
    if value == 0 or not math.isfinite(value) or abs(value) < 1e-9:
        return "0" if math.isfinite(value) else str(value)
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1 else f"{value:.3g}"
