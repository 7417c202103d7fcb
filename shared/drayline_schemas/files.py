"""Requests that come as files, and results that go as files."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field, WithJsonSchema

from drayline_schemas.base import Model
from drayline_schemas.suite import ExampleRequest

FileContent = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]


class DecimalMark(StrEnum):
    """What stands between a number's whole part and its fraction."""

    POINT = "point"
    COMMA = "comma"


class DateOrder(StrEnum):
    """Whether 03/04/2026 has the day or the month first."""

    DMY = "dmy"
    MDY = "mdy"


class Delimiter(StrEnum):
    """What parts the fields of a text file."""

    COMMA = "comma"
    SEMICOLON = "semicolon"
    TAB = "tab"
    BAR = "bar"


class UploadForm(Model):
    """A request as files."""

    files: list[FileContent] = Field(
        min_length=1,
        description="A workbook, CSV or Parquet files named after their tables, a JSON request, "
        "or a benchmark file.",
    )
    plan_files: list[FileContent] = Field(
        default_factory=list, description="Your own plan, in the same formats: the `initial_plan`."
    )
    set: list[str] = Field(
        default_factory=list, description="Settings and options, each as `NAME=VALUE`."
    )
    map: list[str] = Field(
        default_factory=list,
        description="Your own names, each as `table=SHEET` or `table.column=HEADING`.",
    )
    decimal: DecimalMark | None = Field(default=None, description="Default: as the file shows.")
    dates: DateOrder | None = Field(default=None, description="Default: as the file shows.")
    delimiter: Delimiter | None = Field(default=None, description="Default: as the file shows.")
    encoding: str | None = Field(
        default=None,
        pattern=r"^[A-Za-z0-9_-]{1,20}$",
        description="Such as `cp1250`. Default: as the file shows.",
    )


class Conversion(Model):
    """Files as the JSON request that they stand for."""

    request: ExampleRequest = Field(description="A valid request for the operation.")
    warnings: list[str] = Field(description="What was left out or guessed in reading the files.")


class ExportFormat(StrEnum):
    """`csv` is one table, and `zip` all of them as CSV files."""

    XLSX = "xlsx"
    CSV = "csv"
    ZIP = "zip"
    JSON = "json"
    GEOJSON = "geojson"
