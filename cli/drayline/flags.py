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
        help="A workbook, CSV or Parquet files, a saved mapping, a JSON request or a "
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
Overrides = Annotated[
    list[str] | None,
    Option("--override", metavar="KEY=VALUE", help="As --set, but it replaces filled cells too."),
]
Edits = Annotated[
    list[str] | None,
    Option(
        "--edit",
        metavar="FILE!C5=VALUE",
        help="Correct one cell. FILE!5= leaves out row 5.",
        rich_help_panel=_READING,
    ),
]
SkipBadRows = Annotated[
    bool,
    Option(
        "--skip-bad-rows",
        help="Leave out the rows that have a fault, and list them.",
        rich_help_panel=_READING,
    ),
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
    Option(
        "--out",
        help="Write the result as .xlsx, .csv, .json or .geojson, or as .html to print.",
    ),
]

LOCAL_GATEWAY = "http://127.0.0.1:8000"
