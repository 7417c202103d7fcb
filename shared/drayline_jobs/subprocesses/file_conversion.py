"""Reading uploads and writing exports, as tasks of a helper process."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec
from pydantic_core import from_json

from drayline_jobs.operation import Operation
from drayline_jobs.validation import inspection
from drayline_schemas.base import Fault
from drayline_schemas.files import ExportFormat, JobSource, UploadForm
from drayline_tables.reading.outcome import Outcome, conclude, refusal, source_of
from drayline_tables.reading.preview import preview_of
from drayline_tables.reading.request import Reading, Target, Upload, read_request
from drayline_tables.reading.sheets import Dialect, TooLarge
from drayline_tables.shape import Shape, shape_of
from drayline_tables.writing.joins import Inputs
from drayline_tables.writing.pages import CannotExport
from drayline_tables.writing.results import result_file
from drayline_tables.writing.template import template as write_template


class _RawRequest(msgspec.Struct):
    problem: dict[str, msgspec.Raw]


@dataclass(frozen=True)
class _Read:
    reading: Reading
    outcome: Outcome
    found: inspection.Inspection


def read_upload(
    operation: Operation,
    form: UploadForm,
    names: list[str],
    most_bytes: int,
    postcode_files: Sequence[Path],
    keyed: bool,
) -> inspection.Conversion | None:
    """`names` are those of the form's files, then of its plan files. None: too large."""
    upload = _upload(form, names, postcode_files)
    if (read := _read(operation, upload, most_bytes, keyed=keyed)) is None:
        return None
    if faults := refusal(read.reading, read.outcome):
        return inspection.Conversion(b"", [], inspection.Inspection(faults=faults))
    source = source_of(read.reading)
    kept = source.model_dump_json().encode() if source != JobSource() else None
    warnings = inspection.capped(read.outcome.warnings)
    return inspection.Conversion(read.outcome.body, warnings, read.found, kept)


def preview(
    operation: Operation,
    form: UploadForm,
    names: list[str],
    most_bytes: int,
    postcode_files: Sequence[Path],
    rows: int,
) -> bytes | None:
    upload = _upload(form, names, postcode_files)
    if (read := _read(operation, upload, most_bytes, thorough=True)) is None:
        return None
    warnings = inspection.capped([*read.outcome.warnings, *read.found.warnings])
    outcome = replace(read.outcome, warnings=warnings)
    return preview_of(read.reading, outcome, rows).model_dump_json().encode()


def template(operation: Operation) -> bytes:
    return write_template(operation.problem, operation.example, operation.summary)


def export(
    operation: Operation,
    job_json: bytes,
    request: bytes,
    source: bytes,
    kind: ExportFormat,
    table: str | None,
) -> bytes | str:
    """The file, or why there can be none."""
    inputs = Inputs(
        shape_of(operation.problem),
        _problem_in(request, shape_of(operation.problem), whole=kind is ExportFormat.GEOJSON),
        JobSource.model_validate_json(source),
        [layer for view in operation.views for layer in view.layers],
    )
    try:
        return result_file(shape_of(operation.plan), from_json(job_json), inputs, kind, table)
    except CannotExport as reason:
        return str(reason)


def _problem_in(request: bytes, shape: Shape, whole: bool) -> dict[str, Any]:
    """A table without ids may have millions of rows, and only a map could need them."""
    parts = msgspec.json.decode(request, type=_RawRequest).problem
    return {
        name: msgspec.json.decode(part)
        for name, part in parts.items()
        if whole or name not in shape.tables or "id" in shape.tables[name].cells
    }


def _upload(form: UploadForm, names: list[str], postcode_files: Sequence[Path]) -> Upload:
    files = list(zip(names, [*form.files, *form.plan_files], strict=True))
    return Upload(
        files=files[: len(form.files)],
        plan_files=files[len(form.files) :],
        settings=form.set,
        mapping=form.map,
        dialect=Dialect(form.decimal, form.dates, form.encoding, form.delimiter, form.audience),
        overrides=form.override,
        edits=form.edit,
        skip_bad_rows=form.skip_bad_rows,
        postcode_files=postcode_files,
    )


def _read(
    operation: Operation,
    upload: Upload,
    most_bytes: int,
    keyed: bool = False,
    thorough: bool = False,
) -> _Read | None:
    found = inspection.Inspection()

    def validate(body: bytes) -> list[Fault]:
        nonlocal found
        found = inspection.inspect(operation, body, keyed)
        return found.faults

    target = Target(operation.name, operation.problem, operation.plan, operation.example)
    try:
        reading = read_request(upload, target, most_bytes, thorough)
        outcome = conclude(reading, validate, most_bytes)
    except TooLarge:
        return None
    return _Read(reading, outcome, found)
