"""Number types and rows that several inventory operations use."""

from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Id, Model

SMALLEST = 1e-9

# Far enough from zero and from overflow to be divided by and squared.
Size = Annotated[float, Field(ge=SMALLEST, le=1e12)]
Level = Annotated[float, Field(ge=0, le=1e12)]
Units = Annotated[int, Field(ge=0, le=1_000_000_000)]

HIGHEST_TARGET = 0.999999


class SkippedInventoryItem(Model):
    """An item that has no policy. The other items are not affected."""

    item: Id | None = Field(description="The item's id.")
    reason: str = Field(description="Why it was left out.")
