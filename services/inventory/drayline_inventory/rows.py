"""Matching the rows of a plan to the ids of its problem, for checkers."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar


class Identified(Protocol):
    @property
    def id(self) -> str: ...


Row = TypeVar("Row", bound=Identified)


def one_row_each(noun: str, ids: Sequence[str], rows: Iterable[Row]) -> tuple[list[Row], list[str]]:
    """The rows in the order of `ids`, and a violation for each unknown, repeated or missing id."""
    known, violations = set(ids), []
    found: dict[str, Row] = {}
    for row in rows:
        if row.id not in known:
            violations.append(f"the {noun} {row.id} is unknown")
        elif found.setdefault(row.id, row) is not row:
            violations.append(f"the {noun} {row.id} is listed twice")
    violations += [f"the {noun} {name} is missing" for name in ids if name not in found]
    return [found[name] for name in ids if name in found], violations
