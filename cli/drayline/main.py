"""The commands and their flags. Each imports its own work, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

import typer

from drayline import flags, key_commands, server_commands
from drayline.exits import CommandError, reporting

app = typer.Typer(
    help="Distribution logistics optimisation as a service.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(server_commands.app)
app.add_typer(key_commands.app, name="keys")


@app.command()
def solve(
    operation: flags.Name,
    files: flags.Files = None,
    plan: flags.Plan = None,
    settings: flags.Settings = None,
    mapping: flags.Mapping = None,
    decimal: flags.Decimal = None,
    dates: flags.Dates = None,
    delimiter: flags.Delimiter = None,
    encoding: flags.Encoding = None,
    url: flags.AnyUrl = None,
    as_json: flags.AsJson = False,
    out: flags.Out = None,
) -> None:
    """Solve one problem. Ctrl-C stops the search and keeps the best plan."""
    from drayline import solving

    fields = _fields(settings, mapping, decimal, dates, delimiter, encoding)
    invocation = solving.Invocation(operation, files or [], plan or [], fields, url, as_json)
    with reporting():
        raise typer.Exit(solving.solve(invocation, out or []))


@app.command()
def evaluate(
    operation: flags.Name,
    files: flags.Files = None,
    plan: flags.Plan = None,
    settings: flags.Settings = None,
    mapping: flags.Mapping = None,
    decimal: flags.Decimal = None,
    dates: flags.Dates = None,
    delimiter: flags.Delimiter = None,
    encoding: flags.Encoding = None,
    url: flags.AnyUrl = None,
    as_json: flags.AsJson = False,
) -> None:
    """Price your own plan, and list the rules it breaks."""
    from drayline import solving

    fields = _fields(settings, mapping, decimal, dates, delimiter, encoding)
    invocation = solving.Invocation(operation, files or [], plan or [], fields, url, as_json)
    with reporting():
        raise typer.Exit(solving.evaluate(invocation))


def _fields(*values: object) -> dict[str, object]:
    return dict(
        zip(("set", "map", "decimal", "dates", "delimiter", "encoding"), values, strict=True)
    )


@app.command()
def operations(as_json: flags.AsJson = False) -> None:
    """List the operations, and the question that each answers."""
    from drayline import catalogue

    catalogue.operations(as_json)


@app.command()
def example(operation: flags.Name) -> None:
    """Print an operation's example as a JSON request."""
    from drayline import catalogue

    with reporting():
        catalogue.example(operation)


@app.command()
def template(
    operation: flags.Name,
    out: Annotated[Path | None, typer.Option(help="Default: OPERATION.xlsx")] = None,
) -> None:
    """Write a workbook with the example, and the meaning of each column."""
    from drayline import catalogue

    with reporting():
        catalogue.template(operation, out)


@app.command("jobs")
def list_jobs(
    job_id: Annotated[str | None, typer.Argument(metavar="[ID]", help="Show this job.")] = None,
    status: Annotated[str | None, typer.Option(help="Only jobs with this status.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=500, help="Most jobs to list.")] = 20,
    url: flags.Url = flags.LOCAL_GATEWAY,
    as_json: flags.AsJson = False,
    out: flags.Out = None,
) -> None:
    """List a gateway's jobs, newest first, or show one with its result."""
    from drayline import jobs

    with reporting():
        if job_id:
            jobs.show(url, job_id, as_json, out or [])
        elif out:
            raise CommandError("--out needs the id of a job")
        else:
            jobs.list_jobs(url, status, limit, as_json)


@app.command()
def cancel(
    job_id: Annotated[str, typer.Argument(metavar="ID")],
    url: flags.Url = flags.LOCAL_GATEWAY,
    as_json: flags.AsJson = False,
    out: flags.Out = None,
) -> None:
    """Stop a job, and show the best plan it had found."""
    from drayline import jobs

    with reporting():
        jobs.show(url, job_id, as_json, out or [], cancel=True)


@app.command()
def demo() -> None:
    """Start the suite, solve the facility location example through the gateway, and stop."""
    from drayline import solving

    with reporting():
        raise typer.Exit(solving.demo())
