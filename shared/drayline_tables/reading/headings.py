"""Finding a table's header row, and which of its headings means which field."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from itertools import islice

from drayline_schemas.files import Recognition
from drayline_schemas.units import exponents
from drayline_tables import vocabulary
from drayline_tables.reading import splits
from drayline_tables.reading.cells import text_of
from drayline_tables.reading.mapping import NO_COLUMN, ROW_NUMBERS, Given, Mapping
from drayline_tables.reading.sheets import BrokenCell, Sheet, is_empty, letter
from drayline_tables.shape import Column
from drayline_tables.units import atoms_in, fits, is_known, stated_for
from drayline_tables.vocabulary import OWN_NAME, SUGGESTED, folded

MOST_TITLE_ROWS = 50
# The position of the column that a table without ids gets.
ROW_NUMBER = -1

_LETTER = re.compile(r"[^\W\d]|[%€$£]")
_BRACKETS = re.compile(r"(?s)(.*?)[(\[]([^()\[\]]*)[)\]]\s*")


@dataclass(frozen=True)
class Source:
    """The column that fills a field, the unit that its heading states, and the field's part."""

    position: int
    matched_by: Recognition
    unit: str | None = None
    cut: splits.Cut | None = None


@dataclass
class Header:
    """`rivals` are columns that all bear one field's name, and `absent` mapped headings.

    `doubts` holds the fields that an unused column may mean.
    """

    row: int
    headings: list[str]
    sources: dict[str, Source] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)
    doubts: dict[int, list[str]] = field(default_factory=dict)

    def heading(self, position: int) -> str:
        return (
            ROW_NUMBERS if position == ROW_NUMBER else self.headings[position] or letter(position)
        )

    def taken(self) -> set[int]:
        return {source.position for source in self.sources.values()}

    def find(self, given: str) -> list[int]:
        """The columns that a mapping's word names: a heading, with or without its unit, or `#4`."""
        if exact := [n for n, heading in enumerate(self.headings) if heading == given]:
            return exact
        if given == ROW_NUMBERS:
            return [ROW_NUMBER]
        if re.fullmatch("#[1-9][0-9]{0,4}", given):
            return [int(given[1:]) - 1] if int(given[1:]) <= len(self.headings) else []
        for names in (self.headings, [_BRACKETS.sub(r"\1", h[:200]) for h in self.headings]):
            if found := [
                n for n, name in enumerate(names) if name and folded(name) == folded(given)
            ]:
                return found
        return []


@dataclass
class Wanted:
    """The columns of a table. `also` gives fields further names that are as good as their own.

    Fields in `by_name_only` take no alias.
    """

    table: str
    columns: dict[str, Column]
    mapping: Mapping
    also: dict[str, Collection[str]] = field(default_factory=dict)
    by_name_only: Collection[str] = ()

    @cached_property
    def given(self) -> dict[str, Given]:
        found = {name: self.mapping.column(self.table, name) for name in self.columns}
        return {name: given for name, given in found.items() if given}

    @cached_property
    def names(self) -> dict[str, dict[str, int]]:
        """For each word, the fields that it means, with its rank among the names of each."""
        names: dict[str, dict[str, int]] = {}
        for name, column in self.columns.items():
            ranks: dict[str, int] = {}
            if not column.derived and name not in self.by_name_only:
                ranks |= vocabulary.ranked_names(self.table, name, column.headings)
            if (bare := vocabulary.bare_name(name, column)) not in self.columns:
                ranks[folded(bare)] = OWN_NAME if column.derived else 1
            ranks |= dict.fromkeys(map(folded, [name, *self.also.get(name, ())]), OWN_NAME)
            for word, rank in ranks.items():
                names.setdefault(word, {})[name] = rank
        return names

    @cached_property
    def rates(self) -> dict[str, set[str]]:
        found = {name: vocabulary.rate_names(name, c) for name, c in self.columns.items()}
        return {name: words for name, words in found.items() if words}

    def meanings(self, heading: str) -> dict[str, tuple[int, str | None]]:
        """The fields that a heading may mean, each with the name's rank and the stated unit."""
        for word, unit, is_sure in _readings(heading[:200]):
            found = {
                name: (rank, unit if self.columns[name].is_numeric else None)
                for name, rank in self.names.get(word, {}).items()
                if unit is None or is_sure or fits(unit, self.columns[name])
            }
            for name, (rank, stated) in found.items():
                if not stated and rank != OWN_NAME:
                    found[name] = rank, unit_in(heading, self.columns[name])
                elif stated and word == folded(vocabulary.bare_name(name, self.columns[name])):
                    found[name] = OWN_NAME, stated
            rates = {
                name: (1, unit)
                for name, words in self.rates.items()
                if unit and word in words and _is_per_all(unit, self.columns[name])
            }
            if rates and OWN_NAME not in (rank for rank, _ in found.values()):
                return dict(rates)
            if found:
                return found
        return {}


