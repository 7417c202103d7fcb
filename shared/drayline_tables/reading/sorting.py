"""Which table each sheet holds: as the mapping says, by its name, or else by its columns."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from drayline_schemas.files import Recognition
from drayline_schemas.wording import listing
from drayline_tables import vocabulary
from drayline_tables.reading import matrices, postcodes
from drayline_tables.reading.headings import Header, Wanted, find_header
from drayline_tables.reading.mapping import IGNORE
from drayline_tables.reading.postcodes import POSTCODES
from drayline_tables.reading.rows import RecordReader
from drayline_tables.reading.sheets import Sheet, Spot, is_empty
from drayline_tables.shape import EXPLANATIONS, Shape, plain, sheet_names
from drayline_tables.units import without_accents

_POSTCODE_NAMES = re.compile("(post|postal|zip)codes|gazetteer|geonames|postleitzahlen")
# Columns that almost every table has, and that therefore tell none from another.
_COMMON = {"id", "lat", "lon", "x", "y", *postcodes.ADDRESS}


@dataclass
class Sorting:
    """`placed` is by the path of what the sheets hold, or `settings` or `postcodes`."""

    placed: dict[str, list[Sheet]] = field(default_factory=dict)
    matched_by: dict[Sheet, Recognition] = field(default_factory=dict)
    candidates: dict[Sheet, list[str]] = field(default_factory=dict)
    rest: list[Sheet] = field(default_factory=list)
    ignored: list[Sheet] = field(default_factory=list)

    def place(self, path: str, sheets: Collection[Sheet], by: Recognition) -> None:
        for sheet in list(sheets):
            self.placed.setdefault(path, []).append(sheet)
            self.matched_by[sheet] = by
            if sheet in self.rest:
                self.rest.remove(sheet)


@dataclass
class Sorter:
    """`needed` are the tables without which there is nothing to do, and `given` those in JSON."""

    shape: Shape
    reader: RecordReader
    wanted: Callable[[str], Wanted]
    needed: list[str]
    given: Collection[str]
    sorting: Sorting = field(default_factory=Sorting)
    _headers: dict[tuple[Sheet, str], Header | None] = field(default_factory=dict)

    def by_name(self, sheets: list[Sheet]) -> Sorting:
        sorting, names = self.sorting, sheet_names(self.shape) | {"settings": "settings"}
        ignored = self.reader.mapping.every(IGNORE)
        sorting.ignored = [s for s in sheets if any(_is_called(s, own) for own in ignored)]
        sorting.rest = [s for s in sheets if s not in sorting.ignored and not _is_for_the_eye(s)]
        for path, name in (names | {POSTCODES: POSTCODES}).items():
            for own in self.reader.mapping.every(path, name):
                fits = [s for s in sheets if _is_called(s, own)]
                known = sorting.placed.get(path, ())
                sorting.place(path, [s for s in fits if s not in known], Recognition.MAPPING)
        for path, name in names.items():
            if path not in sorting.placed:
                own_names = (plain(name), plain(path)) if "." in path else (plain(name),)
                sorting.place(
                    path, [s for s in sorting.rest if plain(s.name) in own_names], Recognition.NAME
                )
        self._by_words(names)
        return sorting

    def by_columns(self) -> None:
        self._find_postcodes()
        self._mend_misnamed()
        while self._place_best_fit():
            pass
        for sheet in list(self.sorting.rest):
            self._as_matrix(sheet)
            self.sorting.candidates[sheet] = self.sorting.candidates.get(sheet) or [
                path
                for path in self.shape.tables.keys() - self.sorting.placed.keys()
                if _is_called_like(sheet, path) and self._score(sheet, path)
            ]
        lacking = self.lacking()
        spare = [sheet for sheet in self.sorting.rest if not is_blank(sheet)]
        if len(lacking) == len(spare) == 1 and self.shape.tables[lacking[0]].required:
            inner = list(self.shape.tables[lacking[0]].tables)
            self.sorting.place(".".join(lacking + inner[:1]), spare, Recognition.COLUMNS)
        self._check_mapped()

    def lacking(self) -> list[str]:
        there = [*self.sorting.placed, *self.given]
        return [n for n in self.needed if not any(f"{p}.".startswith(f"{n}.") for p in there)]

    def header(self, sheet: Sheet, path: str) -> Header | None:
        if (sheet, path) not in self._headers:
            wanted = self.reader.with_address(self.wanted(path))
            self._headers[sheet, path] = find_header(sheet, wanted)
        return self._headers[sheet, path]

    def _by_words(self, names: dict[str, str]) -> None:
        """An export is often called something like `customers 2026-04 (1).csv`."""
        found: dict[str, list[Sheet]] = {}
        for sheet in list(self.sorting.rest):
            words = f"_{'_'.join(_words(sheet))}_"
            paths = [path for path, name in names.items() if f"_{name.replace('.', '_')}_" in words]
            if paths:
                found.setdefault(max(paths, key=lambda path: len(names[path])), []).append(sheet)
            elif _POSTCODE_NAMES.search(plain(sheet.name)) or postcodes.is_geonames(sheet):
                self.sorting.place(POSTCODES, [sheet], Recognition.NAME)
        for path, sheets in found.items():
            files = [sheet for sheet in sheets if sheet.is_file]
            if path in self.shape.tables and path not in self.sorting.placed and files:
                # `order_lines.csv` and `line_notes.csv` are no two parts of one table.
                fitting = [sheet for sheet in files if self._score(sheet, path)]
                self.sorting.place(path, fitting or files[:1], Recognition.NAME)
            elif path not in self.sorting.placed and path not in self.shape.tables:
                chosen = sheets if path in self.shape.matrices else files
                self.sorting.place(path, chosen if len(chosen) == 1 else [], Recognition.NAME)

    def _find_postcodes(self) -> None:
        """Postcodes with coordinates, beside postcodes without, are there to be looked up."""
        sorting, gazetteer = self.sorting, self.reader.gazetteer
        places = [path for path, table in self.shape.tables.items() if table.is_of_places]
        sheets = [*sorting.rest, *(s for path in places for s in sorting.placed.get(path, ()))]
        if places and sorting.rest:
            headers = {sheet: postcodes.header_of(sheet, self.reader.mapping) for sheet in sheets}
            fields = {sheet: set(h.sources) for sheet, h in headers.items() if h}
            addressed = [sheet for sheet in fields if fields[sheet] & {"postcode", "town"}]
            if any("lat" not in fields[sheet] for sheet in addressed):
                for sheet in [s for s in addressed if "lat" in fields[s] and s in sorting.rest]:
                    known = (self.header(sheet, path) for path in places)
                    if all(h and set(h.sources) <= _COMMON - {"id"} for h in known):
                        sorting.place(POSTCODES, [sheet], Recognition.COLUMNS)
        gazetteer.sheets += sorting.placed.get(POSTCODES, ())
        self._headers.clear()

    def _mend_misnamed(self) -> None:
        """A file of order lines is often called `orders`."""
        for path in self.lacking():
            references = {column.refers_to for column in self.shape.tables[path].cells.values()}
            for named in [name for name in self.sorting.placed if name in references]:
                sheets = self.sorting.placed[named]
                is_named = self.sorting.matched_by[sheets[0]] is Recognition.NAME
                others = [sheet for sheet in self.sorting.rest if self._score(sheet, path)]
                better = all(self._score(s, path) > self._score(s, named) + 1 for s in sheets)
                if is_named and better and not others:
                    self.sorting.place(path, self.sorting.placed.pop(named), Recognition.COLUMNS)
                    break

    def _place_best_fit(self) -> bool:
        """Places the sheets that fit one table better than any other, and better than others do."""
        sorting, lacking = self.sorting, self.lacking()
        groups = [g for g in self.shape.groups() if "lat" in self.shape.group(g)]
        # Roads have the columns of places and of a long matrix, and are known by name alone.
        tables = [p for p, table in self.shape.tables.items() if not table.derived and "." not in p]
        paths = [path for path in (*tables, *groups) if path not in self.given]
        scores = {
            (sheet, path): score
            for sheet in sorting.rest
            for path in paths
            if (score := self._evidence(sheet, path, path in (*lacking, *groups)))
        }
        for sheet in sorting.rest:
            fitting = sorted((p for s, p in scores if s is sheet), key=lambda p: -scores[sheet, p])
            sorting.candidates[sheet] = fitting
        for (sheet, path), score in sorted(scores.items(), key=lambda entry: -entry[1]):
            if any(
                scores[sheet, other] >= score
                for other in sorting.candidates[sheet]
                if other != path
            ):
                continue
            rivals = [s for s, p in scores if p == path and scores[s, p] == score]
            alike = all(s.is_file and self._same_columns(s, sheet, path) for s in rivals)
            if len(rivals) == 1 or (alike and path in self.shape.tables):
                sorting.place(path, rivals, Recognition.COLUMNS)
                return True
        return False

    def _evidence(self, sheet: Sheet, path: str, is_needed: bool) -> float:
        """0 unless the sheet may hold the table. One that is not needed takes more to show."""
        score, header = self._score(sheet, path), self.header(sheet, path)
        if not score or header is None:
            return 0
        is_called = _is_called_like(sheet, path)
        telling = header.sources.keys() - _COMMON
        if others := self.sorting.placed.get(path):
            is_more = sheet.is_file and others[0].is_file and path in self.shape.tables
            is_more = is_more and self._same_columns(sheet, others[0], path)
            return score / 100 if is_more and (telling or is_called) else 0
        if is_needed:
            return score + 0.5 + 3 * is_called if len(header.sources) > 1 or is_called else 0
        is_mostly_read = 2 * len(header.taken()) > sum(map(bool, header.headings))
        is_telling = telling and len(header.sources) > 1
        return score + 3 * is_called if is_mostly_read and (is_telling or is_called) else 0

    def _score(self, sheet: Sheet, path: str) -> int:
        """0 if the sheet lacks a column that the table requires."""
        if (header := self.header(sheet, path)) is None or header.absent:
            return 0
        named = {*header.sources, *header.rivals, *(n for ns in header.doubts.values() for n in ns)}
        columns = self.wanted(path).columns
        if any(c.required and name not in ("id", *named) for name, c in columns.items()):
            return 0
        return sum(2 + (s.matched_by is not Recognition.ALIAS) for s in header.sources.values())

    def _same_columns(self, one: Sheet, other: Sheet, path: str) -> bool:
        first, second = self.header(one, path), self.header(other, path)
        return bool(first and second and set(first.headings) == set(second.headings))

    def _as_matrix(self, sheet: Sheet) -> None:
        for path in self.shape.matrices:
            is_free = path not in self.sorting.placed and path not in self.given
            if is_free and matrices.holds(sheet, path, self.shape, self.reader.mapping):
                self.sorting.place(path, [sheet], Recognition.COLUMNS)

    def _check_mapped(self) -> None:
        """A saved mapping may name last week's file. That is no fault if the table is found."""
        sheets = [*self.sorting.matched_by, *self.sorting.rest]
        findings, dialect = self.reader.findings, self.reader.conventions.dialect
        for path, name in sheet_names(self.shape).items():
            for own in self.reader.mapping.every(path, name):
                if not any(_is_called(sheet, own) for sheet in sheets):
                    there = listing((sheet.name for sheet in sheets), 20)
                    message = f"{dialect.option('map', f'{path}={own}')}: there is no such file "
                    message += f"or sheet among {there}"
                    is_found = path in self.sorting.placed
                    findings.warn(message) if is_found else findings.fault(path, message)
        for path, placed in self.sorting.placed.items():
            if len(placed) > 1 and path != POSTCODES and path not in dict(self.shape.all_tables()):
                findings.fault(path, f"{placed[0].label} already holds {path}", Spot(placed[1]))
            elif len(placed) > 1 or self.sorting.matched_by[placed[0]] is Recognition.COLUMNS:
                findings.warn(f"{listing((sheet.label for sheet in placed), 20)}: read as {path}")


def is_blank(sheet: Sheet) -> bool:
    return all(is_empty(cell) for row in sheet.rows for cell in row)


def _is_for_the_eye(sheet: Sheet) -> bool:
    is_tour_sheet = not sheet.is_file and re.match(r"Print \d+\b", sheet.name) is not None
    return is_tour_sheet or plain(sheet.name) in map(plain, EXPLANATIONS)


def _is_called(sheet: Sheet, own: str) -> bool:
    if "*" in own and own not in (sheet.name, sheet.label):
        return any(
            fnmatchcase(name.casefold(), own.casefold()) for name in (sheet.name, sheet.label)
        )
    return own in (sheet.name, sheet.label) or plain(own) in (plain(sheet.name), plain(sheet.label))


def _is_called_like(sheet: Sheet, path: str) -> bool:
    return not vocabulary.table_names(path).isdisjoint(_words(sheet))


def _words(sheet: Sheet) -> list[str]:
    return re.findall("[a-z]+", without_accents(re.sub("(?<=[a-z])(?=[A-Z])", " ", sheet.name)))
