"""A job's result, on the terminal and in the files of `--out`."""

import io
import json
import re
import sys
import tempfile
import zipfile
from pathlib import Path

from rich.console import Console

from drayline.client import Client, Job
from drayline.exits import CommandError, Exit
from drayline.report import print_job
from drayline_jobs.operation import load_service
from drayline_schemas.suite import SERVICES
from drayline_tables.labels import Reader
from drayline_tables.shape import Shape, shape_of

_KINDS = ("xlsx", "csv", "json", "geojson", "zip", "html")


def require_writable(outs: list[Path], inputs: list[Path]) -> None:
    """Before solving, so that a slip of the finger costs no result and no input."""
    for out in outs:
        if out.suffix.lower()[1:] not in _KINDS:
            raise CommandError(f"--out {out}: expected a name that ends in .{', .'.join(_KINDS)}")
        if not out.parent.is_dir() or out.is_dir():
            raise CommandError(f"--out {out}: expected a file in a folder that exists")
        if out.resolve() in {file.resolve() for file in inputs}:
            raise CommandError(f"--out {out} would overwrite an input")


def deliver(client: Client, job: Job, as_json: bool, outs: list[Path]) -> None:
    try:
        print(json.dumps(job)) if as_json else print_job(Console(), job, *_look_of(client, job))
    finally:
        # Also when the reader of a pipe has gone away.
        _save_all(client, job, outs)


def _look_of(client: Client, job: Job) -> tuple[Shape, Reader]:
    """The shape of the job's plan, and how to show its figures. A newer server may know more."""
    if job["service"] not in SERVICES:
        return Shape(), Reader()
    try:
        operation = load_service(job["service"]).operation(job["operation"])
        shape, problem = shape_of(operation.problem), {}
        if any(table.is_of_places for table in shape.tables.values()):
            problem = client.request(job)["problem"]
        return shape_of(operation.plan), Reader.of(shape, problem, client.source(job)["units"])
    except (CommandError, KeyError):
        return Shape(), Reader()


def _save(client: Client, job: Job, out: Path) -> None:
    """`plan.csv` gets the main table, and the others go beside it as `plan.TABLE.csv`."""
    kind = out.suffix.lower()[1:]
    if kind == "json":
        write_file(out, json.dumps(job, indent=1, ensure_ascii=False).encode())
    elif kind == "csv":
        with zipfile.ZipFile(io.BytesIO(client.export(job, "zip"))) as archive:
            main, *others = archive.namelist()
            write_file(out, archive.read(main))
            for name in others:
                safe = re.sub(r"[^\w.]", "_", name)
                write_file(out.with_name(f"{out.stem}.{safe}"), archive.read(name))
    else:
        write_file(out, client.export(job, kind))


def _save_all(client: Client, job: Job, outs: list[Path]) -> None:
    """A result that cannot be written as asked is kept as JSON: its job may be thrown away."""
    failures = []
    for out in outs:
        try:
            _save(client, job, out)
        except CommandError as failure:
            failures.append(f"--out {out}: {failure}")
    if failures:
        with tempfile.NamedTemporaryFile(
            "w", prefix="drayline-", suffix=".json", delete=False
        ) as file:
            json.dump(job, file)
        print(f"drayline: the result is kept in {file.name}", file=sys.stderr)
        raise CommandError("\n".join(failures), Exit.FAILURE)


def write_file(file: Path, content: bytes) -> None:
    try:
        file.write_bytes(content)
    except OSError as error:
        raise CommandError(f"{file}: {error.strerror}", Exit.FAILURE) from None
