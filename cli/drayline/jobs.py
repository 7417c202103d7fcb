"""`drayline jobs` and `drayline cancel`, against a running gateway."""

import json
import re
import sys
from pathlib import Path

from rich.console import Console

from drayline import output
from drayline.client import Client, Job, connect
from drayline.exits import CommandError
from drayline.report import table_of


def list_jobs(url: str, status: str | None, limit: int, as_json: bool) -> None:
    with connect(url) as client:
        filters = {"status": status} if status else {}
        page = client.call("GET", "/v1/jobs", params={"limit": limit, **filters})
    if as_json:
        print(json.dumps(page))
        return
    rows = [
        {
            "id": job["id"],
            "operation": job["operation"],
            "status": job["status"],
            "created": job["created_at"][:19].replace("T", " "),
            "objective": (job["progress"] or {}).get("objective"),
            "label": job["label"],
        }
        for job in page["jobs"]
    ]
    if rows:
        table = table_of(rows)
        table.columns[0].no_wrap = True
        Console(width=None if sys.stdout.isatty() else 200).print(table)
    else:
        print("There are no such jobs.")
    for service in page["unavailable"]:
        print(f"drayline: {service} is down, so its jobs are missing", file=sys.stderr)


def show(url: str, job_id: str, as_json: bool, outs: list[Path], cancel: bool = False) -> None:
    output.require_writable(outs, [])
    with connect(url) as client:
        job = _find(client, job_id)
        job = client.cancel(job) if cancel else client.result(job)
        output.deliver(client, job, as_json, outs)


def _find(client: Client, job_id: str) -> Job:
    """The list that begins just above an id begins with that job, whichever service has it."""
    if re.fullmatch("[0-9a-f]{32}", job_id) and job_id != "f" * 32:
        cursor = f"{int(job_id, 16) + 1:032x}"
        page = client.call("GET", "/v1/jobs", params={"limit": 1, "cursor": cursor})
        for job in page["jobs"]:
            if job["id"] == job_id:
                return dict(job)
    raise CommandError(f"no running service has a job {job_id}; `drayline jobs` lists them")
