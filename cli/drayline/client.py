"""Submitting a job over HTTP and following it to its end."""

import json
import time
import uuid
from collections.abc import Callable
from typing import Any

import httpx

from drayline.exits import CommandError, Exit

Job = dict[str, Any]

# Long enough for the supervisor to restart a service.
OUTAGE_PATIENCE_S = 60


class Client:
    def __init__(self, http: httpx.Client, service: str, operation: str) -> None:
        self._http = http
        self._jobs = f"/v1/{service}/jobs"
        self._operation = f"/v1/{service}/{operation}"

    def submit(self, request: dict[str, Any]) -> Job:
        headers = {"Content-Type": "application/json", "Idempotency-Key": uuid.uuid4().hex}
        return self._call("POST", self._operation, content=json.dumps(request), headers=headers)

    def cancel(self, job_id: str) -> None:
        self._call("POST", f"{self._jobs}/{job_id}/cancel")

    def result(self, job_id: str) -> Job:
        return self._call("GET", f"{self._operation}/{job_id}")

    def follow(self, job_id: str, show: Callable[[Job], None]) -> None:
        """Return when the job has ended. It outlives a restart of the server, so this does too."""
        heard = time.monotonic()
        while time.monotonic() - heard < OUTAGE_PATIENCE_S:
            try:
                with self._http.stream("GET", f"{self._jobs}/{job_id}/events") as events:
                    if events.is_client_error:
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
        message = f"lost touch with the server; the job is {self._operation}/{job_id}"
        raise CommandError(message, Exit.FAILURE)

    def _call(self, method: str, path: str, **arguments: Any) -> Job:
        try:
            response = self._http.request(method, path, **arguments)
        except httpx.TransportError as error:
            message = f"no answer from {self._http.base_url}: {error}"
            raise CommandError(message, Exit.FAILURE) from None
        if not response.is_success or "json" not in response.headers.get("content-type", ""):
            raise _refusal(response)
        return dict(response.json())


def _refusal(response: httpx.Response) -> CommandError:
    code = Exit.BAD_INPUT if response.status_code in (413, 422) else Exit.FAILURE
    if response.headers.get("content-type") != "application/problem+json":
        return CommandError(f"{response.url} answered {response.status_code}, not a job", code)
    body = response.json()
    faults = "".join(f"\n  {fault['path']}: {fault['message']}" for fault in body["errors"])
    return CommandError(f"the request is not valid:{faults}" if faults else body["detail"], code)
