"""The user's own names for our tables and fields, with their patterns and filters."""

import re
from dataclasses import dataclass, field

from drayline_tables.shape import last_of

#: Ends the key of a filter, as in `history:keep=Quantity>0`.
KEEP = ":keep"
#: In place of a table: a file or a sheet that is not to be read.
IGNORE = "ignore"
#: In place of a heading.
NO_COLUMN, ROW_NUMBERS = "#none", "#row"


@dataclass(frozen=True)
class Given:
    """`HEADING|digits|unit=min`. One `for_all` tables holds only where the heading is there."""

    heading: str
    unit: str | None = None
    digits: bool = False
    for_all: bool = False


@dataclass
class Mapping:
    """The user's words, by ours: `orders`, `orders.weight`, or `weight` for any table."""

    entries: dict[str, list[str]] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def every(self, *ours: str) -> list[str]:
        known = [name for name in ours if name in self.entries]
        self.used.update(known)
        return self.entries[known[0]] if known else []

    def column(self, table: str, name: str) -> Given | None:
        own = self.every(f"{table}.{name}", f"{last_of(table)}.{name}")
        if not (found := own or self.every(name)):
            return None
        heading, unit, digits = found[-1], None, False
        while ending := re.search(r"\|(?:digits|unit=([^|]*))$", heading):
            heading, digits = heading[: ending.start()], digits or ending[1] is None
            unit = ending[1] if unit is None else unit
        return Given(heading or NO_COLUMN, unit, digits, for_all=not own)

    def patterns(self, table: str) -> dict[str, str]:
        """The heading that each pattern splits, from `lines.{aisle}-{position}=Bin`."""
        return {
            key.removeprefix(prefix): self.every(key)[-1]
            for prefix in (f"{table}.", f"{last_of(table)}.")
            for key in self.entries
            if key.startswith(prefix) and "{" in key
        }

    def filters(self, table: str) -> list[str]:
        return self.every(table + KEEP, last_of(table) + KEEP)

    def lines(self) -> list[str]:
        return [f"{ours}={theirs}" for ours, listed in self.entries.items() for theirs in listed]
