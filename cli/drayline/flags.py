"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

_READING = "Reading files"

Name = Annotated[str, Argument(metavar="SERVICE/OPERATION")]
Files = Annotated[
    list[Path] | None,
    Argument(
        metavar="[FILE]...",
        help="A workbook, CSV or Parquet files named after their tables, a JSON request or a "
        "benchmark file. Default: the operation's example.",
    ),
]
Plan = Annotated[
    list[Path] | None, Option("--plan", help="Your own plan, as a workbook, CSV files or JSON.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="An option or a setting, such as time_limit_s=10."),
]
Mapping = Annotated[
    list[str] | None,
    Option(
        "--map",
        metavar="OURS=YOURS",
        help="Your name for a table or a column, such as customers.demand=Menge.",
        rich_help_panel=_READING,
    ),
]
Decimal = Annotated[
    Literal["point", "comma"] | None, Option(help="Settles 1,234.", rich_help_panel=_READING)
]
Dates = Annotated[
    Literal["dmy", "mdy"] | None, Option(help="Settles 03/04/2026.", rich_help_panel=_READING)
]
Delimiter = Annotated[
    Literal["comma", "semicolon", "tab", "bar"] | None,
    Option(help="Default: as the file shows.", rich_help_panel=_READING),
]
Encoding = Annotated[str | None, Option(help="Such as cp1250.", rich_help_panel=_READING)]
AnyUrl = Annotated[
    str | None,
    Option(
        "--url", envvar="DRAYLINE_URL", help="A running gateway. Default: work here, without one."
    ),
]
Url = Annotated[str, Option("--url", envvar="DRAYLINE_URL", help="The gateway.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, and nothing else.")]
Out = Annotated[
    list[Path] | None,
    Option("--out", help="Write the result to an .xlsx, .csv, .json or .geojson file."),
]

LOCAL_GATEWAY = "http://127.0.0.1:8000"
