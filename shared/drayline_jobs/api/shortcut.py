"""A short way for plain submissions: FastAPI's search and checks take as long as a quick job."""

import re
from collections.abc import Awaitable, Callable, Mapping

from fastapi import Request, Response
from starlette.routing import BaseRoute, Match
from starlette.types import Receive, Scope, Send

from drayline_jobs.api.tenant_jobs import TenantJobs
from drayline_server.base_app import MOST_WAIT_S

KEY_PATTERN = r"^[ -~]{1,255}$"

Submit = Callable[[Request, TenantJobs, float, str | None], Awaitable[Response]]

_QUERY = re.compile(rb"(?:(?:wait=[0-9.]{1,20}&)?wait=([0-9]{1,4}(?:\.[0-9]{1,20})?))?")


class Shortcut(BaseRoute):
    """Takes a request only if its parameters are valid. The usual route words all faults."""

    def __init__(self, submits: Mapping[str, Submit]) -> None:
        self._submits = submits

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        if scope.get("method") != "POST" or scope["path"] not in self._submits:
            return Match.NONE, {}
        query = _QUERY.fullmatch(scope["query_string"])
        keys = [
            text.decode("latin-1") for name, text in scope["headers"] if name == b"idempotency-key"
        ]
        if not query or (wait_s := float(query[1] or 0)) > MOST_WAIT_S:
            return Match.NONE, {}
        if keys and not re.fullmatch(KEY_PATTERN, keys[0]):
            return Match.NONE, {}
        return Match.FULL, {"submission": (wait_s, keys[0] if keys else None)}

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        submit = self._submits[scope["path"]]
        response = await submit(request, TenantJobs(request), *scope["submission"])
        await response(scope, receive, send)
