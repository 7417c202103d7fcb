"""`drayline roads`: from an OpenStreetMap extract to a suite that routes on it."""

import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from drayline.exits import CommandError, reporting

app = typer.Typer()


@app.command()
def roads(
    extract: Annotated[
        Path | None,
        typer.Argument(
            metavar="[MAP.osm.pbf]",
            exists=True,
            dir_okay=False,
            help="An OpenStreetMap extract. Without one, OSRM's programs are only installed.",
        ),
    ] = None,
    profiles: Annotated[
        list[str] | None,
        typer.Option(
            "--profile",
            help="car, bicycle, foot or a .lua file. Of several, the first is the default.",
        ),
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 8000.")] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Where jobs and maps are stored. Default: .drayline")
    ] = None,
) -> None:
    """Prepare a map with OSRM, and run the suite on its roads until Ctrl-C."""
    from drayline import osrm, serving
    from drayline.configuration import read_settings

    if data_dir is not None:
        os.environ["DRAYLINE_DATA_DIR"] = str(data_dir)
    with reporting(), ExitStack() as servers:
        home = osrm.install()
        if extract is None:
            print(f"OSRM's programs are in {home / 'bin'}")
            return
        files, urls = [osrm.profile_file(home, name) for name in profiles or ["car"]], {}
        for file in files:
            if not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", file.stem):
                raise CommandError(f"--profile {file.name}: name it with letters, digits, - and _")
            prepared = osrm.prepare(home, extract, file, read_settings().data_dir / "maps")
            urls[file.stem] = servers.enter_context(osrm.serving(home, prepared))
        os.environ["DRAYLINE_OSRM_PROFILE"] = files[0].stem
        os.environ["DRAYLINE_OSRM_PROFILE_URLS"] = ",".join(f"{n}={url}" for n, url in urls.items())
        os.environ["DRAYLINE_OSRM_TABLE_SIZE"] = str(osrm.TABLE_SIZE)
        print(f'Requests with "travel": {{"metric": "osrm"}} drive on {extract.name}', flush=True)
        serving.serve([], host, port, False)
