"""Columns and faults that the tables of several location problems share."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Annotated, Any

from pydantic import Field

from drayline_schemas.base import Fault
from drayline_schemas.places import Travel

ForceOpen = Annotated[bool, Field(description="It is open in every plan.")]
ForceClosed = Annotated[bool, Field(description="It is closed in every plan.")]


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
