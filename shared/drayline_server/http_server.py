"""Uvicorn, with limits on callers that stall or come in crowds, and with a considerate stop."""

import asyncio
import resource
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import uvicorn
from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from drayline_server.errors import MEDIA_TYPE, Refusal
from drayline_server.gateway_auth import PROBES
from drayline_server.settings import Settings

STOP_GRACE_S = 4
# Longer than any client keeps an idle connection, so the client is the one to close it.
KEEP_ALIVE_S = 75
# A connection may need one more to a service, and a file for its body.
FILES_PER_CONNECTION = 3
OWN_FILES = 256
# So many connections beyond the cap are heard out, since they may be probes.
SPARE_CONNECTIONS = 64
MOST_HEADER_BYTES = 2**20

_CLOSE = {"Connection": "close"}


class HttpServer(uvicorn.Server):
    """`closing` is called when the server is told to stop, so that waiting requests can answer."""

    def __init__(
        self, app: ASGIApp, host: str, port: int, settings: Settings, closing: Callable[[], None]
    ) -> None:
        room = max(1, (_most_open_files() - OWN_FILES) // FILES_PER_CONNECTION)
        protocol: Any = partial(_Connection, most=min(settings.max_connections, room))
        config = uvicorn.Config(
            partial(_answering_to_the_last, app),
            host=host,
            port=port,
            http=protocol,
            interface="asgi3",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            lifespan="on",
            ws="none",
            timeout_keep_alive=KEEP_ALIVE_S,
            timeout_graceful_shutdown=STOP_GRACE_S,
        )
        super().__init__(config)
        self._patience_s = settings.client_timeout_s
        self._closing = closing

    async def on_tick(self, counter: int) -> bool:
        if counter % 10 == 0:
            for connection in list(self.server_state.connections):
                if isinstance(connection, _Connection):
                    connection.end_if_stalled(self._patience_s)
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._closing()
        await super().shutdown(sockets)


class _Connection(HttpToolsProtocol):
    def __init__(self, *arguments: Any, most: int, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._most = most
        # What the caller owes us: all headers in time, or the body without a long pause.
        self._owed: str | None = "headers"
        self._heard_at = self._read_at = time.monotonic()
        self._header_bytes = self._unsent = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if (beyond := len(self.connections) - self._most) > 0:
            detail = f"the server has its {self._most:,} connections open; try again shortly"
            refusal = Refusal(503, "too_many_connections", detail)
            self.app = partial(_only_probes, self.app, refusal)
            if beyond > SPARE_CONNECTIONS:
                self._refuse(refusal)

    def data_received(self, data: bytes) -> None:
        if self._owed != "headers":
            self._heard_at = time.monotonic()
        self._owed = self._owed or "headers"
        super().data_received(data)
        self._header_bytes = self._header_bytes + len(data) if self._owed == "headers" else 0
        if self._header_bytes > MOST_HEADER_BYTES:
            self._refuse(Refusal(431, "headers_too_large", "the headers are too large"))

    def on_message_begin(self) -> None:
        self._owed = "headers"
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._owed, self._heard_at = "body", time.monotonic()
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._owed = None
        super().on_message_complete()

    def end_if_stalled(self, patience_s: float) -> None:
        now, unsent = time.monotonic(), self.transport.get_write_buffer_size()
        is_answering = self.cycle is not None and not self.cycle.response_complete
        if not unsent or unsent != self._unsent:
            self._read_at, self._unsent = now, unsent
        if self.flow.read_paused or (is_answering and self._owed != "body"):
            self._heard_at = now
        if now - self._read_at > patience_s:
            self.transport.abort()
        elif now - self._heard_at <= patience_s:
            return
        elif self._owed and self.scope is not None and not self._has_answered():
            detail = f"the request's {self._owed} did not arrive within {patience_s:g} s"
            self._refuse(Refusal(408, "request_timeout", detail))
        elif self._owed or self.timeout_keep_alive_task is None:
            self.transport.close()

    def _has_answered(self) -> bool:
        return self._owed == "body" and self.cycle.response_started

    def _refuse(self, refusal: Refusal) -> None:
        if self.transport.is_closing():
            return
        body = refusal.body.model_dump_json().encode()
        headers = {"Content-Type": MEDIA_TYPE, "Content-Length": len(body), **refusal.headers}
        lines = [f"{name}: {value}" for name, value in (headers | _CLOSE).items()]
        head = [f"HTTP/1.1 {refusal.body.status} {refusal.body.title}", *lines, "", ""]
        self.transport.write("\r\n".join(head).encode() + body)
        self.transport.close()


async def _only_probes(
    app: ASGIApp, refusal: Refusal, scope: Scope, receive: Receive, send: Send
) -> None:
    await (app if scope["path"] in PROBES else refusal.response(_CLOSE))(scope, receive, send)


async def _answering_to_the_last(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    """Uvicorn would answer a request that outlasts the grace period with a plain 500."""
    try:
        await app(scope, receive, send)
    except asyncio.CancelledError:
        if scope["type"] != "http":
            raise
        with suppress(RuntimeError):
            refusal = Refusal(503, "service_unavailable", "the server is stopping; try again")
            await refusal.response(_CLOSE)(scope, receive, send)


def _most_open_files() -> int:
    """The usual soft limit of 1,024 is raised as far as the system allows."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2**16 if hard == resource.RLIM_INFINITY else min(hard, 2**20)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]
