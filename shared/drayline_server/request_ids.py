"""An id for each request, and a line in the log when it is answered."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drayline_server.logs import event, request_id

REQUEST_ID_HEADER = "x-request-id"


class Traced:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get(REQUEST_ID_HEADER, "")
        own = given if re.fullmatch("[A-Za-z0-9_.-]{1,64}", given) else secrets.token_hex(8)
        request_id.set(own)
        started = time.perf_counter()

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], (b"x-request-id", own.encode())]
                # Polls and probes would drown all else.
                routine = scope["method"] == "GET" and (
                    message["status"] < 400 or scope["path"] == "/readyz"
                )
                event(
                    "request",
                    logging.DEBUG if routine else logging.INFO,
                    method=scope["method"],
                    path=re.sub(r"dl_\w+", "dl_…", scope["path"][:200]),
                    status=message["status"],
                    seconds=round(time.perf_counter() - started, 4),
                )
            await send(message)

        await self._app(scope, receive, answer)
