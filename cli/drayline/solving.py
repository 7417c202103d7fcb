"""`drayline solve` and `drayline demo`."""

import json
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import httpx
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from drayline.client import Client, Job
from drayline.configuration import read_settings
from drayline.exits import CommandError, Exit
from drayline.report import print_job, progress_line
from drayline.request_files import build_request
from drayline.server import server_for
from drayline.serving import are_ready
from drayline.supervisor import LOOPBACK, Supervisor, free_ports
from drayline_jobs.operation import Operation, load_service
from drayline_schemas.suite import SERVICES

START_PATIENCE_S = 120


def solve(
    name: str, files: list[Path], flags: list[str], url: str | None, as_json: bool, out: Path | None
) -> Exit:
    service, operation = _find(name)
    if out is not None and (out.suffix.lower() != ".json" or not out.parent.is_dir()):
        raise CommandError(f"--out {out}: expected a .json file in a folder that exists")
    request = build_request(operation, files, flags)
    with nullcontext(url) if url else _private_service(service) as address:
        job = _run(address, service, operation.name, request)
    if as_json:
        print(json.dumps(job))
    else:
        print_job(Console(), job)
    if out is not None:
        try:
            out.write_text(json.dumps(job, indent=1, ensure_ascii=False), "utf-8")
        except OSError as error:
            raise CommandError(f"--out {out}: {error.strerror}", Exit.FAILURE) from None
    if job["status"] == "failed":
        return Exit.FAILURE
    return Exit.PLAN if job["result"] and job["result"]["plan"] is not None else Exit.NO_PLAN


def demo() -> Exit:
    [port] = free_ports(1)
    url = f"http://{LOOPBACK}:{port}"
    with tempfile.TemporaryDirectory(prefix="drayline-") as folder:
        environment = {
            "DRAYLINE_DATA_DIR": folder,
            "DRAYLINE_DATABASE_URL": "",
            "DRAYLINE_BROKER_URL": "",
            "DRAYLINE_REQUIRE_KEYS": "false",
            "DRAYLINE_LOG_LEVEL": "warning",
            "DRAYLINE_PRELOAD": "false",
        }
        print(f"Starting the gateway and five services at {url}", flush=True)
        with Supervisor(SERVICES, LOOPBACK, port, environment=environment):
            deadline = time.monotonic() + START_PATIENCE_S
            while not are_ready(url, list(SERVICES)):
                if time.monotonic() > deadline:
                    raise CommandError("the suite did not start", Exit.FAILURE)
                time.sleep(0.2)
            print(f"POST {url}/v1/location/facility-location\n", flush=True)
            return solve("location/facility-location", [], [], url, as_json=False, out=None)


def _find(name: str) -> tuple[str, Operation]:
    service, _, wanted = name.partition("/")
    for operation in load_service(service).operations if service in SERVICES else ():
        if operation.name == wanted:
            return service, operation
    known = [f"{s}/{operation.name}" for s in SERVICES for operation in load_service(s).operations]
    raise CommandError(f"there is no operation {name}; there are:\n  " + "\n  ".join(known))


@contextmanager
def _private_service(service: str) -> Iterator[str]:
    """The service on a thread of this process, with a store that is thrown away."""
    with tempfile.TemporaryDirectory(prefix="drayline-") as folder:
        private = {"data_dir": Path(folder), "preload": False}
        private |= dict.fromkeys(("database_url", "broker_url", "gateway_secret"))
        settings = read_settings().model_copy(update=private)
        server = server_for(service, LOOPBACK, 0, public=False, settings=settings)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            while not server.started:
                thread.join(0.01)
                if not thread.is_alive():
                    raise CommandError(f"the {service} service did not start", Exit.FAILURE)
            yield f"http://{LOOPBACK}:{server.servers[0].sockets[0].getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def _run(url: str, service: str, operation: str, request: dict[str, Any]) -> Job:
    console = Console(stderr=True)
    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    try:
        is_remote = httpx.URL(url).host not in (LOOPBACK, "localhost")
    except httpx.InvalidURL as error:
        raise CommandError(f"--url {url}: {error}") from None
    with (
        httpx.Client(
            base_url=url, timeout=httpx.Timeout(600, connect=5), trust_env=is_remote
        ) as http,
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        client, line = Client(http, service, operation), bar.add_task("sending")
        job_id = client.submit(request)["id"]
        try:
            client.follow(job_id, lambda job: bar.update(line, description=progress_line(job)))
        except KeyboardInterrupt:
            client.cancel(job_id)
            client.follow(job_id, lambda job: None)
        return client.result(job_id)
