"""The commands and their flags. Each imports its own work, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

import typer

from drayline import flags, key_commands, road_commands, server_commands
from drayline.exits import CommandError, reporting

app = typer.Typer(
    help="Distribution logistics optimisation as a service.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(server_commands.app)
app.add_typer(road_commands.app)
app.add_typer(key_commands.app, name="keys")


@app.command()
def solve(
    context: typer.Context,
    operation: flags.Name,
    files: flags.Files = None,
    plan: flags.Plan = None,
    settings: flags.Settings = None,
    override: flags.Overrides = None,
    mapping: flags.Mapping = None,
    edit: flags.Edits = None,
    skip_bad_rows: flags.SkipBadRows = False,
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

    invocation = solving.Invocation(
        operation, files or [], plan or [], _fields(context), url, as_json
    )
    with reporting():
        raise typer.Exit(solving.solve(invocation, out or []))


@app.command()
def evaluate(
    context: typer.Context,
    operation: flags.Name,
    files: flags.Files = None,
    plan: flags.Plan = None,
    settings: flags.Settings = None,
    override: flags.Overrides = None,
    mapping: flags.Mapping = None,
    edit: flags.Edits = None,
    skip_bad_rows: flags.SkipBadRows = False,
    decimal: flags.Decimal = None,
    dates: flags.Dates = None,
    delimiter: flags.Delimiter = None,
    encoding: flags.Encoding = None,
    url: flags.AnyUrl = None,
    as_json: flags.AsJson = False,
) -> None:
    """Price your own plan, and list the rules it breaks."""
    from drayline import solving

    invocation = solving.Invocation(
        operation, files or [], plan or [], _fields(context), url, as_json
    )
    with reporting():
        raise typer.Exit(solving.evaluate(invocation))


@app.command()
def preview(
    context: typer.Context,
    operation: flags.Name,
    files: flags.Files = None,
    plan: flags.Plan = None,
    settings: flags.Settings = None,
    override: flags.Overrides = None,
    mapping: flags.Mapping = None,
    edit: flags.Edits = None,
    skip_bad_rows: flags.SkipBadRows = False,
    decimal: flags.Decimal = None,
    dates: flags.Dates = None,
    delimiter: flags.Delimiter = None,
    encoding: flags.Encoding = None,
    url: flags.AnyUrl = None,
    as_json: flags.AsJson = False,
    save_mapping: Annotated[
        Path | None,
        typer.Option(help="Write the mapping to a .csv file, to give with later files."),
    ] = None,
) -> None:
    """Show how your files will be read, without solving."""
    from drayline import solving

    invocation = solving.Invocation(
        operation, files or [], plan or [], _fields(context), url, as_json
    )
    with reporting():
        raise typer.Exit(solving.preview(invocation, save_mapping))


def _fields(context: typer.Context) -> dict[str, object]:
    """The flags that are fields of the upload's form."""
    same = ("override", "edit", "skip_bad_rows", "decimal", "dates", "delimiter", "encoding")
    names = {"set": "settings", "map": "mapping"} | {name: name for name in same}
    return {field: context.params[flag] for field, flag in names.items()}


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
