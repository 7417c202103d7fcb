"""A whole request from files, settings and a mapping."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from drayline_schemas.files import JobSource, MissingInput
from drayline_schemas.jobs import Options
from drayline_schemas.plausibility.emptiness import main_tables
from drayline_schemas.wording import listing
from drayline_tables.instances import has_reader, read_instance
from drayline_tables.reading import completion, postcodes
from drayline_tables.reading.cells import Conventions, text_of
from drayline_tables.reading.files import Contents, File, correct, open_files
from drayline_tables.reading.mapping import IGNORE, KEEP, Mapping
from drayline_tables.reading.measures import COORDINATES
from drayline_tables.reading.origins import Origins
from drayline_tables.reading.postcodes import Gazetteer
from drayline_tables.reading.rows import RecordReader
from drayline_tables.reading.settings import SettingsReader, pairs_in
from drayline_tables.reading.sheets import MOST_FAULTS, Budget, Dialect, Findings, Sheet, Spot
from drayline_tables.reading.sorting import Sorter, Sorting, is_blank
from drayline_tables.reading.splits import BadPattern
from drayline_tables.reading.tables import TableReader, wanted_of
from drayline_tables.reading.times import Clock, midnight_before
from drayline_tables.shape import Shape, get_at, last_of, plain, rows_of, shape_of, sheet_names
from drayline_tables.text import UnreadableFile
from drayline_tables.units import KILOMETRE

MOST_PREVIEWED_FAULTS = 1000


@dataclass(frozen=True)
class Upload:
    """`settings`, `overrides` and `mapping` hold `NAME=VALUE` texts."""

    files: Sequence[File] = ()
    plan_files: Sequence[File] = ()
    settings: Sequence[str] = ()
    mapping: Sequence[str] = ()
    dialect: Dialect = field(default_factory=Dialect)
    overrides: Sequence[str] = ()
    edits: Sequence[str] = ()
    skip_bad_rows: bool = False
    postcode_files: Sequence[Path] = ()


@dataclass(frozen=True)
class Target:
    """The operation for which files are read."""

    name: str
    problem: type[BaseModel]
    plan: type[BaseModel]
    example: dict[str, Any] = field(default_factory=dict)


def read_request(
    upload: Upload, target: Target, most_bytes: int = 2**30, thorough: bool = False
) -> "Reading":
    """Tables replace those of a JSON request, and `set` has the last word.

    Reading goes on past a fault, as far as it can. Raises `TooLarge`.
    """
    reading = Reading(upload, target, Budget(most_bytes), thorough, Clock())
    clock = reading.conventions.clock
    if clock.zero and clock.earliest and clock.earliest < clock.zero and not reading.has_time_zero:
        # Hours count from the first day, which is known only now.
        zero = midnight_before(
            clock.earliest.astimezone(clock.zero.tzinfo) if clock.zero.tzinfo else clock.earliest
        )
        return Reading(upload, target, Budget(most_bytes), thorough, Clock(zero))
    return reading


class Reading:
    """The `request` that an upload stands for, and all that was found on the way to it."""

    def __init__(
        self, upload: Upload, target: Target, budget: Budget, thorough: bool, clock: Clock
    ) -> None:
        self.upload, self.target, self._budget = upload, target, budget
        self.request: dict[str, Any] = {}
        self.findings = Findings(MOST_PREVIEWED_FAULTS if thorough else MOST_FAULTS)
        self.origins, self.mapping = Origins(), Mapping()
        self.conventions = Conventions(upload.dialect, clock=clock)
        gazetteer = Gazetteer([], upload.postcode_files, self.conventions, self.mapping)
        self.reader = RecordReader(
            self.conventions, self.mapping, self.findings, gazetteer, upload.skip_bad_rows, thorough
        )
        self.sortings: list[Sorting] = []
        self.carried, self.has_time_zero = JobSource(), False
        try:
            self._read()
        except UnreadableFile as error:
            self.findings.fault("files", str(error))
        except BadPattern as error:
            self.findings.fault("map", f"a pattern in the mapping cannot be used: {error}")

    def _read(self) -> None:
        for ours, theirs in self._pairs("map", self.upload.mapping):
            self.mapping.entries.setdefault(ours, []).append(theirs)
        contents, plans = self._open(self.upload.files), self._open(self.upload.plan_files)
        sheets = [*contents.sheets, *plans.sheets]
        correct(sheets, self.upload.edits, self.upload.dialect, self.findings)
        self._read_problem(shape_of(self.target.problem), contents)
        if self.upload.plan_files:
            self._read_plan(shape_of(self.target.plan), plans)
        for name in sorted(self.mapping.entries.keys() - self.mapping.used):
            self._unused_mapping(name)
        self.findings.warnings += self.conventions.measures.warnings()
        if (clock := self.conventions.clock).earliest and clock.zero and not self.has_time_zero:
            day = f"{clock.zero:%Y-%m-%d %H:%M%z}"
            self.findings.warn(f"times count from {day}; one without a date is on that day")

    def _read_problem(self, shape: Shape, contents: Contents) -> None:
        if document := _only_document(contents):
            self.request |= document if "problem" in document else {"problem": document}
            # The body of an /evaluate call is a request with a plan, too.
            if "plan" in self.request:
                self.request.setdefault("initial_plan", self.request.pop("plan"))
        shapes = {"options": shape_of(Options), "problem": shape}
        settings = SettingsReader(
            shapes, self.request, self.findings, self.origins, self.conventions
        )
        flags = [
            (option, *pair)
            for option, texts in (
                ("set", self.upload.settings),
                ("override", self.upload.overrides),
            )
            for pair in dict(self._pairs(option, texts)).items()
        ]
        filled = {n.removeprefix("problem.") for _, n, _ in flags if settings.column_named(n)}
        replaced = {n.removeprefix("problem.") for option, n, _ in flags if option == "override"}
        self.reader.overridden |= filled & replaced
        main = main_tables(self.target.problem)
        sorter = self._sorter("problem", shape, filled, main)
        sorting = sorter.by_name(contents.sheets)
        has_tables = document or not sorting.placed.keys().isdisjoint(sorter.needed)
        if not has_tables and self._read_instance(sorting, contents, flags):
            sorter.given = list(shape.tables)
        sorter.by_columns()
        self._survey(shape, sorter)
        for sheet in sorting.placed.get("settings", [])[:1]:
            settings.from_sheet(sheet)
        self._set_clock(flags)
        problem = self._data("problem")
        TableReader(self.reader, self.origins, "problem", shape, sorting.placed, filled).fill(
            problem
        )
        if sorting.placed or filled:
            completion.imply_tables(shape, problem, filled, self.findings)
        if self.upload.skip_bad_rows:
            completion.skip_orphans(shape, problem, self.origins, self.reader)
        for flag in flags:
            settings.from_flag(*flag)
        if settings.from_template:
            completion.review_template(
                shape, self.request, self.target.example, settings.from_template, self.findings
            )
        self._account_for_sheets(shape, sorting, problem, main)

    def _read_plan(self, shape: Shape, contents: Contents) -> None:
        document = _only_document(contents)
        found = (get_at(document, path) for path in ("result.plan", "plan", "initial_plan"))
        self.request["initial_plan"] = next(filter(None, found), document)
        sorter = self._sorter("initial_plan", shape, set(), [])
        sorting, plan = sorter.by_name(contents.sheets), self._data("initial_plan")
        sorter.by_columns()
        shapes = {"initial_plan": shape}
        settings = SettingsReader(
            shapes, self.request, self.findings, self.origins, self.conventions
        )
        for sheet in sorting.placed.get("settings", [])[:1]:
            settings.from_sheet(sheet)
        TableReader(self.reader, self.origins, "initial_plan", shape, sorting.placed, ()).fill(plan)
        self._account_for_sheets(shape, sorting, plan, [])

    def _data(self, root: str) -> dict[str, Any]:
        if not isinstance(data := self.request.setdefault(root, {}), dict):
            raise UnreadableFile(f"{root} should be an object")
        return data

    def _sorter(self, root: str, shape: Shape, filled: set[str], main: list[str]) -> Sorter:
        data = self._data(root)
        parts = (*shape.tables, *shape.matrices, *shape.groups())
        given = [name for name in parts if get_at(data, name)]
        needed = [name for name, table in shape.tables.items() if table.required or name in main]
        sorter = Sorter(
            shape,
            self.reader,
            lambda name: wanted_of(shape, name, self.mapping, filled, needed),
            needed,
            given,
        )
        self.sortings.append(sorter.sorting)
        return sorter

    def _survey(self, shape: Shape, sorter: Sorter) -> None:
        """Whether places are on the globe, where distances are in km and hours are real."""
        problem, placed, clock = (
            self._data("problem"),
            sorter.sorting.placed,
            self.conventions.clock,
        )
        fields = set()
        for name in (*shape.tables, *shape.groups()):
            headers = (sorter.header(sheet, name) for sheet in placed.get(name, ()))
            for sheet, header in zip(placed.get(name, ()), headers, strict=True):
                rows = sheet.rows[header.row + 1 :][:50] if header else []
                for column, source in header.sources.items() if header else ():
                    at = slice(source.position, source.position + 1)
                    fields |= {column for row in rows if any(c not in (None, "") for c in row[at])}
            fields.update(*rows_of(problem, name)[:1])
        has_matrix = any(name in placed or get_at(problem, name) for name in shape.matrices)
        has_address = bool(self.reader.gazetteer and fields & postcodes.ADDRESS.keys())
        clock.on_plane = "x" in fields and "lat" not in fields
        clock.on_globe = not clock.on_plane and not has_matrix and ("lat" in fields or has_address)
        if clock.on_globe and "travel.distances" in shape.matrices:
            self.conventions.measures.own["distance"] = KILOMETRE, COORDINATES

    def _set_clock(self, flags: list[tuple[str, str, str]]) -> None:
        given = [text for _, name, text in flags if name.removeprefix("problem.") == "time_zero"]
        if zero := given[-1] if given else get_at(self.request, "problem.time_zero"):
            with suppress(ValueError):
                self.conventions.clock.zero = datetime.fromisoformat(str(zero))
                self.has_time_zero = True

    def _account_for_sheets(
        self, shape: Shape, sorting: Sorting, data: dict[str, Any], main: list[str]
    ) -> None:
        """A file that is not read is a fault, and so is a sheet while there is nothing to plan."""
        option, findings = self.upload.dialect.option, self.findings
        spare = [sheet for sheet in sorting.rest if sheet.is_file or not is_blank(sheet)]
        lacking = [name for name, table in shape.tables.items() if table.required]
        lacking = [name for name in lacking if get_at(data, name) is None]
        if main and not any(get_at(data, name) for name in main):
            lacking += main[:1] if spare or not sorting.placed.keys() & main else []
            for records in filter(None, (self.origins.tables.get(f"problem.{n}") for n in main)):
                if any(len(part.sheet.rows) > part.header.row + 1 for part in records.parts) and (
                    findings.skipped or self.mapping.filters(records.parts[0].table)
                ):
                    findings.fault("files", f"{records.label}: no row is left to plan")
        self.reader.missing += [MissingInput(table=name, field=None) for name in lacking]
        for sheet in spare:
            fitting = sorting.candidates.get(sheet, [])
            likely = [name for name in fitting if name in lacking] or fitting or lacking
            mapping = option("map", f"{likely[0] if likely else 'TABLE'}={sheet.name}")
            if sheet.is_file or set(lacking) & {*main, *fitting}:
                names = listing(likely or sheet_names(shape).values(), 40)
                message = f"is not read; name it after its table ({names}), or use {mapping}; "
                message += f"to leave it out, use {option('map', f'{IGNORE}={sheet.name}')}"
                findings.fault("files", message, Spot(sheet))
            elif fitting:
                findings.doubt("files", f"may hold {likely[0]}; if so, use {mapping}", Spot(sheet))
        if names := listing((sheet.name for sheet in spare if not sheet.is_file), 20):
            findings.warn(f"sheets not used: {names}")

    def _unused_mapping(self, name: str) -> None:
        """A slip is a fault. A saved mapping may well name a table that is not there today."""
        known = set()
        for shape in map(shape_of, (self.target.problem, self.target.plan)):
            for path, table in shape.all_tables():
                columns = (*table.cells, *(postcodes.ADDRESS if table.is_of_places else ()))
                known |= {f"{own}.{c}" for own in (path, last_of(path)) for c in columns}
                known |= {path + KEEP, *columns}
        option = self.upload.dialect.option("map", name)
        if name in known:
            self.findings.warn(f"{option} is not used: no sheet that was read needs it")
        else:
            self.findings.fault("map", f"{option}: no table that was given has this name or column")

    def _open(self, files: Sequence[File]) -> Contents:
        contents = open_files(files, self.upload.dialect, self._budget, self.findings)
        for sheet in [sheet for sheet in contents.sheets if _is_mapping(sheet)]:
            contents.sheets.remove(sheet)
            saved: dict[str, list[str]] = {}
            for _, ours, theirs in pairs_in(sheet):
                saved.setdefault(ours, []).append(text_of(theirs).removeprefix("'"))
            self.mapping.entries |= saved | self.mapping.entries
        for file in [f for f, found in contents.documents.items() if "spare_columns" in found]:
            try:
                self.carried = JobSource.model_validate(contents.documents.pop(file))
            except ValidationError:
                raise UnreadableFile(f"{file} is not the source of a job") from None
        return contents

    def _read_instance(
        self, sorting: Sorting, contents: Contents, flags: list[tuple[str, str, str]]
    ) -> bool:
        """Whether the one file is a benchmark file. Its reader may take flags of its own."""
        sheet = sorting.rest[0] if len(sorting.rest) == 1 else None
        if sheet is None or sheet not in contents.texts or not has_reader(self.target.name):
            return False
        given = {name: text for _, name, text in flags}
        try:
            self.request["problem"] = read_instance(self.target.name, contents.texts[sheet], given)
        except UnreadableFile as error:
            option = self.upload.dialect.option
            advice = re.sub(r"--set (\w+=\w+)", lambda flag: option("set", flag[1]), str(error))
            raise UnreadableFile(f"{sheet.label}: {advice}") from None
        flags[:] = [flag for flag in flags if flag[1] in given]
        sorting.rest.clear()
        return True

    def _pairs(self, option: str, texts: Sequence[str]) -> list[tuple[str, str]]:
        pairs = []
        for text in texts:
            name, equals, value = text.partition("=")
            if name.strip() and equals:
                pairs.append((name.strip(), value))
            else:
                given = self.upload.dialect.option(option, text[:200])
                self.findings.fault(option, f"{given}: expected NAME=VALUE")
        return pairs


def _is_mapping(sheet: Sheet) -> bool:
    early = sheet.rows[:10] if sheet.label.lower().endswith(".csv") else []
    has_header = any(list(map(plain, row[:2])) == ["ours", "yours"] for row in early)
    return has_header or plain(sheet.name) == "mapping"


def _only_document(contents: Contents) -> dict[str, Any]:
    if len(contents.documents) > 1:
        raise UnreadableFile(f"give one JSON file, not {listing(contents.documents)}")
    return next(iter(contents.documents.values()), {})
