"""A table's sheets as records: which rows count, what their cells hold, and which are bad."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, compress
from typing import Any

from drayline_schemas.files import MissingInput, Recognition
from drayline_schemas.wording import figure, listing
from drayline_tables.reading import filters, splits
from drayline_tables.reading.cells import EMPTY, BadCell, Cells, Conventions, Converter, Unsettled
from drayline_tables.reading.headings import (
    ROW_NUMBER,
    Header,
    Source,
    Wanted,
    find_header,
    unit_in,
)
from drayline_tables.reading.mapping import KEEP, Mapping
from drayline_tables.reading.postcodes import ADDRESS, Gazetteer, NotFound
from drayline_tables.reading.records import Part, Records
from drayline_tables.reading.remarks import Remarks
from drayline_tables.reading.sheets import Findings, Row, Sheet, Spot, is_empty
from drayline_tables.shape import Column, put_at
from drayline_tables.units import atoms_in, fits
from drayline_tables.vocabulary import PAIRS

# A window that ends before it starts is taken to pass midnight, if it is then no longer than this.
LONGEST_NIGHT_H = 16

Values = dict[str, list[Any]]


@dataclass
class RecordReader:
    """A `thorough` reader finds every bad cell, also one that is only out of range."""

    conventions: Conventions
    mapping: Mapping
    findings: Findings
    gazetteer: Gazetteer
    skips_bad_rows: bool = False
    thorough: bool = False
    #: The `table.column` paths whose cells are replaced anyway, and so cannot be bad.
    overridden: set[str] = field(default_factory=set)
    parts: list[Part] = field(default_factory=list)
    missing: list[MissingInput] = field(default_factory=list)

    def with_address(self, wanted: Wanted) -> Wanted:
        """A place may come as a postcode or a town, if there is a table in which to find it."""
        if not (self.gazetteer and {"lat", "lon"} <= wanted.columns.keys()):
            return wanted
        return replace(wanted, columns=ADDRESS | wanted.columns)

    def read(
        self,
        sheets: Sequence[Sheet],
        root: str,
        wanted: Wanted,
        numbered: bool = False,
        header: Header | None = None,
    ) -> Records:
        """Rows that are `numbered` get their numbers as ids, if they have none.

        `header` is that of the only sheet, if it is known already.
        """
        known = header
        records, path = Records(), f"{root}.{wanted.table}"
        for one, other in combinations(sheets, 2):
            if len(one.rows) > 1 and one.rows == other.rows:
                self.findings.fault(path, f"has the same rows as {one.label}", Spot(other))
        for sheet in sheets:
            extended = self.with_address(wanted)
            if (header := known or find_header(sheet, extended)) is None:
                continue
            self.parts.append(part := Part(sheet, wanted.table, header, extended.columns))
            if (
                numbered
                and header.sources
                and "id" not in (*header.sources, *extended.given, *header.rivals)
            ):
                header.sources["id"] = Source(ROW_NUMBER, Recognition.ALIAS)
            if len(sheets) > 1 and (own := header.sources.get("id")) and own.position == ROW_NUMBER:
                header.sources["id"] = replace(own, cut=f"{_unbraced(sheet.name)} {{}}".format)
            self._settle_by_unit(part)
            self._check_header(part, path)
            part.rows = self._data_rows(part, path)
            _take_row_of_units(part)
            self._filter(part, path)
            records.values += self._records(part, path, len(records.values), wanted.columns)
            records.parts.append(part)
        return records

    def _records(
        self, part: Part, path: str, start: int, fields: dict[str, Column]
    ) -> list[dict[str, Any]]:
        part.read = {
            name: self._cells(part, name)
            for name in part.header.sources
            if not part.columns[name].derived and f"{part.table}.{name}" not in self.overridden
        }
        converter = Converter(self.conventions, part.sheet.delimiter, list(part.read.values()))
        values = {name: converter.values(index) for index, name in enumerate(part.read)}
        part.first_values = {name: column[:5] for name, column in values.items()}
        self._pass_midnight(part, converter, values)
        if self.gazetteer and "lat" in fields:
            self._look_up(part, values)
        values = {name: column for name, column in values.items() if name in fields}
        Remarks(part, path, self.conventions, self.findings).about(values, fields)
        records = _as_records(values, len(part.rows))
        if bad := self._bad_rows(part, path, start, values):
            part.rows = [row for n, row in enumerate(part.rows) if n not in bad]
            return [record for n, record in enumerate(records) if n not in bad]
        return records

    def _cells(self, part: Part, name: str) -> Cells:
        source, column = part.header.sources[name], part.columns[name]
        cells, unit = part.cells(source.position), source.unit
        if unit and re.search("(?i)%|percent|pct|pro[zc]ent", unit) and part.sheet.percent_rows:
            # Such a cell holds 0.12 and shows 12%.
            shown = part.sheet.percent_rows(source.position)
            cells = [
                100 * cell if row in shown and isinstance(cell, int | float) else cell
                for row, cell in zip(part.rows, cells, strict=True)
            ]
        cut, heading = source.cut, part.header.heading(source.position)
        if not cut and column.kind == "whole" and (prefix := _shared_prefix(cells)):
            self.findings.warn(
                f"{part.sheet.label}: {heading} is read without its leading {prefix}"
            )
            cut = splits.digits
        cells = list(map(cut, cells)) if cut else cells
        return Cells(column, cells, f"{part.table}.{name}", heading, unit)

    def _settle_by_unit(self, part: Part) -> None:
        """Of `Qty` and `Weight (lb)`, the second is the load of a vehicle that carries kg."""
        header, own = part.header, self.conventions.measures.own
        for name, column in part.columns.items():
            if name in header.sources or column.unit not in own:
                continue
            agreeing = [
                Source(position, Recognition.ALIAS, unit)
                for position, names in header.doubts.items()
                if names == [name] and (unit := unit_in(header.heading(position), column))
                if {atom.family for atom, _ in atoms_in(unit)} == {own[column.unit][0].family}
            ]
            if len(agreeing) == 1:
                header.sources[name] = agreeing[0]

    def _check_header(self, part: Part, path: str) -> None:
        header, before = part.header, len(self.findings.faults)
        seen, spot = listing(filter(None, header.headings), 30), Spot(part.sheet, header.row)

        def mapping(name: str, heading: str) -> str:
            return self.conventions.dialect.option("map", f"{part.table}.{name}={heading}")

        for name, found in header.rivals.items():
            twice = " and ".join(f"#{position + 1}" for position in found)
            message = f"columns {twice} all mean {name}; choose with "
            self.findings.fault(path, message + mapping(name, f"#{found[0] + 1}"), spot)
        for heading in dict.fromkeys(header.absent.values()):
            self.findings.fault(path, f"there is no column {heading} among {seen}", spot)
        for name, column in part.columns.items():
            if column.required and name not in (*header.sources, *header.rivals):
                self.missing.append(MissingInput(table=part.table, field=name))
                likely = [header.heading(n) for n, names in header.doubts.items() if name in names]
                if name not in header.absent:
                    advice = mapping(name, likely[0] if likely else "HEADING")
                    message = f"there is no column {name} among {seen}; name yours with {advice}"
                    self.findings.fault(path, message, spot)
        if not header.sources and len(self.findings.faults) == before:
            message = f"none of {seen} is a column of {part.table}, which has "
            self.findings.fault(path, message + listing(part.columns, 30), spot)

    def _data_rows(self, part: Part, path: str) -> list[int]:
        """Without empty rows, and without the header where a report repeats it."""
        sheet, width, rows = part.sheet, len(part.header.headings), []
        again = sheet.rows[part.header.row]
        for index, row in enumerate(sheet.rows[part.header.row + 1 :], part.header.row + 1):
            if row == again or all(map(is_empty, row)):
                continue
            if len(row) > width and sheet.delimiter and not all(map(is_empty, row[width:])):
                message = f"has {len(row)} fields, but the header has {width}; "
                message += "put text or numbers that contain the delimiter in quotation marks"
                self.refuse(path, message, Spot(sheet, index))
                continue
            rows.append(index)
        if rows and _is_total(sheet.rows[rows[-1]]):
            self.findings.warn(f"{sheet.at(rows[-1])} looks like a total, but was read as data")
        return rows

    def refuse(self, path: str, message: str, spot: Spot) -> None:
        """A fault of one row, for which the caller leaves it out if bad rows are skipped."""
        if self.skips_bad_rows:
            self.findings.skipped.append(spot.fault(path, message))
        else:
            self.findings.fault(path, message, spot)

    def _filter(self, part: Part, path: str) -> None:
        for condition in self.mapping.filters(part.table):
            try:
                heading, sign, value = filters.parts_of_condition(condition)
                own = part.header.sources.get(heading)
                if not (found := part.header.find(heading) or ([own.position] if own else [])):
                    raise filters.BadFilter(f"{part.sheet.label} has no column {heading}")
                cells, delimiter = part.cells(found[0]), part.sheet.delimiter
                kept = filters.meeting(cells, sign, value, self.conventions, delimiter)
            except filters.BadFilter as bad:
                option = self.conventions.dialect.option("map", f"{part.table}{KEEP}={condition}")
                self.findings.fault(path, f"{option}: {bad}")
                continue
            part.rows = list(compress(part.rows, kept))
            share = f"{len(part.rows):,} of {len(kept):,} rows"
            self.findings.warn(f"{part.sheet.label}: {share} meet {condition}, and are kept")

    def _pass_midnight(self, part: Part, converter: Converter, values: Values) -> None:
        for pair in PAIRS:
            if not all(name in values and part.columns[name].is_time_of_day for name in pair):
                continue
            starts, ends = (values[name] for name in pair)
            day = 86_400 if part.columns[pair[1]].unit == "s" else 24
            index, cells, moved = list(part.read).index(pair[1]), part.read[pair[1]].cells, []
            for n, (start, end) in enumerate(zip(starts, ends, strict=True)):
                if isinstance(start, int | float) and isinstance(end, int | float) and end < start:
                    is_night = 0 < (end - start) / day + 1 <= LONGEST_NIGHT_H / 24 or end == 0
                    if is_night and converter.is_clock(index, cells[n]):
                        ends[n] += day
                        moved.append(str(part.rows[n] + part.sheet.first_row))
            if moved:
                message = f"{pair[1]} is taken to be on the next day in row {listing(moved)}"
                self.findings.warn(f"{part.sheet.label}: {message}")

    def _look_up(self, part: Part, values: Values) -> None:
        """Coordinates for the rows that have none, from their postcode or town."""
        if not (asked := [name for name in ("postcode", "town") if name in values]):
            return
        nothing, found = [EMPTY] * len(part.rows), 0
        lats, lons = (values.setdefault(axis, nothing.copy()) for axis in ("lat", "lon"))
        known: dict[tuple[str, ...], tuple[object, object]] = {}
        for n, row in enumerate(
            zip(*(values.get(k, nothing) for k in (*ADDRESS, "x")), strict=True)
        ):
            address = tuple(cell if isinstance(cell, str) else "" for cell in row[:3])
            if lats[n] is lons[n] is row[3] is EMPTY and any(address[:2]):
                if address not in known:
                    try:
                        known[address] = self.gazetteer.find(*address)
                    except NotFound as why:
                        known[address] = (
                            _Unplaced("postcode" if address[0] else "town", str(why)),
                            EMPTY,
                        )
                lats[n], lons[n] = known[address]
                found += lons[n] is not EMPTY
        if found:
            by = " and ".join(asked)
            self.findings.warn(f"{part.sheet.label}: places found by their {by}: {found:,}")

    def _bad_rows(self, part: Part, path: str, start: int, values: Values) -> set[int]:
        """Reports the bad cells. Returns the rows to leave out."""
        bad_rows = set()
        for name, column in values.items():
            for count, (n, bad) in enumerate(self._bad_cells(part.columns[name], column), 1):
                spot = part.spot(part.rows[n], bad.field if isinstance(bad, _Unplaced) else name)
                if isinstance(bad, Unsettled):
                    self.findings.fault(f"{path}[{start + n}].{name}", str(bad), spot)
                    break
                if n not in bad_rows or not self.skips_bad_rows:
                    self.refuse(f"{path}[{start + n}].{name}", str(bad), spot)
                bad_rows.add(n)
                # One cause often spoils a whole column, and would crowd out the other columns.
                is_listed = self.skips_bad_rows or isinstance(bad, _Unplaced)
                if count >= (200 if self.thorough else 10) and not is_listed:
                    break
        return bad_rows if self.skips_bad_rows else set()

    def _bad_cells(self, column: Column, values: list[Any]) -> Iterator[tuple[int, BadCell]]:
        is_strict = self.skips_bad_rows or self.thorough
        if not is_strict and not any(issubclass(t, BadCell) for t in set(map(type, values))):
            return
        for n, value in enumerate(values):
            if isinstance(value, BadCell):
                yield n, value
            elif not is_strict:
                continue
            elif value is EMPTY and column.required:
                yield n, BadCell("is empty, but is required")
            elif type(value) in (int, float) and not column.least <= value <= column.most:
                yield (
                    n,
                    BadCell(f"{figure(value)} is too {'low' if value < column.least else 'high'}"),
                )


class _Unplaced(BadCell):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def _take_row_of_units(part: Part) -> None:
    """Some reports state their units in a row of their own, below the headings."""
    row = part.sheet.rows[part.rows[0]] if part.rows else ()
    units = {
        name: str(row[source.position]).strip(" ()[]")
        for name, source in part.header.sources.items()
        if part.columns[name].is_numeric and 0 <= source.position < len(row)
        if not is_empty(row[source.position])
    }
    has_numbers = any(re.match(r"[-+\s€$£]*[\d.,]", unit) for unit in units.values())
    if not has_numbers and any(fits(unit, part.columns[name]) for name, unit in units.items()):
        del part.rows[0]
        for name, unit in units.items():
            source = part.header.sources[name]
            if unit != "-" and not source.unit and not source.cut:
                part.header.sources[name] = replace(source, unit=unit)


def _as_records(values: Values, count: int) -> list[dict[str, Any]]:
    records: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, column in values.items():
        is_nested = "." in name
        for record, value in zip(records, column, strict=True):
            if value is EMPTY or isinstance(value, BadCell):
                continue
            if is_nested:
                put_at(record, name, value)
            else:
                record[name] = value
    return records


def _shared_prefix(cells: list[object]) -> str | None:
    """The `A` of A07 and A11, which tells the rows of a column of numbers nothing apart."""
    first = re.fullmatch(r"([A-Za-z]+)[- ]?\d+", str(cells[0])) if cells else None
    if first is None:
        return None
    form = re.compile(rf"{first[1]}[- ]?\d+")
    return first[1] if all(is_empty(c) or form.fullmatch(str(c)) for c in cells) else None


def _unbraced(text: str) -> str:
    return text[:150].replace("{", "{{").replace("}", "}}")


def _is_total(row: Row) -> bool:
    first = str(next(cell for cell in row if not is_empty(cell))).strip()
    return re.fullmatch(r"(?i)(grand )?totals?:?|sum(me)?:?|gesamt\w*", first) is not None
