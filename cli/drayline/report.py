"""A job for people: one line while it runs, and a summary when it ends."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from drayline.client import Job
from drayline_schemas.wording import listing
from drayline_tables.labels import Reader, headlines, rounded
from drayline_tables.shape import Column, Shape, get_at

MOST_ROWS = 12
LEAST_COLUMNS, COLUMN_WIDTH = 6, 12
# The rank of a column that has nothing to show.
_EMPTY = 9


def progress_line(job: Job) -> str:
    if job["status"] == "queued":
        return "waiting for a solver (the first run after an install compiles it)"
    progress = job["progress"] or {}
    return printable("  ".join([progress.get("stage") or "solving", *_figures(progress)]))


def print_job(console: Console, job: Job, shape: Shape, reader: Reader) -> None:
    """Callers' text is printed as it is: never as markup, and without control characters."""

    def say(line: str, style: str = "") -> None:
        console.print(Text(printable(line), style))

    result = job["result"] or {}
    seconds = (job["progress"] or {}).get("elapsed_s", 0)
    ending = ", ".join(filter(None, (job["status"], result.get("stopped_by"))))
    outcome = result.get("outcome", "no result")
    say(f"{job['service']}/{job['operation']}: {outcome} ({ending}, {seconds:.2f} s)", "bold")
    if job["error"]:
        say(f"{job['error']['code']}: {job['error']['message']}", "red")
    plan = result.get("plan") or {}
    if key_figures := [
        f"{reader.heading(name, column)}: {reader.text(name, column, value)}"
        for name, column, value in headlines(shape, plan)
    ]:
        say("  ".join(key_figures), "bold")
    if figures := _figures(result):
        say("  ".join(figures))
    for name, cost in result.get("costs", {}).items():
        say(f"  {name}: {rounded(cost)}")
    for line in _penalty_lines(result):
        say(line, "yellow")
    if (baseline := result.get("baseline")) and baseline["saving"] is not None:
        if result.get("artificial_penalty") or baseline.get("artificial_penalty"):
            say(
                f"saving {rounded(baseline['real_saving'])} on {rounded(baseline['real_cost'])}, "
                f"without the initial plan's penalty of {rounded(baseline['artificial_penalty'])}"
            )
        else:
            say(f"saving {rounded(baseline['saving'])} on {rounded(baseline['objective'])}")
    for reason in result.get("reasons", ()):
        say(f"reason: {reason}", "red")
    for warning in result.get("warnings", ()):
        say(f"warning: {warning}", "yellow")
    most_columns = max(LEAST_COLUMNS, console.width // COLUMN_WIDTH)
    for name, value in plan.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            console.print(
                _table(name, value, shape.tables.get(name, Shape()), reader, most_columns)
            )
        elif isinstance(value, dict):
            cells = shape.group(name).items()
            parts = [(reader.heading(n, c), reader.text(n, c, get_at(value, n))) for n, c in cells]
            shown = ", ".join(f"{heading} {text}" for heading, text in parts if 0 < len(text) < 200)
            say(f"{name}: {shown or _cell(value, most=50)}")
        elif value is not None and value != []:
            column = shape.cells.get(name)
            if column is None or column.many:
                say(f"{name}: {_cell(value, most=50)}")
            elif column.many or not column.headline:
                say(f"{reader.heading(name, column)}: {reader.text(name, column, value)}")


def print_evaluation(console: Console, evaluation: dict[str, Any]) -> None:
    verdict = "keeps every rule" if evaluation["feasible"] else "breaks rules"
    console.print(Text(f"The plan {verdict}; objective {rounded(evaluation['objective'])}", "bold"))
    for name, cost in evaluation["costs"].items():
        console.print(Text(printable(f"  {name}: {rounded(cost)}")))
    for line in _penalty_lines(evaluation):
        console.print(Text(line, "yellow"))
    for violation in evaluation["violations"]:
        console.print(Text(printable(f"violation: {violation}"), "red"))


def _penalty_lines(priced: dict[str, Any]) -> list[str]:
    if not (penalty := priced.get("artificial_penalty")):
        return []
    return [
        f"real cost {rounded(priced['real_cost'])}; the other {rounded(penalty)} is not money, but "
        "a penalty for what is left unserved, or uneven"
    ]


def _figures(state: dict[str, Any]) -> list[str]:
    named = [(name, state.get(name)) for name in ("objective", "bound")]
    parts = [f"{name} {rounded(value)}" for name, value in named if value is not None]
    return parts if state.get("gap") is None else [*parts, f"gap {state['gap']:.3%}"]


def table_of(rows: list[dict[str, Any]], columns: list[str] | None = None, **looks: Any) -> Table:
    columns = columns or _filled(rows)
    table = Table(*columns, box=box.SIMPLE_HEAD, **looks)
    for row in rows:
        table.add_row(*(Text(printable(_cell(row.get(key), most=4))) for key in columns))
    return table


def _filled(rows: list[dict[str, Any]]) -> list[str]:
    return [key for key in rows[0] if any(row.get(key) is not None for row in rows)]


def _table(
    name: str, rows: list[dict[str, Any]], shape: Shape, reader: Reader, most_columns: int
) -> Table:
    shown = rows[:MOST_ROWS]
    more = f"and {len(rows) - len(shown):,} more rows; --out gives all" if rows != shown else None
    columns = {key: shape.cells.get(key, Column("text", many=True)) for key in _filled(shown)}
    ranks = {key: _rank(key, column, shown) for key, column in columns.items()}
    ranked = sorted((key for key in ranks if ranks[key] < _EMPTY), key=ranks.__getitem__) or list(
        ranks
    )
    chosen = [key for key in columns if key in ranked[:most_columns]]
    lines = [
        {
            reader.heading(key, columns[key]): row.get(key)
            if columns[key].many
            else reader.text(key, columns[key], row.get(key))
            for key in chosen
        }
        for row in shown
    ]
    table = table_of(lines, list(lines[0]), title=name, title_justify="left", caption=more)
    for column, key in zip(table.columns, chosen, strict=False):
        column.justify = "right" if columns[key].is_numeric else "left"
    return table


def _rank(name: str, column: Column, rows: list[dict[str, Any]]) -> int:
    """What matters most comes first: which row it is, the key figures, money, times and amounts."""
    values = [row.get(name) for row in rows]
    if not any(values) or name == "geometry":
        return _EMPTY
    if name == next(iter(rows[0])) or column.headline:
        return 0
    if column.unit == "money" or column.is_time_of_day or (column.required and not column.unit):
        return 2
    if column.many:
        return 1 if name in ("stops", "picks", "orders") else 7
    is_constant = all(value == values[0] for value in values) and (len(rows) > 1 or not column.unit)
    if is_constant or column.kind == "moment":
        return 8
    return (
        3
        if column.unit in ("distance", "km", "quantity", "kg", "piece") or not column.derived
        else 5
    )


def _cell(value: object, most: int) -> str:
    if isinstance(value, float):
        return rounded(value)
    if isinstance(value, list):
        return listing((_cell(part, most=3) for part in value), most)
    if isinstance(value, dict):
        if "id" in value:
            return str(value["id"])
        return " ".join(f"{k}={_cell(v, most=3)}" for k, v in value.items() if v is not None)
    return "" if value is None else str(value)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