def find_header(sheet: Sheet, wanted: Wanted) -> Header | None:
    """The early row that names most fields; failing that, the first that is all words."""
    filled = (n for n, row in enumerate(sheet.rows) if not all(map(is_empty, row)))
    candidates = [_header(sheet, n, wanted) for n in islice(filled, MOST_TITLE_ROWS)]

    def score(header: Header) -> int:
        named = [s for name, s in header.sources.items() if not _is_by_number(wanted, name)]
        return 3 * len(header.rivals) + sum(2 + (s.matched_by != Recognition.ALIAS) for s in named)

    if not candidates:
        return None
    best = max(candidates, key=score)
    width = max(sum(map(bool, header.headings)) for header in candidates)
    wordy = next((h for h in candidates if _is_wordy(h, least=(width + 1) // 2)), None)
    # One familiar word in a title or among the data does not make a header.
    if wordy and not _is_wordy(best, least=min(2, width)) and score(best) <= 2:
        best = wordy
    if not score(best):
        best = wordy or max(candidates, key=lambda header: sum(map(bool, header.headings)))
    _suggest(best, wanted)
    return best


def unit_in(heading: str, column: Column) -> str | None:
    """The unit that a heading states for a field, whatever else it says."""
    readings = _readings(heading[:200]) if column.is_numeric else []
    stated = (unit for _, unit, is_sure in readings if unit and (is_sure or fits(unit, column)))
    return max(stated, key=lambda unit: f"({unit})" in heading or len(unit) / 1000, default=None)


@lru_cache(maxsize=2**14)
def _readings(heading: str) -> list[tuple[str, str | None, bool]]:
    """The ways to part a heading into a name and a unit, and whether that is surely a unit."""
    if not _LETTER.search(heading):
        return [("", None, True)]
    readings: list[tuple[str, str | None, bool]] = []
    heading = unicodedata.normalize("NFKC", heading)
    if parts := _BRACKETS.fullmatch(heading):
        readings.append((folded(parts[1]), parts[2].strip() or None, True))
        heading, bracket = parts[1], parts[2]
    else:
        bracket = ""
    readings.append((folded(f"{heading}{bracket}"), None, True))
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?=[/%])|[_,]", " ", heading).split()[:10]
    for cut in range(len(words) - 1, -1, -1):
        if is_known(unit := " ".join([bracket, *words[cut:]]).strip()):
            readings.append((folded("".join(words[:cut])), unit, False))
    if words and words[0].casefold() in ("annual", "yearly", "monthly", "weekly", "daily"):
        readings.append((folded("".join(words[1:])), f"{bracket} {words[0]}".strip(), False))
    return readings


def _is_per_all(unit: str, column: Column) -> bool:
    divisors = {base for base, power in exponents(column.unit or "1").items() if power < 0}
    return bool(divisors) and fits(unit, column) and divisors <= stated_for(unit, column).keys()


def _is_by_number(wanted: Wanted, name: str) -> bool:
    return name in wanted.given and wanted.given[name].heading.startswith("#")


def _is_wordy(header: Header, least: int) -> bool:
    filled = list(filter(None, header.headings))
    return len(filled) >= least and not any(re.fullmatch(r"[-\d.,: ]+", cell) for cell in filled)


def _header(sheet: Sheet, index: int, wanted: Wanted) -> Header:
    header = Header(index, ["" if is_empty(cell) else text_of(cell) for cell in sheet.rows[index]])
    settled = _take_mapped(header, wanted)
    mapped = header.taken()
    claims: dict[str, list[tuple[int, int, str | None]]] = {}
    for position, heading in enumerate(header.headings):
        for name, (rank, unit) in wanted.meanings(heading).items() if heading else ():
            if name not in settled and (rank == OWN_NAME or position not in mapped):
                claims.setdefault(name, []).append((rank, position, unit))
    _part_volumes(claims, wanted)
    for name, found in claims.items():
        own = [(position, unit) for rank, position, unit in found if rank == OWN_NAME]
        if len(own) > 1:
            header.rivals[name] = [position for position, _ in own]
        elif own:
            header.sources[name] = Source(own[0][0], Recognition.NAME, own[0][1])
    _take_pairs(sheet, header, wanted, settled)
    _take_aliases(sheet, header, wanted, claims)
    return header


def _take_mapped(header: Header, wanted: Wanted) -> set[str]:
    """Returns the fields about which the mapping has spoken."""
    settled = set()
    for pattern, heading in wanted.mapping.patterns(wanted.table).items():
        for name, cut in splits.pattern_cuts(pattern).items():
            if name not in wanted.columns:
                raise splits.BadPattern(f"{wanted.table} has no {name}; write {{}} to skip a part")
            settled.add(name)
            if found := header.find(heading):
                header.sources[name] = Source(found[0], Recognition.MAPPING, cut=cut)
            else:
                header.absent[name] = heading
    for name, given in wanted.given.items():
        found = header.find(given.heading)
        if len(found) > 1:
            header.rivals[name] = found
        elif found:
            stated = unit_in(header.heading(found[0]), wanted.columns[name])
            unit = stated if given.unit is None else given.unit or None
            cut_out = splits.digits if given.digits else None
            header.sources[name] = Source(found[0], Recognition.MAPPING, unit, cut_out)
        elif given.heading != NO_COLUMN:
            if given.for_all:
                continue
            header.absent[name] = given.heading
        settled.add(name)
    for pair in vocabulary.PAIRS:
        first, second = (header.sources.get(name) for name in pair)
        if first and second and first.position == second.position and not first.cut:
            for name, cut in splits.pair_cuts(pair).items():
                header.sources[name] = replace(first, unit=None, cut=cut)
    return settled


def _part_volumes(claims: dict[str, list[tuple[int, int, str | None]]], wanted: Wanted) -> None:
    """Of `Capacity (kg)` and `Capacity (m3)`, the second is the `volume_capacity`."""
    for name, found in list(claims.items()):
        twin = next((t for t in (f"volume_{name}", f"{name}_volume") if t in wanted.columns), None)
        cubic = [c for c in found if any(atom.kind == "volume" for atom, _ in atoms_in(c[2] or ""))]
        if twin and twin not in claims and len(cubic) == 1 < len(found):
            found.remove(cubic[0])
            claims[twin] = cubic


def _take_pairs(sheet: Sheet, header: Header, wanted: Wanted, settled: set[str]) -> None:
    for pair, listed in vocabulary.PAIRS.items():
        if not all(n in wanted.columns and n not in (*settled, *header.sources) for n in pair):
            continue
        cuts, names, taken = splits.pair_cuts(pair), vocabulary.words(listed), header.taken()
        for position, heading in enumerate(header.headings):
            if position in taken or not heading or _readings(heading[:200])[0][0] not in names:
                continue
            parts = [cuts[pair[0]](cell) for cell in _samples(sheet, header, position)]
            if 2 * sum(isinstance(part, BrokenCell) for part in parts) <= len(parts) > 0:
                if re.search(r"(?i)\blo?ng?\w*\W+lat", heading) and pair[0] == "lat":
                    cuts = splits.pair_cuts(("lon", "lat"))
                for name, cut in cuts.items():
                    header.sources[name] = Source(position, Recognition.ALIAS, cut=cut)
                break


def _take_aliases(
    sheet: Sheet,
    header: Header,
    wanted: Wanted,
    claims: dict[str, list[tuple[int, int, str | None]]],
) -> None:
    """An alias is taken if its column and its field have no other claim. Ids choose last."""
    taken = header.taken() | {position for found in header.rivals.values() for position in found}
    claims = {
        name: [claim for claim in found if claim[1] not in taken]
        for name, found in claims.items()
        if name not in header.sources and name not in header.rivals
    }
    sure = {
        name: [
            (rank, position, unit)
            for rank, position, unit in found
            if rank < SUGGESTED and _suits(wanted.columns[name], _samples(sheet, header, position))
        ]
        for name, found in claims.items()
    }
    for name in sorted(sure, key=lambda name: name == "id"):
        free = sorted((c for c in sure[name] if c[1] not in header.taken()), key=lambda c: c[:2])
        best = [claim for claim in free if claim[0] == free[0][0]]
        others = {c[1] for other in sure.keys() - {name, "id"} for c in sure[other]}
        if len(best) == 1 and best[0][1] not in others:
            header.sources[name] = Source(best[0][1], Recognition.ALIAS, best[0][2])
    for name, found in claims.items():
        for _, position, _ in found:
            if name not in header.sources and position not in header.taken():
                header.doubts.setdefault(position, []).append(name)


def _samples(sheet: Sheet, header: Header, position: int) -> Iterator[object]:
    rows = sheet.rows[header.row + 1 : header.row + 31]
    return (row[position] for row in rows if position < len(row) and not is_empty(row[position]))


def _suits(column: Column, samples: Iterator[object]) -> bool:
    """A column of words is no number and no date, whatever its heading."""
    if column.kind in ("text", "flag"):
        return True
    pattern = r"\d" if column.kind != "number" else r"^[^\w]*(?:[A-Z]{3} ?)?\d"
    has_digits = [re.search(pattern, str(cell)) is not None for cell in samples]
    return 2 * sum(has_digits) >= len(has_digits)


def _suggest(header: Header, wanted: Wanted) -> None:
    """Headings that are nearly the name of a field that is still empty."""
    spoken_for = {*header.sources, *header.rivals, *wanted.given, *wanted.by_name_only}
    free = {
        folded(n): n for n, c in wanted.columns.items() if n not in spoken_for and not c.derived
    }
    for position, heading in enumerate(header.headings[:200]):
        if heading and position not in header.taken() and position not in header.doubts:
            word = _readings(heading[:200])[0][0]
            close = get_close_matches(word, free, n=2, cutoff=0.85)
            close = close or [
                key for key, name in free.items() if "_" in name and word.startswith(key)
            ]
            if close:
                header.doubts[position] = [free[key] for key in close]
