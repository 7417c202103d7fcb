"""The suite's HTTP API, as the commands use it."""

import json
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import httpx

from drayline.exits import CommandError, Exit

Job = dict[str, Any]

# Long enough for the supervisor to restart a service.
OUTAGE_PATIENCE_S = 60


class Client:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http

    def upload(self, operation: str, route: str, form: dict[str, Any]) -> Job:
        """`form` holds httpx's `files` and `data`."""
        headers = {"Idempotency-Key": uuid.uuid4().hex}
        return self.call("POST", f"/v1/{operation}/{route}", headers=headers, **form)

    def cancel(self, job: Job) -> Job:
        return self.call("POST", f"/v1/{job['service']}/jobs/{job['id']}/cancel")

    def result(self, job: Job) -> Job:
        return self.call("GET", _path_of(job))

    def request(self, job: Job) -> dict[str, Any]:
        return self.call("GET", f"{_path_of(job)}/request")

    def source(self, job: Job) -> dict[str, Any]:
        return self.call("GET", f"{_path_of(job)}/source")

    def export(self, job: Job, kind: str) -> bytes:
        return self._send("GET", f"{_path_of(job)}/export", params={"format": kind}).content

    def follow(self, job: Job, show: Callable[[Job], None]) -> None:
        """Return when the job has ended. It outlives a restart of the server, so this does too."""
        heard, path = time.monotonic(), f"/v1/{job['service']}/jobs/{job['id']}/events"
        while time.monotonic() - heard < OUTAGE_PATIENCE_S:
            try:
                with self._http.stream("GET", path) as events:
                    if events.is_client_error and events.status_code != 429:
                        events.read()
                        raise _refusal(events)
                    for line in events.iter_lines() if events.is_success else ():
                        heard = time.monotonic()
                        if line == "event: done":
                            return
                        if line.startswith("data: "):
                            show(json.loads(line.removeprefix("data: ")))
            except httpx.TransportError:
                pass
            time.sleep(0.5)
        raise CommandError(f"lost touch with the server; the job is {_path_of(job)}", Exit.FAILURE)

    def ask(self, path: str, body: str) -> dict[str, Any]:
        """A blocking call in another program's format, whose errors are answers too."""
        headers = {"Content-Type": "application/json"}
        return self.call("POST", path, content=body, headers=headers, timeout=None, any_json=True)

    def call(self, method: str, path: str, **arguments: Any) -> dict[str, Any]:
        response = self._send(method, path, **arguments)
        if "json" not in response.headers.get("content-type", ""):
            raise _refusal(response)
        return dict(response.json())

    def _send(
        self, method: str, path: str, any_json: bool = False, **arguments: Any
    ) -> httpx.Response:
        try:
            response = self._http.request(method, path, **arguments)
        except httpx.TransportError as error:
            message = f"no answer from {self._http.base_url}: {error}"
            raise CommandError(message, Exit.FAILURE) from None
        is_answer = any_json and response.headers.get("content-type") == "application/json"
        if not (response.is_success or is_answer):
            raise _refusal(response)
        return response


@contextmanager
def connect(url: str) -> Iterator[Client]:
    """The key comes from DRAYLINE_API_KEY, since a flag would show in the list of processes."""
    key = os.environ.get("DRAYLINE_API_KEY", "").strip()
    if not key.isascii() or not key.isprintable():
        raise CommandError("DRAYLINE_API_KEY is not a key")
    try:
        is_remote = httpx.URL(url).host not in ("127.0.0.1", "localhost", "::1")
    except httpx.InvalidURL as error:
        raise CommandError(f"--url {url}: {error}") from None
    with httpx.Client(
        base_url=url,
        headers={"Authorization": f"Bearer {key}"} if key else {},
        timeout=httpx.Timeout(600, connect=5),
        trust_env=is_remote,
    ) as http:
        yield Client(http)


def _path_of(job: Job) -> str:
    return f"/v1/{job['service']}/{job['operation']}/{job['id']}"


def _refusal(response: httpx.Response) -> CommandError:
    code = Exit.BAD_INPUT if response.status_code in (413, 422) else Exit.FAILURE
    if response.headers.get("content-type") != "application/problem+json":
        return CommandError(f"{response.url} answered {response.status_code}, not a job", code)
    body = response.json()
    if response.status_code == 401:
        return CommandError("the gateway needs a valid key in DRAYLINE_API_KEY", code)
    if body["code"] != "invalid_request":
        return CommandError(
            body["detail"], Exit.BAD_INPUT if body["code"] == "job_not_found" else code
        )
    faults = "".join(f"\n  {fault['path']}: {fault['message']}" for fault in body["errors"])
    return CommandError(f"the request is not valid:{faults}", code)
