"""A job as a file, in any of the formats."""

from typing import Any

from pydantic_core import to_json

from drayline_schemas.files import ExportFormat
from drayline_schemas.wording import listing
from drayline_tables.labels import Reader
from drayline_tables.shape import Shape, get_at
from drayline_tables.writing import geojson, spreadsheets, tours
from drayline_tables.writing.joins import Inputs, with_spare_columns
from drayline_tables.writing.pages import CannotExport, Page, result_pages, summary_page

# A workbook with more sheets than this is slow to open, and no help. `html` has every tour.
MOST_TOUR_SHEETS = 100


def result_file(
    shape: Shape, job: dict[str, Any], inputs: Inputs, kind: ExportFormat, table: str | None
) -> bytes:
    """`shape` is the plan's. Raises `CannotExport`."""
    plan = get_at(job, "result.plan")
    if kind is ExportFormat.GEOJSON:
        return to_json(geojson.feature_collection(inputs.layers, inputs.problem, plan))
    reader = Reader.of(inputs.shape, inputs.problem, inputs.source.units)
    if kind is ExportFormat.HTML:
        title = job.get("label") or job["operation"]
        return tours.html_file(tours.tour_pages(shape, plan, inputs, reader), title)
    is_workbook, summary = kind is ExportFormat.XLSX, summary_page(shape, job, reader)
    pages = [
        with_spare_columns(p, shape, inputs, beside=is_workbook) for p in result_pages(shape, job)
    ]
    if skipped := inputs.source.skipped:
        rows: list[list[object]] = [[s.source, s.row, s.column, s.message] for s in skipped]
        pages.append(Page("skipped_rows", ["source", "row", "column", "why"], rows))
    if is_workbook:
        sheets = tours.tour_pages(shape, plan, inputs, reader)
        if len(sheets) > MOST_TOUR_SHEETS:
            summary.rows.append(["note", "for a sheet to print for each tour, export as html"])
            sheets = []
        return spreadsheets.workbook([summary, *pages, *sheets], reader)
    if kind is ExportFormat.ZIP:
        return spreadsheets.csv_archive([*pages, summary])
    for page in (*pages, summary):
        if table in (None, page.name):
            return spreadsheets.csv_file(page)
    names = listing((page.name for page in (*pages, summary)), 40)
    raise CannotExport(f"the tables of this job are {names}")
