"""Coordinates for a postcode or a town, from tables at hand. No request goes out."""

import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

from drayline_schemas.wording import listing
from drayline_tables.reading.cells import Cells, Conventions, Converter
from drayline_tables.reading.files import open_files
from drayline_tables.reading.headings import Header, Wanted, find_header
from drayline_tables.reading.mapping import Mapping
from drayline_tables.reading.sheets import Budget, Dialect, Findings, Sheet
from drayline_tables.shape import Column
from drayline_tables.text import UnreadableFile
from drayline_tables.units import without_accents
from drayline_tables.vocabulary import folded

#: The name of such a table in a mapping.
POSTCODES = "postcodes"
ADDRESS = {
    "postcode": Column("text", "Looked up if there are no coordinates."),
    "town": Column("text", "Looked up if there are no coordinates."),
    "country": Column("text", "The country of the postcode or the town, such as `DE`."),
}
COLUMNS = ADDRESS | {axis: Column("number", unit="deg") for axis in ("lat", "lon")}
# Entries farther than this from the middle of their namesakes are another place.
SAME_PLACE_KM = 30

# Frankfurt may be Frankfurt am Main, or Frankfurt (Oder).
_QUALIFIED = re.compile(
    r"(.+?)(?: ?[(/,]| (?:am|an|aan|bei|b\.|im|in|ob|vor|upon|on) "
    r"|-(?:sur|en|les)-| [A-Z]{2}$| \d+$)"
)
_GEONAMES_POSITIONS = {"country": 0, "postcode": 1, "town": 2, "lat": 9, "lon": 10}
_COUNTRIES = {
    folded(name): names.split()[0]
    for names in (
        "de d deu germany deutschland allemagne duitsland alemania",
        "ch che switzerland schweiz suisse svizzera zwitserland suiza",
        "at a aut austria österreich oesterreich autriche oostenrijk",
        "fr f fra france frankreich frankrijk francia",
        "nl nld netherlands the-netherlands holland nederland niederlande pays-bas",
        "be b bel belgium belgien belgique belgië bélgica",
        "es e esp spain spanien espagne spanje españa",
        "it i ita italy italien italie italia",
        "pl pol poland polen pologne polska",
        "gb uk gbr united-kingdom great-britain",
        "us usa united-states",
    )
    for name in names.split()
}


class NotFound(Exception):
    """The message says whether the place is unknown or ambiguous."""


class Entry(NamedTuple):
    country: str
    postcode: str
    town: str
    lat: float
    lon: float


@dataclass
class _Index:
    by_code: dict[str, list[Entry]] = field(default_factory=dict)
    by_town: dict[str, list[Entry]] = field(default_factory=dict)

    def add(self, entries: Iterator[Entry]) -> None:
        for entry in entries:
            self.by_code.setdefault(folded(entry.postcode), []).append(entry)
            self.by_town.setdefault(_town_key(entry.town), []).append(entry)
            if qualified := _QUALIFIED.match(entry.town):
                self.by_town.setdefault(_town_key(qualified[1]), []).append(entry)


@dataclass
class Gazetteer:
    """`sheets` came with the request, and are asked before the operator's `files`."""

    sheets: list[Sheet]
    files: Sequence[Path]
    conventions: Conventions
    mapping: Mapping

    def __bool__(self) -> bool:
        return bool(self.sheets or self.files)

    def find(self, postcode: str, town: str, country: str) -> tuple[float, float]:
        """The middle of the entries that fit, if they are one place. Raises `NotFound`."""
        asked = " ".join(filter(None, (country, postcode, town)))[:100]
        if prefixed := re.fullmatch(r"([A-Za-z]{1,2})-(\d{4,5})", postcode):
            country, postcode = country or prefixed[1], prefixed[2]
        for index in self._indexes():
            if entries := _fitting(index, folded(postcode), _town_key(town), _country(country)):
                lat, lon = median(e.lat for e in entries), median(e.lon for e in entries)
                if any(_km(entry, lat, lon) > SAME_PLACE_KM for entry in entries):
                    raise NotFound(f"{asked} is ambiguous: {_choices(entries)}")
                return round(lat, 6), round(lon, 6)
        raise NotFound(f"{asked} is not among the known postcodes and towns")

    @cached_property
    def _sent(self) -> _Index:
        index = _Index()
        for sheet in self.sheets:
            index.add(_entries(sheet, self.conventions, self.mapping))
        return index

    def _indexes(self) -> Iterator[_Index]:
        yield self._sent
        if self.files:
            yield _index_of(tuple(self.files))


