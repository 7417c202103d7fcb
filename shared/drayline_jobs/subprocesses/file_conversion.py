"""Reading uploads and writing exports, as tasks of a helper process."""

import json
from dataclasses import replace

from pydantic_core import from_json, to_json

from drayline_jobs.operation import Operation
from drayline_jobs.validation import inspection
from drayline_schemas.files import ExportFormat, UploadForm
from drayline_schemas.wording import listing
from drayline_tables.reading.request import Upload, read_request
from drayline_tables.reading.sheets import BadFiles, Dialect, TooLarge
from drayline_tables.shape import get_at, shape_of
from drayline_tables.writing import geojson, spreadsheets
from drayline_tables.writing.pages import CannotExport, result_pages, summary_page
from drayline_tables.writing.template import template as write_template


def read_upload(
    operation: Operation, form: UploadForm, names: list[str], most_bytes: int, keyed: bool
) -> inspection.Conversion | None:
    """`names` are those of the form's files, then of its plan files. None: too large."""
    files = list(zip(names, [*form.files, *form.plan_files], strict=True))
    dialect = Dialect(form.decimal, form.dates, form.encoding, form.delimiter)
    upload = Upload(files[: len(form.files)], files[len(form.files) :], form.set, form.map, dialect)
    try:
        reading = read_request(
            upload, operation.name, operation.problem, operation.plan, most_bytes
        )
        text = json.dumps(reading.request, separators=(",", ":"), ensure_ascii=False)
        body = text.encode(errors="backslashreplace")
    except BadFiles as bad:
        return inspection.Conversion(b"", [], inspection.Inspection(faults=bad.faults))
    except TooLarge:
        return None
    if len(body) > most_bytes:
        return None
    found = inspection.inspect(operation, body, keyed)
    found = replace(found, faults=list(map(reading.locate, found.faults)))
    return inspection.Conversion(body, inspection.capped(reading.warnings), found)


def template(operation: Operation) -> bytes:
    return write_template(operation.problem, operation.example, operation.summary)


def export(
    operation: Operation, job_json: bytes, request: bytes, kind: ExportFormat, table: str | None
) -> bytes | str:
    """The file, or why there can be none."""
    job = from_json(job_json)
    try:
        if kind is ExportFormat.GEOJSON:
            layers = [layer for view in operation.views for layer in view.layers]
            problem, plan = from_json(request)["problem"], get_at(job, "result.plan")
            return to_json(geojson.feature_collection(layers, problem, plan))
        pages = [*result_pages(shape_of(operation.plan), job), summary_page(job)]
        if kind is ExportFormat.XLSX:
            return spreadsheets.workbook([pages[-1], *pages[:-1]])
        if kind is ExportFormat.ZIP:
            return spreadsheets.csv_archive(pages)
        for page in pages:
            if table in (None, page.name):
                return spreadsheets.csv_file(page)
        raise CannotExport(f"the tables of this job are {listing((p.name for p in pages), 40)}")
    except CannotExport as reason:
        return str(reason)
