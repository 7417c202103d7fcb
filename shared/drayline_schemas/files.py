"""Requests that come as files, and results that go as files."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field, WithJsonSchema

from drayline_schemas.base import Fault, Model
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


class Audience(StrEnum):
    """Where messages will be read, which decides how they word their advice."""

    HTTP = "http"
    COMMAND_LINE = "command_line"
    CONSOLE = "console"


class UploadForm(Model):
    """A request as files."""

    files: list[FileContent] = Field(
        min_length=1,
        description="A workbook, CSV or Parquet files, a JSON request, a saved mapping, "
        "a table of postcodes, or a benchmark file.",
    )
    plan_files: list[FileContent] = Field(
        default_factory=list, description="Your own plan, in the same formats: the `initial_plan`."
    )
    set: list[str] = Field(
        default_factory=list, description="Settings and options, each as `NAME=VALUE`."
    )
    override: list[str] = Field(
        default_factory=list, description="As `set`, but it replaces filled cells too."
    )
    edit: list[str] = Field(
        default_factory=list,
        description="Corrections, each as `SOURCE!C5=VALUE`. `SOURCE!5=` leaves out row 5.",
    )
    skip_bad_rows: bool = Field(
        default=False, description="Leave out the rows that have a fault, and list them."
    )
    audience: Audience = Field(default=Audience.HTTP, description="Who will read the messages.")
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


class Recognition(StrEnum):
    """How a sheet was matched with its table, or a column with its field."""

    NAME = "name"
    ALIAS = "alias"
    COLUMNS = "columns"
    MAPPING = "mapping"


class CellFault(Fault):
    """A fault, with its place in the files as far as it has one."""

    source: str | None = Field(default=None, description="The `source` of a previewed table.")
    row: int | None = Field(default=None, description="The row, as a spreadsheet numbers it.")
    column: str | None = Field(default=None, description="The column's letter.")


class PreviewColumn(Model):
    """One column of a sheet, and how it is read."""

    heading: str = Field(description="As it stands in the file.")
    letter: str = Field(description="A, B and so on.")
    field: str | None = Field(default=None, description="The field it fills; null if none.")
    fields: list[str] = Field(default_factory=list, description="All of them, if it is split.")
    matched_by: Recognition | None = Field(default=None, description="Why it fills that field.")
    unit: str | None = Field(default=None, description="The unit that its heading or cells state.")
    read_as: str | None = Field(default=None, description="The unit of the field's values.")
    samples: list[str] = Field(description="Its first filled cells.")
    values: list[str] = Field(default_factory=list, description="The first values of `field`.")
    doubt: str | None = Field(default=None, description="What to check or to decide.")
    candidates: list[str] = Field(default_factory=list, description="Fields that it may mean.")


class PreviewRow(Model):
    """A row of a sheet, as text."""

    row: int = Field(description="Its number, as a spreadsheet shows it.")
    cells: list[str] = Field(description="One for each column.")


class PreviewTable(Model):
    """A file, or a sheet of a workbook, and what it is taken for."""

    name: str | None = Field(description="The table or matrix that it holds; null if none.")
    source: str = Field(description="Names it in `map` and `edit`.")
    matched_by: Recognition | None = Field(description="Why it is taken for that table.")
    candidates: list[str] = Field(description="Tables that an unused sheet may hold.")
    header_row: int | None = Field(description="The number of the row with the headings.")
    row_count: int = Field(description="Its rows of data, without those that are left out.")
    columns: list[PreviewColumn] = Field(description="From left to right.")
    rows: list[PreviewRow] = Field(description="Its first rows, and those with a fault.")


class ExpectedField(Model):
    """A column that a table can have, or a setting."""

    name: str = Field(description="Its name in `map`, `set` and `override`.")
    label: str = Field(description="Its name for people, with its unit where that is known.")
    required: bool = Field(description="Whether it must be given.")
    description: str = Field(description="What it means.")


class ExpectedTable(Model):
    """A table or a matrix that the operation takes, or its `settings`."""

    name: str = Field(description="Its name in `map`.")
    required: bool = Field(description="Whether there is nothing to solve without it.")
    fields: list[ExpectedField] = Field(description="Its columns.")


class MissingInput(Model):
    """Something that must still be given."""

    table: str = Field(description="The table, or `settings`.")
    field: str | None = Field(description="The column or the setting; null for the whole table.")


class PreviewPlace(Model):
    """A row that stands somewhere."""

    table: str = Field(description="Its table.")
    id: str = Field(description="Its id.")
    lat: float | None = Field(default=None, description="Degrees north, given or looked up.")
    lon: float | None = Field(default=None, description="Degrees east, given or looked up.")
    x: float | None = Field(default=None, description="Its position on a plane.")
    y: float | None = Field(default=None, description="Its position on a plane.")


class Preview(Model):
    """How files will be read, whether or not they make a valid request yet."""

    valid: bool = Field(description="Whether an upload of the same form would start a job.")
    tables: list[PreviewTable] = Field(description="Each file and sheet that holds something.")
    expected: list[ExpectedTable] = Field(description="What sheets and columns can be mapped to.")
    missing: list[MissingInput] = Field(description="What must still be given.")
    errors: list[CellFault] = Field(description="What would refuse an upload, at most 1,000.")
    skipped: list[CellFault] = Field(description="The first 1,000 rows that are skipped as bad.")
    warnings: list[str] = Field(description="What was converted, guessed or left out.")
    places: list[PreviewPlace] = Field(description="For a map, at most 20,000.")
    mapping: list[str] = Field(description="Values of `map` that read such files in this way.")
    request: ExampleRequest | None = Field(description="The request, if valid and below 8 MiB.")


class SpareColumns(Model):
    """The columns of an uploaded table that fill no field, such as names and addresses."""

    table: str = Field(description="The table of the problem.")
    headings: list[str] = Field(description="As they stood in the files.")
    ids: list[str] = Field(description="The id of each row.")
    rows: list[list[str]] = Field(description="For each id, a cell under each heading.")


class JobSource(Model):
    """What a job's files held besides its request."""

    spare_columns: list[SpareColumns] = Field(default_factory=list, description="By table.")
    units: dict[str, str] = Field(
        default_factory=dict, description="The caller's own units, such as `kg` for `quantity`."
    )
    skipped: list[CellFault] = Field(default_factory=list, description="Rows skipped as bad.")


class ExportFormat(StrEnum):
    """`csv` is one table, `zip` all of them as CSV files, and `html` a page for each tour."""

    XLSX = "xlsx"
    CSV = "csv"
    ZIP = "zip"
    JSON = "json"
    GEOJSON = "geojson"
    HTML = "html"
