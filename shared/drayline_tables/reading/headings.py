"""Finding a table's header row, and which of its headings means which field."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import islice

from drayline_tables.reading.cells import text_of
from drayline_tables.reading.sheets import Row, Sheet, is_empty, letter
from drayline_tables.shape import plain

MOST_TITLE_ROWS = 50
# In a mapping, stands for the number of the row: ids for a table that has none.
ROW_NUMBER = -1

_ALSO = {"lat": ("latitude",), "lon": ("longitude", "lng", "long")}


@dataclass
class Mapping:
    """The user's names, by ours: `orders`, `orders.weight`, or `weight` for any table."""

    names: dict[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def find(self, *ours: str) -> str | None:
        known = [name for name in ours if name in self.names]
        self.used.update(known)
        return self.names[known[0]] if known else None


@dataclass(frozen=True)
class Header:
    """`positions` has every column that a field's name fits; more than one is a fault."""

    row: int
    headings: list[str]
    positions: dict[str, list[int]]

    def heading(self, position: int) -> str:
        return "#row" if position == ROW_NUMBER else self.headings[position] or letter(position)


def find_header(
    sheet: Sheet, wanted: dict[str, Collection[str]], theirs: dict[str, str]
) -> Header | None:
    """The early row that has most fields, under the names `wanted` or, if given, `theirs`."""
    filled = (pair for pair in enumerate(sheet.rows) if not all(map(is_empty, pair[1])))
    candidates = [_header(*pair, wanted, theirs) for pair in islice(filled, MOST_TITLE_ROWS)]

    def score(header: Header) -> int:
        return sum(not theirs.get(name, "").startswith("#") for name in header.positions)

    best = max(candidates, key=score, default=None)
    if best and not score(best):
        return max(candidates, key=lambda header: sum(map(bool, header.headings)))
    return best


def names_of(field_name: str) -> list[str]:
    return [field_name, *_ALSO.get(field_name, ())]


def _header(
    index: int, row: Row, wanted: dict[str, Collection[str]], theirs: dict[str, str]
) -> Header:
    headings = ["" if is_empty(cell) else text_of(cell) for cell in row]
    positions = {name: _given(headings, given) for name, given in theirs.items()}
    for name, names in wanted.items():
        if name not in theirs:
            positions[name] = _fitting(headings, names)
    return Header(index, headings, {name: found for name, found in positions.items() if found})


def _given(headings: list[str], given: str) -> list[int]:
    if given == "#row":
        return [ROW_NUMBER]
    if re.fullmatch("#[1-9][0-9]{0,4}", given):
        return [int(given[1:]) - 1] if int(given[1:]) <= len(headings) else []
    return [n for n, heading in enumerate(headings) if heading == given] or _fitting(
        headings, [given]
    )


def _fitting(headings: list[str], names: Iterable[str]) -> list[int]:
    """A heading may end in its unit, as in "Demand (kg)"."""
    for unit in (None, r"[(\[][^()\[\]]*[)\]]\s*$"):
        bare = [plain(re.sub(unit, "", heading) if unit else heading) for heading in headings]
        for name in map(plain, names):
            if found := [n for n, heading in enumerate(bare) if heading and heading == name]:
                return found
    return []
