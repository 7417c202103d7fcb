"""The services, as the gateway reaches them."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from urllib.parse import urlencode

import aiohttp
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from drayline_gateway.service_link import ServiceLink
from drayline_server.api_keys import Tenant
from drayline_server.base_app import JSON, MOST_WAIT_S, PENDING_HEADER
from drayline_server.errors import Refusal
from drayline_server.gateway_auth import headers_for
from drayline_server.interruptions import Interrupted, Interruption, while_connected
from drayline_server.logs import request_id
from drayline_server.request_bodies import json_text, limited, peek
from drayline_server.request_ids import REQUEST_ID_HEADER
from drayline_server.settings import MIB, Settings

# Only named headers cross the gateway, so a client cannot speak to a service in its name.
_INWARD = ("accept", "content-type", "idempotency-key")
_OUTWARD = (
    "allow",
    "cache-control",
    "content-disposition",
    "content-length",
    "content-type",
    "location",
    "retry-after",
    "x-accel-buffering",
    "x-content-type-options",
)
POLL_TIMEOUT_S = 9
SMALL_BODY = 64 * 1024
# A POST waits so long at the service. The rest is a GET, so that its job is known if that is cut.
FIRST_WAIT_S = 0.5


class Upstream:
    def __init__(self, settings: Settings) -> None:
        self.services = settings.service_names()
        self._settings = settings

    def open(self, closing: Interruption) -> None:
        self._closing = closing
        self._links = {n: ServiceLink(n, self._settings.service_url(n)) for n in self.services}

    async def close(self) -> None:
        for link in self._links.values():
            await link.close()

    async def forward(self, service: str, request: Request, tenant: Tenant | None) -> Response:
        """Pass a request on, streaming large bodies and events in both directions."""
        if (link := self._links.get(service)) is None:
            raise Refusal(503, "service_unavailable", f"this suite runs no {service} service")
        given = request.headers
        headers = {name: given[name] for name in _INWARD if name in given} | self._own(tenant)
        return await _Forwarding(link, request, headers, self._closing).answer(
            await self._body(request) if request.method == "POST" else None
        )

    async def poll(
        self,
        path: str,
        parameters: Mapping[str, str | int | None] | None = None,
        tenant: Tenant | None = None,
    ) -> tuple[dict[str, bytes], list[str]]:
        """Each service's answer to a GET, and the services that gave none."""
        target = f"{path}?{urlencode(parameters or {})}"

        async def ask(link: ServiceLink) -> bytes | None:
            with suppress(Refusal, TimeoutError):
                async with asyncio.timeout(POLL_TIMEOUT_S), link.in_use():
                    answer = await link.send("GET", target, self._own(tenant))
                    content = await answer.read()
                # A service that is not ready says why, with a 503.
                if answer.status < 300 or answer.content_type == JSON:
                    return content
            return None

        found = await asyncio.gather(*map(ask, self._links.values()))
        answers = dict(zip(self._links, found, strict=True))
        down = [service for service, answer in answers.items() if answer is None]
        return {service: answer for service, answer in answers.items() if answer}, down

    def _own(self, tenant: Tenant | None) -> dict[str, str]:
        trace = {REQUEST_ID_HEADER: request_id.get() or ""}
        return trace | headers_for(tenant, self._settings.gateway_secret)

    async def _body(self, request: Request) -> bytes | AsyncIterator[bytes]:
        is_upload = request.headers.get("content-type", "").lower().startswith("multipart/")
        pieces = (limited if is_upload else json_text)(request, self._settings.max_body_mb)
        head, whole = await peek(pieces, SMALL_BODY + 1)
        return head if len(head) <= SMALL_BODY else whole


class _Forwarding:
    """One request's calls to its service."""

    def __init__(
        self, link: ServiceLink, request: Request, headers: dict[str, str], closing: Interruption
    ) -> None:
        self._link = link
        self._request = request
        self._headers = headers
        self._closing = closing
        # Where the job of the last answer can be waited for, unless it has ended.
        self._pending: str | None = None
        self._fault_in_body: Exception | None = None
        self._body_is_read: asyncio.Event | None = None

    async def answer(self, body: bytes | AsyncIterator[bytes] | None) -> Response:
        if isinstance(body, AsyncIterator):
            self._body_is_read = asyncio.Event()
            body = self._followed(body, self._body_is_read)
        scope, wait_s = self._request.scope, self._wait_s()
        target = f"{scope['raw_path'].decode('latin-1')}?{scope['query_string'].decode('latin-1')}"
        if wait_s <= FIRST_WAIT_S or scope["method"] not in ("GET", "POST"):
            async with while_connected(self._request, after=self._body_is_read):
                return await self._call(scope["method"], target, body)
        if scope["method"] == "GET":
            return await self._wait(target, wait_s)
        # Of a repeated parameter, the last counts.
        first = await self._call("POST", f"{target}&wait={FIRST_WAIT_S}", body)
        if self._pending is None:
            return first
        with suppress(Refusal):
            last = await self._wait(f"{self._pending}?", wait_s - FIRST_WAIT_S)
            if last.status_code == 200:
                last.status_code = 202 if self._pending else 200
                last.headers["location"] = first.headers["location"]
            if last.status_code < 500:
                return last
        return first

    def _wait_s(self) -> float:
        """Zero also for a value that the service will refuse."""
        with suppress(ValueError):
            if (wait_s := float(self._request.query_params.get("wait", 0))) <= MOST_WAIT_S:
                return wait_s
        return 0

    async def _wait(self, target: str, wait_s: float) -> Response:
        with suppress(Interrupted):
            async with while_connected(self._request), self._closing.guard():
                return await self._call("GET", f"{target}&wait={wait_s}")
        return await self._call("GET", f"{target}&wait=0")

    async def _call(
        self, method: str, target: str, body: bytes | AsyncIterator[bytes] | None = None
    ) -> Response:
        try:
            async with self._link.in_use():
                answer = await self._link.send(method, target, self._headers, body)
                kept = {name: answer.headers[name] for name in _OUTWARD if name in answer.headers}
                self._pending = answer.headers.get(PENDING_HEADER)
                if int(kept.get("content-length", MIB)) < MIB or answer.status == 204:
                    return Response(await answer.read(), answer.status, kept)
        except ValueError:
            raise Refusal(400, "bad_request", "the address or a header is malformed") from None
        except Refusal as down:
            raise self._fault_in_body or down from None
        return StreamingResponse(self._relay(answer), answer.status, kept)

    async def _followed(
        self, pieces: AsyncIterator[bytes], is_read: asyncio.Event
    ) -> AsyncIterator[bytes]:
        """The HTTP client would report the caller's fault as a broken connection."""
        try:
            async for piece in pieces:
                yield piece
        except Exception as fault:
            self._fault_in_body = fault
            raise
        is_read.set()

    async def _relay(self, answer: aiohttp.ClientResponse) -> AsyncIterator[bytes]:
        """Once the status is sent, all that is left to say of trouble is to end the stream."""
        # Events could go on for hours, whereas a download is given time to finish.
        closing = self._closing if answer.content_length is None else Interruption()
        with suppress(Refusal, Interrupted):
            async with answer:
                while True:
                    async with closing.guard(), self._link.in_use():
                        chunk = await answer.content.readany()
                    if not chunk:
                        return
                    yield chunk