def header_of(sheet: Sheet, mapping: Mapping) -> Header | None:
    return find_header(sheet, Wanted(POSTCODES, COLUMNS, mapping))


def is_geonames(sheet: Sheet) -> bool:
    """GeoNames' own files have twelve columns and no header."""
    first = sheet.rows[0] if sheet.delimiter == "\t" and sheet.rows else ()
    return len(first) == 12 and bool(re.fullmatch(r"[A-Z]{2} -?[\d.]+", f"{first[0]} {first[9]}"))


def _fitting(index: _Index, code: str, town: str, country: str) -> list[Entry]:
    def within(entries: list[Entry]) -> list[Entry]:
        return [e for e in entries if not country or not e.country or e.country == country]

    named = within(index.by_town.get(town, [])) if town else []
    if not code or index.by_code.keys() <= {""}:
        return named
    coded = within(index.by_code.get(code, []))
    # A spreadsheet may have dropped a leading zero.
    padded = within(index.by_code.get(f"0{code}", [])) if code.isdecimal() else []
    if both := [entry for entry in (*coded, *padded) if entry in named]:
        return both
    coded = coded or padded
    is_elsewhere = (
        coded
        and named
        and all(_km(entry, coded[0].lat, coded[0].lon) > SAME_PLACE_KM for entry in named)
    )
    return [*coded, *named] if is_elsewhere else coded


def _choices(entries: list[Entry]) -> str:
    apart: list[Entry] = []
    for entry in entries[:1000]:
        if all(_km(entry, other.lat, other.lon) > SAME_PLACE_KM / 2 for other in apart):
            apart.append(entry)
    return listing((" ".join(filter(None, (e.country.upper(), *e[1:3]))) for e in apart), 5)


def _km(entry: Entry, lat: float, lon: float) -> float:
    return 111.2 * math.hypot(entry.lat - lat, (entry.lon - lon) * math.cos(math.radians(lat)))


def _country(name: str) -> str:
    return _COUNTRIES.get(folded(name), folded(name))


def _town_key(name: str) -> str:
    """München, Muenchen and MUNCHEN are one."""
    return re.sub(r"(?<=[aou])e", "", " ".join(re.findall(r"\w+", without_accents(name))))


def _entries(sheet: Sheet, conventions: Conventions, mapping: Mapping) -> Iterator[Entry]:
    positions, rows = _GEONAMES_POSITIONS, sheet.rows
    if not is_geonames(sheet):
        header = header_of(sheet, mapping)
        positions = {n: s.position for n, s in header.sources.items()} if header else {}
        if not header or not {"lat", "lon"} < positions.keys():
            raise UnreadableFile(f"{sheet.label}: needs lat, lon, and a postcode or a town")
        rows = rows[header.row + 1 :]
    columns = [
        Cells(COLUMNS[name], [row[at] if 0 <= at < len(row) else None for row in rows])
        for name, at in ((name, positions.get(name, -1)) for name in Entry._fields)
    ]
    converter = Converter(conventions, sheet.delimiter, columns)
    for *names, lat, lon in zip(*map(converter.values, range(len(columns))), strict=True):
        if isinstance(lat, int | float) and isinstance(lon, int | float):
            country, postcode, town = (name if isinstance(name, str) else "" for name in names)
            yield Entry(_country(country), postcode, town, lat, lon)


@lru_cache(maxsize=1)
def _index_of(paths: tuple[Path, ...]) -> _Index:
    index = _Index()
    try:
        files = [file for path in paths for file in _contents(path)]
    except (OSError, zipfile.BadZipFile):
        message = "the server cannot read its DRAYLINE_POSTCODE_FILES; send a table of postcodes"
        raise UnreadableFile(message) from None
    for sheet in open_files(files, Dialect(), Budget(2**32), Findings()).sheets:
        index.add(_entries(sheet, Conventions(), Mapping()))
    return index


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    if path.is_dir():
        for file in sorted(path.iterdir()):
            if file.suffix in (".txt", ".csv", ".zip", ".gz") and file.stem.lower() != "readme":
                yield from _contents(file)
    elif path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower() != "readme.txt"]
            yield from ((name, archive.read(name)) for name in names)
    else:
        yield path.name, path.read_bytes()
