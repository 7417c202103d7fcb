"""The flags of the commands that run and look after servers."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from drayline.exits import reporting

app = typer.Typer()


@app.command()
def serve(
    parts: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SERVICE|gateway]...", help="What to run. Default: everything."),
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Default: 8000, or 8001 to 8005 for a service."),
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Where jobs are stored. Default: .drayline")
    ] = None,
    allow_unauthenticated: Annotated[
        bool,
        typer.Option(
            "--allow-unauthenticated",
            envvar="DRAYLINE_ALLOW_UNAUTHENTICATED",
            help="Answer anyone who can reach the address, under any host name.",
        ),
    ] = False,
) -> None:
    """Run the suite, or parts of it, until Ctrl-C."""
    from drayline import serving

    if data_dir is not None:
        os.environ["DRAYLINE_DATA_DIR"] = str(data_dir)
    with reporting():
        serving.serve(parts or [], host, port, allow_unauthenticated)


class Lanes(StrEnum):
    BOTH = "both"
    QUICK = "quick"
    LONG = "long"


@app.command()
def worker(
    service: Annotated[str, typer.Argument(metavar="SERVICE")],
    lane: Annotated[
        Lanes, typer.Option(help="Which of the service's queues to serve.")
    ] = Lanes.BOTH,
    heartbeat: Annotated[
        Path | None, typer.Option(help="A file to touch every 5 s while connected, for probes.")
    ] = None,
) -> None:
    """Run a service's jobs from the broker. SIGTERM drains them or hands them back."""
    from drayline import serving

    with reporting():
        serving.work(service, ["quick", "long"] if lane is Lanes.BOTH else [lane.value], heartbeat)


@app.command()
def migrate() -> None:
    """Bring the database's tables up to date. Every server also does so when it starts."""
    from drayline import configuration

    with reporting():
        configuration.migrate()


@app.command("compile")
def compile_kernels(
    services: Annotated[
        list[str] | None, typer.Argument(metavar="[SERVICE]...", help="Default: all.")
    ] = None,
) -> None:
    """Compile the solvers' kernels now, so that the first start need not."""
    from drayline import compiling

    with reporting():
        compiling.compile_kernels(services or [])
