"""A whole request from files, `--set` flags and a mapping."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from drayline_schemas.base import Fault
from drayline_schemas.jobs import Options
from drayline_schemas.wording import listing
from drayline_tables.instances import has_reader, read_instance
from drayline_tables.reading.cells import text_of
from drayline_tables.reading.files import Contents, File, open_files, sheet_names, sort_sheets
from drayline_tables.reading.headings import Mapping
from drayline_tables.reading.records import RecordReader
from drayline_tables.reading.settings import SettingsReader, pairs_in
from drayline_tables.reading.sheets import Budget, Dialect, Findings, Sheet, is_empty
from drayline_tables.reading.tables import Origins, TableReader
from drayline_tables.shape import Shape, get_at, plain, shape_of
from drayline_tables.text import UnreadableFile


@dataclass(frozen=True)
class Upload:
    """`settings` and `mapping` hold `NAME=VALUE` texts."""

    files: Sequence[File] = ()
    plan_files: Sequence[File] = ()
    settings: Sequence[str] = ()
    mapping: Sequence[str] = ()
    dialect: Dialect = field(default_factory=Dialect)


@dataclass(frozen=True)
class Reading:
    request: dict[str, Any]
    warnings: list[str]
    origins: Origins

    def locate(self, fault: Fault) -> Fault:
        """The fault, saying where in the files it is."""
        where = self.origins.of(fault.path)
        return Fault(path=fault.path, message=f"{where}: {fault.message}") if where else fault


def read_request(
    upload: Upload,
    operation: str,
    problem: type[BaseModel],
    plan: type[BaseModel],
    most_bytes: int = 2**30,
) -> Reading:
    """Tables replace those of a JSON request, and `--set` has the last word.

    Raises `BadFiles` or `TooLarge`.
    """
    assembly = _Assembly(upload, operation, Budget(most_bytes))
    try:
        assembly.read_problem(shape_of(problem))
        if upload.plan_files:
            assembly.read_plan(shape_of(plan))
    except UnreadableFile as error:
        assembly.findings.fault("files", str(error))
    assembly.findings.raise_faults()
    for name in sorted(assembly.mapping.names.keys() - assembly.mapping.used):
        message = f"--map {name}: no table that was given has this name or this column"
        assembly.findings.fault("map", message)
    assembly.findings.raise_faults()
    return Reading(assembly.request, assembly.findings.warnings, assembly.origins)


class _Assembly:
    def __init__(self, upload: Upload, operation: str, budget: Budget) -> None:
        self.request: dict[str, Any] = {}
        self.findings, self.origins = Findings(), Origins()
        self.mapping = Mapping(self._pairs("map", upload.mapping))
        self._flags = self._pairs("set", upload.settings)
        self._upload, self._operation, self._budget = upload, operation, budget
        self._reader = RecordReader(upload.dialect, self.mapping, self.findings)

    def read_problem(self, shape: Shape) -> None:
        contents = self._open(self._upload.files)
        if document := _only_document(contents):
            self.request |= document if "problem" in document else {"problem": document}
            # The body of an /evaluate call is a request with a plan, too.
            if "plan" in self.request:
                self.request.setdefault("initial_plan", self.request.pop("plan"))
        sheets, rest = sort_sheets(contents.sheets, shape, self.mapping, self.findings)
        if (
            len(rest) == 1
            and rest[0] in contents.texts
            and has_reader(self._operation)
            and not document
        ):
            self.request["problem"] = self._instance(rest.pop(), contents)
        shapes = {"options": shape_of(Options), "problem": shape}
        settings = SettingsReader(shapes, self.request, self.findings, self.origins)
        filled = {
            name.removeprefix("problem.") for name in self._flags if settings.column_named(name)
        }
        self._read_sheets("problem", shape, settings, sheets, rest, filled)
        for name, text in self._flags.items():
            settings.from_flag(name, text)

    def read_plan(self, shape: Shape) -> None:
        contents = self._open(self._upload.plan_files)
        document = _only_document(contents)
        found = (get_at(document, path) for path in ("result.plan", "plan", "initial_plan"))
        self.request["initial_plan"] = next(filter(None, found), document)
        sheets, rest = sort_sheets(contents.sheets, shape, self.mapping, self.findings)
        settings = SettingsReader(
            {"initial_plan": shape}, self.request, self.findings, self.origins
        )
        self._read_sheets("initial_plan", shape, settings, sheets, rest, set())

    def _read_sheets(
        self,
        root: str,
        shape: Shape,
        settings: SettingsReader,
        sheets: dict[str, Sheet],
        rest: list[Sheet],
        filled: set[str],
    ) -> None:
        if not isinstance(data := self.request.setdefault(root, {}), dict):
            raise UnreadableFile(f"{root} should be an object")
        rest = [sheet for sheet in rest if sheet.is_file or not _is_blank(sheet)]
        lacking = [
            name
            for name, table in shape.tables.items()
            if table.required and name not in sheets and get_at(data, name) is None
        ]
        if len(lacking) == len(rest) == 1:
            inner = list(shape.tables[lacking[0]].tables)
            sheets[".".join(lacking + inner[:1])] = rest.pop()
        names = listing(sheet_names(shape).values(), 40)
        for sheet in rest:
            if sheet.is_file:
                message = f"name it after its table ({names}), or give --map TABLE={sheet.name}"
                self.findings.fault("files", f"{sheet.label}: {message}")
        if spare := [sheet.name for sheet in rest if not sheet.is_file]:
            self.findings.warnings.append(f"sheets not used: {listing(spare, 20)}")
        if "settings" in sheets:
            settings.from_sheet(sheets.pop("settings"), self._upload.dialect)
        TableReader(self._reader, self.origins, root, sheets, filled).fill(shape, data)

    def _open(self, files: Sequence[File]) -> Contents:
        contents = open_files(files, self._upload.dialect, self._budget, self.findings)
        for sheet in [sheet for sheet in contents.sheets if plain(sheet.name) == "mapping"]:
            contents.sheets.remove(sheet)
            for _, ours, theirs in pairs_in(sheet):
                self.mapping.names.setdefault(ours, text_of(theirs))
        return contents

    def _instance(self, sheet: Sheet, contents: Contents) -> dict[str, Any]:
        try:
            return read_instance(self._operation, contents.texts[sheet], self._flags)
        except UnreadableFile as error:
            raise UnreadableFile(f"{sheet.label}: {error}") from None

    def _pairs(self, flag: str, texts: Sequence[str]) -> dict[str, str]:
        pairs = {}
        for text in texts:
            name, equals, value = text.partition("=")
            if name.strip() and equals:
                pairs[name.strip()] = value
            else:
                self.findings.fault(flag, f"--{flag} {text[:200]}: expected NAME=VALUE")
        return pairs


def _only_document(contents: Contents) -> dict[str, Any]:
    if len(contents.documents) > 1:
        raise UnreadableFile(f"give one JSON file, not {listing(contents.documents)}")
    return next(iter(contents.documents.values()), {})


def _is_blank(sheet: Sheet) -> bool:
    return all(is_empty(cell) for row in sheet.rows for cell in row)
