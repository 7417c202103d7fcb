"""Faults that the tables of any problem can have."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from drayline_schemas.base import Fault, Model


def repeats(name: str, rows: Sequence[Model], *columns: str) -> Iterator[Fault]:
    """A fault for each row of table `name` that agrees with an earlier one in all `columns`."""
    seen = set()
    for index, key in enumerate(map(attrgetter(*columns), rows)):
        if key in seen:
            parts = (f"{c} {v}" for c in columns if (v := getattr(rows[index], c)) is not None)
            yield Fault(path=f"{name}[{index}]", message=f"{', '.join(parts)} is repeated")
        seen.add(key)


def too_large(path: str, what: str, size: int, most: int) -> Iterator[Fault]:
    """A fault if `size`, a product of sizes that `what` spells out, is above `most`."""
    if size > most:
        yield Fault(path=path, message=f"{what} is {size:,}, above {most:,}")


def beyond_horizon(name: str, periods: Sequence[int | None], horizon: int) -> Iterator[Fault]:
    """A fault for each row of table `name` whose period is after the last."""
    for index, period in enumerate(periods):
        if period is not None and period > horizon:
            message = f"period {period} is after the last, {horizon}"
            yield Fault(path=f"{name}[{index}].period", message=message)
