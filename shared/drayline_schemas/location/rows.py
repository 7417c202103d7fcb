"""Faults that the tables of several location problems can have."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Annotated, Any

from pydantic import Field

from drayline_schemas.base import LARGEST, Fault, Model
from drayline_schemas.places import Travel

# Large enough that quotients of inputs stay finite.
Divisor = Annotated[float, Field(ge=1e-9, le=LARGEST)]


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


def forced_both_ways(name: str, sites: Sequence[Any]) -> Iterator[Fault]:
    """A fault for each row of table `name` with both `force_open` and `force_closed`."""
    for index, site in enumerate(sites):
        if site.force_open and site.force_closed:
            message = f"{site.id} is forced both open and closed"
            yield Fault(path=f"{name}[{index}].force_closed", message=message)


def unspaced(customers: Sequence[Any], travel: Travel) -> Iterator[Fault]:
    """A fault if a `stop_spacing` must be estimated, and some customer has no position."""
    if all(customer.stop_spacing is not None for customer in customers):
        return
    position = attrgetter(*(("lat", "lon") if on_globe(customers, travel) else ("x", "y")))
    if lost := next((c for c in customers if None in position(c)), None):
        yield Fault(path="stop_spacing", message=f"is needed, since {lost.id} has no position")


def on_globe(customers: Sequence[Any], travel: Travel) -> bool:
    """Whether positions are `lat` and `lon`, even if distances come from a matrix."""
    first = customers[0]
    return travel.is_on_globe(first) or (first.x is None and first.lat is not None)
