"""`drayline solve`, `evaluate`, `preview` and `demo`. The service reads the files."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from drayline import catalogue, output, vroom
from drayline.client import Client, Job, connect
from drayline.exits import CommandError, Exit
from drayline.preview import is_saved_mapping, print_preview, saved_mapping
from drayline.report import print_evaluation, printable, progress_line
from drayline_jobs.operation import Operation


@dataclass(frozen=True)
class Invocation:
    """What the flags ask for. `fields` are the upload form's `set`, `map`, `decimal` and so on."""

    operation: str
    files: list[Path] = field(default_factory=list)
    plan_files: list[Path] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)
    url: str | None = None
    as_json: bool = False


def solve(invocation: Invocation, outs: list[Path]) -> Exit:
    if (request := vroom.request_in(invocation.operation, invocation.files)) is not None:
        request = vroom.with_flags(
            request, invocation.fields | {"plan": invocation.plan_files}, outs
        )
        output.require_writable(outs, invocation.files)
        with _client(invocation.url, "routing") as client:
            return vroom.solve(client, request, outs)
    service, operation = catalogue.find(invocation.operation)
    output.require_writable(outs, invocation.files)
    form = _form(invocation, operation)
    with _client(invocation.url, service) as client:
        job = _run(client, f"{service}/{operation.name}", form)
        output.deliver(client, job, invocation.as_json, outs)
    if job["status"] == "failed":
        return Exit.FAILURE
    return Exit.PLAN if job["result"] and job["result"]["plan"] is not None else Exit.NO_PLAN


def evaluate(invocation: Invocation) -> Exit:
    service, operation = catalogue.find(invocation.operation)
    name = f"{service}/{operation.name}"
    if not operation.evaluates:
        raise CommandError(f"{name} is a calculation, and has no plan to evaluate")
    form = _form(invocation, operation)
    with _client(invocation.url, service) as client:
        read = client.upload(name, "convert", form)
        if (plan := read["request"].get("initial_plan")) is None:
            raise CommandError("give the plan with --plan FILE")
        body = {"problem": read["request"]["problem"], "plan": plan}
        evaluation = client.call("POST", f"/v1/{name}/evaluate", json=body)
    for warning in read["warnings"]:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    print(json.dumps(evaluation)) if invocation.as_json else print_evaluation(Console(), evaluation)
    return Exit.PLAN if evaluation["feasible"] else Exit.NO_PLAN


def preview(invocation: Invocation, mapping_file: Path | None) -> Exit:
    service, operation = catalogue.find(invocation.operation)
    if mapping_file and mapping_file.suffix.lower() != ".csv":
        raise CommandError(f"--save-mapping {mapping_file}: expected a name that ends in .csv")
    form = _form(invocation, operation)
    if mapping_file and mapping_file.exists() and not is_saved_mapping(mapping_file):
        raise CommandError(
            f"--save-mapping {mapping_file} would overwrite a file that is no mapping"
        )
    with _client(invocation.url, service) as client:
        found = client.upload(f"{service}/{operation.name}", "preview", form)
    print(json.dumps(found)) if invocation.as_json else print_preview(Console(), found)
    if mapping_file:
        output.write_file(mapping_file, saved_mapping(found["mapping"]))
    return Exit.PLAN if found["valid"] else Exit.BAD_INPUT


def demo() -> Exit:
    from drayline.local import private_suite

    print("Starting the gateway and five services", flush=True)
    with private_suite() as url:
        print(f"Sending the example of location/facility-location to {url}\n", flush=True)
        return solve(Invocation("location/facility-location", url=url), [])


def _form(invocation: Invocation, operation: Operation) -> dict[str, Any]:
    try:
        files = [("files", (path.name, path.read_bytes())) for path in invocation.files]
        plans = [("plan_files", (path.name, path.read_bytes())) for path in invocation.plan_files]
    except OSError as error:
        raise CommandError(f"{error.filename}: {error.strerror}") from None
    files = files or [("files", ("example.json", json.dumps(operation.example).encode()))]
    fields = {name: value for name, value in invocation.fields.items() if value}
    return {"files": files + plans, "data": fields | {"audience": "command_line"}}


@contextmanager
def _client(url: str | None, service: str) -> Iterator[Client]:
    if not url:
        from drayline.local import private_service
    with (
        nullcontext(url) if url else private_service(service) as address,
        connect(address) as client,
    ):
        yield client


def _run(client: Client, operation: str, form: dict[str, Any]) -> Job:
    console = Console(stderr=True)
    columns = (BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        line = bar.add_task("reading", total=None)

        def show(state: Job) -> None:
            # The bar fills as the time limit is used up.
            limit_s = state["time_limit_s"] if state["progress"] else None
            elapsed_s = (state["progress"] or {}).get("elapsed_s", 0)
            bar.update(line, description=progress_line(state), total=limit_s, completed=elapsed_s)

        job = client.upload(operation, "upload", form)
        try:
            client.follow(job, show)
        except KeyboardInterrupt:
            client.cancel(job)
            client.follow(job, show)
        return client.result(job)
