"""A job for people: one line while it runs, and a summary when it ends."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from drayline.client import Job
from drayline_schemas.wording import figure, listing

MOST_ROWS = 12
MOST_COLUMNS = 7


def progress_line(job: Job) -> str:
    if job["status"] == "queued":
        return "waiting for a solver (the first run after an install compiles it)"
    progress = job["progress"] or {}
    return printable("  ".join([progress.get("stage") or "solving", *_figures(progress)]))


def print_job(console: Console, job: Job) -> None:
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
    if figures := _figures(result):
        say("  ".join(figures))
    for name, cost in result.get("costs", {}).items():
        say(f"  {name}: {figure(cost)}")
    for line in _penalty_lines(result):
        say(line, "yellow")
    if (baseline := result.get("baseline")) and baseline["saving"] is not None:
        if result.get("artificial_penalty") or baseline.get("artificial_penalty"):
            say(
                f"saving {figure(baseline['real_saving'])} on {figure(baseline['real_cost'])}, "
                f"without the initial plan's penalty of {figure(baseline['artificial_penalty'])}"
            )
        else:
            say(f"saving {figure(baseline['saving'])} on {figure(baseline['objective'])}")
    for reason in result.get("reasons", ()):
        say(f"reason: {reason}", "red")
    for warning in result.get("warnings", ()):
        say(f"warning: {warning}", "yellow")
    for name, value in (result.get("plan") or {}).items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            console.print(_table(name, value))
        elif value is not None and value != []:
            say(f"{name}: {_cell(value, most=50)}")


def print_evaluation(console: Console, evaluation: dict[str, Any]) -> None:
    verdict = "keeps every rule" if evaluation["feasible"] else "breaks rules"
    console.print(Text(f"The plan {verdict}; objective {figure(evaluation['objective'])}", "bold"))
    for name, cost in evaluation["costs"].items():
        console.print(Text(printable(f"  {name}: {figure(cost)}")))
    for line in _penalty_lines(evaluation):
        console.print(Text(line, "yellow"))
    for violation in evaluation["violations"]:
        console.print(Text(printable(f"violation: {violation}"), "red"))


def _penalty_lines(priced: dict[str, Any]) -> list[str]:
    if not (penalty := priced.get("artificial_penalty")):
        return []
    return [
        f"real cost {figure(priced['real_cost'])}; the other {figure(penalty)} is not money, but "
        "a penalty for what is left unserved"
    ]


def _figures(state: dict[str, Any]) -> list[str]:
    named = [(name, state.get(name)) for name in ("objective", "bound")]
    parts = [f"{name} {figure(value)}" for name, value in named if value is not None]
    return parts if state.get("gap") is None else [*parts, f"gap {state['gap']:.3%}"]


def table_of(rows: list[dict[str, Any]], columns: list[str] | None = None, **looks: Any) -> Table:
    columns = columns or _filled(rows)
    table = Table(*columns, box=box.SIMPLE_HEAD, **looks)
    for row in rows:
        table.add_row(*(Text(printable(_cell(row.get(key), most=6))) for key in columns))
    return table


def _filled(rows: list[dict[str, Any]]) -> list[str]:
    return [key for key in rows[0] if any(row.get(key) is not None for row in rows)]


def _table(name: str, rows: list[dict[str, Any]]) -> Table:
    shown = rows[:MOST_ROWS]
    more = f"and {len(rows) - len(shown):,} more rows; --out gives all" if rows != shown else None
    columns = _filled(shown)[:MOST_COLUMNS]
    return table_of(shown, columns, title=name, title_justify="left", caption=more)


def _cell(value: object, most: int) -> str:
    if isinstance(value, float):
        return figure(value)
    if isinstance(value, list):
        return listing((_cell(part, most=3) for part in value), most)
    if isinstance(value, dict):
        if "id" in value:
            return str(value["id"])
        return " ".join(f"{k}={_cell(v, most=3)}" for k, v in value.items() if v is not None)
    return "" if value is None else str(value)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
