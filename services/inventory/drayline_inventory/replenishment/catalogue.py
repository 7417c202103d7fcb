"""Which items are stocked where, and which of them each line of a table means."""

from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.inventory.replenishment import ReplenishmentProblem, StockedItem
from drayline_schemas.wording import listing
from drayline_solving.columns import cells, looked_up, numbered

Key = tuple[str, str | None]
Indices = NDArray[np.int64]

# A row for all locations cannot say how much lies at each.
STOCK_COLUMNS = ("on_hand", "on_order", "backorders")


class Catalogue:
    """`keys` has an item and a location for each stock that is planned."""

    def __init__(self, problem: ReplenishmentProblem) -> None:
        self.warnings: list[str] = []
        self._rows: dict[Key, StockedItem] = {(row.id, row.location): row for row in problem.items}
        self._locations: dict[str, list[str | None]] = defaultdict(list)
        self._spellings: dict[str, list[str]] = defaultdict(list)
        for item, location in self._rows:
            self._locations[item].append(location)
        for item in self._locations:
            self._spellings[_folded(item)].append(item)

        named, of_lines = _keys_of([*problem.history, *problem.forecasts])
        meant = {key: self._meant(key) for key in named}
        found = [key for key in meant.values() if key]
        located = {item for item, location in (*found, *self._rows) if location}
        listed = [key for key in self._rows if key[1] or key[0] not in located]
        number = numbered((*listed, *found))
        self.keys = list(number)
        stock_of = looked_up(number, meant.values())  # type: ignore[misc]
        #: For each line of the history and of the forecasts, its stock; −1 if it has none.
        self.of_history, self.of_forecasts = np.split(stock_of[of_lines], [len(problem.history)])
        self._own = [self._rows.get(key) for key in self.keys]
        self._general = [self._rows.get((item, None)) if at else None for item, at in self.keys]
        self._warn(meant)

    def column(self, name: str) -> list[Any]:
        """Each stock's cell, from its own row or else from its item's row for all locations."""
        cell = attrgetter(name)
        own = [row and cell(row) for row in self._own]
        if not any(self._general):
            return own
        is_shared = self._shared() if name in STOCK_COLUMNS else [False] * len(own)
        return [
            cell(row) if value is None and row and not shared else value
            for value, row, shared in zip(own, self._general, is_shared, strict=True)
        ]

    def numbers(self, name: str, default: float | None = None) -> NDArray[np.float64]:
        """A cell that is empty and has no default is NaN."""
        values = np.array(self.column(name), np.float64)
        return values if default is None else np.where(np.isnan(values), default, values)

    def item_named(self, name: str) -> str:
        """The id in `items` that differs from `name` at most in case and outer spaces."""
        spellings = [] if name in self._locations else self._spellings.get(_folded(name), [])
        return spellings[0] if len(spellings) == 1 else name

    def _meant(self, key: Key) -> Key | None:
        if not self._rows:
            return key
        item, location = self.item_named(key[0]), key[1]
        locations = self._locations.get(item, [])
        if (item, location) in self._rows or (item, None) in self._rows:
            return item, location
        return (item, locations[0]) if location is None and len(locations) == 1 else None

    def _shared(self) -> list[bool]:
        counts: dict[str, int] = defaultdict(int)
        for item, _ in self.keys:
            counts[item] += 1
        return [counts[item] > 1 for item, _ in self.keys]

    def _warn(self, meant: dict[Key, Key | None]) -> None:
        if unknown := [name_of(key) for key, found in meant.items() if found is None]:
            self.warnings.append(f"lines are left out for what is not in items: {listing(unknown)}")
        respelt = {f"{k[0]} as {to[0]}": 0 for k, to in meant.items() if to and to[0] != k[0]}
        if respelt:
            self.warnings.append(f"ids were matched without regard to case: {listing(respelt)}")
        if not self._rows and (twins := _twins([item for item, _ in self.keys])):
            self.warnings.append(
                f"ids that differ only in case are planned apart: {listing(twins)}; to join them, "
                "list one spelling in items"
            )
        shared = [row for row, is_so in zip(self._general, self._shared(), strict=True) if is_so]
        counted = [row for row in shared if row and row.on_hand is not None]
        if names := dict.fromkeys(cells(counted, "id")):
            self.warnings.append(
                f"on_hand is not used for {listing(names)}: with several locations, each needs a "
                "row of its own in items"
            )


def name_of(key: Key) -> str:
    return key[0] if key[1] is None else f"{key[0]} at {key[1]}"


def _keys_of(lines: Sequence[object]) -> tuple[list[Key], Indices]:
    """The distinct items and locations, and each line's place among them."""
    columns = cells(lines, "item"), cells(lines, "location")
    items, locations = map(numbered, columns)
    codes = looked_up(items, columns[0]) * len(locations) + looked_up(locations, columns[1])
    _, firsts, places = np.unique(codes, return_index=True, return_inverse=True)
    return [(columns[0][line], columns[1][line]) for line in firsts], places


def _folded(item: str) -> str:
    return item.strip().casefold()


def _twins(items: Sequence[str]) -> list[str]:
    spellings = defaultdict(list)
    for item in dict.fromkeys(items):
        spellings[_folded(item)].append(item)
    return ["/".join(alike) for alike in spellings.values() if len(alike) > 1]
